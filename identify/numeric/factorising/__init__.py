"""Numbers for a design with independent groups, put together from those of its parts."""

"""The public objects: thin facades over the folders before this one."""

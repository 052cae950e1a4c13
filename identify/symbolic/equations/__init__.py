"""Models given by equations: exact elimination of their unknowns."""

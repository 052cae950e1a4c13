"""Models given by equations, at given values of their symbols."""

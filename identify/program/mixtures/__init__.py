"""A non-linear design in conditional probabilities, and its linear relaxation by mixtures."""

"""Formulas for designs that split into strata, arms and chains, from those of their pieces."""

"""Formulas for designs that stay non-linear."""

"""Bounds for all strata together, where the design holds within each."""

"""Sampling uncertainty: confidence intervals and serology."""

"""Confidence intervals that allow for sampling error as well as for partial identification."""

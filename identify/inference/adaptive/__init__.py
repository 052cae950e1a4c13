"""The adaptive interval: all values of the target that a conditional chi-squared test accepts."""

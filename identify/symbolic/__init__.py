"""Deriving, proving, simplifying and verifying formulas."""

"""Judging claims, writing out proofs, and explaining designs."""

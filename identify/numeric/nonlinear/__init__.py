"""Designs that stay non-linear: global optimisation, counterexamples and direct proofs."""

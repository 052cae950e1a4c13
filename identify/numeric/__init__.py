"""Numbers: compiled evaluators, linear programs, global optimisation and series."""

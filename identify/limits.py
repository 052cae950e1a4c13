"""Sizes past which input is refused at once. All lie well above real use."""

SPEC_BYTES = 1_000_000
NESTING = 50
EXPONENT = 64
NUMBER_DIGITS = 400
CELLS = 2**22
SWEEP_POINTS = 1_000_000
GRID_POINTS = 10**10
DATA_BYTES = 2**31

"""Sizes past which input is refused at once. All lie well above real use."""

SPEC_BYTES = 1_000_000
NESTING = 50
EXPONENT = 64
NUMBER_DIGITS = 400
JOINT_CELLS = 2**32  # the product of the variables' numbers of levels
CELLS = 2**20  # those left once implications have deleted some and the rest have merged
POLYNOMIAL_TERMS = 100_000
CONSTRAINTS = 5_000  # of a design, or a piece of one, that is solved over one table of cells
MEMBERS = 100_000  # of a family, and the statements of one loop
FLOWS = 5_000_000  # the steps of laying out a design without its table
COMBINATIONS = 500_000  # of levels, that one loop tries
EXPANSION = 2_000_000  # the parts of a spec, once its indices and definitions are written out
RESPONSES = 1_000  # the counterfactuals that a graph's statements may look at
CASES = 256  # of a claim, with each "or" written out
SWEEP_POINTS = 1_000_000
GRID_POINTS = 10**10
LEVELS_FROM_DATA = 50_000
TALLY_CELLS = 2**23  # patterns of values or symbols, times the groups and strata of records
DATA_BYTES = 2**31
UPLOAD_BYTES = 200 * 10**6  # of a file that is dropped into the workbench
DATA_CELLS = 2**30  # of a Parquet file, which may hold any number in a few bytes
CACHE_ENTRY_BYTES = 2**28

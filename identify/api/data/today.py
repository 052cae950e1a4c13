"""The rows that a question about today is asked of, each with the earlier dates that bear on it."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify.api.data.grid import Grid
from identify.numeric.rows.series import monotone_targets


def latest_groups(grid: Grid) -> list[NDArray[np.intp]]:
    """Each row by itself or, in a monotone series, each group, whose last row is in question."""
    rows = np.arange(grid.inputs.size)
    if not monotone_targets(grid.spec.series):
        return list(rows[:, None])
    return np.split(rows, np.flatnonzero(np.diff(grid.blocks)) + 1) if len(rows) else []


def with_keys(grid: Grid, rows: list[int], table: pd.DataFrame) -> pd.DataFrame:
    """The table, after the columns that say which of the grid's `rows` each of its own is about."""
    keys = pd.DataFrame(grid.keys, index=range(grid.inputs.size)).iloc[rows].reset_index(drop=True)
    keys = keys.rename(columns={name: f"{name}_" for name in table})
    frame = pd.concat([keys, table], axis=1)
    frame.attrs["keys"] = list(keys)
    return frame

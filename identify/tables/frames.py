"""A DataFrame's columns as a Table's."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify.errors import DataError
from identify.tables.cells import clean
from identify.tables.narrow_floats import unboxed, widened, widened_cell
from identify.tables.options import DataOptions
from identify.tables.table import Column, Table


class _Columns(Sequence[Column]):
    """Converted on demand: a survey has hundreds of columns, and a model uses a few."""

    def __init__(self, series: Sequence[pd.Series]) -> None:
        self._series = series
        self._converted: dict[int, Column] = {}

    def __len__(self) -> int:
        return len(self._series)

    def __getitem__(self, column: Any) -> Any:
        if column not in self._converted:
            self._converted[column] = _converted(self._series[column])
        return self._converted[column]


def from_frame(
    frame: pd.DataFrame,
    options: DataOptions,
    name: str = "",
    value_labels: Mapping[str, Mapping[Any, str]] | None = None,
) -> Table:
    if not len(frame):
        raise DataError(f"{name}: the table has no rows" if name else "the data have no rows")
    series = [(clean(header), cells) for header, cells in frame.items()]
    for level, header in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if header is None and isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            header = "date"
        if header is not None and header not in frame.columns:
            series.append((clean(header), pd.Series(index, dtype=index.dtype)))
    labels = {
        column: {clean(value): clean(label) for value, label in named.items() if clean(label)}
        for column, header in enumerate(frame.columns)
        if (named := (value_labels or {}).get(header))
    }
    headers, columns = [header for header, _ in series], _Columns([cells for _, cells in series])
    return Table(name, headers, columns, np.arange(len(frame)) + 1, options, value_labels=labels)


def _converted(cells: pd.Series) -> NDArray[Any]:
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.start_time
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        cells = cells.dt.tz_localize(None)  # the day on the local calendar
    values: NDArray[Any] = widened(unboxed(cells))
    if values.dtype.kind in "biufM":
        return values
    values = cells.astype(object).to_numpy(copy=True)
    if pd.api.types.infer_dtype(values) != "string":
        values[:] = [_converted_cell(cell) for cell in values]
    values[pd.isna(values)] = None
    return values


def _converted_cell(cell: Any) -> Any:
    if isinstance(cell, Decimal) and cell.is_nan():
        return None
    if isinstance(cell, bytes):  # Parquet from some writers does not mark its text as such
        return cell.decode(errors="replace")
    is_plain = pd.api.types.is_scalar(cell) and pd.api.types.is_hashable(cell)
    return widened_cell(cell) if is_plain else str(cell)

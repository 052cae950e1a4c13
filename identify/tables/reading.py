"""From a file or a DataFrame to a Table."""

import os
import warnings
from array import array
from collections.abc import Collection, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify import limits
from identify.errors import DataError, IdentifyWarning
from identify.files import read_bytes
from identify.tables import delimited, layout, workbook
from identify.tables.cells import clean, listed
from identify.tables.decoding import as_utf8
from identify.tables.layout import SAMPLE, Record
from identify.tables.options import DataOptions
from identify.tables.table import Column, Table

_COLUMNS = 20_000  # a spreadsheet has at most 16,384
_CHUNK = 256  # rows held as lists at a time: few enough to die before the garbage collector runs


def read_table(
    source: str | Path | pd.DataFrame,
    options: DataOptions | None = None,
    expected: Collection[str] = (),
) -> Table:
    """The table in a file or frame. `expected` headers help to find it under titles."""
    options = options or DataOptions()
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, options)
    if not isinstance(source, str | os.PathLike):
        raise DataError(f"data must be a file's path or a DataFrame, not a {type(source).__name__}")
    name = os.fspath(source)
    content = read_bytes(Path(source), limits.DATA_BYTES)
    if workbook.is_workbook(content):
        rows = workbook.sheet_records(content, name, options.sheet, expected)
        return _from_records(iter(rows), name, None, options, expected)
    words = [*expected, *(value for header in options.where for value in options.choices(header))]
    content = as_utf8(content, name, options.encoding, words)
    separator = delimited.find_separator(content, expected)
    records = delimited.records(content, name, separator)
    return _from_records(records, name, separator, options, expected)


def _from_frame(frame: pd.DataFrame, options: DataOptions) -> Table:
    if not len(frame):
        raise DataError("the data have no rows")
    series = [(clean(header), cells) for header, cells in frame.items()]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name is None and isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            name = "date"
        if name is not None and name not in frame.columns:
            series.append((clean(name), index.to_series()))
    columns = [_frame_column(cells) for _, cells in series]
    return Table("", [header for header, _ in series], columns, np.arange(len(frame)) + 1, options)


def _frame_column(cells: pd.Series) -> NDArray[Any]:
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.start_time
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        cells = cells.dt.tz_localize(None)  # the day on the local calendar
    values: NDArray[Any] = cells.to_numpy()
    if values.dtype.kind in "biufM":
        return values
    values = values.astype(object)
    values[pd.isna(values)] = None
    if pd.api.types.infer_dtype(values).startswith(("mixed", "unknown")):
        values[:] = [cell if pd.api.types.is_hashable(cell) else str(cell) for cell in values]
    return values


def _from_records(
    records: Iterator[Record],
    name: str,
    separator: str | None,
    options: DataOptions,
    expected: Collection[str],
) -> Table:
    sample = [record for record in islice(records, SAMPLE) if layout.filled(record[1])]
    if not sample:
        raise DataError(f"{name}: the file is empty")
    position = layout.header_position(sample, expected)
    line, header = sample[position]
    if len(header) > _COLUMNS:
        raise DataError(f"{name}:{line}: there are more than the limit of {_COLUMNS:,} columns")
    body = _Body(header, typed=separator is None)
    body.read(chain(sample[position + 1 :], records))
    if not body.lines:
        raise DataError(f"{name}: there are no rows under the header on line {line}")
    if len(body.misshapen) == len(body.lines):
        raise DataError(f"{name}:{body.lines[0]}: {body.misshapen[0]}")
    if body.short:
        warnings.warn(
            f"{name}: fewer cells than headers on line "
            f"{listed(map(str, body.short), len(body.short))}; the last ones are taken as empty",
            IdentifyWarning,
            stacklevel=2,
        )
    headers = [clean(cell) for cell in header]
    headers[0] = headers[0].lstrip("# ") or headers[0]  # NumPy writes the header as a comment
    lines = np.array(body.lines, dtype=np.int64)
    return Table(name, headers, body.columns(), lines, options, separator, body.misshapen)


class _Body:
    """Gathers the rows under a header into columns."""

    def __init__(self, header: list[Any], typed: bool) -> None:
        self.header = header
        self.typed = typed
        self.named = max(j for j, cell in enumerate(header) if clean(cell)) + 1
        self.pieces: list[list[Any]] = [[] for _ in header]
        self.lines = array("q")
        self.misshapen: dict[int, str] = {}
        self.short: list[int] = []

    def read(self, records: Iterator[Record]) -> None:
        held = list(islice(records, SAMPLE))
        top = held[:]
        # The last rows are held back until it is known whether they are notes.
        while chunk := list(islice(records, _CHUNK)):
            held += chunk
            self._add(held[:-SAMPLE])
            del held[:-SAMPLE]
        self._add(held[: len(held) - layout.count_notes(held, top, len(self.header))])

    def _add(self, records: list[Record]) -> None:
        header, width = self.header, len(self.header)
        lines, rows = self.lines, []
        for line, cells in records:
            first = cells[0]
            unusual = len(cells) != width or first == header[0] or str(first)[:1] in "#\ufeff"
            if not unusual or self._mend(line, cells):
                lines.append(line)
                rows.append(cells)
        for piece, column in zip(self.pieces, zip(*rows, strict=True), strict=False):
            piece.append(column if self.typed else "\n".join(column))

    def _mend(self, line: int, cells: list[Any]) -> bool:
        """Give an unusual row the header's width, or say that it is no data."""
        width = len(self.header)
        if str(cells[0]).startswith("#") and layout.is_comment(cells, width):
            return False
        if all(clean(a) == clean(b) for a, b in zip(cells, self.header, strict=False)):
            return False  # the header again, as where files were pasted together
        if layout.filled(cells[width:]):
            self.misshapen[len(self.lines)] = (
                f"the row has {len(cells)} cells under {width} headers "
                "(a cell that contains the separator needs quotation marks)"
            )
        elif len(cells) < self.named:
            self.short.append(line)
        cells[:] = cells[:width] + [""] * (width - len(cells))
        return True

    def columns(self) -> list[Column]:
        if self.typed:
            return [np.array(list(chain(*piece)), dtype=object) for piece in self.pieces]
        return ["\n".join(["", *piece, ""]) for piece in self.pieces]

"""From a file or a DataFrame to a Table."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from identify import limits
from identify.errors import DataError
from identify.files import read_bytes
from identify.spelling import option
from identify.tables import workbook
from identify.tables.binary.dataset import Request
from identify.tables.binary.kinds import read_dataset
from identify.tables.compression import unpacked
from identify.tables.frames import from_frame
from identify.tables.grids import from_text, from_workbook
from identify.tables.options import DataOptions
from identify.tables.table import Table

_ONLY_FOR = {
    "sheet": "chooses a workbook's sheet, an R workspace's data frame or a zip archive's file",
    "encoding": "is for text files, and others whose encoding is in doubt",
    "decimal": "is for numbers that are stored as text",
}

Source: TypeAlias = str | Path | pd.DataFrame


def read_table(
    source: Source,
    options: DataOptions | None = None,
    expected: Collection[str] = (),
    *,
    people: bool = False,
) -> Table:
    """The table in a file or frame. `expected` headers help to find it under titles.

    Where the rows are `people`, an empty row is kept, and nothing is left out without a warning.
    """
    return read_tables([source], options or DataOptions(), expected, people=people)[0]


def read_tables(
    sources: Sequence[Source],
    options: DataOptions,
    expected: Collection[str],
    *,
    people: bool = False,
) -> list[Table]:
    """An option must apply to at least one of the sources."""
    tables, taken = zip(*(_read(s, options, expected, people) for s in sources), strict=True)
    for name, purpose in _ONLY_FOR.items():
        if getattr(options, name) is not None and not any(name in takes for takes in taken):
            titles = " or ".join(table.name or "a DataFrame" for table in tables)
            raise DataError(f"{option(name)} does not apply to {titles}: it {purpose}")
    return list(tables)


def _read(
    source: Source, options: DataOptions, expected: Collection[str], people: bool
) -> tuple[Table, Collection[str]]:
    """The table, and the options of `_ONLY_FOR` that apply to it."""
    if isinstance(source, pd.DataFrame):
        return from_frame(source, options), _taken_by(source)
    if not isinstance(source, str | os.PathLike):
        raise DataError(f"data must be a file's path or a DataFrame, not a {type(source).__name__}")
    name = os.fspath(source)
    content, took_sheet = unpacked(read_bytes(Path(source), limits.DATA_BYTES), name, options.sheet)
    sheet, takes = (None, ["sheet"]) if took_sheet else (options.sheet, [])
    if dataset := read_dataset(Request(content, name, options.encoding, sheet, expected)):
        table = from_frame(dataset.frame, options, name, dataset.value_labels)
        return table, [*takes, *dataset.takes, *_taken_by(dataset.frame)]
    if workbook.is_workbook(content):
        return from_workbook(content, name, sheet, options, expected, people), ["sheet", "decimal"]
    return from_text(content, name, options, expected, people), [*takes, "encoding", "decimal"]


def _taken_by(frame: pd.DataFrame) -> list[str]:
    has_text = any(getattr(dtype, "kind", "O") not in "biufM" for dtype in frame.dtypes)
    return ["decimal"] if has_text else []

"""From a file or a DataFrame to a Table."""

import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from identify import limits
from identify.errors import DataError, warn
from identify.files import read_bytes
from identify.spelling import option
from identify.tables import delimited, layout, workbook
from identify.tables.binary.dataset import Request
from identify.tables.binary.kinds import read_dataset
from identify.tables.body import Body, as_block
from identify.tables.cells import clean
from identify.tables.compression import unpacked
from identify.tables.decoding import as_utf8
from identify.tables.frames import from_frame
from identify.tables.layout import SAMPLE, Block, Record
from identify.tables.options import DataOptions
from identify.tables.table import Table
from identify.tables.wording import listed

_COLUMNS = 20_000  # a spreadsheet has at most 16,384
_ONLY_FOR = {
    "sheet": "chooses a workbook's sheet, an R workspace's data frame or a zip archive's file",
    "encoding": "is for text files, and others whose encoding is in doubt",
}

Source: TypeAlias = str | Path | pd.DataFrame


def read_table(
    source: Source, options: DataOptions | None = None, expected: Collection[str] = ()
) -> Table:
    """The table in a file or frame. `expected` headers help to find it under titles."""
    return read_tables([source], options or DataOptions(), expected)[0]


def read_tables(
    sources: Sequence[Source], options: DataOptions, expected: Collection[str]
) -> list[Table]:
    """An option must apply to at least one of the sources."""
    tables, taken = zip(*(_read(source, options, expected) for source in sources), strict=True)
    for name, purpose in _ONLY_FOR.items():
        if getattr(options, name) is not None and not any(name in takes for takes in taken):
            titles = " or ".join(table.name or "a DataFrame" for table in tables)
            raise DataError(f"{option(name)} does not apply to {titles}: it {purpose}")
    return list(tables)


def _read(
    source: Source, options: DataOptions, expected: Collection[str]
) -> tuple[Table, Collection[str]]:
    """The table, and the options of `_ONLY_FOR` that apply to it."""
    if isinstance(source, pd.DataFrame):
        return from_frame(source, options), ()
    if not isinstance(source, str | os.PathLike):
        raise DataError(f"data must be a file's path or a DataFrame, not a {type(source).__name__}")
    name = os.fspath(source)
    content, took_sheet = unpacked(read_bytes(Path(source), limits.DATA_BYTES), name, options.sheet)
    sheet, takes = (None, ["sheet"]) if took_sheet else (options.sheet, [])
    if dataset := read_dataset(Request(content, name, options.encoding, sheet, expected)):
        table = from_frame(dataset.frame, options, name, dataset.value_labels)
        return table, [*takes, *dataset.takes]
    if workbook.is_workbook(content):
        records, merges = workbook.read_sheet(content, name, sheet, expected)
        table = _from_blocks(iter([as_block(records)]), name, None, options, expected)
        return replace(table, merges=merges), ["sheet"]
    words = [*expected, *(value for header in options.where for value in options.choices(header))]
    content = as_utf8(content, name, options.encoding, words)
    separator = delimited.find_separator(content, expected)
    blocks = delimited.blocks(content, name, separator)
    return _from_blocks(blocks, name, separator, options, expected), [*takes, "encoding"]


def _from_blocks(
    blocks: Iterator[Block],
    name: str,
    separator: str | None,
    options: DataOptions,
    expected: Collection[str],
) -> Table:
    top: list[Record] = []
    while len(top) < 2 * SAMPLE and (block := next(blocks, None)):
        top += [record for record in zip(*block, strict=True) if any(map(clean, record[1]))]
    if not top:
        raise DataError(f"{name}: the file is empty")
    position = layout.header_position(top[:SAMPLE], expected)
    above, (line, header), top = top[:position], top[position], top[position + 1 :]
    if len(header) > _COLUMNS:
        raise DataError(f"{name}:{line}: there are more than the limit of {_COLUMNS:,} columns")
    if top and layout.starts_with_units(top, len(header)):
        warn(f"{name}:{top.pop(0)[0]}: this row is taken as units and left out")
    body = Body(header, typed=separator is None)
    body.read(top, blocks)
    if not body.size:
        raise DataError(f"{name}: there are no rows under the header on line {line}")
    lines = body.lines()
    if len(body.misshapen) == body.size:
        raise DataError(f"{name}:{lines[0]}: {body.misshapen[0]}")
    skipped = [line for line, cells in above if layout.is_full(cells, len(header))] + body.skipped
    if skipped:
        warn(
            f"{name}: line {listed(map(str, sorted(skipped)), len(skipped))} has figures, but is "
            "taken as a title, a comment or a note, and left out"
        )
    if body.hashed:
        warn(
            f"{name}: line {listed(map(str, body.hashed), len(body.hashed))} begins with # but is "
            "a full row, and is taken as data. If it is a comment, delete it"
        )
    if body.short:
        warn(
            f"{name}: fewer cells than headers on line "
            f"{listed(map(str, body.short), len(body.short))}; the last ones are taken as empty"
        )
    if 0 < 2 * len(body.padded) < body.size:
        warn(
            f"{name}: more separators than in the header on line "
            f"{listed(map(str, body.padded), len(body.padded))}; check that no cell is split"
        )
    headers = [clean(cell) for cell in header]
    headers[0] = headers[0].lstrip("# ") or headers[0]  # NumPy writes the header as a comment
    return Table(name, headers, body.columns(), lines, options, separator, body.misshapen)

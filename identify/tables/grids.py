"""From the lines of a text file or a sheet to a Table: its header, and the rows under it."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from identify.errors import DataError, warn
from identify.tables import delimited, layout, workbook
from identify.tables.blank_rows import blank_lines, with_blank_rows
from identify.tables.body import Body, as_block
from identify.tables.cells import clean
from identify.tables.decoding import as_utf8
from identify.tables.layout import SAMPLE, Block, Record
from identify.tables.options import DataOptions
from identify.tables.spans import regular_columns
from identify.tables.table import Table
from identify.tables.wording import listed

_COLUMNS = 20_000  # a spreadsheet has at most 16,384
_WORTH_SPANS = 100_000  # bytes


class _Head(NamedTuple):
    name: str
    line: int
    header: list[Any]
    top: list[Record]  # the first rows under it
    skipped: list[int]  # full rows above it

    @property
    def headers(self) -> list[str]:
        headers = [clean(cell) for cell in self.header]
        headers[0] = headers[0].lstrip("# ") or headers[0]  # NumPy writes the header as a comment
        return headers


def from_text(
    content: bytes, name: str, options: DataOptions, expected: Collection[str], people: bool
) -> Table:
    words = [*expected, *(value for header in options.where for value in options.choices(header))]
    content = as_utf8(content, name, options.encoding, words)
    separator = delimited.find_separator(content, expected)
    blocks = delimited.blocks(content, name, separator)
    head = _head(blocks, name, expected)
    if len(content) >= _WORTH_SPANS and (table := _regular(head, content, separator, options)):
        return table
    table = _row_by_row(head, blocks, separator, options, people)
    if not people:
        return table
    blank = blank_lines(content, separator, len(head.header))
    return with_blank_rows(table, [line for line in blank if line > head.line])


def from_workbook(
    content: bytes,
    name: str,
    sheet: str | None,
    options: DataOptions,
    expected: Collection[str],
    people: bool,
) -> Table:
    records, merges = workbook.read_sheet(content, name, sheet, expected)
    head = _head(iter([as_block(records)]), name, expected)
    table = replace(_row_by_row(head, iter([]), None, options, people), merges=merges)
    if not people:
        return table
    filled = {line for line, _ in records}
    return with_blank_rows(table, [k for k in range(head.line, table.lines[-1]) if k not in filled])


def _head(blocks: Iterator[Block], name: str, expected: Collection[str]) -> _Head:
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
    skipped = [line for line, cells in above if layout.is_full(cells, len(header))]
    return _Head(name, line, header, top, skipped)


def _regular(head: _Head, content: bytes, separator: str, options: DataOptions) -> Table | None:
    """The table, if every line from its header to the end of the file is a plain row."""
    width = len(head.header)
    if separator == " " or head.skipped or not head.top or head.top[0][0] != head.line + 1:
        return None
    columns = regular_columns(content, head.line, separator, width)
    if columns is None:
        return None
    lines = np.arange(len(columns[0].after)) + head.line + 1
    last = [column[-1:].cells()[0] for column in columns]
    if layout.count_notes([(int(lines[-1]), last)], head.top, width):
        return None
    return Table(head.name, head.headers, columns, lines, options, separator)


def _row_by_row(
    head: _Head, blocks: Iterator[Block], separator: str | None, options: DataOptions, people: bool
) -> Table:
    name, body = head.name, Body(head.header, typed=separator is None)
    body.read(head.top, blocks)
    if not body.size:
        raise DataError(f"{name}: there are no rows under the header on line {head.line}")
    lines = body.lines()
    if len(body.misshapen) == body.size:
        raise DataError(f"{name}:{lines[0]}: {body.misshapen[0]}")
    doubts = {
        "line {} has figures, but is taken as a title, a comment or a note, and left out": sorted(
            head.skipped + body.skipped
        ),
        "line {} is taken as a comment or a note, and left out": body.notes if people else [],
        "line {} begins with # but is a full row, and is taken as data. If it is a comment, "
        "delete it": body.hashed,
        "fewer cells than headers on line {}; the last ones are taken as empty": body.short,
        "more separators than in the header on line {}; check that no cell is split": (
            body.padded if 2 * len(body.padded) < body.size else []
        ),
    }
    for text, found in doubts.items():
        if found:
            warn(f"{name}: {text.format(listed(map(str, found), len(found)))}")
    return Table(name, head.headers, body.columns(), lines, options, separator, body.misshapen)

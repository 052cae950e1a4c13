"""Where a row is a person, one whose cells are all empty is a person of whom nothing is known."""

import re
from dataclasses import replace

import numpy as np

from identify.tables.table import Column, Table
from identify.tables.wording import listed


def blank_lines(content: bytes, separator: str, width: int) -> list[int]:
    """The lines that hold an empty cell under each header, short of those that end the file."""
    cell = rb' *(?:" *")? *'
    row = re.compile(cell + b"(?:%s%s){%d}" % (re.escape(separator.encode()), cell, width - 1))
    return [k for k, line in enumerate(content.rstrip().splitlines(), 1) if row.fullmatch(line)]


def with_blank_rows(table: Table, lines: list[int]) -> Table:
    """The table with an empty row for each of these lines under its header."""
    blank = np.setdiff1d(np.array(lines, dtype=np.int64), table.lines)
    # Spreadsheets leave separators on the lines under a table.
    trailing = blank[blank > table.lines[-1]] if len(table.headers) > 1 else blank[:0]
    if len(trailing):
        shown = listed(map(str, trailing), len(trailing))
        table.warn(f"left out the empty rows at its end, on line {shown}")
    blank = blank[: len(blank) - len(trailing)]
    if not len(blank):
        return table
    table.warn(
        f"the empty rows on line {listed(map(str, blank), len(blank))} are taken as people whose "
        "cells are all missing. If they are not, delete them"
    )
    at = np.searchsorted(table.lines, blank)

    def filled(cells: Column) -> Column:
        if isinstance(cells, np.ndarray):
            return np.insert(cells, at, "")
        text = cells if isinstance(cells, str) else cells.text
        return "\n".join(np.insert(np.array(text.split("\n"), dtype=object), at + 1, ""))

    moved = {row + int(np.sum(at <= row)): why for row, why in table.misshapen.items()}
    columns = [filled(cells) for cells in table.columns]
    return replace(table, columns=columns, lines=np.insert(table.lines, at, blank), misshapen=moved)

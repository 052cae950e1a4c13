"""The rows under a header, gathered into columns."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from identify.tables import layout
from identify.tables.cells import clean
from identify.tables.layout import SAMPLE, Block, Record
from identify.tables.table import Column


def as_block(records: Sequence[Record]) -> Block:
    return [line for line, _ in records], [cells for _, cells in records]


class Body:
    def __init__(self, header: list[Any], typed: bool) -> None:
        self.size = 0
        self.misshapen: dict[int, str] = {}  # rows with more cells than headers
        self.short: list[int] = []  # lines with fewer
        self.padded: list[int] = []  # lines with more, but empty ones
        self.skipped: list[int] = []  # lines with figures that are taken as comments or notes
        self.notes: list[int] = []  # the other comments and notes
        self.hashed: list[int] = []  # lines that begin like comments, and are taken as data
        self._header = header
        self._typed = typed
        self._named = max(j for j, cell in enumerate(header) if clean(cell)) + 1
        self._doubtful_start = re.compile(rf"\n(?:[#\ufeff]|{re.escape(str(header[0]))}\n)")
        self._pieces: list[list[Any]] = [[] for _ in header]
        self._lines: list[Sequence[int]] = []

    def read(self, top: list[Record], rest: Iterator[Block]) -> None:
        # The last rows are held back until it is known whether they are notes.
        held = deque([as_block(top)])
        after_first = 0
        for block in rest:
            held.append(block)
            after_first += len(block[1])
            while after_first >= SAMPLE:
                self._add(*held.popleft())
                after_first -= len(held[0][1])
        tail = [record for block in held for record in zip(*block, strict=True)]
        notes = layout.count_notes(tail, top or tail, len(self._header))
        self._add(*as_block(tail[: len(tail) - notes]))
        for line, cells in tail[len(tail) - notes :]:
            self._skip(cells, line)

    def lines(self) -> NDArray[np.int64]:
        return np.fromiter(chain.from_iterable(self._lines), np.int64, self.size)

    def columns(self) -> list[Column]:
        if self._typed:
            return [np.array(list(chain(*piece)), dtype=object) for piece in self._pieces]
        return ["\n".join(["", *piece, ""]) for piece in self._pieces]

    def _add(self, lines: Sequence[int], rows: list[list[Any]]) -> None:
        """Whole blocks go through C loops; only one with an unusual row is looked at closely."""
        regular = not self._typed and set(map(len, rows)) == {len(self._header)}
        columns = self._transposed(rows) if regular else []
        if not regular or self._doubtful_start.search(f"\n{columns[0]}\n"):
            kept: list[Record] = []
            for line, cells in zip(lines, rows, strict=True):
                if self._is_data(cells, line):
                    kept.append((line, self._fitted(cells, line, self.size + len(kept))))
            lines, rows = as_block(kept)
            columns = self._transposed(rows)
        for piece, column in zip(self._pieces, columns, strict=False):
            piece.append(column)
        self._lines.append(lines)
        self.size += len(lines)

    def _transposed(self, rows: list[list[Any]]) -> list[Any]:
        columns = zip(*rows, strict=True)
        return list(columns if self._typed else map("\n".join, columns))

    def _skip(self, cells: list[Any], line: int, figures: int = 2) -> None:
        if layout.count_values(cells) >= figures or layout.is_full(cells, len(self._header)):
            self.skipped.append(line)
        else:
            self.notes.append(line)

    def _is_data(self, cells: list[Any], line: int) -> bool:
        first = str(cells[0]).removeprefix("\ufeff")
        if first.startswith("#") and layout.is_comment(cells, self._named):
            self._skip(cells, line, figures=1 if len(cells) >= self._named else 2)
            return False
        if first.startswith("# "):
            self.hashed.append(line)
        # Files that were pasted together repeat the header.
        return first != self._header[0] or [*map(clean, cells)] != [*map(clean, self._header)]

    def _fitted(self, cells: list[Any], line: int, row: int) -> list[Any]:
        width = len(self._header)
        if len(cells) == width:
            return cells
        if layout.filled(cells[width:]):
            self.misshapen[row] = (
                f"the row has {len(cells)} cells under {width} headers "
                "(a cell that contains the separator needs quotation marks)"
            )
        elif len(cells) > width:
            self.padded.append(line)
        elif len(cells) < self._named:
            self.short.append(line)
        return cells[:width] + [""] * (width - len(cells))

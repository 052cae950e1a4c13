"""Rows that are to be solved one at a time: their distinct points, as exact numbers."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from identify.numeric.answers import Answer, Answers, Code, Floats
from identify.numeric.floats import within_ranges
from identify.numeric.rationals import ROUNDING, meant
from identify.program.symbols import Values
from identify.spec.design import Spec

Counts = Mapping[str, tuple[Floats, Floats]]  # `count` and `of`, for the values that have them
_RECOVERABLE = 1000  # a share of so few is always the fraction that its float was meant to be


class Pending:
    """Rows with a missing value, or one out of range, need no solving and have no point."""

    def __init__(
        self,
        spec: Spec,
        target: str,
        values: Mapping[str, Floats],
        size: int,
        rows: NDArray[np.intp],
        counts: Counts | None = None,
    ) -> None:
        self._names = spec.symbols_for([target])
        symbols = [spec.symbols[name] for name in self._names]
        table = np.empty((len(symbols), len(rows)))
        for symbol, row in zip(symbols, table, strict=True):
            row[:] = np.broadcast_to(values[symbol.name], size)[rows]
            for end in (float(end) for end in (symbol.low, symbol.high) if end is not None):
                is_near = abs(row - end) <= ROUNDING * abs(end)
                row[is_near & ~within_ranges([symbol], [row])] = end
        self._codes = np.empty(len(rows), np.int8)
        self._codes[:] = np.where(within_ranges(symbols, list(table)), Code.UNSURE, Code.INFEASIBLE)
        self._codes[np.isnan(table).any(axis=0)] = Code.MISSING
        self._counts = {
            name: [np.broadcast_to(part, size)[rows] for part in pair]
            for name, pair in (counts or {}).items()
            if np.max(pair[1], initial=0) > _RECOVERABLE
        }
        self._same: dict[tuple[float, ...], list[int]] = {}
        for place in np.flatnonzero(self._codes == Code.UNSURE).tolist():
            self._same.setdefault(tuple(table[:, place].tolist()), []).append(place)

    def __len__(self) -> int:
        return len(self._same)

    def points(self, part: slice = slice(None)) -> list[Values]:
        return [
            {n: self._exact(n, x, places[0]) for n, x in zip(self._names, point, strict=True)}
            for point, places in list(self._same.items())[part]
        ]

    def _exact(self, name: str, value: float, place: int) -> Fraction:
        """Shares of a large total add up to exactly 1 only if they are taken from their counts."""
        count, of = [float(part[place]) for part in self._counts.get(name, ())] or (0.0, 0.0)
        is_counted = of > 0 and count.is_integer() and of.is_integer() and count / of == value
        return Fraction(int(count), int(of)) if is_counted else meant(value)

    def answers(self, found: Sequence[Answer]) -> Answers:
        """For the rows, from one answer for each point."""
        answers = Answers.blank(len(self._codes))
        answers.codes[:] = self._codes
        for places, answer in zip(self._same.values(), found, strict=True):
            answers.put(np.array(places), answer)
        return answers

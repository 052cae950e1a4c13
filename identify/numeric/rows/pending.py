"""Rows that are to be solved one at a time: their distinct points, as exact numbers."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from identify.numeric.answers import Answer, Answers, Code, Floats
from identify.numeric.rationals import ROUNDING, meant
from identify.program.symbols import Values
from identify.spec.design import Spec

Counts = Mapping[str, tuple[Floats, Floats]]  # `count` and `of`, for the values that have them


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
        self._rows, self._counts = rows, counts or {}
        table = np.empty((len(self._names), len(rows)))
        for name, row in zip(self._names, table, strict=True):
            row[:] = values[name][rows] if np.size(values[name]) > 1 else values[name]
        ranges = [(spec.symbols[name].low, spec.symbols[name].high) for name in self._names]
        low, high = np.array(ranges, dtype=float).reshape(-1, 2, 1).swapaxes(0, 1)  # None is NaN
        for end, is_outside in ((low, table < low), (high, table > high)):
            np.copyto(table, end, where=is_outside & (abs(table - end) <= ROUNDING * abs(end)))
        is_outside = (table < low) | (table > high) | np.isinf(table)
        self._codes = np.where(is_outside.any(axis=0), Code.INFEASIBLE, Code.UNSURE).astype(np.int8)
        self._codes[np.isnan(table).any(axis=0)] = Code.MISSING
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
        row, pair = self._rows[place], self._counts.get(name, (np.float64(0),) * 2)
        count, of = (float(part.flat[row if part.size > 1 else 0]) for part in pair)
        is_counted = of > 0 and count.is_integer() and of.is_integer() and count / of == value
        return Fraction(int(count), int(of)) if is_counted else meant(value)

    def answers(self, found: Sequence[Answer]) -> Answers:
        """For the rows, from one answer for each point."""
        answers = Answers.blank(len(self._codes))
        answers.codes[:] = self._codes
        for places, answer in zip(self._same.values(), found, strict=True):
            answers.put(np.array(places), answer)
        return answers

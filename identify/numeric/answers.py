"""The bounds at one point, and at many."""

import math
import sys
from dataclasses import dataclass, field
from enum import IntEnum
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Code(IntEnum):
    """A row's status. UNSURE never reaches the user: it asks for the exact route."""

    OK = 0
    INFEASIBLE = 1
    UNDEFINED = 2
    MISSING = 3
    UNSURE = 4


@dataclass(frozen=True)
class Answer:
    """Global optimisation gives outer bounds, and as `inner` two values that are attained."""

    code: Code
    lower: Fraction | float = math.nan
    upper: Fraction | float = math.nan
    note: str = ""
    inner: tuple[float, float] | None = None  # NaN if no distribution was found


UNDEFINED = Answer(Code.UNDEFINED, note="the target's denominator must be zero")


@dataclass
class Answers:
    """The bounds are NaN unless the code is OK."""

    lower: Floats
    upper: Floats
    codes: NDArray[np.int8]
    notes: dict[int, str] = field(default_factory=dict)
    inner: dict[int, tuple[float, float]] = field(default_factory=dict)  # optimised rows only

    @classmethod
    def blank(cls, size: int, code: Code = Code.UNSURE) -> "Answers":
        return cls(np.full(size, np.nan), np.full(size, np.nan), np.full(size, code, np.int8))

    def put(self, rows: NDArray[np.intp], answer: Answer) -> None:
        self.lower[rows], self.upper[rows] = as_outer(answer.lower), 0.0 - as_outer(-answer.upper)
        self.codes[rows] = answer.code
        if answer.note:
            self.notes.update(dict.fromkeys(rows.tolist(), answer.note))
        self._forget_inner(rows)
        if answer.inner:
            self.inner.update(dict.fromkeys(rows.tolist(), answer.inner))

    def put_all(self, rows: NDArray[np.intp], answers: "Answers") -> None:
        self.lower[rows], self.upper[rows] = answers.lower, answers.upper
        self.codes[rows] = answers.codes
        self.notes.update({int(rows[row]): note for row, note in answers.notes.items()})
        self._forget_inner(rows)
        self.inner.update({int(rows[row]): ends for row, ends in answers.inner.items()})

    def _forget_inner(self, rows: NDArray[np.intp]) -> None:
        for row in rows.tolist() if self.inner else ():
            self.inner.pop(row, None)

    def inner_ends(self) -> tuple[Floats, Floats]:
        """Exact bounds are their own inner ends. Those that a series has cut off are dropped."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for row, (low, high) in self.inner.items():
            low, high = max(low, lower[row]), min(high, upper[row])
            lower[row], upper[row] = (low, high) if low <= high else (math.nan, math.nan)
        return lower, upper


def as_float(value: Fraction | float) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def as_outer(least: Fraction | float) -> float:
    """A lower limit in floats: one that is too large for them is cut down, and not infinite."""
    return min(as_float(least), sys.float_info.max)

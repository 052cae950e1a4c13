"""The bounds at one point, and at many."""

import math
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
    code: Code
    lower: Fraction | float = math.nan
    upper: Fraction | float = math.nan
    note: str = ""


@dataclass
class Answers:
    """The bounds are NaN unless the code is OK."""

    lower: Floats
    upper: Floats
    codes: NDArray[np.int8]
    notes: dict[int, str] = field(default_factory=dict)

    @classmethod
    def blank(cls, size: int, code: Code = Code.UNSURE) -> "Answers":
        return cls(np.full(size, np.nan), np.full(size, np.nan), np.full(size, code, np.int8))

    def put(self, rows: NDArray[np.intp], answer: Answer) -> None:
        self.lower[rows], self.upper[rows] = as_float(answer.lower), as_float(answer.upper)
        self.codes[rows] = answer.code
        if answer.note:
            self.notes.update(dict.fromkeys(rows.tolist(), answer.note))

    def put_all(self, rows: NDArray[np.intp], answers: "Answers") -> None:
        self.lower[rows], self.upper[rows] = answers.lower, answers.upper
        self.codes[rows] = answers.codes
        self.notes.update({int(rows[row]): note for row, note in answers.notes.items()})


def as_float(value: Fraction | float) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf

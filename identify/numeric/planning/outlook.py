"""The bounds as a function of a measurement's result."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from identify.numeric.answers import Floats

Number = Fraction | float


class Arc(NamedTuple):
    """(top + rise·x) / (bottom + tilt·x), whose denominator is not negative where it is used."""

    top: Number
    rise: Number = Fraction(0)
    bottom: Number = Fraction(1)
    tilt: Number = Fraction(0)

    def at(self, x: Number) -> Number:
        above, below = self.top + self.rise * x, self.bottom + self.tilt * x
        return above / below if below else (math.inf if above > 0 else -math.inf)

    def on(self, x: Floats) -> Floats:
        top, rise, bottom, tilt = map(float, self)
        with np.errstate(divide="ignore"):
            return (top + rise * x) / np.abs(bottom + tilt * x)


class Stretch(NamedTuple):
    """The bounds for results from `start` to `end`, which may be one point."""

    start: Number
    end: Number
    lower: Arc
    upper: Arc


@dataclass(frozen=True)
class Outlook:
    """The result lies from `low` to `high`, and leaves a width from `best` to `worst`.

    After a search these are outer values, and `found` has the least and the greatest width that
    some result was seen to give. No stretch covers results at which the target is undefined.
    """

    low: float
    high: float
    best: float
    worst: float
    worst_at: float
    stretches: tuple[Stretch, ...]
    found: tuple[float, float] | None = None
    note: str = ""

    def bounds_over(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """If the result is only known to lie in these intervals. NaN where none is possible."""
        lower, upper = np.full((2, len(starts)), np.nan)
        for stretch in self.stretches:
            first, last = float(stretch.start), float(stretch.end)
            meets = (starts <= last) & (ends >= first)
            for x in (np.clip(side[meets], first, last) for side in (starts, ends)):
                lower[meets] = np.fmin(lower[meets], stretch.lower.on(x))
                upper[meets] = np.fmax(upper[meets], stretch.upper.on(x))
        return lower, upper

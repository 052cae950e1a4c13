"""The bounds of N / D, where both are linear in the sums, after Dinkelbach.

Where D is never negative, the ratio is at least x exactly if N - x D is never negative, and the
least value of that is found stratum by stratum. It is a concave, falling function of x, so secants
approach its root from the right. For a linear design they reach it in a few steps.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from identify.numeric.adjusted.quotients import Quotient, combination, is_constant
from identify.numeric.adjusted.sums import CONSTANT, Linear, Sums
from identify.numeric.answers import Floats

Mask = NDArray[np.bool_]
NOISE = 1e-13  # relative to the terms of a sum in floats
_USUAL_STEPS, _MOST_STEPS = 12, 60


@dataclass(frozen=True)
class Range:
    """Outer and attained ends in each row. The outer ones are NaN where it is never defined."""

    ends: tuple[Floats, Floats]
    attained: tuple[Floats, Floats]
    is_settled: Mask  # or else the ends may be far too wide
    quotient: Quotient  # with a bottom that is never negative, and at most 1


def snapped(values: Floats) -> Floats:
    return np.where(abs(values) < NOISE / 10, 0.0, values)


def range_of(quotient: Quotient, sums: Sums, rows: Mask) -> Range:
    asked = {CONSTANT: np.where(rows, 0.0, np.nan)}
    top, bottom = (combination((1, x), (1, asked)) for x in (quotient.top, quotient.bottom))
    if is_constant(top) and is_constant(bottom):
        value = top[CONSTANT]
        return Range((value, value), (value, value), rows, quotient)
    above = sums.bounds(top)
    if is_constant(bottom):
        ends = snapped(above.lower), snapped(above.upper)
        return Range(ends, above.inner_ends(), rows, quotient)
    below = sums.bounds(bottom)
    low, high = snapped(below.lower), snapped(below.upper)
    is_signed = (low < 0) & (high > 0)
    scale = np.where(
        is_signed | (low == 0) & (high == 0), np.nan, 1 / np.where(high > 0, high, low)
    )
    top, bottom = combination((scale, top)), combination((scale, bottom))
    floor = np.minimum(low * scale, high * scale)
    least, most = np.sort([above.lower * scale, above.upper * scale], axis=0)
    lower, reached_low = _least(top, bottom, (least, most), floor, sums)
    upper, reached_high = _least(combination((-1, top)), bottom, (-most, -least), floor, sums)
    is_open = is_signed | (np.isinf(lower) & ~np.isinf(reached_low))
    is_open |= np.isinf(upper) & ~np.isinf(reached_high)
    ends = np.where(is_signed, -np.inf, lower), np.where(is_signed, np.inf, 0.0 - upper)
    return Range(ends, (reached_low, 0.0 - reached_high), rows & ~is_open, Quotient(top, bottom))


def _least(
    top: Linear, bottom: Linear, tops: tuple[Floats, Floats], floor: Floats, sums: Sums
) -> tuple[Floats, Floats]:
    """A lower bound and an attained value. `top` is within `tops`; `bottom`, `floor` to 1."""

    def excess(x: Floats) -> tuple[Floats, Floats]:
        found = sums.bounds(combination((1, top), (-x, bottom)), _USUAL_STEPS)
        return found.lower, found.inner_ends()[0]

    # Where the bottom is 1, the ratio is at most the greatest top, which is thus right of the root.
    x, size = tops[1], np.maximum(-tops[0], tops[1])
    before = x + np.where(abs(x) > 1e-3 * size, abs(x) / 2, size + (size == 0))
    earlier, _ = excess(before)
    outer, attained = np.full((2, len(size)), np.nan)
    for step in range(_MOST_STEPS):
        if np.isnan(x).all():
            break
        value, inner = excess(x)
        noise, gap = NOISE * (size + abs(x)), inner - value
        is_flat = value - earlier <= noise
        is_endless = is_flat & (inner < -1e3 * noise) & (floor <= 0)
        is_last = ~(value < -noise - 2 * gap) | is_flat | (step == _MOST_STEPS - 1)
        is_last &= ~np.isnan(x)
        # What is left of the excess moves the root by at most that over the least bottom.
        sure = np.where(value >= -np.where(gap == 0, 1e3 * noise, 0), x, x + value / floor)
        reached = np.where(inner <= noise, x, x + inner / floor)
        outer[is_last] = np.where(is_endless, -np.inf, sure)[is_last]
        attained[is_last] = np.where(is_endless, -np.inf, reached)[is_last]
        following = x - value * (x - before) / (value - earlier)
        before, earlier, x = x, value, np.where(is_last, np.nan, following)
    return snapped(outer), snapped(np.where(attained == np.inf, np.nan, attained))

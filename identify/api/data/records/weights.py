"""Weights as whole numbers, whose sums in floats are exact.

The shares of a table then add up to exactly 1, and shares that are equal stay equal. So data at the
edge of what a design allows still fit it, whatever the order of the rows and the weights' scale.
"""

from fractions import Fraction

import numpy as np

from identify.numeric.answers import Floats
from identify.tables.panel import Indices

_UNITS = 2.0**52  # the most in one group
_MOST_PEOPLE = 2.0**26  # more would leave each too few units
_SAMPLE = 1000
_LARGEST_DENOMINATOR, _ROUNDING = 10**6, 2e-15


def whole_weights(weight: Floats, number: Floats | None, groups: Indices) -> tuple[Floats, Floats]:
    """The units of each row's people together, and for each group what a unit is worth."""
    people = np.ones(len(weight)) if number is None else number
    weight = weight / weight.max()
    totals = np.bincount(groups, weight * people)
    if (multiples := _as_multiples(weight)) is not None and multiples @ people < _UNITS:
        return multiples * people, np.ones(len(totals))
    worth = np.maximum(totals / _UNITS, np.finfo(float).tiny)
    if people.sum() > _MOST_PEOPLE:
        return np.maximum(np.round(weight * people / worth[groups]), 1), worth
    return np.maximum(np.round(weight / worth[groups]), 1) * people, worth


def _as_multiples(weight: Floats) -> Floats | None:
    """Of one common unit, as frequencies and short decimals are on any scale."""
    if weight.min() < 1 / _LARGEST_DENOMINATOR:
        return None
    ratios, parts = weight / weight.min(), 1
    some = ratios[:_SAMPLE]  # which mostly settle it
    while parts <= _LARGEST_DENOMINATOR:
        multiples = some * parts
        whole = np.round(multiples)
        if not (is_off := abs(multiples - whole) > _ROUNDING * whole).any():
            if len(some) == len(ratios):
                return np.asarray(whole)
            some = ratios
            continue
        nearest = Fraction(multiples[is_off.argmax()]).limit_denominator(_LARGEST_DENOMINATOR)
        parts *= max(nearest.denominator, 2)
    return None

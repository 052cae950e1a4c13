"""The outlook of any design, from the bounds over slabs of the measurement's range.

No result within a slab leaves wider bounds than the slab does, so the worst case is an outer value.
Nothing rules out narrow bounds between two results that were tried, so the best case is 0.
"""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from identify.numeric.answers import Answer, Code, as_float
from identify.numeric.planning.outlook import Arc, Outlook, Stretch
from identify.numeric.point import solve_here
from identify.program.symbols import Values
from identify.spec.measures import Measure
from identify.work.budget import Budget
from identify.work.running import publish

_SLABS, _HALVINGS = 8, 24
_CLOSE = 0.01  # the gap at which to stop, as a part of the width
_KNOWN = 1e-9
SEARCHED = "outer values, from a search"


def searched_outlook(
    measure: Measure, target: str, values: Values, today: Stretch, budget: Budget
) -> Outlook | None:
    """None if the measurement is undefined. Each better outlook on the way is published."""
    seconds = budget.remaining / 8
    span = solve_here(measure.spec, measure.name, seconds, values)
    if span.code != Code.OK:
        return None
    search = _Search(measure, target, values, today._replace(start=span.lower, end=span.upper))
    if not math.isfinite(span.upper - span.lower):
        return search.outlook()
    low, high = Fraction(span.lower), Fraction(span.upper)
    if high - low <= _KNOWN * abs(high):
        outlook = search.outlook()
        return replace(outlook, best=outlook.worst) if low == high else outlook
    publish(search.outlook())
    cuts = [low + (high - low) * k / _SLABS for k in range(_SLABS + 1)]
    search.split(search.slabs[0], cuts, budget.remaining / (4 * _SLABS))
    for x in cuts:
        publish(search.outlook())
        search.try_result(x, budget.remaining / (2 * _SLABS))
    for _ in range(_HALVINGS):
        publish(outlook := search.outlook())
        if outlook.found and outlook.found[1] >= outlook.worst * (1 - _CLOSE):
            break
        widest = max(search.slabs, key=_width)
        start, end = Fraction(widest.start), Fraction(widest.end)
        search.split(widest, [start, (start + end) / 2, end], budget.remaining / 8)
        search.try_result((start + end) / 2, budget.remaining / 8)
    return search.outlook()


def _width(slab: Stretch) -> float:
    return as_float(slab.upper.top - slab.lower.top)


class _Search:
    def __init__(self, measure: Measure, target: str, values: Values, whole: Stretch) -> None:
        self._name, self._target, self._values, self._whole = measure.name, target, values, whole
        self._limits = [measure.spec.unused_name(f"{measure.name}_{x}") for x in ("from", "to")]
        self._within, self._observed = measure.between(*self._limits), measure.observed()
        self.slabs = [whole]
        self._tried: list[Answer] = []

    def split(self, slab: Stretch, cuts: list[Fraction], seconds: float) -> None:
        parts = []
        for ends in pairwise(cuts):
            values = {**self._values, **dict(zip(self._limits, ends, strict=True))}
            answer = solve_here(self._within, self._target, seconds, values)
            if answer.code == Code.OK:
                lower, upper = max(answer.lower, slab.lower.top), min(answer.upper, slab.upper.top)
                parts.append(Stretch(*ends, Arc(lower), Arc(max(lower, upper))))
        others = [other for other in self.slabs if other is not slab]
        self.slabs = sorted(others + parts) or [slab]

    def try_result(self, x: Fraction, seconds: float) -> None:
        answer = solve_here(self._observed, self._target, seconds, {**self._values, self._name: x})
        if answer.code == Code.OK and not math.isnan((answer.inner or (0,))[0]):
            self._tried.append(answer)

    def outlook(self) -> Outlook:
        widest = max(self.slabs, key=_width)
        outer = [as_float(x.upper - x.lower) for x in self._tried]
        inner = [as_float(b - a) for a, b in (x.inner or (x.lower, x.upper) for x in self._tried)]
        low, high = as_float(self._whole.start), as_float(self._whole.end)
        worst, middle = _width(widest), as_float(widest.start + widest.end) / 2
        found = (min(*outer, worst), min(max(inner), worst)) if outer else (math.nan, math.nan)
        return Outlook(low, high, 0.0, worst, middle, tuple(self.slabs), found, SEARCHED)

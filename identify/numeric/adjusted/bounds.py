"""A target's bounds for all strata together, found stratum by stratum wherever that is sharp.

The target is split into quotients, each of which has sharp bounds. Interval arithmetic joins
them, and is sharp if the ends that it uses can be attained together. The rows for which that is
not so go to the design that has the stratum as a variable.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import product

import numpy as np

from identify.errors import DataError
from identify.numeric.adjusted.pooling import pooling_of
from identify.numeric.adjusted.quotients import Quotient, Quotients, combination, is_constant
from identify.numeric.adjusted.ratios import NOISE, Mask, Range, range_of, snapped
from identify.numeric.adjusted.strata import Strata
from identify.numeric.adjusted.sums import CONSTANT, Linear, Sums
from identify.numeric.adjusted.whole import unknowns_in
from identify.numeric.answers import UNDEFINED, Answer, Answers, Code, Floats, as_float
from identify.numeric.rows.inputs import on_arrays
from identify.numeric.rows.routes import Route
from identify.numeric.rows.rowwise import bounds_on_rows
from identify.program.enclosure import EmptyError, Enclosures, End, Span
from identify.spec import syntax as s
from identify.spec.design import Spec
from identify.spelling import option

_MOST_PARTS = 8
_LOOSE = "the strata could not be solved together, so the bounds may be too wide"


def adjusted_bounds(spec: Spec, target: str, strata: Strata, route: Route) -> Answers:
    """`spec` holds within each stratum."""
    for name in unknowns_in(spec, target):
        raise DataError(
            f"{option('adjust')} cannot apply to {target}, since each stratum has its own value of "
            f'the unknown "{name}". Write the target with probabilities and means.'
        )
    with np.errstate(all="ignore"):
        answers, is_settled = _by_strata(spec, target, strata, route)
    if len(rows := np.flatnonzero((answers.codes == Code.OK) & ~is_settled)):
        whole, inputs = strata.together()
        whole = whole.without(whole.assumptions.keys() - spec.assumptions.keys())
        found = bounds_on_rows(whole, target, inputs.subset(rows), route)
        is_solved = found.codes == Code.OK
        found.lower = np.fmax(found.lower, answers.lower[rows])
        found.upper = np.fmin(found.upper, answers.upper[rows])
        found.codes[:] = Code.OK
        found.notes |= dict.fromkeys(np.flatnonzero(~is_solved).tolist(), _LOOSE)
        answers.put_all(rows, found)
    return answers


def _by_strata(spec: Spec, target: str, strata: Strata, route: Route) -> tuple[Answers, Mask]:
    """Bounds that hold, and the rows in which no other method would find narrower ones."""
    pooling = pooling_of(spec, target)
    sums = Sums(pooling, strata, route)
    ones, known = (
        np.ones(sums.size),
        {n: strata.pooled.values[n] for n in s.symbols_in(pooling.tree) if n not in pooling.sums},
    )
    linear = Quotients(known, sums.size).of(pooling.tree)
    if linear and is_constant(linear.bottom) and np.isfinite(sum(linear.top.values())).all():
        return sums.bounds(linear.top), ones > 0
    alone = [sums.bounds({name: ones}) for name in pooling.sums]
    answers = alone[0]
    fits = np.all([found.codes == Code.OK for found in alone], axis=0)
    for name, found in zip(pooling.sums, alone, strict=True):
        width, size = found.upper - found.lower, abs(found.upper)
        if (width <= NOISE * (size + 0.01))[fits].all():
            known[name] = snapped(found.lower)
    for found in alone[1:]:
        for row in np.flatnonzero((answers.codes == Code.OK) & (found.codes != Code.OK)).tolist():
            answers.put(np.array([row]), Answer(Code(found.codes[row]), note=found.notes[row]))
    parts: dict[str, Quotient] = {}
    tree = Quotients(known, sums.size).split(pooling.tree, parts)
    for part in parts.values():
        fits &= np.isfinite(sum([*part.top.values(), *part.bottom.values()]))
    ranges = {name: range_of(part, sums, fits) for name, part in parts.items()}
    is_global = any(found.inner for found in alone)
    lower, upper = _enclosed(tree, ranges, fits)
    (low, has_low), (high, has_high) = (_attained(tree, ranges, x, sums) for x in (lower, upper))
    answers.put(np.flatnonzero((answers.codes == Code.OK) & np.isnan(lower)), UNDEFINED)
    answers.lower, answers.upper = lower, upper
    rows = np.flatnonzero(answers.codes == Code.OK).tolist()
    answers.inner = {row: (low[row], high[row]) for row in rows} if is_global else {}
    return answers, np.all([has_low, has_high, *(x.is_settled for x in ranges.values())], axis=0)


def _enclosed(tree: s.Expression, ranges: Mapping[str, Range], rows: Mask) -> tuple[Floats, Floats]:
    """NaN where the target is never defined."""
    if isinstance(tree, s.Name):
        lower, upper = ranges[tree.name].ends
        return np.where(rows, lower, np.nan), np.where(rows, upper, np.nan)
    lower, upper = np.full((2, len(rows)), np.nan)
    for row in np.flatnonzero(rows):
        ends = {name: [float(end[row]) for end in x.ends] for name, x in ranges.items()}
        if np.isnan([*ends.values()]).any():
            continue
        spans = {s.Name(name): Span(*map(_exact, sorted(pair))) for name, pair in ends.items()}
        try:
            lower[row], upper[row] = map(as_float, Enclosures(spans.__getitem__, {}).of(tree))  # type: ignore[arg-type]
        except EmptyError:
            continue
    return lower, upper


def _exact(end: float) -> End:
    return Fraction(end) if np.isfinite(end) else end


def _attained(
    tree: s.Expression, ranges: Mapping[str, Range], end: Floats, sums: Sums
) -> tuple[Floats, Mask]:
    """A value near this end that is attained, and the rows in which one was found."""
    moving = [name for name, x in ranges.items() if (x.ends[0] < x.ends[1]).any()]
    value, is_found = np.full(len(end), np.nan), np.isnan(end)
    for sides in product((0, 1), repeat=len(moving)) if len(moving) <= _MOST_PARTS else ():
        corner = {**dict.fromkeys(ranges, 0), **dict(zip(moving, sides, strict=True))}
        outer = on_arrays(tree, {name: ranges[name].ends[k] for name, k in corner.items()})
        rows = ~is_found & np.isclose(outer, end, rtol=1e-12, atol=1e-14)
        if len(moving) > 1 and rows.any():
            rows &= _are_attained_together([(ranges[x], corner[x]) for x in moving], rows, sums)
        inner = on_arrays(tree, {name: ranges[name].attained[k] for name, k in corner.items()})
        value, is_found = np.where(rows, inner, value), is_found | rows
    return value, is_found


def _are_attained_together(corner: list[tuple[Range, int]], rows: Mask, sums: Sums) -> Mask:
    """Each term is never negative, and is 0 at its part's end."""
    terms: list[tuple[Floats | float, Linear]] = [(1, {CONSTANT: np.where(rows, 0.0, np.nan)})]
    for part, side in corner:
        end = part.ends[side]
        sign = np.where(np.isinf(end), 0.0, 1 - 2 * side) / np.maximum(abs(end), 1)
        terms += [(sign, part.quotient.top), (-sign * np.nan_to_num(end), part.quotient.bottom)]
    return np.asarray(sums.bounds(combination(*terms)).inner_ends()[0] <= 100 * NOISE)

"""The bounds of a large linear design at one point."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from identify.numeric.answers import UNDEFINED, Answer, Code
from identify.numeric.linear.sparse.elimination import ONE, Line
from identify.numeric.linear.sparse.polytope import Least, Polytope, UnsettledError
from identify.numeric.linear.sparse.quantities import NotLinearError
from identify.numeric.linear.sparse.rows import ConflictError, Rows, layout_of
from identify.program.algebra import fraction
from identify.program.emptying import ONLY_IF_EMPTY
from identify.program.links import Source
from identify.program.symbols import Values
from identify.spec import syntax as s
from identify.spec.design import Spec

_MOST_STEPS = 100


def solve_sparsely(spec: Spec, target: str | None, values: Values) -> Answer | None:
    """None if the design is not plainly linear here, or leans on an event that must be empty."""
    if spec.of_kind("unknown") or (layout := layout_of(spec, target)) is None:
        return None
    try:
        rows = Rows(layout, values)
        polytope = Polytope(rows.limits, rows.tolerance)
        polytope.settle()
        if not polytope.has_room(rows.guards):
            return None
        if layout.goal is None:
            return Answer(Code.OK)
        answer = _bounds(layout.goal, rows, polytope)
        if rows.emptied and answer.code == Code.OK:
            return replace(answer, note=f"{ONLY_IF_EMPTY} {rows.emptied.name}")
        return answer
    except ConflictError:
        return Answer(Code.INFEASIBLE)
    except (NotLinearError, UnsettledError, ArithmeticError):
        return None


def conflict(spec: Spec, values: Values) -> frozenset[Source] | None:
    """The entries in a proof that the values do not fit; None if there is no such proof."""
    if not spec.of_kind("unknown") and (layout := layout_of(spec, None)):
        with suppress(NotLinearError, UnsettledError, ArithmeticError):
            try:
                rows = Rows(layout, values)
                Polytope(rows.limits, rows.tolerance).settle()
            except ConflictError as error:
                return error.sources
    return None


def _bounds(goal: s.Expression, rows: Rows, polytope: Polytope) -> Answer:
    try:
        quantity = rows.reader.read(goal)
    except ZeroDivisionError:
        return UNDEFINED
    top = rows.line(quantity.top)
    if quantity.bottom is None:
        lower, upper = (polytope.least(top.times(ONE * sign)).value * sign for sign in (1, -1))
        return Answer(Code.OK, fraction(lower), fraction(upper))
    bottom = rows.line(quantity.bottom)
    if not quantity.is_conditional and polytope.least(bottom).value < 0:
        top, bottom = top.times(-ONE), bottom.times(-ONE)
        if polytope.least(bottom).value < 0:
            raise NotLinearError
    start = polytope.least(bottom.times(-ONE))
    if start.value >= 0:
        return UNDEFINED
    least, most = (_least_ratio(top.times(ONE * k), bottom, start, polytope) for k in (1, -1))
    return Answer(Code.OK, least, -most)


def _least_ratio(top: Line, bottom: Line, start: Least, polytope: Polytope) -> Fraction | float:
    """Dinkelbach's iteration: each point gives a ratio, until none beats the last one."""
    point = polytope.completed(start.point)
    ratio = top.at(point) / bottom.at(point)
    for _ in range(_MOST_STEPS):
        gain = top.times(ONE)
        gain.add(bottom, -ratio)
        found = polytope.least(gain)
        point = polytope.completed(found.point)
        above, below = top.at(point), bottom.at(point)
        if above >= ratio * below:
            return fraction(ratio)
        if below <= 0:
            if not found.is_exact:
                break
            return -math.inf
        ratio = above / below
    raise UnsettledError

"""A ratio whose denominator is not known, from the bounds of two sums P and Q.

The ratio rises with P and falls with Q. If the least value of P - Q is the least P less the
greatest Q, one distribution has both, and so it has the least ratio. If instead that value is 0,
the ratio is least where P = Q. Likewise for the greatest ratio.
"""

from collections.abc import Callable
from typing import Protocol

import sympy

from identify.program.divisors import ONE, cleared
from identify.program.trees import substituted
from identify.spec import syntax as s
from identify.spec.design import SIDES
from identify.symbolic.result import Expr
from identify.symbolic.structure.assembly import Assembly
from identify.symbolic.structure.pieces import GOAL, WholeError, margins_of

Form = Callable[[Expr, Expr], tuple[int, Expr, Expr]]  # from P and Q: constant + above / below


class Splitting(Protocol):
    def known(self, event: s.Event) -> Expr | None: ...
    def assemble(self, goal: s.Expression) -> Assembly: ...


def _minus(first: s.Expression, second: s.Expression) -> s.Expression:
    return s.Sum((first, s.Negative(second)))


def assemble_ratio(goal: s.Expression, splitting: Splitting) -> Assembly:
    """Raises WholeError unless both sides can be had in this way."""
    opened = {
        p: s.Product((s.Probability(p.joint), s.Reciprocal(s.Probability(p.given))))
        for p in s.probabilities_in(goal)
        if p.given and splitting.known(p.given) is None
    }
    top, bottom = cleared(substituted(goal, opened))
    if bottom == ONE:
        raise WholeError
    ways: list[tuple[s.Expression, s.Expression, Form]] = [
        (top, bottom, lambda p, q: (0, p, q)),  # a risk ratio
        (top, _minus(bottom, top), lambda p, q: (0, p, p + q)),  # a share of an unknown whole
        (s.Sum((top, bottom)), bottom, lambda p, q: (-1, p, q)),  # an excess risk
        (bottom, _minus(bottom, top), lambda p, q: (1, -q, p)),  # an attributable fraction
    ]
    for rising, falling, form in ways:
        if found := _by_ends(rising, falling, form, splitting):
            return found
    raise WholeError


def _by_ends(
    rising: s.Expression, falling: s.Expression, form: Form, splitting: Splitting
) -> Assembly | None:
    sums = [splitting.assemble(goal) for goal in (rising, falling, _minus(rising, falling))]
    p, q, gap = found = [x.derivation(GOAL) for x in sums]
    spec, pieces = sums[0].spec, sums[0].pieces
    formulas = [x.side(side) for x in found for side in SIDES]
    margins, zero = margins_of(spec, found, formulas, pieces.budget), sympy.S.Zero
    result = Assembly(spec, pieces)
    for x in sums:
        result.absorb(x)
    for side, other in zip(SIDES, SIDES[::-1], strict=True):
        ends = p.side(side), q.side(other)
        if margins.is_equal(gap.side(side), ends[0] - ends[1]):  # type: ignore[operator]
            constant, above, below = form(*ends)
        elif p.lower != 0 and margins.is_equal(gap.side(side), zero):
            result.divide_by([p.lower])
            constant, above, below = form(sympy.S.One, sympy.S.One)
        else:
            return None
        if margins.is_same(below, zero):
            return None
        result.add(side, sympy.S.One, sympy.S.One, constant + above / below)
        result.divide_by([below])
    if not all(margins.is_at_least(x.lower, zero) for x in (p, q)):
        return None
    result.grounds = [ground for x in sums for ground in x.grounds]
    result.argument.append(
        "The target rises with one such sum and falls with another. The bounds of their difference "
        "show that one distribution reaches the ends of both, or else makes the two equal."
    )
    return result

"""A formula against a proved bound that is a sum of maxima, without multiplying either out."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice

import sympy

from identify.numeric.walks import Walk
from identify.program.size import is_large
from identify.program.symbols import Values, ranges_of
from identify.spec.design import Side, Spec
from identify.symbolic.exact_values import coverage_formulas, number_at
from identify.symbolic.expressions import choices_in
from identify.symbolic.reals.margins import Margins
from identify.symbolic.result import Boolean, Derivation, Expr
from identify.work.budget import Budget, UndecidedError

_POINTS = 30
_NOISE = Fraction(1, 10**40)  # of a root or logarithm


def is_summed(spec: Spec, derivation: Derivation) -> bool:
    """Whether a comparison case by case would meet too many cases, or too many symbols."""
    ends = (derivation.lower, derivation.upper)
    if derivation.status != "proved" or any(isinstance(x, sympy.Piecewise) for x in ends):
        return False
    has_sums = any(len(choices_in(end)) > 1 for end in ends)
    return derivation.is_assembled or (has_sums and is_large(spec))


class SummedComparison:
    """It covers the values at which the derived formulas hold, and the `given` conditions.

    Raises UndecidedError if no such values are found.
    """

    def __init__(
        self,
        spec: Spec,
        derivation: Derivation,
        side: Side,
        claim: Expr,
        given: Sequence[Boolean],
        budget: Budget,
    ) -> None:
        facts = list(dict.fromkeys([*coverage_formulas(derivation), *given]))
        used = {symbol.name for formula in (claim, *facts) for symbol in formula.free_symbols}
        ranges = ranges_of(spec, used.union(spec.symbols_for([derivation.target])))
        ends: list[Expr] = [derivation.side(side), claim]
        self._larger, self._smaller = ends if side == "lower" else ends[::-1]  # if the claim holds
        shared = [x.name for x in spec.of_kind("parameter") if x.name in ranges]
        self._margins = Margins(ranges, ends, facts, budget, shared)
        self._walk = Walk(spec, list(ranges), facts, budget)
        self._is_same = self._margins.is_same(*ends)
        points = islice(self._walk.points(), 1 if self._is_same else _POINTS)
        self._points = list(points)
        if not self._points:
            raise UndecidedError

    def violation(self) -> Values | None:
        """Values at which the claim is the tighter; None if there provably are none."""
        return self._point_where_less(self._larger, self._smaller)

    def slack(self) -> Values | None:
        """Values at which the claim is the looser; None if there provably are none."""
        return self._point_where_less(self._smaller, self._larger)

    def _point_where_less(self, first: Expr, second: Expr) -> Values | None:
        def among(points: Iterable[Values]) -> Values | None:
            for values in points:
                with suppress(ArithmeticError):
                    if number_at(second, values) - number_at(first, values) > _NOISE:
                        return values
            return None

        if self._is_same:
            return None
        if (found := among(self._points)) is not None:
            return found
        self._margins.hints.clear()
        if self._margins.is_at_least(first, second):
            return None
        near = (values for hint in self._margins.hints for values in self._walk.near(hint))
        if (found := among(near)) is None:
            raise UndecidedError
        return found

"""Mixtures for a product of several factors, such as an odds ratio: each is bounded by itself."""

import math
from collections.abc import Iterator
from fractions import Fraction

from identify.numeric.nonlinear.mixing import Advance, mixing_of
from identify.numeric.nonlinear.problem import Problem
from identify.program.divisors import ONE
from identify.spec import syntax as s


def _factors(node: s.Expression, power: int = 1) -> Iterator[tuple[s.Expression, int]]:
    if isinstance(node, s.Product):
        for operand in node.operands:
            yield from _factors(operand, power)
    elif isinstance(node, s.Reciprocal):
        yield from _factors(node.operand, -power)
    elif node != ONE:
        yield node, power


def by_factors(problem: Problem, target: s.Expression, sign: int) -> Advance | None:
    """A lower bound of `sign` times the target, which is sharp if one case suits every factor."""
    factors = list(_factors(target))
    if sum(bool(s.probabilities_in(factor)) for factor, _ in factors) < 3:
        return None  # a plain ratio is linear already
    bound, terms = Fraction(1), []
    for factor, power in factors:
        if (mixing := mixing_of(problem, factor)) is None:
            return None
        low, high = (k * mixing.least(mixing.hull.clusters, k).value for k in (1, -1))
        end = low if sign * power > 0 else high
        if not (low >= 0 and 0 < end < math.inf):
            return None
        bound *= Fraction(end) ** power
        terms.append(s.Product((s.Number(power / Fraction(end)), factor)))
    # At the bound, the product's logarithm has the slopes of this sum.
    tangent = mixing_of(problem, s.Sum(tuple(terms)))
    return sign * bound, next(tangent.progress(sign))[1] if tangent else iter(())


def advances(problem: Problem, target: s.Expression, sign: int) -> Iterator[Advance]:
    if found := by_factors(problem, target, sign):
        yield found
    if mixing := mixing_of(problem, target):
        yield from mixing.progress(sign)

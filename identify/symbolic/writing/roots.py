"""Roots written plainly: sqrt(s*(s - r))/s is sqrt(1 - r/s) where s is positive."""

import math
from collections.abc import Iterator

import sympy

from identify.symbolic.expressions import extreme, generators, replaced, vanishing
from identify.symbolic.result import Expr
from identify.symbolic.writing.arithmetic import Arithmetic
from identify.symbolic.writing.branches import paths, tests_of
from identify.symbolic.writing.formulas import cases
from identify.symbolic.writing.region import Region

_MOST_FACTORS = 4


def _is_root(expr: Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp.p == 1)


def _rescalings(expr: Expr, root: Expr, region: Region) -> Iterator[tuple[Expr, Expr]]:
    """Pairs f and x, such that the root in this arithmetic is f times the same root of x."""
    base, degree = root.base, int(root.exp.q)
    arithmetic = Arithmetic(region, [expr, base])
    # Where a factor is 0, the new radicand could be undefined or negative.
    factors = [factor for factor, _ in arithmetic.factors(arithmetic.ratio(expr).den)]
    for factor, power in arithmetic.factors(arithmetic.ratio(base).num):
        if power >= degree and factor not in factors and arithmetic.is_nonzero(factor):
            factors.append(factor)
    scales = [
        arithmetic.expression(arithmetic.ring.ratio(factor * sign))
        for factor in factors[:_MOST_FACTORS]
        if (sign := arithmetic.proved_sign(factor))
    ]
    scales = [scale for scale in scales if not scale.has(root)]
    for scale in dict.fromkeys([math.prod(scales), *scales] if scales else []):
        yield scale, _divided(base, scale**degree, region)


def _divided(base: Expr, divisor: Expr, region: Region) -> Expr:
    if isinstance(base, sympy.Max | sympy.Min):
        terms = [_divided(term, divisor, region) for term in base.args]
        return extreme("lower" if isinstance(base, sympy.Max) else "upper", terms)
    arithmetic = Arithmetic(region, [base, divisor])
    return arithmetic.expression(arithmetic.ratio(base) / arithmetic.ratio(divisor))


def with_plainer_roots(expr: Expr, region: Region) -> Iterator[Expr]:
    """Equal arithmetic in which one root has another radicand."""
    for root in generators(expr):
        if _is_root(root):
            for scale, base in _rescalings(expr, root, region):
                yield replaced(expr, {root: scale * sympy.Pow(base, root.exp)})


def clipped(expr: Expr, region: Region) -> Iterator[Expr]:
    """Two cases as one with sqrt(max(0, x)), if the second is the first with that root at 0."""
    values = [value for value, _ in cases(expr)]
    if len(values) != 2 or expr.has(sympy.oo, -sympy.oo):
        return
    regions = list(map(region.within, paths(tests_of(expr, region))))
    for (value, other), (_, rest) in ((values, regions), (values[::-1], regions[::-1])):
        for root in filter(_is_root, generators(value)):
            at_zero = replaced(value, {root: sympy.S.Zero})
            leaves = [*generators(root.base), *(x for x in generators(value) if x != root)]
            if at_zero.has(sympy.zoo, sympy.nan) or not all(leaf.is_Symbol for leaf in leaves):
                continue
            # With the root at 0, a divisor may be one that cancels from `at_zero`.
            divisors = [x.base for x in sympy.preorder_traversal(value) if x.is_Pow and x.exp < 0]
            zeros = (vanishing(replaced(x, {root: sympy.S.Zero})) for x in divisors)
            differs = sympy.Ne(at_zero, other, evaluate=False)
            if all(map(rest.never, [differs, sympy.Gt(root.base, 0, evaluate=False), *zeros])):
                yield replaced(
                    value, {root: extreme("lower", [sympy.S.Zero, root.base]) ** root.exp}
                )

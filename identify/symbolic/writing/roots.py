"""Roots written plainly: sqrt(s*(s - r))/s is sqrt(1 - r/s) where s is positive."""

import math
from collections.abc import Iterator

import sympy

from identify.symbolic.expressions import extreme, generators, replaced
from identify.symbolic.result import Expr
from identify.symbolic.writing.arithmetic import Arithmetic
from identify.symbolic.writing.region import Region

_MOST_FACTORS = 4


def _rescalings(expr: Expr, root: Expr, region: Region) -> Iterator[tuple[Expr, Expr]]:
    """Pairs f and x, such that the root in this arithmetic is f times the same root of x."""
    base, degree = root.base, int(root.exp.q)
    arithmetic = Arithmetic(region, [expr, base])
    # The expression divides by the first kind, and the second divide the base: neither adds a pole.
    factors = [factor for factor, _ in arithmetic.factors(arithmetic.ratio(expr).den)]
    for factor, power in arithmetic.factors(arithmetic.ratio(base).num):
        factors += [factor] if power >= degree and factor not in factors else []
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
        if root.is_Pow and root.exp.is_Rational and root.exp.p == 1:
            for scale, base in _rescalings(expr, root, region):
                yield replaced(expr, {root: scale * sympy.Pow(base, root.exp)})

"""Sums of shares such as a/(a + b + c). Those of one whole add up to 1, as a table's cells do."""

from functools import lru_cache
from typing import Any

import sympy

from identify.symbolic.result import Expr
from identify.symbolic.writing.cells import is_plain, linear_parts, linear_sum, shortest


@lru_cache(maxsize=4096)
def _share(term: Expr) -> tuple[Expr, dict[Expr, Any]] | None:
    """The whole, and the weight of each of its parts above the line."""
    weight, factors = term.as_coeff_mul()
    below = [x.base for x in factors if x.is_Pow and x.exp == -1 and x.base.is_Add]
    above = [x for x in factors if not x.is_Pow]
    if len(factors) != 2 or len(below) != 1 or len(above) != 1:
        return None
    parts = linear_parts(above[0])
    if parts is None or parts[1] or not all(x.is_Symbol for x in below[0].args):
        return None
    weights = {
        cell: own * (weight.p if weight.q == 1 else weight) for cell, own in parts[0].items()
    }
    return (below[0], weights) if weights.keys() <= set(below[0].args) else None


def with_fewer_shares(expr: Expr) -> Expr | None:
    """None unless the expression is a number plus shares of two or more wholes."""
    constant, terms = expr.as_coeff_add()
    weights: dict[tuple[Expr, Expr], Any] = {}
    for share in map(_share, terms):
        if share is None:
            return None
        for cell, weight in share[1].items():
            weights[share[0], cell] = weights.get((share[0], cell), 0) + weight
    wholes = list(dict.fromkeys(whole for whole, _ in weights))
    if len(wholes) < 2:
        return None
    fewer, rest = shortest(weights, constant, [[(x, cell) for cell in x.args] for x in wholes])
    if len(fewer) == len(weights) and is_plain(weights, constant):
        fewer, rest = weights, constant
    tops = (tuple((cell, k) for (x, cell), k in fewer.items() if x == whole) for whole in wholes)
    return sympy.Add(rest, *map(_fraction, tops, wholes))


@lru_cache(maxsize=4096)
def _fraction(weights: tuple[tuple[Expr, Any], ...], whole: Expr) -> Expr:
    sign = -1 if all(weight < 0 for _, weight in weights) else 1
    return sympy.Mul(sign, linear_sum({cell: sign * k for cell, k in weights}, 0), 1 / whole)

"""A maximum of thousands of sums of fractions, as a joint table gives.

Their fractions repeat, so each is dealt with once. The usual searches would take minutes.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from identify.symbolic.expressions import replaced
from identify.symbolic.pickling import unevaluated
from identify.symbolic.result import Expr

_MANY_TERMS = 200


def is_long_list(expr: Expr) -> bool:
    return isinstance(expr, sympy.Max | sympy.Min) and len(expr.args) > _MANY_TERMS


def divisor_of(term: Expr) -> Expr | None:
    """That of a plain fraction."""
    below = [x.base for x in sympy.Mul.make_args(term) if x.is_Pow and x.exp == -1]
    return below[0] if len(below) == 1 else None


def divisors_of(lists: Sequence[Expr]) -> list[Expr]:
    """The sums that the terms' fractions divide by."""
    parts = dict.fromkeys(x for y in lists for term in y.args for x in sympy.Add.make_args(term))
    found = (x for x in map(divisor_of, parts) if x is not None and x.is_Add)
    return sorted(set(found), key=str)


def with_names(expr: Expr, names: dict[Expr, Expr]) -> Expr:
    @cache
    def fraction(part: Expr) -> Expr:
        return replaced(part, names)

    def term(whole: Expr) -> Expr:
        return sympy.Add(*map(fraction, sympy.Add.make_args(whole)), evaluate=False)

    return unevaluated(type(expr), tuple(map(term, expr.args)))


class _Unsorted(StrPrinter):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__({"order": "none"})
        self._known: dict[Expr, str] = {}

    def _print_Mul(self, expr: Expr) -> str:
        if expr not in self._known:
            self._known[expr] = super()._print_Mul(expr)
        return self._known[expr]

    def _print_LatticeOp(self, expr: Any) -> str:
        return f"{type(expr).__name__}({', '.join(map(self._print, expr.args))})"


def plain_form(expr: Expr) -> str:
    """As `str`, but a long list keeps its order."""
    return str(_Unsorted().doprint(expr) if is_long_list(expr) else expr)

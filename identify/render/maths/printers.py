"""SymPy's printers, taught an author's order: what is added comes before what is subtracted."""

from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from identify.render.maths.long_lists import divisor_of
from identify.symbolic.result import Expr


def is_subtracted(term: Expr) -> bool:
    return bool(term.as_coeff_mul()[0] < 0)


def ordered_terms(expr: Expr) -> list[Expr]:
    def key(term: Expr) -> tuple[bool, int]:
        # 1 - a, but a + b - 1.
        if term.is_number:
            return is_subtracted(term), 10**6 if is_subtracted(term) else 0
        return is_subtracted(term), sum(node.is_Symbol for node in sympy.preorder_traversal(term))

    # SymPy would give a linear sum the same order, but slowly, and a bound may have thousands.
    bare = {term: term.as_coeff_Mul(rational=True)[1] for term in expr.args}
    if all(x.is_Symbol or x == 1 for x in bare.values()) and len({*bare.values()}) == len(
        expr.args
    ):
        return sorted(expr.args, key=lambda term: (key(term), getattr(bare[term], "name", "")))
    below = {term: divisor_of(term) for term in expr.args if not term.is_number}
    if (
        all(x is not None and x.is_Symbol for x in below.values())
        and len({*below.values()}) == len(below) > 1
    ):
        names = {term: x.name for term, x in below.items() if x is not None}
        return sorted(expr.args, key=lambda term: (key(term), names.get(term, "")))
    return sorted(expr.as_ordered_terms(), key=key)


def facing_symbol(relation: Expr) -> Expr:
    """a + b >= 1 rather than 1 <= a + b."""
    if relation.lhs.is_number and not relation.rhs.is_number:
        return relation.reversed
    return relation


class Text(StrPrinter):  # type: ignore[misc]
    """The notation of specs, so that a formula can be pasted back as a claim."""

    def __init__(self, names: dict[str, str]) -> None:
        super().__init__()
        self._names = names
        self._sums: dict[Expr, str] = {}

    def _print_Add(self, expr: Expr, order: Any = None) -> str:
        """A long formula is printed twice: in one line, and then in several."""
        if expr not in self._sums:
            self._sums[expr] = super()._print_Add(expr, order)
        return self._sums[expr]

    def _print_Mul(self, expr: Expr) -> str:
        if expr not in self._sums:
            self._sums[expr] = super()._print_Mul(expr)
        return self._sums[expr]

    def _as_ordered_terms(self, expr: Expr, order: Any = None) -> list[Expr]:
        return ordered_terms(expr)

    def _print_Symbol(self, symbol: Expr) -> str:
        return self._names.get(symbol.name, str(symbol.name))

    def _print_Pow(self, expr: Expr, rational: bool = False) -> str:
        return str(super()._print_Pow(expr, rational)).replace("**", "^")

    def _print_Infinity(self, _: Expr) -> str:
        return "inf"

    def _print_NegativeInfinity(self, _: Expr) -> str:
        return "-inf"

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_LatticeOp(self, expr: Expr) -> str:
        return f"{type(expr).__name__.lower()}({', '.join(map(self._print, expr.args))})"

    def _print_Relational(self, relation: Expr) -> str:
        relation = facing_symbol(relation)
        sign = "=" if relation.rel_op == "==" else relation.rel_op
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"

    def _joined(self, word: str, expr: Expr) -> str:
        parts = [(self._print(p), isinstance(p, sympy.And | sympy.Or)) for p in expr.args]
        return word.join(f"({text})" if nested else text for text, nested in parts)

    def _print_And(self, expr: Expr) -> str:
        return self._joined(" and ", expr)

    def _print_Or(self, expr: Expr) -> str:
        return self._joined(" or ", expr)

    def _print_Piecewise(self, expr: Expr) -> str:
        *tested, (default, _) = expr.args
        cases = (f"{self._print(value)} {self.when(test)} else " for value, test in tested)
        return f"({''.join(cases)}{self._print(default)})"

    def when(self, condition: Expr) -> str:
        return "otherwise" if condition is sympy.true else f"if {self._print(condition)}"

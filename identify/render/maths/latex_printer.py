"""A SymPy formula as one line of LaTeX, which `line_breaks` then fits to the page."""

import re
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from identify.render.maths.printers import facing_symbol, ordered_terms
from identify.symbolic.result import Expr

DOT = r" \cdot "
_WORD = re.compile(r"\{*(\\(?:math(?:rm|it|sf|tt|bf)|text\w*|operatorname)\{[^{}]{2}|[A-Za-z]{2})")


def is_word(latex: str) -> bool:
    """Whether it starts with a name of several letters, which would run into its neighbours."""
    return bool(_WORD.match(latex))


class Latex(LatexPrinter):  # type: ignore[misc]
    def __init__(self, names: dict[str, str]) -> None:
        super().__init__({"mul_symbol": None, "ln_notation": False})
        self._names = names

    def _as_ordered_terms(self, expr: Expr, order: Any = None) -> list[Expr]:
        return ordered_terms(expr)

    def _print_Symbol(self, symbol: Expr, style: str = "plain") -> str:
        return self._names[symbol.name]

    def _print_Mul(self, expr: Expr) -> str:
        bases = (factor.as_base_exp()[0] for factor in expr.args)
        has_words = any(base.is_Symbol and is_word(self._print(base)) for base in bases)
        outer = self._settings["mul_symbol_latex"]
        self._settings["mul_symbol_latex"] = DOT if has_words else " "
        latex = str(super()._print_Mul(expr))
        self._settings["mul_symbol_latex"] = outer
        return latex

    def _print_Max(self, expr: Expr, exp: str | None = None) -> str:
        terms = r",\; ".join(map(self._print, expr.args))
        result = rf"\{type(expr).__name__.lower()}\left\{{{terms}\right\}}"
        return result if exp is None else rf"\left({result}\right)^{{{exp}}}"

    _print_Min = _print_Max

    def _print_Relational(self, relation: Expr) -> str:
        return str(super()._print_Relational(facing_symbol(relation)))

    def _joined(self, word: str, expr: Expr) -> str:
        parts = [(self._print(p), isinstance(p, sympy.And | sympy.Or)) for p in expr.args]
        return word.join(rf"\left({text}\right)" if nested else text for text, nested in parts)

    def _print_And(self, expr: Expr) -> str:
        return self._joined(r" \text{ and } ", expr)

    def _print_Or(self, expr: Expr) -> str:
        return self._joined(r" \text{ or } ", expr)

    def _print_Piecewise(self, expr: Expr) -> str:
        rows = (rf"\displaystyle {self._print(a)} & {self._when(b)}" for a, b in expr.args)
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _when(self, condition: Expr) -> str:
        if condition is sympy.true:
            return r"\text{otherwise}"
        return rf"\text{{if }} {self._print(condition)}"

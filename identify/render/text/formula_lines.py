"""A long formula in plain text, with one term or case a line."""

import re

import sympy

from identify.render.maths.notation import Notation
from identify.render.maths.printers import is_subtracted, ordered_terms
from identify.symbolic.expressions import generators, is_choice
from identify.symbolic.result import Expr

WIDTH, _SHORT = 96, 40
_HOLE = re.compile(r"<part (\d+)>")  # no user's name has a space in it


def formula_lines(notation: Notation, label: str, expr: Expr) -> list[str]:
    """`label` and the formula, whose further lines start below its first."""
    margin = " " * len(label)
    if isinstance(expr, sympy.Piecewise):
        lines: list[str] = []
        for term, condition in expr.args:
            lines.append(f"{margin if lines else label}{notation.text_printer.when(condition)}:")
            lines += formula_lines(notation, margin + "  ", term)
        return lines
    text = label + notation.text(expr)
    if len(text) <= WIDTH or not _has_choice(expr):
        return [text]
    if not expr.is_Add:
        return _opened(notation, label, expr)
    first, *others = ordered_terms(expr)
    lines = _summand(notation, label, first)
    for term in others:
        sign, term = ("- ", -term) if is_subtracted(term) else ("+ ", term)
        if len(longer := f"{lines[-1]} {sign}{notation.text(term)}") <= WIDTH:
            lines[-1] = longer
        else:
            lines += _summand(notation, margin + sign, term)
    return lines


def _has_choice(expr: Expr) -> bool:
    return any(map(is_choice, generators(expr)))


def _summand(notation: Notation, label: str, term: Expr) -> list[str]:
    text = label + notation.text(term)
    return [text] if len(text) <= WIDTH else _opened(notation, label, term)


def _opened(notation: Notation, label: str, product: Expr) -> list[str]:
    """Each long factor that holds a list or cases has its contents on lines of their own."""
    margin, parts, factors = " " * len(label), list[Expr](), []
    for factor in sympy.Mul.make_args(product):
        base, power = factor.args if factor.is_Pow else (factor, 1)
        if _has_choice(base) and (base is product or len(notation.text(base)) > _SHORT):
            factor = sympy.Symbol(f"<part {len(parts)}>") ** power
            parts.append(base)
        factors.append(factor)
    first, *pieces = _HOLE.split(notation.text(sympy.Mul(*factors)))
    lines = [label + first]
    for number, after in zip(pieces[::2], pieces[1::2], strict=True):
        part = parts[int(number)]
        if isinstance(part, sympy.Max | sympy.Min):
            lines[-1] += f"{type(part).__name__.lower()}("
            for term in part.args:
                lines += _summand(notation, margin + "  ", term)
                lines[-1] += "," * (term is not part.args[-1])
        else:
            lines[-1] += "("
            lines += formula_lines(notation, margin + "  ", part)
        lines.append(f"{margin}){after}")
    return lines

"""Derived bounds as text, LaTeX and JSON."""

from collections.abc import Sequence
from typing import Any

import sympy

from identify.render.abbreviations import abbreviated
from identify.render.escaping import latex_text, plain_text
from identify.render.notation import Notation, number_text
from identify.spec.design import SIDES, Spec, Symbol
from identify.symbolic.expressions import divides_a_denominator
from identify.symbolic.result import Derivation, Expr

_WIDTH, _ONE_LINE_LATEX, _MOST_CONDITIONS = 96, 60, 40


def heading(spec: Spec) -> list[str]:
    return [plain_text(line) for line in (spec.title, spec.source) if line]


def formula_lines(notation: Notation, label: str, expr: Expr) -> list[str]:
    """`label` and the formula, with one term or case a line if it is long."""
    margin = " " * len(label)
    if isinstance(expr, sympy.Piecewise):
        lines: list[str] = []
        for term, condition in expr.args:
            lines.append(f"{margin if lines else label}{notation.text_printer.when(condition)}:")
            lines += formula_lines(notation, margin + "  ", term)
        return lines
    text = label + notation.text(expr)
    if len(text) <= _WIDTH or not isinstance(expr, sympy.Max | sympy.Min):
        return [text]
    terms = [f"{margin}  {notation.text(term)}," for term in expr.args]
    return [f"{label}{type(expr).__name__.lower()}(", *terms[:-1], terms[-1][:-1], f"{margin})"]


def excepted(derivation: Derivation) -> list[Expr]:
    """The values that the formulas do not cover, apart from the zeros of their denominators."""
    zeros = []
    for expr in derivation.nonzero:
        constant, rest = expr.as_coeff_Add()
        zeros.append(sympy.Eq(rest, -constant, evaluate=False))
    formulas = derivation.lower, derivation.upper
    return zeros + [
        case
        for case in derivation.degenerate
        if not (isinstance(case, sympy.Eq) and divides_a_denominator(case.lhs - case.rhs, formulas))
    ]


def shortened(
    spec: Spec, derivation: Derivation, probabilities: bool
) -> tuple[Notation, list[Expr], dict[Expr, Expr]]:
    """The two formulas with their repeated parts named, those names, and a notation for all."""
    taken = [*spec.symbols, *spec.variables]
    formulas, names = abbreviated([derivation.lower, derivation.upper], taken)
    return Notation(spec, probabilities, [name.name for name in names]), formulas, names


def derivation_text(
    spec: Spec, derivation: Derivation, probabilities: bool = False, with_conditions: bool = True
) -> list[str]:
    target = spec.targets[derivation.target]
    lines = [plain_text(f"{target.name} = {target.expression.text}  [{derivation.status}]")]
    if derivation.status != "numeric":
        notation, formulas, names = shortened(spec, derivation, probabilities)
        for side, formula in zip(SIDES, formulas, strict=True):
            lines += formula_lines(notation, f"  {side}: ", formula)
        for k, (name, definition) in enumerate(names.items()):
            lines.append(f"  {'     ' if k else 'where'}  {name} = {notation.text(definition)}")
        lines += _condition_lines(notation, derivation) if with_conditions else []
        if left_out := excepted(derivation):
            lines.append(
                f"  Not covered, so solved row by row: {'; '.join(map(notation.text, left_out))}."
            )
    return lines + ([f"  {derivation.note}"] if derivation.note else [])


def _condition_lines(notation: Notation, derivation: Derivation) -> list[str]:
    conditions = [
        f"    {notation.text(i.condition)}" for i in derivation.implications[:_MOST_CONDITIONS]
    ]
    if more := len(derivation.implications) - len(conditions):
        conditions.append(f"    … and {more:,} more, which `idbounds explain` lists")
    return ["  The data fit the design only if:", *conditions] if conditions else []


def _remarks(symbol: Symbol) -> str:
    remarks = [symbol.description] if symbol.description else []
    if symbol.count and symbol.of:
        remarks.append(f"{symbol.count.text} out of {symbol.of.text}")
    if not symbol.probability:
        default = "" if symbol.default is None else f", by default {number_text(symbol.default)}"
        remarks.append(f"{symbol.kind} in {symbol.range_text}{default}")
    return "; ".join(remarks)


def legend_text(spec: Spec) -> list[str]:
    rows = [
        (x.name + (f" = {x.probability.text}" if x.probability else ""), _remarks(x))
        for x in spec.symbols.values()
    ]
    rows += [(v.name, v.description) for v in spec.variables.values() if v.description]
    width = max((len(left) for left, _ in rows), default=0)
    return [plain_text(f"  {left:{width}}  {right}".rstrip()) for left, right in rows]


def bounds_text(spec: Spec, derivations: Sequence[Derivation], probabilities: bool = False) -> str:
    blocks = [heading(spec), *(derivation_text(spec, d, probabilities) for d in derivations)]
    blocks.append(["Symbols", *legend] if (legend := legend_text(spec)) else [])
    return "\n\n".join("\n".join(block) for block in blocks if block)


def derivation_latex(spec: Spec, derivation: Derivation, probabilities: bool = False) -> str:
    """Mathematics, without delimiters."""
    target = spec.targets[derivation.target]
    if derivation.status == "numeric":
        return rf"{Notation(spec).target_latex(target)} \quad \text{{(no formula)}}"
    notation, (lower, upper), names = shortened(spec, derivation, probabilities)
    middle, low, high = notation.target_latex(target), notation.latex(lower), notation.latex(upper)
    length = len(notation.text(lower) + notation.text(upper) + target.expression.text)
    rows = [(middle, rf"\geq {low}"), (middle, rf"\leq {high}")]
    if lower == upper:
        rows = [(middle, f"= {low}")]
    elif length <= _ONE_LINE_LATEX and not names:
        rows = [(rf"{low} \leq {middle}", rf"\leq {high}")]
    for k, (name, definition) in enumerate(names.items()):
        lead = "" if k else r"\text{where } "
        rows.append((lead + notation.latex(name), f"= {notation.latex(definition)}"))
    if derivation.status == "checked":
        rows.append(("", r"\text{(checked, not proved)}"))
    if len(rows) == 1:
        return " ".join(rows[0])
    return "\\begin{aligned}\n" + " \\\\\n".join(map(" &".join, rows)) + "\n\\end{aligned}"


def legend_latex(spec: Spec) -> list[tuple[str, str]]:
    """For each symbol, its mathematics and its plain words."""
    notation = Notation(spec)
    return [
        (
            notation.latex_names[x.name]
            + (f" = {notation.tree_latex(x.probability.tree)}" if x.probability else ""),
            _remarks(x),
        )
        for x in spec.symbols.values()
    ]


def bounds_latex(spec: Spec, derivations: Sequence[Derivation], probabilities: bool = False) -> str:
    """A fragment for a document that loads amsmath."""
    lines = [f"% {latex_text(line)}" for line in heading(spec)]
    notation = Notation(spec, probabilities)
    for derivation in derivations:
        lines.append(
            "% "
            + latex_text(f"{derivation.target}: {derivation.status}. {derivation.note}").rstrip()
        )
        lines += [r"\[", derivation_latex(spec, derivation, probabilities), r"\]"]
        if conditions := [f"${notation.latex(i.condition)}$" for i in derivation.implications]:
            lines.append("The data fit the design only if " + ";\n".join(conditions) + ".")
    if legend := legend_latex(spec):
        lines.append(r"\begin{itemize}")
        lines += [rf"\item ${a}$" + (f": {latex_text(b)}" if b else "") for a, b in legend]
        lines.append(r"\end{itemize}")
    return "\n".join(lines)


def bounds_json(derivation: Derivation) -> dict[str, Any]:
    has_formulas = derivation.status != "numeric"
    return {
        "target": derivation.target,
        "lower": str(derivation.lower) if has_formulas else None,
        "upper": str(derivation.upper) if has_formulas else None,
        "status": derivation.status,
        "identification": derivation.identification or None,
        "conditions": [str(implication.condition) for implication in derivation.implications],
        "not_covered": [str(case) for case in excepted(derivation)] if has_formulas else [],
        "note": derivation.note,
    }

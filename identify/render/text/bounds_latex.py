"""Derived bounds as LaTeX."""

from collections.abc import Sequence
from textwrap import wrap

from identify.render.escaping import latex_text
from identify.render.maths.domain import (
    NOT_COVERED,
    emptying,
    not_covered,
)
from identify.render.maths.line_breaks import WIDEST, width
from identify.render.maths.notation import Notation
from identify.render.text.bounds import heading, remarks, shortened
from identify.spec.design import Spec
from identify.symbolic.result import Derivation

_ONE_LINE_LATEX, _MOST_CONDITIONS, _WORDS = 60, 40, 70


def _latex_words(text: str) -> str:
    return rf"\text{{{latex_text(text)}}}"


def _domain_rows(notation: Notation, derivation: Derivation) -> list[str]:
    """What the data must meet and what is not covered, a few cases a row, and any warning."""
    conditions = [notation.latex(i.condition) for i in derivation.implications[:_MOST_CONDITIONS]]
    if more := len(derivation.implications) - len(conditions):
        conditions.append(_latex_words(f"and {more:,} more"))
    cases, rows = not_covered(derivation, notation.latex, _latex_words), list[str]()
    for lead, items in (("the data fit only if ", conditions), ("not covered: ", cases)):
        for k, item in enumerate(items):
            if k and width(rows[-1] + item) <= WIDEST:
                rows[-1] += rf";\ {item}"
            else:
                rows.append(rf"\quad {item}" if k else _latex_words(lead) + item)
    for words, bound in emptying(derivation, notation.latex, str):
        rows += [*map(_latex_words, wrap(words, _WORDS)), rf"\quad {bound}"]
    return [*rows, *map(_latex_words, wrap(notation.spec.caveat, _WORDS))]


def derivation_latex(
    spec: Spec, derivation: Derivation, probabilities: bool = False, with_domain: bool = True
) -> str:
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
    bounds = " ".join(rows[0]) if len(rows) == 1 else _aligned(list(map(" &".join, rows)))
    domain = _domain_rows(notation, derivation) if with_domain else []
    return _aligned([f"& {row}" for row in (bounds, *domain)]) if domain else bounds


def _aligned(rows: Sequence[str]) -> str:
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def legend_latex(spec: Spec) -> list[tuple[str, str]]:
    """For each symbol, its mathematics and its plain words."""
    notation = Notation(spec)
    return [
        (
            notation.latex_names[x.name]
            + (f" = {notation.written(x.probability)}" if x.probability else ""),
            remarks(x),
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
        lines += [r"\[", derivation_latex(spec, derivation, probabilities, False), r"\]"]
        lines += [latex_text(spec.with_caveat(""))] if spec.caveat else []
        if conditions := [f"${notation.latex(i.condition)}$" for i in derivation.implications]:
            lines.append("The data fit the design only if " + ";\n".join(conditions) + ".")
        if cases := not_covered(derivation, lambda case: f"${notation.latex(case)}$", str):
            lines.append(f"{NOT_COVERED}: " + ";\n".join(cases) + ".")
        lines += [f"{a}${b}$." for a, b in emptying(derivation, notation.latex, latex_text)]
    if legend := legend_latex(spec):
        lines.append(r"\begin{itemize}")
        lines += [rf"\item ${a}$" + (f": {latex_text(b)}" if b else "") for a, b in legend]
        lines.append(r"\end{itemize}")
    return "\n".join(lines)

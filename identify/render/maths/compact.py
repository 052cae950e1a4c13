"""The bounds of one target as a single piece of mathematics, as a notebook shows it."""

from collections.abc import Iterator

from identify.render.escaping import latex_text
from identify.render.maths.boxes import aligned, width
from identify.render.maths.domain import boundary_cases, emptying, not_covered
from identify.render.maths.indexed import over_indices
from identify.render.maths.line_breaks import lines_of
from identify.render.maths.notation import Notation
from identify.spec.design import Spec
from identify.symbolic.result import Derivation, Expr

_ROOM, _MOST_CONDITIONS = 30.0, 40


def _words(text: str) -> str:
    return rf"\text{{{latex_text(text)}}}"


def _domain(notation: Notation, derivation: Derivation) -> Iterator[str]:
    every = over_indices(notation, [i.condition for i in derivation.implications])
    conditions = list(map(notation.latex, every[:_MOST_CONDITIONS]))
    if more := len(every) - len(conditions):
        conditions.append(_words(f"and {more:,} more"))
    cases = not_covered(notation, derivation, notation.latex, _words)
    for lead, items in (("the data fit only if ", conditions), ("not covered: ", cases)):
        yield from [_words(lead) + r";\ ".join(items)] if items else ()
    yield from map(" ".join, boundary_cases(derivation, notation.latex, _words))
    yield from map(" ".join, emptying(derivation, notation.latex, _words))
    yield from [_words(notation.spec.caveat)] if notation.spec.caveat else ()


def compact_latex(
    derivation: Derivation, notation: Notation, formulas: list[Expr], names: dict[Expr, Expr]
) -> str:
    """Without delimiters. The last three arguments are those of `shortened`."""
    target = notation.target_latex(notation.spec.targets[derivation.target])
    low, high = map(notation.latex, formulas)
    rows = [f"{target} = {low}" if low == high else rf"{low} \leq {target} \leq {high}"]
    if low != high and width(rows[0]) > _ROOM:
        rows = [rf"{target} \geq {low}", rf"{target} \leq {high}"]
    for k, (name, definition) in enumerate(names.items()):
        lead = r"\text{and }" if k else r"\text{where }"
        rows.append(f"{lead} {notation.latex(name)} = {notation.latex(definition)}")
    rows += [r"\text{(checked, not proved)}"] if derivation.status == "checked" else []
    return _stacked([*rows, *_domain(notation, derivation)])


def target_alone(spec: Spec, target: str) -> str:
    name = Notation(spec).target_latex(spec.targets[target])
    return _stacked([rf"{name} \quad \text{{(no formula)}}"])


def _stacked(rows: list[str]) -> str:
    lines = [line.indented for row in rows for line in lines_of(row, _ROOM)]
    return aligned(lines) if lines[1:] else lines[0]

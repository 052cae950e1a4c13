"""A bound as a proposition: its assumptions, its formulas and where they apply."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import sympy

from identify.render.documents.blocks import (
    Block,
    Display,
    Equation,
    Inline,
    Lead,
    Math,
    Reference,
    paragraph,
    series,
)
from identify.render.documents.glossary import Glossary
from identify.render.documents.prose import is_small, prose
from identify.render.labels import capitalised, target_words
from identify.render.maths.domain import (
    boundary_cases,
    emptying,
    excepted,
    zero_denominators,
)
from identify.render.maths.indexed import over_indices
from identify.spec.design import SIDES
from identify.symbolic.result import Derivation, Expr

SIGNS = {"lower": r"\geq", "upper": r"\leq"}
FIRST_CASE = "Of several cases, the first that applies holds. "
_KINDS = {"proved": "Proposition", "checked": "Conjecture", "numeric": "Remark"}
_FIT = "The data fit the design only if "
_UNPROVED = (
    "These formulas are checked, not proved: they agree with direct solution at every point tried, "
    "but their proof is unfinished."
)


def has_several_cases(*formulas: Expr) -> bool:
    nodes = (node for formula in formulas for node in sympy.preorder_traversal(formula))
    return any(isinstance(node, sympy.Piecewise) and len(node.args) > 2 for node in nodes)


def punctuated(equations: Sequence[Equation], stop: str = ".") -> Display:
    stops = [*[","] * (len(equations) - 1), stop]
    return Display([replace(x, right=x.right + s) for x, s in zip(equations, stops, strict=True)])


def with_definitions(
    glossary: Glossary, equations: Sequence[Equation], names: Mapping[Expr, Expr]
) -> list[Block]:
    if not names:
        return [punctuated(equations)]
    return [punctuated(equations, ","), paragraph("where"), punctuated(glossary.definitions(names))]


def bound_blocks(
    glossary: Glossary, derivation: Derivation, sides: Collection[str], *label: str
) -> list[Block]:
    """The numbered equations of these sides, and the abbreviations that they use."""
    formulas, names = glossary.formulas(derivation)
    shown: dict[str, Expr] = {
        side: f for side, f in zip(SIDES, formulas, strict=True) if side in sides
    }
    shown = {"value": formulas[0]} if formulas[0] == formulas[1] else shown
    used = {symbol for formula in shown.values() for symbol in formula.free_symbols}
    for name in reversed(names):
        used |= names[name].free_symbols if name in used else set()
    equations = [
        Equation(
            glossary.targets[derivation.target],
            f"{SIGNS.get(side, '=')} {glossary.notation.latex(formula)}",
            glossary.label(derivation.target, *label, side),
        )
        for side, formula in shown.items()
    ]
    return with_definitions(glossary, equations, {x: names[x] for x in names if x in used})


def domain_sentences(glossary: Glossary, derivation: Derivation) -> list[Inline]:
    """Where the formulas do not apply, and what holds there instead."""
    cases: list[Inline] = [
        *map(glossary.math, over_indices(glossary.notation, excepted(derivation), "some"))
    ]
    cases += ["a denominator is zero"] if zero_denominators(derivation) else []
    line: list[Inline] = [FIRST_CASE * has_several_cases(derivation.lower, derivation.upper)]
    if cases:
        joint = "; " if any("text{ " in x.latex for x in cases if isinstance(x, Math)) else ", "
        last = "; or " if joint == "; " else " or "
        line += ["The formulas do not cover values at which ", *series(cases, last, joint), ". "]
    math: Callable[[Expr], Inline] = glossary.math
    for pieces in (*boundary_cases(derivation, math, str), *emptying(derivation, math, str)):
        line += [*pieces, ". "]
    return line


def heading_of(derivations: Sequence[Derivation], target: str) -> str:
    """Such as "Proposition 2". Only what is proved is called a proposition."""
    k, derivation = next((k, d) for k, d in enumerate(derivations, 1) if d.target == target)
    return f"{_KINDS[derivation.status]} {k}"


class Propositions:
    """Conditions that several share are displayed once. Past `most`, they are only counted."""

    def __init__(
        self, glossary: Glossary, derivations: Sequence[Derivation], most: int | None = None
    ) -> None:
        self._glossary, self._derivations, self._most = glossary, derivations, most
        self._displayed: dict[tuple[Expr, ...], str] = {}

    def _conditions(self, derivation: Derivation) -> tuple[list[Block], list[Inline]]:
        """Blocks, and words that the next paragraph starts with."""
        every = [i.condition for i in derivation.implications]
        conditions, lead = tuple(over_indices(self._glossary.notation, every)), _FIT
        if conditions in self._displayed:
            return [], [lead, "they meet ", Reference(self._displayed[conditions]), ". "]
        shown = [self._glossary.math(condition) for condition in conditions[: self._most]]
        if len(shown) <= 3 and is_small(", ".join(x.latex for x in shown)):
            return [], [lead, *series(shown), ". "] if shown else []
        label = self._glossary.label(derivation.target, "conditions")
        self._displayed[conditions] = label
        listed = r", \qquad ".join(x.latex for x in shown)
        blocks: list[Block] = [
            paragraph(lead, "all of these hold:"),
            punctuated([Equation("", listed, label)]),
        ]
        more = len(conditions) - len(shown)
        return blocks, [f"There are {more:,} more, which idbounds explain lists. "] * bool(more)

    def blocks(self, derivation: Derivation) -> Iterator[Block]:
        glossary, name = self._glossary, derivation.target
        words, symbol = capitalised(target_words(glossary.spec, name)), glossary.targets[name]
        line: list[Inline] = [
            Lead(heading_of(self._derivations, name)),
            f" ({words}). " if words[1:] else ". ",
        ]
        if (defined := glossary.target_defined(name)) != symbol:
            line += ["Let ", Math(defined), ". "]
        tags = glossary.assumptions(glossary.tags)
        line += ["Under ", *series(tags), ", "] if tags else ["With no further assumption, "]
        if derivation.status == "numeric":
            line += ["no formula was found for the bounds on ", Math(symbol)]
            yield from prose(*line, ": each row of data is solved by itself. ", derivation.note)
            return
        if derivation.lower == derivation.upper:
            yield from prose(*line, Math(symbol), " is point-identified:")
        else:
            yield from prose(*line, "the sharp bounds on ", Math(symbol), " are")
        yield from bound_blocks(glossary, derivation, SIDES)
        blocks, line = self._conditions(derivation)
        yield from blocks
        line += domain_sentences(glossary, derivation)
        line += [f"{_UNPROVED} "] if derivation.status == "checked" else []
        note = derivation.note
        yield from prose(
            *line,
            note if glossary.spec.with_caveat("") in note else glossary.spec.with_caveat(note),
        )

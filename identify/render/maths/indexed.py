"""Formulas and conditions over families, with one Σ, max or min for many terms."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import count
from typing import Any, Literal

import sympy

from identify.render.escaping import plain_text
from identify.render.maths.notation import (
    RELATIONS,
    Notation,
    latex_name,
    level_latex,
    member_latex,
)
from identify.spec.design import Spec
from identify.spec.vocabulary import level_text
from identify.symbolic.expressions import extreme
from identify.symbolic.result import Boolean, Expr
from identify.symbolic.writing.folding import Bound, Folder, Loop, Member, Node, Slot, Tree

_WORDS = {sympy.Add: "sum", sympy.Max: "max", sympy.Min: "min"}
_FEWEST, _FEWEST_BARE = 3, 5  # terms that are shorter with an index; bare ones are single symbols
_LETTERS = "uvwghijkst"
Names = Mapping[Bound, str]


class Typeset(sympy.Symbol):  # type: ignore[misc]
    """A part of a formula that is written already, and that printers take as one symbol."""

    text: str
    latex: str
    inside: frozenset[Expr]

    @classmethod
    def of(cls, text: str, latex: str, inside: Iterable[Expr] = (), place: str = "") -> Typeset:
        """Factors are printed in the order of `place`, and then of their text."""
        made: Typeset = sympy.Symbol.__xnew__(cls, f"{place}{text}{latex}")
        made.text, made.latex, made.inside = text, latex, frozenset(inside)
        return made

    @property
    def free_symbols(self) -> set[Expr]:
        return {self, *self.inside}

    def _sympystr(self, printer: Any) -> str:
        return self.text

    def _latex(self, printer: Any) -> str:
        return self.latex


@lru_cache(maxsize=4)
def _folder(spec: Spec) -> Folder:
    return Folder(spec.vocabulary)


def _has_indices(notation: Notation) -> bool:
    families = notation.spec.vocabulary.families.values()
    sizes = (len(variable.levels) for family in families for variable in family.variables)
    return not notation.probabilities and any(size >= _FEWEST for size in sizes)


def with_indices(notation: Notation, formula: Expr) -> Expr:
    """The same formula, fit only for printing."""
    if not _has_indices(notation):
        return formula
    writer = _Writer(notation)
    written = writer.expression(_folder(notation.spec).folded(formula), {})
    return written if writer.has_loops else formula


def over_indices(
    notation: Notation, conditions: Sequence[Boolean], scope: Literal["all", "some"] = "all"
) -> list[Boolean]:
    """The same conditions, fit only for printing; `scope` says whether all hold, or some."""
    if not _has_indices(notation):
        return list(conditions)
    writer, found = _Writer(notation), []
    for tree, indices, relation in _folder(notation.spec).repeated(conditions):
        names: dict[Bound, str] = {}
        for index in indices:
            names[index] = writer.name(index, names)
        condition = writer.expression(tree, names)
        letters = list(names.values())
        text, latex = ", ".join(letters), ", ".join(map(latex_name, letters))
        if relation:
            text += f" if {f' {relation} '.join(letters)}"
            latex = f" {RELATIONS[relation]} ".join(map(latex_name, letters))
        if indices:
            words = "for" if scope == "all" else "for some"
            text = f"{notation.text(condition)} {words} {plain_text(text)}"
            latex = rf"{notation.latex(condition)} \text{{ for {scope} }} {latex}"
        found.append(Typeset.of(text, latex) if indices else condition)
    return found


class _Writer:
    def __init__(self, notation: Notation) -> None:
        self._notation, self._folder = notation, _folder(notation.spec)
        self.has_loops = False

    def name(self, index: Bound, names: Names) -> str:
        """As the spec calls it, where that would hide nothing."""
        spec, words = self._notation.spec, self._notation.spec.vocabulary
        declared = [
            name
            for family in words.families.values()
            for name, variable in zip(family.indices, family.variables, strict=True)
            if variable.name == index.variable
        ]
        levels = (level for x in self._folder.variables.values() for level in x.positions)
        taken = {*names.values(), *spec.symbols, *words.definitions, *levels}
        spare = (x for x in _LETTERS if x not in words.families and x not in words.variables)
        own = (x for x in (*declared[:1], *spare) if x not in taken)
        return next(own, None) or next(x for k in count(1) if (x := f"i{k}") not in taken)

    def _slot(self, slot: Slot, names: Names) -> tuple[str, str]:
        if isinstance(slot, Bound):
            return plain_text(names[slot]), latex_name(names[slot])
        level = self._folder.variables[slot.variable].levels[slot.position]
        return plain_text(level_text(level)), level_latex(level)

    def _member(self, member: Member, names: Names) -> Expr:
        family = self._folder.families[member.family]
        if not any(isinstance(slot, Bound) for slot in member.slots):
            pairs = zip(family.variables, member.slots, strict=True)
            return sympy.Symbol(family.member([x.levels[y.position] for x, y in pairs]))  # type: ignore[union-attr]
        texts, latexes = zip(*(self._slot(slot, names) for slot in member.slots), strict=True)
        text = f"{plain_text(family.name)}[{','.join(texts)}]"
        return Typeset.of(text, member_latex(family, latexes), self._defined(family.name))

    def _defined(self, name: str) -> Iterable[Expr]:
        """The members of a family of definitions, which a document must explain."""
        family = self._folder.families[name]
        return (sympy.Symbol(x) for x, _ in family.members() if family.section == "definitions")

    def expression(self, tree: Tree, names: Names, is_factor: bool = False) -> Expr:
        if isinstance(tree, Member):
            return self._member(tree, names)
        if isinstance(tree, Loop):
            return self._loop(tree, names, is_factor)
        if not isinstance(tree, Node):
            return tree
        factors = [x for x in tree.parts if not _is_divisor(x) and not isinstance(x, sympy.Number)]
        is_tight = (tree.head is sympy.Mul and len(factors) > 1) or (
            tree.head is sympy.Pow and (is_factor or not _is_divisor(tree))
        )
        divisors = sum(map(_is_divisor, tree.parts))
        parts = [
            self.expression(x, names, divisors > 1 if _is_divisor(x) else is_tight)
            for x in tree.parts
        ]
        if tree.head in (sympy.Max, sympy.Min):
            flat = (y for x in parts for y in (x.args if x.func is tree.head else [x]))
            return extreme("lower" if tree.head is sympy.Max else "upper", flat)
        is_kept = tree.head is sympy.Piecewise or issubclass(tree.head, sympy.Rel)
        return tree.head(*parts, evaluate=False) if is_kept else tree.head(*parts)

    def _loop(self, loop: Loop, names: Names, is_factor: bool) -> Expr:
        fewest = _FEWEST_BARE if isinstance(loop.body, Member) else _FEWEST
        if not isinstance(loop.limit, Bound) and len(self._folder.levels(loop)) < fewest:
            return self.expression(self._folder.unrolled(loop), names)
        self.has_loops, notation, word = True, self._notation, _WORDS[loop.head]
        inner = {**names, loop.index: self.name(loop.index, names)}
        body, sign = self.expression(loop.body, inner), 1
        if word == "sum" and body.as_coeff_Mul()[0] < 0:
            body, sign = -body, -1
        index, below = self._slot(loop.index, inner)
        if loop.limit and loop.relation:
            limit, latex = self._slot(loop.limit, inner)
            index += f" if {index} {loop.relation} {limit}"
            below += f" {RELATIONS[loop.relation]} {latex}"
        latex = notation.latex(body)
        if word != "sum":
            latex = rf"\left\{{{latex}\right\}}"
        elif body.is_Add:
            latex = rf"\left({latex}\right)"
        latex = rf"\{word}_{{{below}}} {latex}"
        latex = rf"\left({latex}\right)" if is_factor and word == "sum" else latex
        text = f"{word}({notation.text(body)} for {index})"
        return sign * Typeset.of(text, latex, body.free_symbols, place="~")


def _is_divisor(tree: Tree) -> bool:
    return isinstance(tree, Node) and tree.head is sympy.Pow and tree.parts[1] == -1

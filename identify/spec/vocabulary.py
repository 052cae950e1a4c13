"""What a spec declares for its formulas to speak of: variables, families, definitions, a graph."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

from identify.spec.parser import Parsed
from identify.spec.syntax import Expression, Level


def level_text(level: Level) -> str:
    """The level as it is typed in a formula."""
    if not isinstance(level, str) or re.fullmatch(r"[^\W\d]\w*", level):
        return str(level)
    return f'"{level}"' if "'" in level else f"'{level}'"


def level_of(value: Fraction) -> Level:
    """A number as a level: whole, or a float that prints as it, or else the fraction's text."""
    if value.denominator == 1:
        return int(value)
    is_short = abs(value) < 10**17 and Fraction(str(float(value))) == value
    return float(value) if is_short else str(value)


@dataclass(frozen=True)
class FromData:
    """`levels = "data"`. While the records are awaited, the variable has two stand-ins."""

    is_awaited: bool = True
    ends: tuple[int | float, ...] = ()  # of its range, if it has one


@dataclass(frozen=True)
class Variable:
    """A real variable has `ends`, and those are its two levels: means cannot tell the two apart."""

    name: str
    levels: tuple[Level, ...] = (0, 1)
    description: str = ""
    ends: tuple[Expression, Expression] | None = None
    from_data: FromData | None = None

    @cached_property
    def positions(self) -> dict[str, int]:
        return {str(level): position for position, level in enumerate(self.levels)}

    @cached_property
    def values(self) -> tuple[Fraction, ...] | None:
        """The levels as exact numbers, or None if any is a name."""
        if any(isinstance(level, str) for level in self.levels):
            return None
        return tuple(Fraction(str(level)) for level in self.levels)

    @cached_property
    def _suffixes(self) -> tuple[str, ...]:
        labels = tuple(self.positions)
        fit = all(re.fullmatch(r"\w+", label) for label in labels)
        return labels if fit else tuple(map(str, range(len(labels))))

    def suffix(self, level: Level) -> str:
        """What stands for the level in the name of a family's member."""
        return self._suffixes[self.positions[str(level)]]

    def rank(self, level: Level) -> Fraction:
        """Numbers are ordered by size, and names as they are listed."""
        position = self.positions[str(level)]
        return self.values[position] if self.values else Fraction(position)


@dataclass(frozen=True)
class Term:
    """A variable, had `settings` been imposed. A setting is a level, or another term's value."""

    variable: str
    settings: tuple[tuple[str, Level | Term], ...] = ()

    @cached_property
    def name(self) -> str:
        """As it is typed. The core knows the term by this name."""
        parts = []
        for variable, value in self.settings:
            if not isinstance(value, Term):
                parts.append(f"{variable}={level_text(value)}")
            elif value.variable == variable and value.settings:
                parts.append(value.name)
            else:
                parts.append(f"{variable}={value.name}")
        return f"{self.variable}({', '.join(parts)})" if parts else self.variable


@dataclass(frozen=True)
class Index:
    """An index, at one of its variable's levels."""

    variable: Variable
    level: Level


@dataclass(frozen=True)
class Family:
    """Entries that differ only in the levels of their indices, such as `p[x,y]`."""

    name: str
    section: str
    indices: tuple[str, ...]
    variables: tuple[Variable, ...]
    latex: str = ""
    formula: Parsed[Any] | None = field(default=None, compare=False)  # as it is typed

    def member(self, levels: Sequence[Level]) -> str:
        suffixes = (v.suffix(level) for v, level in zip(self.variables, levels, strict=True))
        return "_".join((self.name, *suffixes))

    def label(self, levels: Sequence[Level]) -> str:
        """The member as it is typed."""
        return f"{self.name}[{','.join(map(level_text, levels))}]"

    def members(self) -> Iterator[tuple[str, tuple[Level, ...]]]:
        for levels in product(*(variable.levels for variable in self.variables)):
            yield self.member(levels), levels

    def bound(self, levels: Sequence[Level]) -> dict[str, Index]:
        return dict(zip(self.indices, map(Index, self.variables, levels), strict=True))


@dataclass(frozen=True)
class Definition:
    """A name for a formula, or for one member of a family of them."""

    name: str
    formula: Parsed[Any]  # as it is typed
    indices: Mapping[str, Index] = field(default_factory=dict)
    latex: str = ""
    description: str = ""
    text: str = ""  # with the levels in place of the indices
    in_symbols: Expression | None = None  # its value, if symbols alone give that

    @property
    def shown(self) -> Parsed[Any]:
        return replace(self.formula, text=self.text, is_expanded=True)


@dataclass(frozen=True)
class Graph:
    """A causal graph as it is drawn, and with its latent causes projected out."""

    arrows: tuple[tuple[str, str], ...]
    arcs: tuple[tuple[str, str], ...]  # <->
    latent: tuple[str, ...]
    parents: Mapping[str, tuple[str, ...]]  # of each variable, causes before their effects
    groups: tuple[tuple[str, ...], ...]  # the confounded groups
    patchy: tuple[tuple[str, ...], ...]  # those that no single latent cause reaches in full

    @property
    def caveat(self) -> str:
        """A clause that says where sharp bounds for this graph are only valid; empty if nowhere."""
        groups = " or of ".join(", ".join(group) for group in self.patchy)
        return groups and (
            f"no single latent cause reaches all of {groups}: if the latent causes are separate, "
            "these bounds are only valid, and need not be sharp"
        )


@dataclass(frozen=True)
class Vocabulary:
    variables: Mapping[str, Variable] = field(default_factory=dict)
    families: Mapping[str, Family] = field(default_factory=dict)
    target_families: Mapping[str, Family] = field(default_factory=dict)
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    graph: Graph | None = None
    terms: Mapping[str, Term] = field(default_factory=dict)  # those that the formulas use

    @property
    def from_data(self) -> list[Variable]:
        return [variable for variable in self.variables.values() if variable.from_data]

    def variable_of(self, term: str) -> Variable:
        return self.variables[self.terms[term].variable if term in self.terms else term]

    def variables_in(self, term: str) -> Iterator[str]:
        """The term's own variable, and those that it sets."""
        yield self.variable_of(term).name
        for name, value in self.terms[term].settings if term in self.terms else ():
            yield from self.variables_in(value.name) if isinstance(value, Term) else ()
            yield name

    @cached_property
    def labels(self) -> dict[str, str]:
        """How the members of families of symbols and definitions are typed, by their names."""
        return {
            name: family.label(levels)
            for family in self.families.values()
            for name, levels in family.members()
        }

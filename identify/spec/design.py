"""A validated spec: immutable, and with no knowledge of how it is solved."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

from identify.errors import SpecError, suggestion
from identify.spec.parser import Parsed
from identify.spec.source import Place
from identify.spec.syntax import (
    Chain,
    Expression,
    Independent,
    Level,
    Statement,
    statements_in,
    symbols_in,
    variables_in,
)
from identify.spec.vocabulary import Variable as Variable
from identify.spec.vocabulary import Vocabulary

Entry = TypeVar("Entry")
Cell = tuple[Level, ...]
Side = Literal["lower", "upper"]
SIDES: tuple[Side, Side] = ("lower", "upper")


def placed(share: Fraction, low: Fraction | None, high: Fraction | None) -> Fraction:
    """The point of a range, finite or not, that corresponds to a share strictly inside (0, 1)."""
    if low is not None and high is not None:
        return low + share * (high - low)
    odds = share / (1 - share)
    if low is not None:
        return low + odds
    return odds - 1 / odds if high is None else high - odds


@dataclass(frozen=True)
class Symbol:
    """An observed quantity, a parameter or an unknown. An infinite end of its range is None."""

    name: str
    kind: Literal["observed", "parameter", "unknown"]
    low: Fraction | None = Fraction(0)
    high: Fraction | None = Fraction(1)
    default: Fraction | None = None
    latex: str = ""
    description: str = ""
    probability: Parsed[Expression] | None = None
    count: Parsed[Expression] | None = None
    of: Parsed[Expression] | None = None
    sampled: bool = True
    sample: str = ""  # entries that name different samples were counted on different people

    def admits(self, value: Fraction) -> bool:
        return (self.low is None or self.low <= value) and (self.high is None or value <= self.high)

    def at_share(self, share: Fraction) -> Fraction:
        return placed(share, self.low, self.high)

    @property
    def inputs(self) -> list[str]:
        """The columns and symbols from which `count` and `of` are computed."""
        parts = [part.tree for part in (self.count, self.of) if part]
        return list(dict.fromkeys(name for part in parts for name in symbols_in(part)))

    @property
    def range_text(self) -> str:
        low = "-inf" if self.low is None else f"{float(self.low):g}"
        high = "inf" if self.high is None else f"{float(self.high):g}"
        return f"[{low}, {high}]"


@dataclass(frozen=True)
class Assumption:
    name: str
    statement: Parsed[Statement]
    description: str = ""
    is_implied: bool = False  # by the graph or a range: it is not the user's to drop


@dataclass(frozen=True)
class Target:
    name: str
    expression: Parsed[Expression]
    description: str = ""
    latex: str = ""


@dataclass(frozen=True)
class Claim:
    name: str
    target: str
    lower: Parsed[Expression] | None = None
    upper: Parsed[Expression] | None = None
    without: tuple[str, ...] = ()
    given: tuple[Parsed[Chain], ...] = ()
    description: str = ""

    @property
    def sides(self) -> dict[Side, Parsed[Expression]]:
        return {side: bound for side in SIDES if (bound := getattr(self, side))}


@dataclass(frozen=True)
class Series:
    time: str
    by: str | None = None
    increasing: tuple[str, ...] = ()
    decreasing: tuple[str, ...] = ()


@dataclass(frozen=True)
class Origin:
    """What a spec was built from, for building it again with other levels or targets."""

    tables: Mapping[str, Any]
    place: Place
    folder: Path


@dataclass(frozen=True, eq=False)
class Spec:
    """With a graph, `variables` are the responses in use; the declared ones are in `vocabulary`."""

    variables: Mapping[str, Variable]
    symbols: Mapping[str, Symbol]
    assumptions: Mapping[str, Assumption]
    targets: Mapping[str, Target]
    claims: Mapping[str, Claim] = field(default_factory=dict)
    series: Series | None = None
    title: str = ""
    source: str = ""
    description: str = ""
    example: Path | None = None
    sizes: tuple[str, ...] | None = None  # columns never added over days; None if it does not say
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    # Independent sets of variables. The statements say only as much of that as the bounds need,
    # so a distribution that fits them stands for the product of its marginals on these sets.
    groups: tuple[tuple[str, ...], ...] = ()
    origin: Origin | None = None
    dropped: tuple[str, ...] = ()  # the assumptions that it has lost since

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Results that were pickled by the first release have no vocabulary."""
        self.__dict__.update({"vocabulary": Vocabulary(state["variables"]), **state})

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that the bounds depend on."""
        content = (
            [(v.name, v.levels) for v in self.variables.values()],
            [
                (x.name, x.kind, x.low, x.high, x.probability and x.probability.tree)
                for x in self.symbols.values()
            ],
            [(a.name, a.statement.tree) for a in self.assumptions.values()],
            [(t.name, t.expression.tree) for t in self.targets.values()],
            *([self.vocabulary.graph] if self.caveat else ()),
        )
        return hashlib.sha256(repr(content).encode()).hexdigest()

    @cached_property
    def has_independence(self) -> bool:
        """Whether it has a graph, or declares variables independent."""
        parts = (x for a in self.assumptions.values() for x in statements_in(a.statement.tree))
        return bool(self.groups) or any(isinstance(part, Independent) for part in parts)

    @property
    def caveat(self) -> str:
        return self.vocabulary.graph.caveat if self.vocabulary.graph else ""

    def with_caveat(self, note: str) -> str:
        sentence = self.caveat and f"{self.caveat[0].upper()}{self.caveat[1:]}."
        return f"{note} {sentence}".strip()

    @property
    def name(self) -> str:
        """Of its file or of the bundled model; empty if it was given in Python."""
        return Path(self.origin.place.file or "").name if self.origin else ""

    def of_kind(self, kind: str) -> list[Symbol]:
        return [symbol for symbol in self.symbols.values() if symbol.kind == kind]

    @property
    def stated_assumptions(self) -> dict[str, Assumption]:
        return {name: a for name, a in self.assumptions.items() if not a.is_implied}

    def marginals(self, masses: Mapping[Cell, Any]) -> dict[tuple[str, ...], dict[Cell, Any]]:
        """The law of each independent group; without a graph, all variables are one group."""
        laws: dict[tuple[str, ...], dict[Cell, Any]] = {}
        for group in self.groups or [tuple(self.variables)]:
            law = laws[group] = {}
            for cell, mass in masses.items():
                part = tuple(
                    x for name, x in zip(self.variables, cell, strict=True) if name in group
                )
                law[part] = law[part] + mass if part in law else mass
        return laws

    def as_stated(self) -> "Spec":
        """The observed quantities alone, on the variables of their text, and with no graph."""
        if self.vocabulary.graph is None:
            return self
        symbols = {
            name: replace(x, probability=(p := x.probability) and replace(p, tree=p.as_stated))
            for name, x in self.symbols.items()
        }
        trees = (x.probability.tree for x in symbols.values() if x.probability)
        variables = {
            name: replace(self.vocabulary.variable_of(name), name=name)
            for tree in trees
            for name in variables_in(tree)
        }
        return Spec(variables, symbols, {}, {})

    @property
    def columns(self) -> list[str]:
        """The data columns that `count` and `of` name."""
        names = (name for symbol in self.symbols.values() for name in symbol.inputs)
        return [name for name in dict.fromkeys(names) if name not in self.symbols]

    def target(self, name: str | None) -> Target:
        """The named target, or the only one."""
        if name is None:
            if len(self.targets) > 1:
                raise SpecError(f"name one of the targets: {', '.join(self.targets)}")
            return next(iter(self.targets.values()))
        first, *others = self.targets_named(name)
        if others:
            raise SpecError(f"name one of the targets: {', '.join([first, *others])}")
        return self.targets[first]

    def targets_named(self, name: str, missing_ok: bool = False) -> list[str]:
        """The target of this name, a member written as `risk[1]`, or all of a family."""
        if name not in self.targets and isinstance(name, str):
            for family in self.vocabulary.target_families.values():
                whole = (family.name, f"{family.name}[{','.join(family.indices)}]")
                wanted = name.replace(", ", ",")
                if found := [
                    member
                    for member, levels in family.members()
                    if wanted in (*whole, family.label(levels)) and member in self.targets
                ]:
                    return found
            if missing_ok:
                return []
        return [look_up(self.targets, name, "target").name]

    @cached_property
    def _constraining(self) -> frozenset[str]:
        observed = {x.name: x.probability.tree for x in self.symbols.values() if x.probability}
        statements = (assumption.statement.tree for assumption in self.assumptions.values())
        return frozenset(observed).union(*map(symbols_in, (*observed.values(), *statements)))

    def symbols_for(self, targets: Iterable[str]) -> list[str]:
        """The observed symbols and the parameters on which these targets' bounds can depend."""
        used = self._constraining.union(
            *(symbols_in(self.targets[t].expression.tree) for t in targets)
        )
        return [x.name for x in self.symbols.values() if x.name in used and x.kind != "unknown"]

    def without(self, names: Iterable[str]) -> "Spec":
        dropped = {look_up(self.assumptions, name, "assumption").name for name in names}
        if not dropped:
            return self
        kept = {name: a for name, a in self.assumptions.items() if name not in dropped}
        claims = {
            name: replace(claim, without=tuple(n for n in claim.without if n not in dropped))
            for name, claim in self.claims.items()
        }
        return replace(
            self, assumptions=kept, claims=claims, dropped=(*self.dropped, *sorted(dropped))
        )

    def unobserved(self, names: Iterable[str]) -> "Spec":
        """The spec in which these symbols no longer say anything of the distribution."""
        freed = {name: replace(self.symbols[name], probability=None) for name in names}
        kept = {
            name: a
            for name, a in self.assumptions.items()
            if not a.is_implied or freed.keys().isdisjoint(symbols_in(a.statement.tree))
        }
        return replace(self, symbols={**self.symbols, **freed}, assumptions=kept)

    def extended(
        self, symbols: Iterable[Symbol] = (), assumptions: Iterable[Assumption] = ()
    ) -> "Spec":
        return replace(
            self,
            symbols={**self.symbols, **{symbol.name: symbol for symbol in symbols}},
            assumptions={**self.assumptions, **{a.name: a for a in assumptions}},
        )

    def unused_name(self, stem: str) -> str:
        while stem in self.symbols or stem in self.assumptions:
            stem += "_"
        return stem


def look_up(entries: Mapping[str, Entry], name: str, noun: str) -> Entry:
    if name not in entries:
        raise SpecError(f'unknown {noun} "{name}"\n{suggestion(str(name), entries, noun + "s")}')
    return entries[name]

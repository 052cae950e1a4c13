"""A piece of a design: some of its entries, as a small design of their own."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, NamedTuple, TypeVar

import sympy

from identify.program.symbols import ranges_of
from identify.spec import syntax as s
from identify.spec.design import Assumption, Spec, Symbol, Target, Variable
from identify.spec.parser import Parsed
from identify.spec.source import Place
from identify.spec.vocabulary import Vocabulary
from identify.symbolic.exact_values import coverage_formulas
from identify.symbolic.expressions import replaced
from identify.symbolic.reals.margins import Margins
from identify.symbolic.result import Derivation, Expr, Implication
from identify.work.budget import Budget

GOAL = "part"  # the name of a piece's target
Found = TypeVar("Found")
Solve = Callable[[Spec, str, Budget], Derivation]


class WholeError(Exception):
    """The design does not split in this way, or a piece of it has no proved formula."""


class Entry(NamedTuple):
    """An observed quantity, whose `tree` is its expression; or one statement of an assumption."""

    name: str
    tree: Any
    is_observed: bool = False


def entries_of(spec: Spec) -> Iterator[Entry]:
    for name, symbol in spec.symbols.items():
        if symbol.probability:
            yield Entry(name, symbol.probability.tree, is_observed=True)
    for name, assumption in spec.assumptions.items():
        for part in s.statements_in(assumption.statement.tree):
            if type(part) is s.Chain:
                yield from (Entry(name, s.Chain((a, b), (sign,))) for a, sign, b in part.links())
            else:
                yield Entry(name, part)


@dataclass(eq=False)
class Piece:
    """The whole design's other observed symbols are parameters here.

    `own` are symbols that the whole lacks or means otherwise. `cites` gives, for an entry that the
    whole lacks, those from which it follows.
    """

    whole: Spec
    entries: list[Entry] = field(default_factory=list)
    own: dict[str, Symbol] = field(default_factory=dict)
    cites: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def spec(self, goals: Sequence[s.Expression]) -> Spec:
        """The first goal is the target `GOAL`."""
        observed = {x.name: x.tree for x in self.entries if x.is_observed}
        trees = [*(x.tree for x in self.entries), *goals]
        names = [*observed, *(name for tree in trees for name in s.symbols_in(tree))]
        symbols = {}
        for name in dict.fromkeys(names):
            like = self.own.get(name) or self.whole.symbols[name]
            tree = _parsed(observed[name]) if name in observed else None
            kind = "observed" if tree else "parameter"
            symbols[name] = Symbol(name, kind, like.low, like.high, None, like.latex, "", tree)  # type: ignore[arg-type]
        statements: dict[str, list[s.Statement]] = {}
        for entry in (entry for entry in self.entries if not entry.is_observed):
            statements.setdefault(entry.name, []).append(entry.tree)
        assumptions = {x: Assumption(x, _parsed(s.together(y))) for x, y in statements.items()}
        used = {name for tree in trees for name in s.variables_in(tree)}
        variables = {x: y for x, y in self.whole.variables.items() if x in used}
        variables = variables or {GOAL: Variable(GOAL, (0,))}
        titles = [GOAL, *(f"{GOAL}{k}" for k in range(1, len(goals)))]
        targets = {x: Target(x, _parsed(y)) for x, y in zip(titles, goals, strict=False)}
        return Spec(variables, symbols, assumptions, targets, vocabulary=Vocabulary(variables))


def _parsed(tree: Any) -> Parsed[Any]:
    return Parsed(tree, "", Place())


def likeness(spec: Spec) -> object:
    """The same for two designs that differ only in names."""
    symbols = {name: k for k, name in enumerate(spec.symbols)}
    variables = {name: k for k, name in enumerate(spec.variables)}

    def shape(node: Any, names: Mapping[str, int] = symbols) -> object:
        if isinstance(node, s.Is):
            return variables[node.variable], str(node.level)
        if isinstance(node, s.Name):
            return names[node.name]
        inner = variables if isinstance(node, s.Independent) else names
        if isinstance(node, tuple):
            return tuple(shape(part, inner) for part in node)
        if not is_dataclass(node):
            return node
        return type(node), *(shape(getattr(node, x.name), inner) for x in fields(node) if x.compare)

    return (
        tuple(variable.levels for variable in spec.variables.values()),
        tuple(
            (x.low, x.high, x.probability and shape(x.probability.tree))
            for x in spec.symbols.values()
        ),
        tuple(shape(x.statement.tree) for x in spec.assumptions.values()),
        tuple(shape(x.expression.tree) for x in spec.targets.values()),
    )


def _renamed(found: Any, names: Mapping[str, str], symbols: Mapping[Expr, Expr]) -> Any:
    if isinstance(found, sympy.Basic):
        return replaced(found, symbols)
    if isinstance(found, Implication):
        sources = tuple(names[name] for name in found.sources)
        return Implication(replaced(found.condition, symbols), sources, found.is_fragile)
    if isinstance(found, Derivation):
        parts = {x.name: _renamed(getattr(found, x.name), names, symbols) for x in fields(found)}
        return replace(found, **parts)
    if isinstance(found, tuple):
        return tuple(_renamed(part, names, symbols) for part in found)
    return found


class Pieces:
    """Works on pieces, and only once on all that are alike."""

    def __init__(self, solve: Solve, budget: Budget) -> None:
        self._solve, self.budget = solve, budget
        self._known: dict[object, tuple[Spec, Any]] = {}

    def once(self, work: Callable[[Spec], Found], spec: Spec) -> Found:
        """`work` returns formulas, derivations, plain values or tuples of these."""
        self.budget.tick()
        if (key := (work, likeness(spec))) not in self._known:
            self._known[key] = spec, work(spec)
        first, found = self._known[key]
        pairs = list(zip(first.symbols, spec.symbols, strict=True))
        symbols = {sympy.Symbol(a): sympy.Symbol(b) for a, b in pairs if a != b}
        names = dict([*zip(first.assumptions, spec.assumptions, strict=True), *pairs])
        renamed: Found = _renamed(found, names, symbols)
        return renamed

    def _derived(self, spec: Spec) -> Derivation:
        return self._solve(spec, GOAL, self.budget)

    def _proved(self, spec: Spec) -> Derivation:
        found = self.once(self._derived, spec)
        infinities = (sympy.oo, -sympy.oo)
        if (
            found.status != "proved"
            or found.emptying
            or sympy.Tuple(found.lower, found.upper).has(*infinities)
        ):
            raise WholeError
        return found

    def bounds(self, piece: Piece, goal: s.Expression) -> Derivation:
        return self._proved(piece.spec([goal]))

    def _together(self, spec: Spec) -> tuple[bool, Derivation]:
        goals = [target.expression for target in spec.targets.values()]
        total = _parsed(s.Sum(tuple(goal.tree for goal in goals)))
        whole, *each = (
            self._proved(replace(spec, targets={GOAL: Target(GOAL, goal)}))
            for goal in (total, *goals)
        )
        return adds_up(spec, whole, each, self.budget) == (True, True), whole

    def reached_together(self, piece: Piece, goals: Sequence[s.Expression]) -> Derivation | None:
        """The bounds of the sum, if one distribution gives all their least values and one their
        greatest. That is so exactly if the bounds of the sum are the sums of the bounds.
        """
        is_so, whole = self.once(self._together, piece.spec(goals))
        return whole if is_so else None


def margins_of(
    spec: Spec, found: Iterable[Derivation], formulas: Sequence[Expr], budget: Budget
) -> Margins:
    """For comparing formulas where all of these derivations hold."""
    facts = list(dict.fromkeys(x for derivation in found for x in coverage_formulas(derivation)))
    shared = [symbol.name for symbol in spec.of_kind("parameter")]
    return Margins(ranges_of(spec), formulas, facts, budget, shared)


def adds_up(
    spec: Spec, whole: Derivation, parts: Sequence[Derivation], budget: Budget
) -> tuple[bool, bool]:
    """For each side, whether the bound of the whole is proved to be the sum of its parts'."""
    lower, upper = (
        sympy.Add(*ends) for ends in zip(*((x.lower, x.upper) for x in parts), strict=True)
    )
    margins = margins_of(spec, [whole, *parts], [lower, upper, whole.lower, whole.upper], budget)
    return margins.is_equal(whole.lower, lower), margins.is_equal(whole.upper, upper)

"""A design with independent groups, as small designs that have no variable in common."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from identify.errors import SpecError
from identify.program.algebra import Ratio
from identify.program.divisors import ZERO, denominators, sum_of
from identify.program.factorising.factors import ONE, Factor, Factors, assumed, connected, parsed
from identify.program.factorising.facts import Equation, Facts
from identify.program.factorising.fusing import fused
from identify.program.factorising.groups import EntangledError, Groups, events_in, has_groups
from identify.program.factorising.ledger import Ledger, number_of
from identify.program.factorising.placeholders import Placeholders
from identify.program.factorising.solving import Solution
from identify.program.factorising.spans import Span
from identify.program.factorising.target import Splitter, Target
from identify.program.links import Link, is_silenced
from identify.program.symbols import Symbols, Values
from identify.program.trees import substituted
from identify.spec import design
from identify.spec import syntax as s
from identify.spec.causal.responses import event_of
from identify.spec.core.diagrams import TooLargeError
from identify.spec.design import Spec, Symbol, Variable
from identify.work.budget import Budget

GOAL = "goal"
_TOO_MUCH = (EntangledError, TooLargeError, SpecError, RecursionError)
_NOBODY = {"_": Variable("_")}  # for statements that have no probability left in them


@dataclass(frozen=True, eq=False)
class Part:
    """Its target GOAL enters the design's with this `weight`. Other targets must not be 0."""

    spec: Spec
    weight: s.Expression | None

    @property
    def guards(self) -> list[str]:
        return [name for name in self.spec.targets if name != GOAL]


@dataclass(frozen=True, eq=False)
class Parts:
    """The data fit the design if they meet the `ledger` and fit each part.

    - `target`: None if it is undefined.
    - `meanings`: the parts' new symbols, each as a sum in those of the design.
    - `is_fragile`: data that do not fit might, if an event on which they were observed were empty.
    """

    parts: tuple[Part, ...]
    target: Target | None
    meanings: Mapping[str, tuple[Ratio, ...]]
    symbols: Mapping[str, Symbol]
    ledger: Ledger
    is_fragile: bool
    factors: Factors
    solution: Solution

    @property
    def values(self) -> dict[str, Fraction]:
        """Of the old symbols and the new, if the design was taken apart at given values."""
        new = {name: sum(map(number_of, x), Fraction(0)) for name, x in self.meanings.items()}
        return {**(self.ledger.symbols.values or {}), **new}


@lru_cache(maxsize=32)
def factors_of(spec: Spec, target: str | None) -> Factors | None:
    """None if the design has no independent groups that matter."""
    if not has_groups(spec) or spec.of_kind("unknown"):
        return None
    tree = ZERO if target is None else spec.targets[target].expression.tree
    with suppress(*_TOO_MUCH):
        factors = Factors(Groups(spec, tree), tree)
        return factors if len({x.group for x in factors.blocks}) > 1 else None
    return None


@lru_cache(maxsize=32)
def _fused(factors: Factors) -> Factors | None:
    with suppress(*_TOO_MUCH):
        return fused(factors)
    return None


def take_apart(
    spec: Spec,
    target: str | None,
    budget: Budget,
    values: Values | None = None,
    tolerance: Fraction = Fraction(0),
) -> Parts | None:
    """In the symbols, or at `values`. None if the design must be solved as a whole.

    At `values`, raises ArithmeticError where a function of them is undefined.
    """
    factors = factors_of(spec, target)
    while factors:
        links = [x for x in factors.groups.links if values is None or not is_silenced(x, values)]
        names = spec.symbols_for([] if target is None else [target])
        ledger = Ledger(Symbols(spec, names, (x.statement for x in links), values), tolerance)
        with suppress(EntangledError):
            return _Builder(spec, factors, links, ledger, budget).parts()
        factors = _fused(factors)
    return None


class _Builder:
    def __init__(
        self,
        spec: Spec,
        factors: Factors,
        links: Sequence[Link],
        ledger: Ledger,
        budget: Budget,
    ) -> None:
        self._spec, self._factors, self._ledger = spec, factors, ledger
        self._facts = facts = Facts(factors, links, ledger, budget)
        events = events_in([*(link.statement for link in facts.others), factors.target])
        shared = {k for e in events for box in factors.boxes(e) for x in box for k in x.blocks}
        self._solution = Solution(factors, facts, shared, ledger, budget)
        self._new = Placeholders(spec, factors, self._solution, ledger)
        self._pins = {x: v for x, v in self._solution.pins.items() if not x.is_scale}
        self._statements: list[tuple[str, s.Chain]] = []
        self._observed: list[Symbol] = []
        self._known = spec.unused_name("known")  # the assumption that holds what was worked out

    def parts(self) -> Parts:
        factors, solution = self._factors, self._solution
        for link in self._facts.others:
            self._restate(link)
        for event in dict.fromkeys(factors.carriers):
            self._ensure_occurs(event)
        self._statements += ((self._known, self._chain(x)) for x in solution.equations)
        guards = [factors.tree(x) for x in dict.fromkeys(solution.guards) if self._is_open(x)]
        trees: list[s.Node] = [*guards, *(chain for _, chain in self._statements)]
        trees += (x.probability.tree for x in self._observed if x.probability)
        trees += map(factors.tree, self._pins)
        together = connected([*(x.spec.variables for x in factors.blocks), *map(_names, trees)])
        target = self._target(together)
        shares = target.shares if target else []
        guards += target.guards if target else []
        together = connected([*together, *map(_names, [*guards, *(x.tree for x in shares)])])
        ranks = factors.groups.diagrams.ranks
        parts = []
        for names in [*sorted(together, key=lambda x: min(map(ranks.__getitem__, x))), set()]:
            share = next((x for x in shares if _is_within(x.tree, names)), None)
            own = [tree for tree in guards if _is_within(tree, names)]
            if spec := self._part(names, share.tree if share else None, own):
                parts.append(Part(spec, share.weight if share else None))
        new, is_fragile = self._new, self._facts.has_scales
        return Parts(
            tuple(parts), target, new.meanings, new.symbols, self._ledger, is_fragile, factors,
            solution,
        )  # fmt: skip

    def _ensure_occurs(self, event: s.Event) -> None:
        """It does, where a known product that lies within it is not 0."""
        factors, ledger = self._factors, self._ledger
        for whole in (factor for box in factors.boxes(event) for factor in box):
            known = self._facts.known.items()
            inside = (
                v for box, v in known if any(factors.widest([x, whole]) == whole for x in box)
            )
            if not ledger.divisor(ledger.total(inside)):
                raise EntangledError

    def _is_open(self, guard: Factor) -> bool:
        if (parts := self._solution.parts_of(guard)) is None:
            return True
        if not self._ledger.divisor(self._ledger.total(parts)):
            raise EntangledError
        return False

    def _target(self, together: Sequence[set[str]]) -> Target | None:
        values = self._ledger.symbols.values
        try:
            splitter = Splitter(self._factors, self._solution, self._new, values)
            return splitter.split(together)
        except ArithmeticError:
            return None

    def _restate(self, link: Link) -> None:
        images = {p: self._probability(p) for p in s.probabilities_in(link.statement)}
        chain: s.Chain = substituted(link.statement, images)
        if link.source.kind == "observed":
            symbol = self._spec.symbols[link.source.name]
            self._observed.append(replace(symbol, probability=parsed(chain.operands[0], "")))
        else:
            self._statements.append((link.source.name, chain))

    def _probability(self, node: s.Probability) -> s.Expression:
        """One whose condition may yet be empty stays as it is, and so keeps its meaning there."""
        if node.given is None or not s.probabilities_in(self._new.event(node.given)):
            return self._new.probability(node)
        groups = self._factors.groups
        joint, given = groups.node(node.joint), groups.node(node.given)
        if self._facts.has_scales or len(groups.groups_in(joint) | groups.groups_in(given)) > 1:
            raise EntangledError
        return s.Probability(event_of(groups.diagrams, joint), event_of(groups.diagrams, given))

    def _chain(self, equation: Equation) -> s.Chain:
        factors, ledger, value = self._factors, self._ledger, equation.value
        if equation.is_positive and (found := equation.proportions()):
            factor = factors.combined((x, weight) for (x,), weight in found[1].items())
            left = factors.tree(factor)
            value /= ledger.divisor(found[0])
        else:
            terms = equation.terms.items()
            left = sum_of([s.Product((self._new.of([c]), factors.tree(x))) for (x,), c in terms])
        right = s.Name(self._new.new([value], is_share=False).name) if value else ZERO
        return s.Chain((left, right), ("=" if equation.is_equality else ">=",))

    def _part(
        self, names: set[str], goal: s.Expression | None, guards: Sequence[s.Expression]
    ) -> Spec | None:
        """None if the ledger can say all that there is to say of these variables."""
        factors = self._factors
        blocks = {k: x.spec for k, x in enumerate(factors.blocks) if names & set(x.spec.variables)}
        pins = [x for x in self._pins if min(x.blocks) in blocks]
        chains = [(name, x) for name, x in self._statements if _is_within(x, names)]
        observed = [
            x for x in self._observed if x.probability and _is_within(x.probability.tree, names)
        ]
        if not (goal or guards or chains or observed) and self._settled(pins):
            return None
        statements: dict[str, list[s.Statement]] = {}
        for block in blocks.values():
            for name, assumption in block.assumptions.items():
                statements.setdefault(name, []).append(assumption.statement.tree)
        for name, chain in chains:
            statements.setdefault(name, []).append(chain)
        # The proof of a ratio is quicker with fewer symbols, so no table keeps its last cell.
        for entry in self._entries(
            self._independent(pins) if goal and denominators(goal) else pins
        ):
            if isinstance(entry, Symbol):
                observed.append(entry)
            else:
                statements.setdefault(self._known, []).append(entry)
        trees = {GOAL: goal or ZERO, **{f"guard_{k}": x for k, x in enumerate(guards)}}
        used: list[s.Node] = [*trees.values(), *(x for found in statements.values() for x in found)]
        used += (x.probability.tree for x in observed if x.probability)
        mentioned = {name for tree in used for name in s.symbols_in(tree)}
        known = {**self._spec.symbols, **self._new.symbols}
        symbols = {x.name: x for x in observed}
        for name in (name for name in known if name in mentioned and name not in symbols):
            symbols[name] = Symbol(name, "parameter", known[name].low, known[name].high)
        variables = {x.name: x for block in blocks.values() for x in block.variables.values()}
        return Spec(
            variables or _NOBODY,
            symbols,
            {name: assumed(name, found) for name, found in statements.items()},
            {name: design.Target(name, parsed(tree, name)) for name, tree in trees.items()},
        )

    def _independent(self, pins: Sequence[Factor]) -> list[Factor]:
        """The smallest events first, so that a table's cells serve before its margins."""

        def size(factor: Factor) -> tuple[bool, int]:
            cells = self._factors.cells(factor)
            return cells is None, 0 if cells is None else int(cells.sum())

        span = Span(Fraction(1), self._ledger.minus)
        span.add(ONE.vector, ONE)
        return [x for x in sorted(pins, key=size) if span.add(x.vector, x) is None]

    def _settled(self, pins: Sequence[Factor]) -> bool:
        """Events that do not overlap can have any probabilities that add up to at most 1."""
        cells = self._independent(pins)
        if cells and not self._factors.are_disjoint(cells):
            return False
        values = [self._pins[x] for x in cells]
        ledger = self._ledger
        ledger.nonnegative += [*values, ledger.total([ledger.one, *(-x for x in values)])]
        return True

    def _entries(self, pins: Sequence[Factor]) -> Iterator[Symbol | s.Statement]:
        """In the symbols every cell has a placeholder, the last of a table too."""
        factors, ledger = self._factors, self._ledger
        needed = self._independent(pins)
        for factor in pins:
            value, tree = self._pins[factor], factors.tree(factor)
            is_event, is_share = isinstance(tree, s.Probability), factors.cells(factor) is not None
            if factor not in needed and not (is_event and ledger.symbols.values is None):
                continue
            if isinstance(tree, s.Probability) and not value:
                yield s.Implies(tree.event, s.IMPOSSIBLE)
            elif value.is_constant and ledger.symbols.values is None:
                yield s.Chain((tree, s.Number(number_of(value))), ("=",))
            else:
                if is_share and ledger.symbols.values is None:
                    self._keep_in_range(factor, pins)
                symbol = self._new.new([value], is_share)
                yield replace(symbol, kind="observed", probability=parsed(tree, symbol.name))

    def _keep_in_range(self, event: Factor, pins: Sequence[Factor]) -> None:
        """A part takes the range of a placeholder for granted, so the ledger must ask for it."""
        ledger, value = self._ledger, self._pins[event]
        ledger.nonnegative.append(value)
        if not self._factors.cover(event, pins, is_opposite=True):
            ledger.nonnegative.append(ledger.one - value)


def _names(tree: s.Node) -> set[str]:
    return set(s.variables_in(tree))


def _is_within(tree: s.Node, names: set[str]) -> bool:
    """A tree without variables belongs to the part that has none."""
    own = _names(tree)
    return bool(own & names) or not (own or names)

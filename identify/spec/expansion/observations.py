"""What the observed symbols say of a probability or a mean, as the formulas state them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations

from identify import limits
from identify.spec import syntax as s
from identify.spec.core.diagrams import ALWAYS, NEVER, Diagrams, Node, TooLargeError
from identify.spec.design import Spec
from identify.spec.expansion.context import Scope
from identify.spec.expansion.linear_spans import Span, Vector, weighted
from identify.spec.vocabulary import Family

Functional = dict[Node, Fraction]  # Σ weight · P(event)
_ONE = s.Number(Fraction(1))


class Observations:
    def __init__(self, spec: Spec) -> None:
        self._spec, self._diagrams = spec, Diagrams()
        self._words = spec.vocabulary

    @cached_property
    def _stated(self) -> dict[str, s.Expression]:
        symbols = self._spec.symbols.values()
        return {x.name: x.probability.as_stated for x in symbols if x.probability}

    def _leaf(self, event: s.Is, within: Node) -> Node:
        diagrams, variable = self._diagrams, self._words.variable_of(event.variable)
        if event.variable not in diagrams.variables:
            diagrams.declare(replace(variable, name=event.variable), len(diagrams.variables))
        position = variable.positions[str(event.level)]
        return diagrams.both(within, diagrams.among(event.variable, [position]))

    def _events(self, probability: s.Probability) -> tuple[Node, Node]:
        """The joint event and the condition."""
        given = self._diagrams.of(probability.given or s.CERTAIN, self._leaf)
        return self._diagrams.of(probability.event, self._leaf, given), given

    def tables(self) -> list[tuple[str, ...]]:
        """The sets of members of a family that must add up to 1."""
        families = (f for f in self._words.families.values() if f.section == "observed")
        try:
            return list(dict.fromkeys(table for f in families for table in self._tables_of(f)))
        except TooLargeError:
            return []

    def _tables_of(self, family: Family) -> Iterator[tuple[str, ...]]:
        members = dict(family.members())
        trees = {name: self._stated.get(name) for name in members}
        cells = {name: tree for name, tree in trees.items() if isinstance(tree, s.Probability)}
        axes = range(len(family.indices) if len(cells) == len(members) else 0)
        for fixed in (chosen for size in axes for chosen in combinations(axes, size)):
            slices: dict[tuple[s.Level, ...], list[str]] = {}
            for name, levels in members.items():
                slices.setdefault(tuple(levels[k] for k in fixed), []).append(name)
            found = [tuple(x) for x in slices.values() if self._is_split([cells[n] for n in x])]
            if found:
                yield from found
                return

    def _is_split(self, cells: Sequence[s.Probability]) -> bool:
        """Whether the events have one condition, and divide it among them."""
        condition = self._events(cells[0])[1]
        if condition == NEVER or any(self._events(cell)[1] != condition for cell in cells):
            return False
        return self._diagrams.disjoint_union([self._events(cell)[0] for cell in cells]) == condition

    def in_symbols(self, quantity: s.Expression, scope: Scope) -> s.Expression | None:
        """None if no sums, products and ratios of observed symbols are seen to give it."""
        self._words = replace(self._words, terms=scope.terms)
        try:
            if name := self._by_shape.get(self._shape(quantity)):
                return s.Name(name)
            return self._combined(quantity)
        except TooLargeError:
            return None

    @cached_property
    def _by_shape(self) -> dict[object, str]:
        return {self._shape(tree): name for name, tree in reversed(self._stated.items())}

    def _shape(self, node: s.Node) -> object:
        """The same for two expressions that differ only in how their events are spelled."""
        if isinstance(node, s.Probability):
            return self._events(node)
        parts = tuple(map(self._shape, s.children(node)))
        return (type(node), getattr(node, "function", ""), parts) if parts else node

    def _functional(self, tree: s.Expression) -> tuple[Functional, Node] | None:
        """The tree as (a functional) / P(its condition), if it is linear under one condition."""
        conditions = {self._events(p)[1] for p in s.probabilities_in(tree)}
        if len(conditions) != 1 or (terms := weighted(tree)) is None:
            return None
        functional: Functional = {}
        given = conditions.pop()
        for weight, probability in terms:
            event = self._events(probability)[0] if probability else given
            functional[event] = functional.get(event, Fraction(0)) + weight
        return functional, given

    def _combined(self, quantity: s.Expression) -> s.Expression | None:
        if (wanted := self._functional(quantity)) is None:
            return None
        functional, given = wanted
        known = {n: found for n, tree in self._stated.items() if (found := self._functional(tree))}
        conditions = list(dict.fromkeys([given, ALWAYS, *(c for _, c in known.values())]))
        events = [*functional, *conditions, *(e for found, _ in known.values() for e in found)]
        cells = self._cells(list(dict.fromkeys(events)))

        def vector(weights: Functional) -> Vector:
            total: Vector = {}
            for event, weight in weights.items():
                for cell in cells[event]:
                    total[cell] = total.get(cell, Fraction(0)) + weight
            return total

        # Everything is reckoned as a share of one event that holds the condition.
        for base in (c for c in conditions if self._diagrams.without(given, c) == NEVER):
            span, pending = Span(), dict(known)
            span.add(vector({base: Fraction(1)}), _ONE)
            while pending:
                shares = {n: span.value(vector({c: Fraction(1)})) for n, (_, c) in pending.items()}
                if not any(shares.values()):
                    break
                for name, share in shares.items():
                    if share:
                        value = s.Name(name) if share == _ONE else s.Product((s.Name(name), share))
                        span.add(vector(pending.pop(name)[0]), value)
            top, bottom = (span.value(vector(f)) for f in (functional, {given: Fraction(1)}))
            if top and bottom and s.constant_value(bottom) != 0:
                return top if bottom == _ONE else s.Product((top, s.Reciprocal(bottom)))
        return None

    def _cells(self, events: Sequence[Node]) -> dict[Node, list[int]]:
        """For each event, its cells in the coarsest table that tells all of them apart."""
        diagrams = self._diagrams
        cells: list[tuple[Node, frozenset[Node]]] = [(ALWAYS, frozenset())]
        for event in events:
            diagrams.step(len(cells))
            inside = [(diagrams.both(cell, event), ours | {event}) for cell, ours in cells]
            outside = [(diagrams.without(cell, event), ours) for cell, ours in cells]
            cells = [pair for pair in (*inside, *outside) if pair[0] != NEVER]
            if len(cells) > limits.CONSTRAINTS:
                raise TooLargeError
        return {e: [k for k, (_, ours) in enumerate(cells) if e in ours] for e in events}

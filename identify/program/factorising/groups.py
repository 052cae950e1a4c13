"""The independent groups of a design: those of its graph, or those that it declares."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce
from itertools import product

from identify.program.links import Link, links_of
from identify.spec import syntax as s
from identify.spec.causal.products import boxes_of
from identify.spec.core.diagrams import ALWAYS, NEVER, Diagrams, Node
from identify.spec.design import Spec


class EntangledError(Exception):
    """The design does not come apart into its groups, so it must be solved as a whole."""


def has_groups(spec: Spec) -> bool:
    return bool(spec.groups[1:]) or any(_declarations(spec))


def _declarations(spec: Spec) -> Iterator[s.Independent]:
    for assumption in spec.assumptions.values():
        for part in s.statements_in(assumption.statement.tree):
            if isinstance(part, s.Independent) and all(isinstance(x, s.Name) for x in part.given):
                yield part


@dataclass(frozen=True)
class _Peeling:
    """One declaration. Each variable of `sides` gives way to one response for each stratum."""

    statement: s.Independent
    sides: tuple[tuple[str, ...], ...]
    given: tuple[str, ...]
    among: frozenset[str]  # the variables that earlier declarations left together
    unnamed: frozenset[str]  # those of them that it leaves out, which must follow from the others


class Groups:
    """The design's events, on variables whose groups are independent and otherwise free.

    `links` and `forbidden` are all that the design says besides. Raises EntangledError.
    """

    def __init__(self, spec: Spec, target: s.Expression) -> None:
        self.diagrams = Diagrams()
        self.group_of: dict[str, int] = {}
        self.forbidden: list[tuple[str, Node]] = []  # each with its assumption's name
        self._spec = spec
        self._nodes: dict[s.Event, Node] = {}
        self._peelings = [] if spec.groups[1:] else list(_peelings(spec))
        self._allowed: list[Node] = []  # for each peeling, by the implications on its unnamed ones
        self._responses: dict[str, list[tuple[Node, str]]] = {}
        self._tied: set[Node] = set()
        self._declare()
        self.links = self._read()
        if not self._peelings:
            self._check_ties([target, *(link.statement for link in self.links)])

    def _declare(self) -> None:
        variables, diagrams = self._spec.variables, self.diagrams
        for rank, variable in enumerate(variables.values()):
            diagrams.declare(variable, rank)
        if not self._peelings:
            self.group_of = {x: k for k, group in enumerate(self._spec.groups) for x in group}
            return
        self.group_of = dict.fromkeys(variables, 0)
        sides = [(p, side) for p in reversed(self._peelings) for side in p.sides]
        for group, (peeling, side) in enumerate(sides, start=1):
            self.group_of |= dict.fromkeys(side, group)
            if not peeling.given:
                continue
            for levels in product(*(variables[name].levels for name in peeling.given)):
                tests = tuple(map(s.Is, peeling.given, levels))
                stratum = diagrams.of(s.And(tests), self._leaf)
                for name in side:
                    response = f"{name}({', '.join(f'{x.variable}={x.level}' for x in tests)})"
                    diagrams.declare(replace(variables[name], name=response), len(diagrams.ranks))
                    self.group_of[response] = group
                    self._responses.setdefault(name, []).append((stratum, response))

    def _leaf(self, event: s.Is, within: Node) -> Node:
        position = self.diagrams.variables[event.variable].positions[str(event.level)]
        return self.diagrams.both(within, self.diagrams.among(event.variable, [position]))

    def _read(self) -> list[Link]:
        used, kept = [peeling.statement for peeling in self._peelings], {}
        for name, assumption in self._spec.assumptions.items():
            parts = []
            for part in s.statements_in(assumption.statement.tree):
                if (event := _forbidden_by(part)) is not None:
                    self.forbidden.append((name, self.diagrams.of(event, self._leaf)))
                elif part not in used and not self._is_tie(part):
                    parts.append(part)
            statement = replace(assumption.statement, tree=s.together(parts))
            kept[name] = replace(assumption, statement=statement)
        for peeling in self._peelings:
            self._peel_forbidden(peeling)
        return links_of(replace(self._spec, assumptions=kept))

    def _peel_forbidden(self, peeling: _Peeling) -> None:
        diagrams = self.diagrams
        defining = [x for x in self.forbidden if diagrams.support(x[1]) & peeling.unnamed]
        allowed = diagrams.without(ALWAYS, diagrams.any_of([node for _, node in defining]))
        if not diagrams.support(allowed) <= peeling.among:
            raise EntangledError
        self._allowed.append(allowed)
        left = [x for x in self.forbidden if x not in defining]
        possible = diagrams.projected(allowed, lambda x: x not in peeling.unnamed)
        if possible != ALWAYS:
            left.append((defining[0][0], diagrams.without(ALWAYS, possible)))
        self.forbidden = [(name, self._in_responses(node, peeling)) for name, node in left]

    def node(self, event: s.Event) -> Node:
        if event not in self._nodes:
            node = self.diagrams.of(event, self._leaf)
            for peeling, allowed in zip(self._peelings, self._allowed, strict=True):
                node = self._in_responses(self._determined(node, peeling, allowed), peeling)
            self._nodes[event] = node
        return self._nodes[event]

    def _determined(self, node: Node, peeling: _Peeling, allowed: Node) -> Node:
        """The event without the unnamed variables, such as Y where Y0, Y1 and X are named."""
        diagrams = self.diagrams
        if not diagrams.support(node) & peeling.unnamed:
            return node
        inside, outside = (
            diagrams.projected(part, lambda x: x not in peeling.unnamed)
            for part in (diagrams.both(allowed, node), diagrams.without(allowed, node))
        )
        if diagrams.both(inside, outside) != NEVER:
            raise EntangledError
        return inside

    def _in_responses(self, node: Node, peeling: _Peeling) -> Node:
        diagrams = self.diagrams
        replaced = {name for side in peeling.sides for name in side if peeling.given}

        def test(name: str, positions: Sequence[int]) -> Node:
            cases = self._responses[name] if name in replaced else [(ALWAYS, name)]
            return diagrams.any_of(
                [diagrams.both(c, diagrams.among(x, positions)) for c, x in cases]
            )

        @cache
        def visit(current: Node) -> Node:
            if not diagrams.support(current) & replaced:
                return current
            ways = diagrams.branches(current)
            return diagrams.any_of([diagrams.both(test(x, ks), visit(on)) for x, ks, on in ways])

        return visit(node)

    def groups_in(self, node: Node) -> set[int]:
        return {self.group_of[name] for name in self.diagrams.support(node)}

    def boxes(self, node: Node) -> list[tuple[Node, ...]]:
        return boxes_of(self.diagrams, self.group_of.__getitem__, node)

    def joining(self, first: int, second: int) -> "Groups":
        joined = copy.copy(self)
        joined.group_of = {x: first if k == second else k for x, k in self.group_of.items()}
        return joined

    def level(self, name: str, levels: Mapping[str, s.Level]) -> s.Level:
        """That of one of the spec's variables, given ours. Any that is left out has its first."""
        diagrams = self.diagrams

        def occurs(node: Node) -> bool:
            for own, positions, rest in diagrams.branches(node):
                known = diagrams.variables[own].positions
                if (known[str(levels[own])] if own in levels else 0) in positions:
                    return occurs(rest)
            return node == ALWAYS

        own = self._spec.variables[name].levels
        return next((x for x in own if occurs(self.node(s.Is(name, x)))), own[0])

    def _is_tie(self, statement: s.Statement) -> bool:
        """Whether it only says that an event has the probability that independence gives it."""
        match statement:
            case s.Chain((s.Probability(event, None), right), ("=",)) if not self._peelings:
                rest = whole = self.node(event)
            case _:
                return False
        for term in right.operands if isinstance(right, s.Sum) else (right,):
            factors = term.operands if isinstance(term, s.Product) else (term,)
            plain = [x for x in factors if isinstance(x, s.Probability) and x.given is None]
            nodes = [self.node(x.event) for x in plain]
            groups = [group for node in nodes for group in self.groups_in(node)]
            box = reduce(self.diagrams.both, nodes, ALWAYS)
            if not len(factors) == len(nodes) == len(groups) == len(set(groups)):
                return False
            if any(node in (NEVER, ALWAYS) for node in nodes) or self.diagrams.without(box, rest):
                return False
            rest = self.diagrams.without(rest, box)
        if rest == NEVER:
            self._tied.add(whole)
        return rest == NEVER

    def _check_ties(self, trees: Iterable[s.Node]) -> None:
        """A spec whose equations for the graph were dropped no longer has independent groups."""
        nodes = [*map(self.node, events_in(trees)), *(node for _, node in self.forbidden)]
        if any(len(self.groups_in(node)) > 1 and node not in self._tied for node in nodes):
            raise EntangledError


def events_in(trees: Iterable[s.Node]) -> list[s.Event]:
    found = (p for tree in trees for p in s.probabilities_in(tree))
    return list(dict.fromkeys(e for p in found for e in (p.joint, p.given) if e is not None))


def _forbidden_by(statement: s.Statement) -> s.Event | None:
    match statement:
        case s.Implies(premise, conclusion):
            return s.And((premise, s.Not(conclusion)))
        case s.Chain((s.Probability(event, None), s.Number(value)), ("=",)) if not value:
            return event
    return None


def _peelings(spec: Spec) -> Iterator[_Peeling]:
    """The widest declaration first. Each keeps one side together, for the next to divide."""
    pending, among = list(_declarations(spec)), frozenset(spec.variables)
    aimed_at = {x for t in spec.targets.values() for x in s.variables_in(t.expression.tree)}

    def weight(side: tuple[str, ...]) -> tuple[int, bool, int]:
        divided = sum(not set(side).isdisjoint(s.variables_in(x)) for x in pending)
        cells = math.prod(len(spec.variables[name].levels) for name in side)
        return divided, not aimed_at.isdisjoint(side), cells

    while fitting := [x for x in pending if among.issuperset(s.variables_in(x))]:
        statement = max(fitting, key=lambda x: len(s.variables_in(x)))
        pending.remove(statement)
        sides = [tuple(x.name for x in group) for group in statement.groups]
        given = tuple(x.name for x in statement.given if isinstance(x, s.Name))
        named = s.variables_in(statement)
        if len(named) < len(given) + sum(map(len, sides)):
            raise EntangledError  # a variable is named twice
        sides.remove(main := max(sides, key=weight))
        yield _Peeling(statement, tuple(sides), given, among, among.difference(named))
        among = frozenset((*main, *given))

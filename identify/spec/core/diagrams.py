"""Events as reduced, ordered decision diagrams, in which equal events are one and the same node."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

from identify import limits
from identify.spec import syntax as s
from identify.spec.vocabulary import Variable

NEVER, ALWAYS = 0, 1
Node = int
Path = tuple[tuple[str, tuple[int, ...]], ...]  # variables, each with the positions it may have


class TooLargeError(Exception):
    """The events take more steps to work out than the limit allows. It may name a variable."""


class _Test(NamedTuple):
    """Most levels of a variable lead to one node, so only the others are listed, by position."""

    name: str
    usual: Node
    others: dict[int, Node]


class Diagrams:
    def __init__(self) -> None:
        self.variables: dict[str, Variable] = {}
        self.ranks: dict[str, Any] = {}
        self._nodes: list[_Test] = [_Test("", NEVER, {})] * 2
        self._known: dict[tuple[str, Node, frozenset[tuple[int, Node]]], Node] = {}
        self._results: dict[tuple[Node, Node, Node], Node] = {}
        self._supports: dict[Node, frozenset[str]] = {NEVER: frozenset(), ALWAYS: frozenset()}
        self._sizes: dict[Node, int] = {}
        self._steps = 0

    def declare(self, variable: Variable, rank: Any) -> None:
        """Variables are tested in the order of their ranks."""
        self.variables[variable.name], self.ranks[variable.name] = variable, rank

    def step(self, count: int = 1) -> None:
        self._steps += count
        if self._steps > limits.EXPANSION:
            raise TooLargeError

    def _node(self, name: str, usual: Node, others: dict[int, Node]) -> Node:
        count = len(self.variables[name].levels)
        if 2 * len(others) >= count:
            every = [others.get(k, usual) for k in range(count)]
            usual = max((times, -node) for node, times in Counter(every).items())[1] * -1
            others = dict(enumerate(every))
        if not (others := {k: node for k, node in others.items() if node != usual}):
            return usual
        key = (name, usual, frozenset(others.items()))
        if key not in self._known:
            self._known[key] = len(self._nodes)
            self._nodes.append(_Test(name, usual, others))
        return self._known[key]

    def among(self, name: str, positions: Collection[int]) -> Node:
        return self._node(name, NEVER, dict.fromkeys(positions, ALWAYS))

    def choice(self, test: Node, then: Node, otherwise: Node) -> Node:
        """`then` where the test holds, and `otherwise` elsewhere."""
        if test in (NEVER, ALWAYS) or then == otherwise:
            return then if test else otherwise
        key = (test, then, otherwise)
        if (then, otherwise) == (ALWAYS, NEVER):
            return test
        if key not in self._results:
            self.step()
            tested = (self._nodes[node][0] for node in key if node > ALWAYS)
            name = min(tested, key=self.ranks.__getitem__)
            parts = [x if (x := self._nodes[n]).name == name else _Test(name, n, {}) for n in key]
            others = {
                k: self.choice(*(part.others.get(k, part.usual) for part in parts))
                for k in sorted({k for part in parts for k in part.others})
            }
            is_full = len(others) == len(self.variables[name].levels)
            usual = NEVER if is_full else self.choice(*(part.usual for part in parts))
            self._results[key] = self._node(name, usual, others)
        return self._results[key]

    def both(self, first: Node, second: Node) -> Node:
        return self.choice(first, second, NEVER)

    def either(self, first: Node, second: Node) -> Node:
        return self.choice(first, ALWAYS, second)

    def without(self, first: Node, second: Node) -> Node:
        return self.choice(second, NEVER, first)

    def any_of(self, nodes: Sequence[Node]) -> Node:
        """By halves, so that a long union is not copied for each of its parts."""
        if len(nodes) <= 1:
            return nodes[0] if nodes else NEVER
        half = len(nodes) // 2
        return self.either(self.any_of(nodes[:half]), self.any_of(nodes[half:]))

    def disjoint_union(self, nodes: Sequence[Node]) -> Node | None:
        """None if two of them overlap."""
        if len(nodes) == 1:
            return nodes[0]
        half = len(nodes) // 2
        first, second = self.disjoint_union(nodes[:half]), self.disjoint_union(nodes[half:])
        if first is None or second is None or self.both(first, second) != NEVER:
            return None
        return self.either(first, second)

    def support(self, node: Node) -> frozenset[str]:
        """The variables that the event depends on."""
        if node not in self._supports:
            name, usual, others = self._nodes[node]
            branches = {usual, *others.values()}
            self._supports[node] = frozenset([name]).union(*map(self.support, branches))
        return self._supports[node]

    def projected(self, node: Node, is_kept: Callable[[str], bool]) -> Node:
        """What the event says of the variables that are kept."""
        done = {NEVER: NEVER, ALWAYS: ALWAYS}

        def visit(current: Node) -> Node:
            if current not in done:
                self.step()
                name, usual, others = self._nodes[current]
                usual, others = visit(usual), {k: visit(x) for k, x in others.items()}
                if is_kept(name):
                    done[current] = self._node(name, usual, others)
                else:
                    done[current] = self.any_of([usual, *others.values()])
            return done[current]

        return visit(node)

    def branches(self, node: Node) -> Iterator[tuple[str, tuple[int, ...], Node]]:
        """The first variable, and for each way on that is open, its positions and the rest."""
        name, usual, others = self._nodes[node]
        positions: dict[Node, list[int]] = {}
        for k in sorted(others) if usual == NEVER else range(len(self.variables[name].levels)):
            positions.setdefault(others.get(k, usual), []).append(k)
        return ((name, tuple(ks), rest) for rest, ks in positions.items() if rest != NEVER)

    def size(self, node: Node) -> int:
        """How many tests the event has once it is written out, which may be very many."""
        if node not in self._sizes:
            self._sizes[node] = sum(1 + self.size(rest) for _, _, rest in self.branches(node))
        return self._sizes[node]

    def paths(self, node: Node) -> Iterator[Path]:
        """Conjunctions that split the event."""
        if node == ALWAYS:
            yield ()
        for name, positions, rest in self.branches(node):
            yield from (((name, positions), *path) for path in self.paths(rest))

    def of(self, event: s.Event, leaf: Callable[[s.Is, Node], Node], within: Node = ALWAYS) -> Node:
        """The part of `within` in which the event occurs. `leaf` does the same for one `Is`."""
        self.step()
        if within == NEVER:
            return NEVER
        match event:
            case s.Is():
                return leaf(event, within)
            case s.Not():
                return self.without(within, self.of(event.operand, leaf, within))
            case s.Or():
                return self.any_of([self.of(part, leaf, within) for part in event.operands])
        for part in event.operands:
            within = self.of(part, leaf, within)
        return within

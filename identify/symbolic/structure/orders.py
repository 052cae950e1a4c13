"""Quantities that lie in intervals and are ordered among themselves, up to margins.

A quantity is at least the lower end of each one before it, and all can be that low at once: a
running maximum. Likewise upwards. Margins add up along the way.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import sympy

from identify.program.symbols import span_of
from identify.spec import syntax as s
from identify.spec.design import SIDES, Side, Spec
from identify.symbolic.expressions import extreme, generators, rational, to_tree
from identify.symbolic.result import Expr
from identify.symbolic.structure.pieces import WholeError

Terms = tuple[tuple[int, s.Expression], ...]


class Node(NamedTuple):
    stratum: str
    terms: Terms  # the last is added


def terms_of(side: Side, end: Expr) -> Sequence[Expr]:
    return end.args if isinstance(end, sympy.Max if side == "lower" else sympy.Min) else [end]


class Order:
    """a <= b + margins[a][b] · unit. For a pair in `inner`, a <= b follows within the stratum."""

    def __init__(
        self,
        spec: Spec,
        ends: Mapping[Side, Mapping[Node, Expr]],
        margins: Mapping[Node, Mapping[Node, Fraction]],
        unit: Expr,
        inner: Collection[tuple[Node, Node]],
    ) -> None:
        import networkx as nx

        self._spec, self._ends, self._unit = spec, ends, unit
        nodes = list(ends["lower"])
        place = {node: k for k, node in enumerate(nodes)}
        graph = nx.DiGraph()
        graph.add_weighted_edges_from((place[a], place[b], Fraction(0)) for a, b in inner)
        graph.add_weighted_edges_from(
            (place[a], place[b], margin) for a in margins for b, margin in margins[a].items()
        )
        try:
            lengths = dict(nx.all_pairs_bellman_ford_path_length(graph))
        except nx.NetworkXUnbounded:
            raise WholeError from None
        self._nodes, self._place = nodes, place
        self._after = [dict(sorted(lengths[k].items())) for k in range(len(nodes))]
        self._before = [
            {a: after[b] for a, after in enumerate(self._after) if b in after}
            for b in range(len(nodes))
        ]
        self._fixed = {place[x] for x in nodes if ends["lower"][x] == ends["upper"][x]}
        self._above: list[set[int]] = [set() for _ in nodes]
        self._below: list[set[int]] = [set() for _ in nodes]
        for a, b in ((place[x], place[y]) for x, y in inner):
            # A way through other strata may force a gap, of which the stratum's ends know nothing.
            if self._after[a][b] >= 0:
                self._above[a].add(b)
                self._below[b].add(a)
        self._echoes = {x: {k for k in place.values() if self._is_echo(x, k)} for x in SIDES}

    def _is_passed(self, a: int, b: int, between: Collection[int]) -> bool:
        """Whether a shortest way from a to b leads strictly through one of these."""
        after = self._after
        return any(
            c in after[a] and b in after[c] and after[a][c] + after[c][b] == after[a][b]
            for c in between
            if c != a and c != b and a not in after[c] and c not in after[b]
        )

    def _is_echo(self, side: Side, k: int) -> bool:
        """Whether its end only repeats a fixed quantity of its own stratum."""
        beyond = (self._below if side == "lower" else self._above)[k] & self._fixed
        return k not in self._fixed and any(
            self._end(side, c) == self._end(side, k) for c in beyond
        )

    def _nearer(self, side: Side, k: int) -> set[int]:
        """Those of its stratum whose ends are no looser."""
        return (self._above if side == "lower" else self._below)[k] - self._echoes[side]

    def _sources(self, side: Side, n: int) -> dict[int, Fraction]:
        """Those whose ends can limit a node. A fixed one hides all that lie beyond it."""
        if n in self._fixed:
            return {n: Fraction(0)}
        found = {}
        for k, distance in (self._before if side == "lower" else self._after)[n].items():
            nearer, (a, b) = self._nearer(side, k), (k, n) if side == "lower" else (n, k)
            is_idle = k in self._echoes[side] or n in nearer
            if not (is_idle or self._is_passed(a, b, self._fixed | nearer)):
                found[k] = distance
        for k in [k for k, distance in found.items() if self._end(side, k).is_number]:
            others = (self._end(side, c) for c in found if c != k and found[c] <= found[k])
            sign, end = 1 if side == "lower" else -1, self._end(side, k)
            if any(self._is_nonnegative(sign * (other - end)) for other in others):
                del found[k]
        return found

    def _end(self, side: Side, n: int) -> Expr:
        return self._ends[side][self._nodes[n]]

    def reach(self, side: Side, node: Node) -> Expr:
        """The node's bound, given all the others."""
        sign = -1 if side == "lower" else 1
        terms = (
            term + sign * rational(distance) * self._unit
            for k, distance in self._sources(side, self._place[node]).items()
            for term in terms_of(side, self._end(side, k))
        )
        return extreme(side, terms)

    def conditions(self) -> Iterator[tuple[Node, Node, Expr, Expr]]:
        """Two nodes, and two formulas of which the first is no greater if the order can hold."""
        for a, after in enumerate(self._after):
            for b, distance in after.items():
                above, below = self._nearer("lower", a), self._nearer("upper", b)
                is_idle = a in self._echoes["lower"] or b in self._echoes["upper"]
                is_inner = a == b or b in self._above[a]
                if is_idle or is_inner or self._is_passed(a, b, self._fixed | above | below):
                    continue
                lows = terms_of("lower", self._end("lower", a))
                for low, high in product(lows, terms_of("upper", self._end("upper", b))):
                    high += rational(distance) * self._unit
                    if not ((low.is_number or high.is_number) and self._is_nonnegative(high - low)):
                        yield self._nodes[a], self._nodes[b], low, high

    def _is_nonnegative(self, formula: Expr) -> bool:
        """Whether the ranges of the symbols show it."""
        is_plain = all(x.is_Symbol for x in generators(formula))
        return is_plain and span_of(self._spec, to_tree(formula)).low >= 0

    def first_among(self, node: Node, others: Collection[Node]) -> Node | None:
        """Of those that come after the node, one that leads to all; None if none comes after it."""
        after = self._after
        a = self._place[node]
        later = [b for b in map(self._place.__getitem__, others) if b in after[a]]
        for b in later:
            if all(c in after[b] and after[a][b] + after[b][c] <= after[a][c] for c in later):
                return self._nodes[b]
        if later:
            raise WholeError
        return None

    def least_gap(self, first: Node, second: Node) -> Expr:
        """Of second - first: from their bounds, or from the margins between them."""
        a, b = self._place[first], self._place[second]
        least = -rational(self._after[a][b]) * self._unit
        pairs = product(self._sources("lower", b).items(), self._sources("upper", a).items())
        if all(
            e in self._after[c] and self._after[c][e] - x - y <= -self._after[a][b]
            for (c, x), (e, y) in pairs
        ):
            return least
        gap = self.reach("lower", second) - self.reach("upper", first)
        return extreme("lower", [least, gap])

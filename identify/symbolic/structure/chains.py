"""Chains: statements that order a quantity of one stratum against that of another.

Suppose that within a stratum each such quantity ranges over an interval, whatever the others are.
Then a quantity is at least the lower end of each one before it, and all can be that low at once:
a running maximum. Likewise upwards. A margin in a statement adds up along the way.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import sympy

from identify.program.divisors import ZERO
from identify.program.symbols import span_of
from identify.spec import syntax as s
from identify.spec.core.components import components
from identify.spec.design import SIDES, Side
from identify.symbolic.expressions import extreme, rational, to_tree
from identify.symbolic.result import Expr
from identify.symbolic.structure.assembly import Assembly, Part, by_scale
from identify.symbolic.structure.known import coefficients_in, fixed_value
from identify.symbolic.structure.pieces import WholeError
from identify.symbolic.structure.summands import Summand, check_linear, total

Terms = tuple[tuple[int, s.Expression], ...]
_MOST_QUANTITIES = 6  # in one stratum; each more doubles the work


class Node(NamedTuple):
    stratum: str
    terms: Terms  # the last is added


class Weight(NamedTuple):
    """What a node counts for in the target."""

    scale: Expr
    weight: Expr
    sign: int


def _turned(terms: Terms) -> Terms:
    return tuple((sign * terms[-1][0], term) for sign, term in terms)


class Chains:
    def __init__(self, parts: Mapping[str, Part]) -> None:
        self._parts = parts
        # first <= second + margin · unit
        self._margins: dict[Node, dict[Node, Fraction]] = {}
        self._unit: Expr | None = None
        self._names: dict[Node, dict[str, None]] = {}
        self._at_the_mean: dict[tuple[str, Terms], set[str]] = {}

    def __bool__(self) -> bool:
        return bool(self._margins)

    def compare(
        self, name: str, sides: Mapping[str | None, Terms], margin: Expr, is_equality: bool
    ) -> None:
        """The sum of the sides and the margin is not negative, or is zero."""
        if len(sides) != 2 or {terms[-1][0] for terms in sides.values()} != {1, -1}:
            raise WholeError
        (low, below), (high, above) = sorted(sides.items(), key=lambda item: item[1][-1][0])
        if low is None or high is None:
            if not is_equality or margin != 0 or _turned(below) != above:
                raise WholeError
            check_linear(total(above))
            self._at_the_mean.setdefault((name, above), set()).add(low or high or "")
            return
        small, large = Node(low, _turned(below)), Node(high, above)
        times, unit = sympy.expand(margin).as_content_primitive()
        if unit.is_number:
            times, unit = times * unit, sympy.S.One
        if times != 0:
            if self._unit not in (None, unit) or not times.is_Rational:
                raise WholeError
            self._unit = unit
        self._link(name, small, large, Fraction(times.p, times.q))
        if is_equality:
            self._link(name, large, small, -Fraction(times.p, times.q))

    def _link(self, name: str, small: Node, large: Node, margin: Fraction) -> None:
        for node in (small, large):
            self._margins.setdefault(node, {})
            self._names.setdefault(node, {})[name] = None
        self._margins[small][large] = min(margin, self._margins[small].get(large, margin))

    def equate(self, name: str, terms: Terms, strata: Iterable[str]) -> None:
        first, *others = (Node(g, terms) for g in strata)
        for node in others:
            self._link(name, first, node, Fraction(0))
            self._link(name, node, first, Fraction(0))

    def close(self) -> None:
        """If all strata but one have the mean of everyone, so has that one."""
        for (name, terms), strata in self._at_the_mean.items():
            if len(strata) < len(self._parts) - 1:
                raise WholeError
            self.equate(name, terms, self._parts)

    def _distances(self) -> dict[Node, dict[Node, Fraction]]:
        """The least sum of margins from each node to all that come after it."""
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_weighted_edges_from(
            (a, b, margin) for a, after in self._margins.items() for b, margin in after.items()
        )
        try:
            return dict(nx.all_pairs_bellman_ford_path_length(graph))
        except nx.NetworkXUnbounded:
            raise WholeError from None

    def assemble(self, assembly: Assembly, summands: Mapping[str, Sequence[Summand]]) -> None:
        unit = self._unit or sympy.S.One
        if span_of(assembly.spec, to_tree(unit)).low < 0:
            raise WholeError
        ends: dict[Side, dict[Node, Expr]] = {side: {} for side in SIDES}
        weights: dict[Node, list[Weight]] = {}
        for g in self._parts:
            self._solve_stratum(assembly, g, summands[g], ends, weights)
        distances = self._distances()
        after = {
            a: {b: rational(distances[a][b]) * unit for b in weights if b in distances[a]}
            for a in weights
        }
        before = {b: {a: after[a][b] for a in weights if b in after[a]} for b in weights}
        self._require_order(assembly, ends, after)
        reach = {
            "lower": {b: _tightest("lower", ends["lower"], before[b]) for b in weights},
            "upper": {a: _tightest("upper", ends["upper"], after[a]) for a in weights},
        }
        for side in SIDES:
            _add_side(assembly, side, weights, reach, after)
        assembly.joining = list(dict.fromkeys(x for names in self._names.values() for x in names))
        assembly.argument.append(
            f"Only {', '.join(assembly.joining)} can join strata. Within a stratum, each ordered "
            "quantity can take any value between its bounds, whatever the others are. So each is "
            "at least the greatest lower bound among those before it, and all can be that low at "
            "once; likewise upwards."
        )

    def _solve_stratum(
        self,
        assembly: Assembly,
        g: str,
        summands: Sequence[Summand],
        ends: dict[Side, dict[Node, Expr]],
        weights: dict[Node, list[Weight]],
    ) -> None:
        """The target is so much of each node, and a rest that must be free of them all."""
        part, pieces = self._parts[g], assembly.pieces
        nodes = [node for node in self._margins if node.stratum == g]
        trees = [total(node.terms) for node in nodes]
        if not nodes:
            assembly.add_part(part, summands)
            return
        for node, tree in zip(nodes, trees, strict=True):
            found, weights[node] = assembly.bounds(part, tree), []
            for side in SIDES:
                ends[side][node] = part.scaling.formula(found.side(side))
                if ends[side][node].has(sympy.Piecewise):
                    raise WholeError
        rests = []
        for scale, goal in (by_scale(summands) or {sympy.S.One: ZERO}).items():
            terms: list[tuple[int, s.Expression]] = [(1, goal)]
            amounts = pieces.once(coefficients_in, part.piece.spec([goal, *trees]))
            for node, tree, (amount, sign) in zip(nodes, trees, amounts, strict=True):
                if sign:
                    weight = sympy.Mul(*part.scaling.weighted(part.share, amount * sign))
                    weights[node].append(Weight(scale, weight, sign))
                    terms.append((-1, s.Product((to_tree(amount), tree))))
            if (value := pieces.once(fixed_value, part.piece.spec([rest := total(terms)]))) is None:
                assembly.add_bounds(part, scale, assembly.bounds(part, rest))
                rests.append(rest)
            else:
                for side in SIDES:
                    assembly.add(side, scale, *part.scaling.weighted(part.share, value))
        pairs = zip(nodes, trees, strict=True)
        free = [tree for node, tree in pairs if ends["lower"][node] != ends["upper"][node]]
        _check_unrelated(assembly, part, [*free, *rests])

    def _require_order(
        self,
        assembly: Assembly,
        ends: Mapping[Side, Mapping[Node, Expr]],
        after: Mapping[Node, Mapping[Node, Expr]],
    ) -> None:
        spec = assembly.spec
        for a, b in ((x, y) for x in after for y in after[x] if x != y):
            assembly.pieces.budget.tick(0.1)
            lows, highs = _terms("lower", ends["lower"][a]), _terms("upper", ends["upper"][b])
            for low, high in product(lows, highs):
                high += after[a][b]
                if low.is_number or high.is_number:
                    if high.is_number and low.is_number and low > high:
                        raise WholeError
                    if span_of(spec, to_tree(high - low)).low >= 0:
                        continue
                names = [x.name for x in (low - high).free_symbols]
                observed = [name for name in names if spec.symbols[name].probability]
                sources = [*observed, *self._names[a], *self._names[b]]
                sources += (
                    x.name
                    for n in (a, b)
                    for x in self._parts[n.stratum].piece.entries
                    if not x.is_observed
                )
                assembly.require(sympy.Le(low, high, evaluate=False), sources)


def _terms(side: Side, end: Expr) -> Sequence[Expr]:
    return end.args if isinstance(end, sympy.Max if side == "lower" else sympy.Min) else [end]


def _tightest(side: Side, ends: Mapping[Node, Expr], margins: Mapping[Node, Expr]) -> Expr:
    sign = -1 if side == "lower" else 1
    terms = (
        x + sign * margin for node, margin in margins.items() for x in _terms(side, ends[node])
    )
    return extreme(side, terms)


def _check_unrelated(assembly: Assembly, part: Part, goals: Sequence[s.Expression]) -> None:
    """A convex set that has every corner of its bounding box is that box."""
    if len(goals) > _MOST_QUANTITIES:
        raise WholeError
    for signs in product((1, -1), repeat=len(goals) - 1) if goals[1:] else ():
        corner = [goals[0], *(total([pair]) for pair in zip(signs, goals[1:], strict=True))]
        if not (found := assembly.pieces.reached_together(part.piece, corner)):
            raise WholeError
        assembly.rest_on(part, found)


def _add_side(
    assembly: Assembly,
    side: Side,
    weights: Mapping[Node, Sequence[Weight]],
    reach: Mapping[str, Mapping[Node, Expr]],
    after: Mapping[Node, Mapping[Node, Expr]],
) -> None:
    """Some nodes are wanted low and others high, which clashes only if a high one comes first."""
    wanted = 1 if side == "lower" else -1
    low, high = (
        [n for n in weights if any(x.sign == k for x in weights[n])] for k in (wanted, -wanted)
    )
    clashes = [(a, b) for a in high for b in low if b in after[a]]
    for a, b in clashes:
        # The least difference of two nodes: from their ends, or from the margins between them.
        touching = [n for n in (*low, *high) if n not in (a, b) and {a, b} & _joined(n, after)]
        ours, theirs = weights[a], weights[b]
        if touching or a == b or ours[1:] or theirs[1:]:
            raise WholeError
        if sympy.cancel(theirs[0].scale * theirs[0].weight - ours[0].scale * ours[0].weight) != 0:
            raise WholeError
        least = extreme("lower", [-after[a][b], reach["lower"][b] - reach["upper"][a]])
        assembly.add(side, theirs[0].scale, theirs[0].weight, least, wanted)
    settled = {node for pair in clashes for node in pair}
    for end, nodes in (("lower", low), ("upper", high)):
        for node in (node for node in nodes if node not in settled):
            for x in weights[node]:
                assembly.add(side, x.scale, x.weight, reach[end][node], x.sign)


def _joined(node: Node, after: Mapping[Node, Mapping[Node, Expr]]) -> set[Node]:
    """All that hang together with it."""
    groups = components(after, lambda a: after[a])
    return next(set(group) for group in groups if node in group)

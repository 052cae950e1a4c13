"""Chains: statements that order a quantity of one stratum against that of another.

Within each stratum the ordered quantities must be free to take any values in their intervals,
apart from an order that holds among them in every cell. Then the intervals and orders say it all.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import sympy

from identify.program.divisors import ZERO
from identify.program.symbols import span_of
from identify.spec import syntax as s
from identify.spec.design import SIDES, Side
from identify.symbolic.expressions import from_tree, to_tree
from identify.symbolic.result import Expr
from identify.symbolic.structure.assembly import Assembly, Part, by_scale
from identify.symbolic.structure.known import coefficients_in, fixed_value
from identify.symbolic.structure.orders import Node, Order, Terms
from identify.symbolic.structure.pieces import WholeError
from identify.symbolic.structure.ranges import always_ordered, check_ordered_box, is_box
from identify.symbolic.structure.summands import Summand, check_linear, total


class Weight(NamedTuple):
    """What a node counts for in the target."""

    scale: Expr
    weight: Expr
    sign: int


@dataclass
class _Found:
    """What the strata say of their own nodes."""

    ends: dict[Side, dict[Node, Expr]] = field(default_factory=lambda: {x: {} for x in SIDES})
    weights: dict[Node, list[Weight]] = field(default_factory=dict)
    inner: list[tuple[Node, Node]] = field(default_factory=list)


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

    @property
    def quantities(self) -> list[s.Expression]:
        return [total(node.terms) for node in self._margins]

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
        elif unit.as_coeff_Mul()[0] < 0:
            times, unit = -times, -unit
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

    def assemble(self, assembly: Assembly, summands: Mapping[str, Sequence[Summand]]) -> None:
        unit = self._unit or sympy.S.One
        if span_of(assembly.spec, to_tree(unit)).low < 0:
            raise WholeError
        found = _Found()
        for g in self._parts:
            self._solve_stratum(assembly, g, summands[g], found)
        order = Order(assembly.spec, found.ends, self._margins, unit, found.inner)
        self._require_order(assembly, order)
        for side in SIDES:
            _add_side(assembly, side, found.weights, order)
        assembly.joining = list(dict.fromkeys(x for names in self._names.values() for x in names))
        assembly.argument.append(
            f"Only {', '.join(assembly.joining)} can join strata. Within a stratum, each ordered "
            "quantity can take any value between its bounds, whatever the others are, unless every "
            "cell orders the two. So each is "
            "at least the greatest lower bound among those before it, and all can be that low at "
            "once; likewise upwards."
        )

    def _solve_stratum(
        self, assembly: Assembly, g: str, summands: Sequence[Summand], found: _Found
    ) -> None:
        part = self._parts[g]
        if not (nodes := [node for node in self._margins if node.stratum == g]):
            assembly.add_part(part, summands)
            return
        trees, free = [total(node.terms) for node in nodes], []
        for node, tree in zip(nodes, trees, strict=True):
            bounds, found.weights[node] = assembly.bounds(part, tree), []
            free.append(bounds.lower != bounds.upper)
            for side in SIDES:
                found.ends[side][node] = end = part.scaling.formula(bounds.side(side))
                if end.has(sympy.Piecewise):
                    raise WholeError
        rests = []
        for scale, goal in (by_scale(summands) or {sympy.S.One: ZERO}).items():
            rests += _share_out(
                assembly, part, scale, goal, dict(zip(nodes, free, strict=True)), found
            )
        pairs = assembly.pieces.once(always_ordered, part.piece.spec(trees))
        # A fixed quantity is in the intervals of the others already.
        kept = [k for k, is_free in enumerate(free) if is_free]
        among = tuple((kept.index(a), kept.index(b)) for a, b in pairs if free[a] and free[b])
        goals = [*(trees[k] for k in kept), *rests]
        if not is_box(assembly, part, goals):
            check_ordered_box(assembly, part, goals, among)
        elif among:
            pairs = ()  # the intervals alone keep this order, and the formulas are shorter so
        found.inner += [(nodes[a], nodes[b]) for a, b in pairs]

    def _require_order(self, assembly: Assembly, order: Order) -> None:
        spec = assembly.spec
        for a, b, low, high in order.conditions():
            assembly.pieces.budget.tick(0.1)
            if low.is_number and high.is_number:
                raise WholeError
            names = [x.name for x in low.free_symbols | high.free_symbols]
            sources = [name for name in names if spec.symbols[name].probability]
            for node in (a, b):
                entries = self._parts[node.stratum].piece.entries
                sources += [*self._names[node], *(x.name for x in entries if not x.is_observed)]
            assembly.require(sympy.Le(low, high, evaluate=False), sources)


def _share_out(
    assembly: Assembly,
    part: Part,
    scale: Expr,
    goal: s.Expression,
    is_free: Mapping[Node, bool],
    found: _Found,
) -> list[s.Expression]:
    """The goal is so much of each node, and a rest. Returns that, unless it is fixed."""
    pieces, trees = assembly.pieces, [total(node.terms) for node in is_free]
    terms: list[tuple[int, s.Expression]] = [(1, goal)]
    amounts = pieces.once(coefficients_in, part.piece.spec([goal, *trees]))
    for node, tree, (amount, sign) in zip(is_free, trees, amounts, strict=True):
        if not is_free[node]:
            amount = _as_written(goal, tree)
            sign = int(sympy.sign(amount))
        if sign:
            weight = sympy.Mul(*part.scaling.weighted(part.share, amount * sign))
            found.weights[node].append(Weight(scale, weight, sign))
            terms.append((-1, s.Product((to_tree(amount), tree))))
    if (value := pieces.once(fixed_value, part.piece.spec([rest := total(terms)]))) is None:
        assembly.add_bounds(part, scale, assembly.bounds(part, rest))
        return [rest]
    for side in SIDES:
        assembly.add(side, scale, *part.scaling.weighted(part.share, value))
    return []


def _as_written(goal: s.Expression, tree: s.Expression) -> Expr:
    """How often the goal has a fixed quantity. Any number is right, but this one pairs it off."""
    last = s.probabilities_in(tree)[-1]
    ours, theirs = (
        from_tree(x, lambda p: sympy.Integer(p == last)) - from_tree(x, lambda p: sympy.S.Zero)
        for x in (goal, tree)
    )
    amount = sympy.cancel(ours / theirs)
    return amount if amount.is_Rational else sympy.S.Zero


def _add_side(
    assembly: Assembly, side: Side, weights: Mapping[Node, Sequence[Weight]], order: Order
) -> None:
    """Some nodes are wanted low, and others as high as those let them be.

    A high one is held down only by the first low one after it. If the two weigh the same, their
    difference is then as small as it can be at all.
    """
    wanted = 1 if side == "lower" else -1
    low, high = (
        [n for n in weights if any(x.sign == k for x in weights[n])] for k in (wanted, -wanted)
    )
    paired: set[Node] = set()
    for a in high:
        if (b := order.first_among(a, low)) is None:
            continue
        ours, theirs = weights[a], weights[b]
        if b in paired or a == b or ours[1:] or theirs[1:]:
            raise WholeError
        if sympy.cancel(theirs[0].scale * theirs[0].weight - ours[0].scale * ours[0].weight) != 0:
            raise WholeError
        assembly.add(side, theirs[0].scale, theirs[0].weight, order.least_gap(a, b), wanted)
        paired |= {a, b}
    for end, nodes in zip(SIDES, (low, high), strict=True):
        for node in (node for node in nodes if node not in paired):
            for x in weights[node]:
                assembly.add(side, x.scale, x.weight, order.reach(end, node), x.sign)

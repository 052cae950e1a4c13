"""A target as a known part, plus multiples of what the data leave open."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce

from identify.errors import SpecError
from identify.program.algebra import Poly, Ratio, Ring, factorise, variables_of
from identify.program.divisors import ONE, ZERO, denominators, product_of, sum_of
from identify.program.factorising.factors import Factors, connected, in_order
from identify.program.factorising.groups import events_in
from identify.program.factorising.placeholders import Placeholders
from identify.program.factorising.solving import Solution
from identify.program.symbols import NotRationalError, Values, is_opaque, to_ratio, value_of
from identify.program.trees import substituted, tree_of
from identify.spec import syntax as s


@dataclass(frozen=True)
class Share:
    """`weight` times `tree`, where only the tree holds probabilities."""

    weight: s.Expression
    tree: s.Expression


@dataclass
class Target:
    """It is defined where none of `divisors` is 0, and none of `guards` must be."""

    offset: s.Expression = ZERO
    shares: list[Share] = field(default_factory=list)
    divisors: list[s.Expression] = field(default_factory=list)
    guards: list[s.Expression] = field(default_factory=list)


class Splitter:
    """`split` raises ArithmeticError if the target is undefined."""

    def __init__(
        self,
        factors: Factors,
        solution: Solution,
        placeholders: Placeholders,
        values: Values | None,
    ) -> None:
        tree = self._stated = factors.target
        self._values = values
        images = {p: placeholders.probability(p) for p in s.probabilities_in(tree)}
        self.whole: s.Expression = substituted(tree, images)
        # Open probabilities that differ by a known amount are one unknown.
        span, repeats = solution.span.copy(), {}
        used = (x for e in events_in([tree]) for box in factors.boxes(e) for x in in_order(box))
        for factor in dict.fromkeys(x for x in used if solution.parts_of(x) is None):
            if (mix := span.add(factor.vector, factor)) is not None:
                known = {x: w for x, w in mix.items() if solution.parts_of(x) is not None}
                terms = [
                    s.Product((s.Number(w), factors.tree(x)))
                    for x, w in mix.items()
                    if x not in known
                ]
                repeats[factors.tree(factor)] = sum_of(
                    [placeholders.of(solution.mixed(known)), *terms]
                )
        self._tree: s.Expression = substituted(self.whole, repeats)
        leaves = dict.fromkeys(self._leaves_of(self._tree))
        self._leaves = [x for x in leaves if values is None or s.probabilities_in(x)]
        self._open = [k for k, x in enumerate(self._leaves) if isinstance(x, s.Probability)]
        self._ring = Ring(len(self._leaves))
        self._divisors: dict[str, Poly] = {}

    def _leaves_of(self, node: s.Node) -> list[s.Expression]:
        if isinstance(node, s.Name | s.Probability) or is_opaque(node):
            return [node]  # type: ignore[list-item]
        return [leaf for child in s.children(node) for leaf in self._leaves_of(child)]

    def _ratio(self, node: s.Expression) -> Ratio:
        return to_ratio(node, self._ring, self._leaf)

    def _leaf(self, node: s.Expression) -> Ratio:
        if isinstance(node, s.Reciprocal):
            divisor = self._ratio(node.operand)
            self._divisors |= {str(x): x for x, _ in factorise(divisor.num)[1]}
            return self._ring.number(1) / divisor
        if is_opaque(node) and s.probabilities_in(node):
            raise NotRationalError
        if self._values is not None and not isinstance(node, s.Probability):
            return self._ring.number(value_of(node, self._values))
        return self._ring.variable(self._leaves.index(node))

    def _degree(self, poly: Poly) -> int:
        return max((sum(powers[k] for k in self._open) for powers in poly.monoms()), default=0)

    def _written(self, value: Ratio) -> s.Expression:
        def product(poly: Poly) -> s.Expression:
            content, found = factorise(poly)
            parts = [self._ring.one * content] * (content != 1)
            parts += (x for x, power in found for _ in range(power))
            return product_of(tuple(tree_of(x, self._leaves) for x in parts))

        top = product(value.num)
        return top if value.den.is_one() else s.Product((top, s.Reciprocal(product(value.den))))

    def split(self, together: Sequence[set[str]]) -> Target:
        """`together` are the sets of variables that statements join."""
        undivided = Target(shares=[Share(ONE, self.whole)])
        if self._values is None:
            if any(is_opaque(x) and s.probabilities_in(x) for x in s.walk(self._stated)):
                return undivided
            if not self._open:
                return Target(self.whole, divisors=denominators(self.whole))
        try:
            value = self._ratio(self._tree)
        except (NotRationalError, SpecError):
            return undivided
        divisors = self._divisors.values()
        cancelled = [x for x in divisors if self._degree(x) and not (value.den % x).is_zero()]
        if any(self._degree(x) > 1 for x in cancelled):
            return undivided
        result = Target(
            divisors=[tree_of(x, self._leaves) for x in divisors if not self._degree(x)],
            guards=[tree_of(x, self._leaves) for x in cancelled],
        )
        if self._degree(value.den) or self._degree(value.num) > 1:
            result.shares = [Share(ONE, self._written(value))]
            return result if cancelled else undivided
        slopes = {k: value.num.derivative(k) for k in self._open if k in variables_of(value.num)}
        result.offset = self._written(Ratio(value.num.subs(dict.fromkeys(slopes, 0)), value.den))
        guarded = [set(s.variables_in(guard)) for guard in result.guards]
        for names in connected([*together, *guarded]):
            own = {k: c for k, c in slopes.items() if s.variables_in(self._leaves[k])[0] in names}
            if own:
                common = reduce(lambda a, b: a.gcd(b), own.values(), self._ring.zero)
                terms = (self._term(c / common, self._leaves[k]) for k, c in own.items())
                weight = self._written(Ratio(common, value.den))
                result.shares.append(Share(weight, sum_of(list(terms))))
        return result

    def _term(self, coefficient: Poly, leaf: s.Expression) -> s.Expression:
        factor = tree_of(coefficient, self._leaves)
        return leaf if factor == ONE else s.Product((factor, leaf))

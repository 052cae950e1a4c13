"""An author who knows the region: which brackets are positive there, and which cells add to 1."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import sympy

from identify.program.algebra import (
    Exact,
    Point,
    Poly,
    Ratio,
    constant_of,
    exact,
    sign,
    value_at,
    variables_of,
)
from identify.program.box import Box, Range
from identify.symbolic.expressions import from_poly, generators, is_choice, to_ratio
from identify.symbolic.reals.conditions import Sample
from identify.symbolic.result import Expr
from identify.symbolic.writing.authoring import Author, Draft, cheapest
from identify.symbolic.writing.cells import shortest
from identify.symbolic.writing.lengths import occurrences
from identify.symbolic.writing.region import Region

UNSIGNED_BRACKET = 0.2  # one that can have either sign says less to a reader
_REST = 0.4  # 1 - a - b is read as one share
_STEPS_TO_START = 10
_VARIANTS, _LARGEST_COSTED, _ESTIMATE_TO_COST = 2, 11, 1.25


class Arithmetic(Author):
    """Rational functions of the generators of some expressions.

    No table's last cell occurs in a `Ratio`, so two that are equal on the tables are identical.
    """

    def __init__(
        self, region: Region, exprs: Iterable[Expr], opened: Collection[Expr] = ()
    ) -> None:
        """The lists that are `opened` are not evaluated: only their terms will matter."""
        self._opened = opened
        self.region, knowledge = region, region.knowledge
        knowledge.spend(_STEPS_TO_START)
        found = dict.fromkeys(leaf for expr in exprs for leaf in generators(expr))
        tables = [table for table in knowledge.tables if not found.keys().isdisjoint(table)]
        found.update(dict.fromkeys(cell for table in tables for cell in table))
        self.leaves = sorted(found, key=lambda x: knowledge.places.get(x, len(knowledge.places)))
        self._lists = {index for index, leaf in enumerate(self.leaves) if is_choice(leaf)}
        self._weights = list(map(occurrences, self.leaves))
        box = Box(list(map(self._range, self.leaves)))
        self.ring = ring = box.ring
        self._tables = [[self.leaves.index(cell) for cell in table] for table in tables]
        self._ratios = {leaf: ring.variable(index) for index, leaf in enumerate(self.leaves)}
        for *others, last in self._tables:
            rest = ring.one - sum(ring.variables[cell] for cell in others)
            self._ratios[self.leaves[last]] = ring.ratio(rest)
        self._drafts: dict[Ratio, Draft] = {}
        self._powers_of: dict[Ratio, dict[str, int]] = {}
        self._factor_estimates: dict[str, float] = {}
        self._varied: dict[str, Draft] = {}
        self._is_varying = False
        self._signs: dict[str, int | None] = {}
        super().__init__(box, self.leaves, self.points(region.typical))

    def _range(self, leaf: Expr) -> Range:
        if leaf.is_Symbol:
            return self.region.knowledge.ranges[leaf.name]
        return (Fraction(0), None) if leaf.is_Pow or isinstance(leaf, sympy.exp) else (None, None)

    def points(self, samples: Iterable[Sample]) -> list[Point]:
        """Those of the samples at which every generator has a value."""
        value = self.region.knowledge.value
        points = (
            [exact(0) if leaf in self._opened else value(leaf, sample) for leaf in self.leaves]
            for sample in samples
        )
        return [point for point in points if all(x is not None for x in point)]

    def ratio(self, expr: Expr) -> Ratio:
        return to_ratio(expr, self.ring, self._ratios.__getitem__)

    def draft(self, value: Ratio) -> Draft:
        if value not in self._drafts:
            self.region.knowledge.budget.tick()
            is_linear = value.den.is_one() and value.num.total_degree() <= 1
            self._drafts[value] = self._expanded(value.num) if is_linear else super().draft(value)
        return self._drafts[value]

    def estimate(self, value: Ratio) -> float:
        """A quick guess at the cost of `draft`."""
        return self.estimates(value, [self.ring.number(1)])[0] or 0.0

    def estimates(self, value: Ratio, divisors: Sequence[Ratio]) -> list[float | None]:
        """The same for the value over each divisor; None where that would add a denominator."""
        ours, result = self._powers(value), list[float | None]()
        for theirs in map(self._powers, divisors):
            left = {key: ours.get(key, 0) - theirs.get(key, 0) for key in ours | theirs}
            is_exact = all(left[key] >= 0 for key, power in theirs.items() if power > 0)
            total = sum(self._factor_estimates[key] for key, power in left.items() if power)
            result.append(0.0 if not value else total if is_exact else None)
        return result

    def _powers(self, value: Ratio) -> dict[str, int]:
        if value not in self._powers_of:
            powers = {}
            for poly, way in ((value.num, 1), (value.den, -1)):
                for factor, power in self._factors(poly)[1]:
                    powers[key := str(factor)] = way * power
                    if key not in self._factor_estimates:
                        self._factor_estimates[key] = self._rough_factor((factor, power))
            self._powers_of[value] = powers
        return self._powers_of[value]

    def cost(self, value: Ratio) -> float:
        """That of its draft, or a guess if the search would be long."""
        if value.size > _LARGEST_COSTED and value.num.total_degree() > 1:
            return _ESTIMATE_TO_COST * self.estimate(value)
        return self.draft(value).cost

    def factors(self, poly: Poly) -> list[tuple[Poly, int]]:
        return self._oriented(poly)[1]

    def is_subtracted(self, value: Ratio) -> bool:
        """Whether it is usually negative, or else would be written with a minus in front."""
        return bool(self._oriented(value.num)[0] / self._oriented(value.den)[0] < 0)

    def proved_sign(self, poly: Poly) -> int | None:
        """1 if it is never negative in the region, -1 if never positive, else None."""
        if (key := str(poly)) not in self._signs:
            self._signs[key] = self._proved_sign(poly)
        return self._signs[key]

    def _proved_sign(self, poly: Poly) -> int | None:
        for form in (poly, self._shortened(poly)):
            if fixed := self._box.fixed_sign(form)[0]:
                return fixed
        signs = {sign(value_at(poly, point)) for point in self._typical} - {0}
        if len(signs) != 1:
            return None
        usual = signs.pop()
        wrong = sympy.Lt(from_poly(poly * usual, self.leaves), 0, evaluate=False)
        return usual if self.region.never(wrong) else None

    def is_positive(self, value: Ratio) -> bool:
        """Whether it is proved never to be negative in the region."""
        (top, above), (bottom, below) = self._oriented(value.num), self._oriented(value.den)
        signs = [self.proved_sign(factor) or 0 for factor, power in (*above, *below) if power % 2]
        return bool(math.prod(signs) * top / bottom > 0)

    def is_nonzero(self, poly: Poly) -> bool:
        """Whether that is proved throughout the region."""
        return all(
            self._box.fixed_sign(factor)[1]
            or self.region.never(sympy.Eq(from_poly(factor, self.leaves), 0, evaluate=False))
            for factor, _ in self.factors(poly)
        )

    def _shortened(self, poly: Poly) -> Poly:
        if not self._tables or poly.total_degree() != 1:
            return poly
        weights = {powers.index(1): c for powers, c in poly.terms() if any(powers)}
        constant = value_at(poly, self._origin)
        weights, constant = shortest(weights, constant, self._tables)
        cells = self.ring.variables
        return sum((c * cells[index] for index, c in weights.items()), self.ring.zero + constant)

    @cached_property
    def _origin(self) -> list[Exact]:
        return [exact(0)] * self.ring.size

    def _expanded(self, poly: Poly) -> Draft:
        poly = self._shortened(poly)
        draft = super()._expanded(poly)
        extra = sum(
            (weight - 1) * sum(bool(powers[index]) for powers in poly.monoms())
            for index, weight in enumerate(self._weights)
            if weight != 1
        )
        is_rest = len(poly) > 2 and poly.total_degree() == 1 and set((1 - poly).coeffs()) == {1}
        cost = len(poly) - 1 + _REST if is_rest else draft.cost
        return Draft(cost + extra, draft.build)

    def _factors(self, poly: Poly) -> tuple[Exact, list[tuple[Poly, int]]]:
        known = len(self._factored)
        result = super()._factors(poly)
        if len(self._factored) > known:
            self.region.knowledge.spend(1 + len(poly) * (4 + self.ring.size) / 80)
        return result

    def _rough_factor(self, pair: tuple[Poly, int]) -> float:
        return super()._rough_factor((self._shortened(pair[0]), pair[1]))

    def _usual_sign(self, factor: Poly) -> int | None:
        """A sum of lists is turned by its coefficients, whatever the lists come to."""
        if any(index in self._lists for index in variables_of(factor)):
            return None
        return super()._usual_sign(factor)

    def _quotient(self, value: Ratio) -> Draft:
        draft = super()._quotient(value)
        factors = [*self._factors(value.num)[1], *self._factors(value.den)[1]]
        unsigned = sum(len(f) > 1 and self._usual_sign(f) is None for f, _ in factors)
        return Draft(draft.cost + UNSIGNED_BRACKET * unsigned * (len(factors) > 1), draft.build)

    def _summands(self, value: Ratio) -> Iterator[Ratio]:
        yield from super()._summands(value)
        if value.num.total_degree() == value.den.total_degree() == 1:
            # The parts of a whole add up to it, as the cells of a table do to 1.
            top, bottom = map(self._shortened, (value.num, value.den))
            for cell in variables_of(bottom):
                ours, theirs = (constant_of(part.derivative(cell)) for part in (top, bottom))
                if abs(ours / theirs) not in (0, 1):
                    yield self.ring.number(1).scaled(ours / theirs)

    def _irreducible(self, poly: Poly) -> Draft:
        """The parts of a variant are not varied again, or the search would have no end."""
        if self._is_varying or not self._tables or poly.total_degree() <= 1:
            return super()._irreducible(poly)
        if (key := str(poly)) not in self._varied:
            self._is_varying = True
            drafts = map(self._product, self._variants(poly))
            self._varied[key] = cheapest([super()._irreducible(poly), *drafts])
            self._is_varying = False
        return self._varied[key]

    def _variants(self, poly: Poly) -> list[Poly]:
        """The likeliest of the polynomials that equal this one on the tables."""
        best = [poly]
        for table in self._tables:
            found = {str(p): p for old in best for p in (old, *self._rewritten(old, table))}
            best = sorted(found.values(), key=self._rough)[: _VARIANTS + 1]
        return [variant for variant in best if variant != poly][:_VARIANTS]

    def _rewritten(self, poly: Poly, table: Sequence[int]) -> Iterator[Poly]:
        """Without one of the cells, or with a cell in every term."""
        cells = self.ring.variables
        excess = sum(cells[cell] for cell in table) - self.ring.one
        used = [cell for cell in table if poly.degrees()[cell] > 0]
        for cell in used:
            yield poly.compose(*(x - excess if k == cell else x for k, x in enumerate(cells)))
        if used:
            rest = poly.subs(dict.fromkeys(table, 0))
            yield poly + rest * excess
            yield poly + (rest - value_at(rest, self._origin)) * excess

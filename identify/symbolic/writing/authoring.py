"""Rational functions in the form that an author would print: U + (1 - U) r, not -U r + U + r.

A beam search over ways to split and factor. Every candidate is an identity by construction.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import sympy

from identify.program.algebra import (
    Exact,
    Point,
    Poly,
    Ratio,
    coefficients,
    constant_of,
    factorise,
    sign,
    value_at,
    variables_of,
)
from identify.program.box import Box
from identify.symbolic.expressions import from_poly, rational
from identify.symbolic.reals.conditions import (
    EQ,
    GE,
    GT,
    LE,
    LT,
    NE,
    mirrored,
)
from identify.symbolic.result import Boolean, Expr
from identify.work.running import checkpoint

# What a reader pays, in units of one symbol.
_NUMBER, _MINUS, _BRACKET, _COMPLEMENT, _FRACTION = 0.4, 0.45, 0.15, 1.25, 0.5
_BEAM, _SEARCH_STEPS, _LONGEST_SEARCHED = 3, 400, 80
_RELATIONS = {LT: sympy.Lt, LE: sympy.Le, EQ: sympy.Eq, NE: sympy.Ne}


@dataclass(frozen=True)
class Draft:
    """A way to write something. Only the winner is ever built."""

    cost: float
    build: Callable[[], Expr]


def cheapest(drafts: Sequence[Draft]) -> Draft:
    return min(drafts, key=lambda draft: round(draft.cost, 6))


def _sum(*parts: Draft) -> Draft:
    return Draft(sum(part.cost for part in parts), lambda: sympy.Add(*(p.build() for p in parts)))


class Author:
    def __init__(self, box: Box, variables: Sequence[Expr], typical: Sequence[Point] = ()) -> None:
        """Brackets are turned so as to be positive at the `typical` points."""
        self._box, self._variables, self._typical = box, variables, typical
        self._usual_signs: dict[str, int | None] = {}
        self._sums: dict[str, Draft] = {}
        self._factored: dict[str, tuple[Exact, list[tuple[Poly, int]]]] = {}
        self._estimates: dict[str, float] = {}
        self._steps = 0

    def expression(self, value: Ratio) -> Expr:
        return self.draft(value).build()

    def draft(self, value: Ratio) -> Draft:
        checkpoint()
        self._steps = _SEARCH_STEPS
        if value.den.is_one() and value.num.total_degree() <= 1:
            return Draft(len(value.num), lambda: from_poly(value.num, self._variables))
        return self._ratio(value, depth=2)

    def relation(self, poly: Poly, allowed: int) -> Boolean:
        """poly has one of these signs, with nothing subtracted on either side."""
        if allowed in (GE, GT):
            poly, allowed = -poly, mirrored(allowed)
        checkpoint()
        self._steps = _SEARCH_STEPS
        for index in reversed(variables_of(poly)) if poly.total_degree() > 1 else ():
            rest, *slopes = coefficients(poly, index)
            if (
                len(slopes) == 1
                and slopes[0] in (1, -1)
                and self._box.is_nonnegative(-rest * slopes[0])
            ):
                ends = self._variables[index], self._product(-rest * slopes[0]).build()
                return _RELATIONS[allowed](*ends[:: 1 if slopes[0] == 1 else -1], evaluate=False)
        written = self._irreducible(poly).build()
        sides: tuple[list[Expr], list[Expr]] = ([], [])
        for term in sympy.Add.make_args(written):
            coefficient, factors = term.as_coeff_mul()
            sides[int(coefficient.p < 0)].append(sympy.Mul(abs(coefficient), *factors))
        left, right = (sympy.Add(*terms) for terms in sides)
        if allowed in (EQ, NE) and left.is_number:
            left, right = right, left
        return _RELATIONS[allowed](left, right, evaluate=False)

    def _ratio(self, value: Ratio, depth: int) -> Draft:
        drafts = [self._quotient(value)]
        if depth and not value.den.is_one() and value.size <= _LONGEST_SEARCHED:
            splits = [(part, value - part) for part in self._summands(value)]
            splits = [pair for pair in splits if all(pair)]
            splits.sort(key=lambda pair: sum(self._rough(r.num) + self._rough(r.den) for r in pair))
            for first, second in splits[:_BEAM]:
                drafts.append(_sum(self._ratio(first, depth - 1), self._ratio(second, depth - 1)))
        return cheapest(drafts)

    def _summands(self, value: Ratio) -> Iterator[Ratio]:
        """Parts that have a simpler denominator than the whole."""
        ring = self._box.ring
        yield from (ring.number(1), ring.number(-1))
        yield ring.ratio(value.num // value.den)
        factors = [factor for factor, _ in factorise(value.den)[1]]
        parts = [part for pair in self._splits(value.num) for part in pair]
        parts += [value.num // factor * factor for factor in factors]
        for part in parts:
            if (summand := Ratio(part, value.den)).den != value.den:
                yield summand

    def _quotient(self, value: Ratio) -> Draft:
        content, above = self._oriented(value.num)
        divisor, below = self._oriented(value.den)
        content /= divisor
        factors = [*above, *((factor, -power) for factor, power in below)]
        if content < 0:
            for k, (factor, power) in enumerate(factors):
                if power % 2 and self._usual_sign(factor) is None and len(factor) > 1:
                    factors[k], content = (-factor, power), -content
                    break
        parts = [(self._irreducible(factor), power) for factor, power in factors]
        if len(below) == 1 and below[0][1] == 1 and len(below[0][0]) > 2:
            # A share reads best as a / (a + b).
            share = value.scaled(factors[-1][0]).num
            if len(share) <= _LONGEST_SEARCHED and share != factors[-1][0]:
                halves = _sum(self._product(share), self._product(factors[-1][0] - share))
                parts[-1] = cheapest([Draft(halves.cost - 1, halves.build), parts[-1][0]]), -1
        cost = sum(draft.cost for draft, _ in parts) + _FRACTION * bool(below)
        cost += _MINUS * (content < 0) + _NUMBER * (abs(content) != 1 or not above)
        if len(parts) > 1:
            cost += _BRACKET * sum(len(factor) > 1 for factor, _ in factors)
        return Draft(
            cost, lambda: sympy.Mul(rational(content), *(d.build() ** power for d, power in parts))
        )

    def _product(self, poly: Poly) -> Draft:
        return self._quotient(self._box.ring.ratio(poly))

    def _usual_sign(self, factor: Poly) -> int | None:
        key = str(factor)
        if key not in self._usual_signs:
            signs = {sign(value_at(factor, point)) for point in self._typical} - {0}
            usual = signs.pop() if len(signs) == 1 else None
            self._usual_signs[key] = self._box.fixed_sign(factor)[0] or usual
        return self._usual_signs[key]

    def _oriented(self, poly: Poly) -> tuple[Exact, list[tuple[Poly, int]]]:
        """Factors that are usually positive, or else mostly so in their coefficients."""
        content, factors = self._factors(poly)
        for k, (factor, power) in enumerate(factors):
            balance = sum(1 if c > 0 else -1 for c in factor.coeffs())
            if (self._usual_sign(factor) or balance) < 0:
                factors[k], content = (-factor, power), content * (-1) ** power
        return content, factors

    def _irreducible(self, poly: Poly) -> Draft:
        key = str(poly)
        if key not in self._sums:
            drafts = []
            if 2 < len(poly) <= _LONGEST_SEARCHED and poly.total_degree() > 1:
                self._steps -= 1
                splits = sorted(self._splits(poly), key=lambda pair: sum(map(self._rough, pair)))
                for first, second in splits[: _BEAM if self._steps > 0 else 1]:
                    drafts.append(_sum(self._product(first), self._product(second)))
            self._sums[key] = cheapest([self._expanded(poly), *drafts])
        return self._sums[key]

    def _expanded(self, poly: Poly) -> Draft:
        cost = sum(
            int(sum(powers)) + _MINUS * (c < 0) + _NUMBER * (abs(c) != 1 or not any(powers))
            for powers, c in poly.terms()
        )
        if len(poly) == 2 and len(1 - poly) == 1:
            cost = min(cost, _COMPLEMENT + int(poly.total_degree()) - 1)
        return Draft(cost, lambda: from_poly(poly, self._variables))

    def _splits(self, poly: Poly) -> Iterator[tuple[Poly, Poly]]:
        """poly = a + b, where a and b are free of x but for a factor x or 1 - x."""
        for index in reversed(variables_of(poly)):
            x = self._box.ring.variables[index]
            parts = coefficients(poly, index)
            at_zero, at_one = parts[0], sum(parts[1:], parts[0])
            firsts = [at_zero]
            if len(parts) == 2:
                firsts += [x * at_one, at_one]
            for first in firsts:
                if not first.is_zero() and first != poly:
                    yield first, poly - first
        # Symbols that enter only through a weighted sum, such as c·a + (1 - c)·b, stay together.
        linear = [index for index in variables_of(poly) if poly.degrees()[index] == 1]
        slopes = {index: poly.derivative(index) for index in linear}
        for i, j in combinations(linear, 2):
            if slopes[i].degrees()[j] <= 0 and not slopes[i].gcd(slopes[j]).is_constant():
                for end in (0, 1):
                    first = poly.subs({i: end, j: end})
                    if not first.is_zero():
                        yield first, poly - first

    def _factors(self, poly: Poly) -> tuple[Exact, list[tuple[Poly, int]]]:
        """The search meets most polynomials many times."""
        if (key := str(poly)) not in self._factored:
            self._factored[key] = factorise(poly)
        content, factors = self._factored[key]
        return content, list(factors)

    def _rough(self, poly: Poly) -> float:
        """A quick guess at the cost of a polynomial, once factored."""
        if poly.is_constant():
            return 0.0 if abs(constant_of(poly)) == 1 else _NUMBER
        if (key := str(poly)) not in self._estimates:
            self._estimates[key] = sum(map(self._rough_factor, self._factors(poly)[1]), 0.0)
        return self._estimates[key]

    def _rough_factor(self, pair: tuple[Poly, int]) -> float:
        occurrences = int(sum(map(sum, pair[0].monoms())))
        return math.sqrt(occurrences * len(variables_of(pair[0])))

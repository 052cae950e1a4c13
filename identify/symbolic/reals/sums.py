"""Sums of maxima in a normal form, in which equal maxima cancel however they are written.

Each maximum becomes a variable, once its terms are freed of a common summand and of common factors
whose sign is known. Nothing is multiplied out across maxima, nor across unlike denominators.
"""

import random
from collections.abc import Iterable, Mapping, Sequence

import sympy

from identify.program.algebra import (
    Exact,
    Poly,
    Ratio,
    check_terms,
    coefficients,
    exact,
    factorise,
    substituted,
    variables_of,
)
from identify.program.box import Box, Range
from identify.symbolic.expressions import is_arithmetic
from identify.symbolic.result import Boolean, Expr
from identify.work.budget import Budget, UndecidedError

Parts = list[Ratio]  # a sum, with one part for each denominator
_MOST_DIVISORS = 6  # sums that are put over one denominator


def _gathered(parts: Iterable[Ratio]) -> Parts:
    found: dict[str, Ratio] = {}
    for part in parts:
        key = str(part.den)
        found[key] = found[key] + part if key in found else part
    return [part for part in found.values() if part]


class Sums:
    """`facts` are conditions that hold wherever the `formulas` are compared.

    Raises UndecidedError for an infinite formula, and SpecError for one that grows too long.
    """

    def __init__(
        self,
        ranges: Mapping[str, Range],
        formulas: Iterable[Expr],
        facts: Sequence[Boolean],
        budget: Budget,
    ) -> None:
        self.names, self.budget = list(ranges), budget
        nodes = {x for formula in (*formulas, *facts) for x in sympy.preorder_traversal(formula)}
        extra = sum(isinstance(x, sympy.Expr) and not is_arithmetic(x) for x in nodes if x.args)
        self.box = Box([*ranges.values(), *[(None, None)] * (extra + 1)])
        self.ring = ring = self.box.ring
        self.maxima: dict[int, list[Ratio]] = {}  # the terms of each, by its variable
        self.others: dict[int, Expr] = {}  # cases, roots and the like
        self._shapes: dict[frozenset[str], int] = {}
        self._parts = {sympy.Symbol(x): [ring.variable(k)] for k, x in enumerate(self.names)}
        seeded = random.Random(0)
        self._point = [exact(seeded.randint(1, 10**9)) for _ in range(ring.size)]
        self._signs: dict[str, int] = {}
        self._solved: dict[int, Poly] = {}
        self.linear_facts: list[tuple[Poly, bool]] = []  # each is zero (True) or not negative
        for fact in facts:
            self._learn(fact)

    def _learn(self, fact: Boolean) -> None:
        if not isinstance(fact, sympy.Eq | sympy.Le | sympy.Ge) or fact.has(sympy.Max, sympy.Min):
            return
        is_equality = isinstance(fact, sympy.Eq)
        small, large = fact.args if is_equality else (fact.lts, fact.gts)
        margin = self.value(large) - self.value(small)
        if not margin.den.is_one() or margin.num.total_degree() != 1:
            return
        self.linear_facts.append((margin.num, is_equality))
        if not is_equality:
            content, ((factor, _),) = factorise(margin.num)
            self._signs[str(factor)] = 1 if content > 0 else -1
        elif not (rest := self._eliminated(margin.num)).is_constant():
            index = variables_of(rest)[-1]
            constant, slope = coefficients(rest, index)
            self._solved[index] = -constant / slope

    def _eliminated(self, poly: Poly) -> Poly:
        """The same wherever the linear equalities hold, and the same for all such polynomials."""
        for index, value in self._solved.items():
            if poly.degrees()[index] > 0:
                poly = substituted(poly, index, self.ring.ratio(value)).num
        return poly

    def _reduced(self, ratio: Ratio) -> Ratio:
        return Ratio(self._eliminated(ratio.num), self._eliminated(ratio.den))

    def sign_of(self, factor: Poly) -> int | None:
        """Of an irreducible polynomial, where it is not zero."""
        return self._signs.get(str(factor)) or self.box.fixed_sign(factor)[0]

    def parts(self, expr: Expr) -> Parts:
        if expr not in self._parts:
            self._parts[expr] = self._computed(expr)
        return self._parts[expr]

    def value(self, expr: Expr) -> Ratio:
        return self.total(self.parts(expr))

    def total(self, parts: Parts) -> Ratio:
        if sum(len(part.den) > 1 for part in parts) > _MOST_DIVISORS:
            raise UndecidedError
        result = self.ring.number(0)
        for part in parts:
            check_terms(result.size * len(part.den))
            result += part
        return result

    def difference(self, large: Expr, small: Expr) -> Parts:
        return _gathered([*self.parts(large), *(-part for part in self.parts(small))])

    def is_zero(self, parts: Parts) -> bool:
        """Whether the normal form shows it."""
        parts = _gathered(map(self._reduced, parts))
        at_point: list[Exact] = [part.at(self._point) for part in parts]
        return not (None not in at_point and sum(at_point)) and not self.total(parts)

    def weakened(self, large: Expr, small: Expr) -> Parts:
        """At most their difference: each maximum that is added gives way to one of its terms.

        The term is chosen that cancels the most.
        """
        rest: Parts = []
        choices = []
        for sign, term in (
            (k, x) for k, y in ((1, large), (-1, small)) for x in sympy.Add.make_args(y)
        ):
            found = [x for x in sympy.Mul.make_args(term) if isinstance(x, sympy.Max | sympy.Min)]
            others = (x for x in sympy.Mul.make_args(term) if x not in found[:1])
            factor = self.value(sympy.Mul(sign, *others))
            if not found:
                rest = _gathered([*rest, factor])
            elif self._known_part(factor) == (factor if found[0].func is sympy.Max else -factor):
                choices.append([factor * self.value(x) for x in found[0].args])
            else:
                rest = _gathered([*rest, *(factor * part for part in self.parts(found[0]))])
        for terms in choices:
            self.budget.tick()
            options = (_gathered([*rest, term]) for term in terms)
            rest = min(options, key=lambda parts: (len(parts), sum(x.size for x in parts)))
        return rest

    def _computed(self, expr: Expr) -> Parts:
        self.budget.tick(0.1)
        ring = self.ring
        if expr.is_Rational:
            return _gathered([ring.number(1).scaled(exact(int(expr.p)) / int(expr.q))])
        if expr.is_Add:
            return _gathered(part for term in expr.args for part in self.parts(term))
        if expr.is_Mul:
            result = [ring.number(1)]
            for factor in map(self.parts, expr.args):
                check_terms(sum(x.size for x in result) * sum(x.size for x in factor) // 4)
                result = _gathered(a * b for a in result for b in factor)
            return result
        if is_arithmetic(expr):
            return _gathered([self.value(expr.base) ** int(expr.exp)])
        if isinstance(expr, sympy.Max):
            return self._largest([self.value(term) for term in expr.args])
        if isinstance(expr, sympy.Min):
            return [-part for part in self._largest([-self.value(term) for term in expr.args])]
        if not expr.args:
            raise UndecidedError
        self.others[index := self._fresh()] = expr
        return [ring.variable(index)]

    def _fresh(self) -> int:
        return len(self.names) + len(self.maxima) + len(self.others)

    def _opened(self, term: Ratio) -> list[Ratio]:
        """The terms of a maximum that stands within this term of another."""
        inner = [k for k in variables_of(term.num * term.den) if k in self.maxima]
        if len(inner) == 1 and not term.den.degrees()[inner[0]]:
            rest, *slopes = (Ratio(x, term.den) for x in coefficients(term.num, inner[0]))
            if len(slopes) == 1 and self._known_part(slopes[0]) == slopes[0]:
                return [rest + slopes[0] * x for x in self.maxima[inner[0]]]
        return [term]

    def _known_part(self, ratio: Ratio) -> Ratio:
        """The size of its content, times the sizes of the factors whose sign is known."""
        sizes = []
        for poly in (ratio.num, ratio.den):
            content, factors = factorise(poly)
            size = self.ring.one * abs(content)
            for factor, power in factors:
                size *= (factor * sign) ** power if (sign := self.sign_of(factor)) else 1
            sizes.append(size)
        return Ratio(*sizes)

    def _largest(self, written: list[Ratio]) -> Parts:
        terms = list({self._reduced(x): x for term in written for x in self._opened(term)}.values())
        for number in [term for term in terms if term.is_constant]:
            gaps = (term - number for term in terms if term is not number)
            if any(self._known_part(gap) == gap for gap in gaps):
                terms.remove(number)
        if len(terms) == 1:
            return _gathered(terms)
        above, below = self.ring.zero, self.ring.zero
        for gap in (term - terms[0] for term in terms[1:]):
            above, below = above.gcd(gap.num), below.gcd(gap.den)
        scale = self._known_part(Ratio(above, below))
        freed = [self._reduced((term - terms[0]) / scale) for term in terms]
        first = min(range(len(terms)), key=lambda k: freed[k].at(self._point) or 0)
        freed = [term - freed[first] for term in freed]
        unit = max(abs(term.num.leading_coefficient()) for term in freed if term)
        shape = frozenset(repr(term.scaled(1 / unit)) for term in freed)
        scale = scale.scaled(unit)
        if shape not in self._shapes:
            self._shapes[shape] = index = self._fresh()
            self.maxima[index] = [(term - terms[first]) / scale for term in terms]
        return _gathered([terms[first], scale * self.ring.variable(self._shapes[shape])])

"""The places where a function of one variable can be least, and conditions carried to them.

This is virtual substitution (Loos and Weispfenning): a place is a root of a polynomial, or lies
just beside one, so that an infimum which is only approached has a formula too.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from identify.program.algebra import (
    Exact,
    Poly,
    Ratio,
    coefficients,
    exact,
    factorise,
    fraction,
    substituted,
    value_at,
)
from identify.symbolic.reals.conditions import (
    EQ,
    FALSE,
    GE,
    GT,
    LT,
    NE,
    TRUE,
    Condition,
    Sample,
    Sign,
    Space,
    all_of,
    any_of,
)

_DIGITS = 60


@dataclass(frozen=True, eq=False)
class Place:
    root: Ratio
    shift: int  # 0 at the root, or ±1 for an infinitesimal step from it
    exists: Condition


def square_root(value: Exact) -> Exact:
    """Exact for a square, and 0 for a negative number."""
    x, scale = max(fraction(value), Fraction(0)), 10**_DIGITS
    return exact(
        Fraction(math.isqrt(x.numerator * x.denominator * scale**2), x.denominator * scale)
    )


class Places:
    """`spare` are variables of the space that may come to stand for square roots."""

    def __init__(self, space: Space, variable: int, spare: list[int]) -> None:
        self.space, self.variable, self._spare = space, variable, list(spare)
        self.radicands: dict[int, Poly] = {}
        self.all: list[Place] = []
        self.quadratics: list[Poly] = []  # those whose roots are not among the places yet
        self._seen: set[str] = set()
        self._signs: dict[tuple[Sign, Place], Condition] = {}

    def include(self, poly: Poly) -> None:
        for factor, _ in factorise(poly)[1]:
            if str(factor) not in self._seen:
                self._seen.add(str(factor))
                parts = coefficients(factor, self.variable)
                if len(parts) == 2:
                    self._add(Ratio(-parts[0], parts[1]), self.space.where(parts[1], NE))
                elif len(parts) == 3:
                    self.quadratics.append(factor)

    def include_quadratic(self, poly: Poly) -> bool:
        """False if there is no variable left for its square root."""
        c, b, a = coefficients(poly, self.variable)
        outside, radicand = _square_part(b * b - 4 * a * c)
        index = next((i for i, known in self.radicands.items() if known == radicand), None)
        if index is None:
            if not self._spare:
                return False
            self.radicands[index := self._spare.pop(0)] = radicand
        self.quadratics.remove(poly)
        exists = all_of([self.space.where(a, NE), self.space.where(radicand, GE)])
        for sign in (1, -1):
            self._add(Ratio(sign * outside * self.space.ring.variables[index] - b, 2 * a), exists)
        if not b.is_zero():
            self._add(Ratio(-c, b), all_of([self.space.where(a, EQ), self.space.where(b, NE)]))
        return True

    def _add(self, root: Ratio, exists: Condition) -> None:
        self.all += [Place(root, shift, exists) for shift in (0, 1, -1)]

    @property
    def definitions(self) -> Condition:
        """Each spare variable in use is the square root of its radicand, or else 0."""
        where, variables = self.space.where, self.space.ring.variables
        return all_of(
            any_of(
                [
                    where(variables[index] ** 2 - radicand, EQ),
                    all_of([where(radicand, LT), where(variables[index], EQ)]),
                ]
            )
            for index, radicand in self.radicands.items()
        )

    def completed(self, sample: Sample) -> Sample:
        """The sample with the true values of the square roots."""
        point = list(sample.point)
        for index, radicand in self.radicands.items():
            point[index] = square_root(value_at(radicand, point))
        return Sample(self.space, point, sample.generic)

    def value(self, poly: Poly, place: Place) -> Ratio:
        result = substituted(poly, self.variable, place.root)
        return Ratio(self._reduced(result.num), result.den)

    def quotient(self, top: Ratio, bottom: Ratio) -> Ratio:
        """With no square root in the denominator, so that equal values look the same."""
        value = top / bottom
        num, den = self._reduced(value.num), self._reduced(value.den)
        for index in self.radicands:
            if len(parts := coefficients(den, index)) == 2:
                conjugate = 2 * parts[0] - den
                num, den = self._reduced(num * conjugate), self._reduced(den * conjugate)
        return Ratio(num, den)

    def _reduced(self, poly: Poly) -> Poly:
        for index, radicand in self.radicands.items():
            root = self.space.ring.variables[index]
            parts = enumerate(coefficients(poly, index))
            poly = sum((c * radicand ** (k // 2) * root ** (k % 2) for k, c in parts), poly * 0)
        return poly

    def condition(self, condition: Condition, place: Place) -> Condition:
        if not isinstance(condition, Sign):
            parts = (self.condition(part, place) for part in condition.parts)
            return all_of(parts) if condition.is_all else any_of(parts)
        if (condition, place) not in self._signs:
            poly = self.space.factors[condition.factor]
            self._signs[condition, place] = self.sign(poly, condition.allowed, place)
        return self._signs[condition, place]

    def sign(self, poly: Poly, allowed: int, place: Place) -> Condition:
        """Beside a root, the first derivative that is not zero gives the sign."""
        if poly.is_zero():
            return TRUE if allowed & EQ else FALSE
        value = self.value(poly, place)
        if not place.shift or poly.degrees()[self.variable] <= 0:
            return self.space.where(value, allowed)
        following = self.sign(poly.derivative(self.variable) * place.shift, allowed, place)
        strict = allowed & (LT | GT)
        if following in (TRUE, FALSE):
            signs = strict | (EQ if following == TRUE else 0)
            return self.space.where(value, signs) if 0 < signs < 7 else following
        tied = all_of([self.space.where(value, EQ), following])
        return any_of([self.space.where(value, strict) if strict else FALSE, tied])


def _square_part(poly: Poly) -> tuple[Poly, Poly]:
    """(a, b) such that the polynomial is a² b."""
    content, factors = factorise(poly)
    number = fraction(content)
    whole = number.numerator * number.denominator
    square = max(k for k in range(1, 1000) if whole % (k * k) == 0)
    outside = poly**0 * exact(Fraction(square, number.denominator))
    for factor, power in factors:
        outside *= factor ** (power // 2)
    return outside, poly / outside**2

"""Exact polynomials and rational functions, on FLINT."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx

from identify import limits
from identify.errors import SpecError

Poly: TypeAlias = Any  # flint.fmpq_mpoly
Exact: TypeAlias = Any  # flint.fmpq
Point: TypeAlias = Sequence[Exact]


def exact(value: Fraction | int) -> Exact:
    return fmpq(value.numerator, value.denominator)


def fraction(value: Exact) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def sign(value: Exact) -> int:
    return 1 if value > 0 else -1 if value < 0 else 0


def constant_of(poly: Poly) -> Exact:
    """The value of a polynomial that is constant."""
    return fmpq(0) if poly.is_zero() else poly.leading_coefficient()


def value_at(poly: Poly, point: Point) -> Exact:
    return constant_of(poly) if poly.is_constant() else poly(*point)


class Ring:
    """Polynomials in `size` variables. They are numbered, so no user's name gets this far."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.context = fmpq_mpoly_ctx.get(("x", size), "lex")
        self.variables: tuple[Poly, ...] = self.context.gens()
        self.zero: Poly = self.context.constant(0)
        self.one: Poly = self.context.constant(1)

    def number(self, value: Fraction | int) -> Ratio:
        return Ratio(self.context.constant(exact(value)), self.one)

    def variable(self, index: int) -> Ratio:
        return Ratio(self.variables[index], self.one)

    def ratio(self, poly: Poly) -> Ratio:
        return Ratio(poly, self.one)

    def adopt(self, poly: Poly) -> Poly:
        """The same polynomial, from a ring with more or fewer variables."""
        if poly.is_constant():
            return self.context.constant(constant_of(poly))
        return poly.project_to_context(self.context)


class Ratio:
    """A rational function in lowest terms, whose denominator has leading coefficient 1."""

    __slots__ = ("den", "num")

    def __init__(self, num: Poly, den: Poly) -> None:
        if not den.is_one():
            if den.is_zero():
                raise ZeroDivisionError
            common = num.gcd(den) * den.leading_coefficient()
            num, den = num / common, den / common
        self.num, self.den = num, den

    def __add__(self, other: Ratio) -> Ratio:
        if self.den == other.den:
            return Ratio(self.num + other.num, self.den)
        return Ratio(self.num * other.den + other.num * self.den, self.den * other.den)

    def __neg__(self) -> Ratio:
        return Ratio(-self.num, self.den)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio) -> Ratio:
        return Ratio(self.num * other.num, self.den * other.den)

    def __truediv__(self, other: Ratio) -> Ratio:
        return Ratio(self.num * other.den, self.den * other.num)

    def __pow__(self, exponent: int) -> Ratio:
        terms, power = max(len(self.num), len(self.den)), abs(exponent)
        check_terms(math.comb(terms + power - 1, power))
        num, den = (self.num, self.den) if exponent >= 0 else (self.den, self.num)
        return Ratio(num**power, den**power)

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and self.num == other.num and self.den == other.den

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return f"({self.num})/({self.den})"

    @property
    def is_constant(self) -> bool:
        return bool(self.num.is_constant() and self.den.is_one())

    @property
    def size(self) -> int:
        return len(self.num) + len(self.den)

    def scaled(self, factor: Poly | Exact | int) -> Ratio:
        return Ratio(self.num * factor, self.den)

    def at(self, point: Point) -> Exact | None:
        """The value, or None where the denominator vanishes."""
        den = value_at(self.den, point)
        return value_at(self.num, point) / den if den else None


def check_terms(count: int) -> None:
    if count > limits.POLYNOMIAL_TERMS:
        raise SpecError(
            f"multiplied out, it is past the limit of {limits.POLYNOMIAL_TERMS:,} terms"
        )


def common_denominator(ratios: Iterable[Ratio], one: Poly) -> Poly:
    result = one
    for ratio in ratios:
        if not ratio.den.is_one():
            result = result * (ratio.den / result.gcd(ratio.den))
    return result


def factorise(poly: Poly) -> tuple[Exact, list[tuple[Poly, int]]]:
    """A number, and irreducible factors with coprime integer coefficients, the leading one > 0."""
    if poly.is_constant():
        return constant_of(poly), []
    content, factors = poly.factor()
    return content, [(factor, int(power)) for factor, power in factors]


def substituted(poly: Poly, index: int, value: Ratio) -> Ratio:
    """The polynomial with one variable replaced."""
    one = value.den**0
    result = Ratio(one * 0, one)
    for coefficient in reversed(coefficients(poly, index)):
        result = result * value + Ratio(coefficient, one)
    return result


def coefficients(poly: Poly, index: int) -> list[Poly]:
    """The coefficients of 1, x, x², … for the variable x of this index."""
    variable = poly.context().gen(index)
    result = []
    while not poly.is_zero():
        poly, remainder = divmod(poly, variable)
        result.append(remainder)
    return result


def variables_of(poly: Poly) -> list[int]:
    return [index for index, degree in enumerate(poly.degrees()) if degree > 0]

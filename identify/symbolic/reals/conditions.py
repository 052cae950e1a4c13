"""Conditions on the symbols: Boolean combinations of the signs of irreducible polynomials."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from identify.program.algebra import Point, Poly, Ratio, exact, factorise, value_at
from identify.program.box import Box

# A set of signs is a bit mask.
LT, EQ, GT = 1, 2, 4
LE, NE, GE, ANY = LT | EQ, LT | GT, EQ | GT, LT | EQ | GT
RELATIONS = {"<": LT, "<=": LE, "==": EQ, "!=": NE, ">=": GE, ">": GT}  # by SymPy's `rel_op`


class Sign(NamedTuple):
    factor: int
    allowed: int


@dataclass(frozen=True)
class Junction:
    is_all: bool
    parts: tuple[Sign | Junction, ...]

    @cached_property
    def _hash(self) -> int:
        return hash((self.is_all, self.parts))

    def __hash__(self) -> int:
        return self._hash


Condition = Sign | Junction
TRUE, FALSE = Junction(True, ()), Junction(False, ())


def mirrored(allowed: int) -> int:
    return (allowed & EQ) | (LT if allowed & GT else 0) | (GT if allowed & LT else 0)


def _join(is_all: bool, parts: Iterable[Condition]) -> Condition:
    absorbing = FALSE if is_all else TRUE
    signs: dict[int, int] = {}
    nested: dict[Condition, None] = {}
    for part in parts:
        for inner in part.parts if isinstance(part, Junction) and part.is_all == is_all else [part]:
            if isinstance(inner, Sign):
                before = signs.get(inner.factor, inner.allowed)
                signs[inner.factor] = before & inner.allowed if is_all else before | inner.allowed
            elif inner.parts:
                nested[inner] = None
            else:
                return absorbing
    if (0 if is_all else ANY) in signs.values():
        return absorbing
    joined = (*(Sign(*item) for item in sorted(signs.items())), *nested)
    return joined[0] if len(joined) == 1 else Junction(is_all, joined)


def all_of(parts: Iterable[Condition]) -> Condition:
    return _join(True, parts)


def any_of(parts: Iterable[Condition]) -> Condition:
    return _join(False, parts)


def negation(condition: Condition) -> Condition:
    if isinstance(condition, Sign):
        return Sign(condition.factor, ANY ^ condition.allowed)
    return Junction(not condition.is_all, tuple(map(negation, condition.parts)))


def conjuncts(condition: Condition) -> tuple[Condition, ...]:
    return condition.parts if isinstance(condition, Junction) and condition.is_all else (condition,)


def signs_in(condition: Condition) -> Iterator[Sign]:
    if isinstance(condition, Sign):
        yield condition
    else:
        for part in condition.parts:
            yield from signs_in(part)


def factors_in(conditions: Iterable[Condition]) -> list[int]:
    return list(dict.fromkeys(sign.factor for c in conditions for sign in signs_in(c)))


class Space:
    """A box, less the zeros of some polynomials, and the numbering of its factors.

    Conditions are simplified on that understanding, so they mean nothing outside it.
    """

    def __init__(self, box: Box, nonzero: Iterable[Poly] = ()) -> None:
        self.box, self.ring = box, box.ring
        self.ends = [[x if x is None else exact(x) for x in ends] for ends in box.ranges]
        self.factors: list[Poly] = []
        self._numbers: dict[str, int] = {}
        self._possible: list[int] = []
        self._factorised: dict[str, tuple[int, list[tuple[int, int]]]] = {}
        self.nonzero = sorted({n for poly in nonzero for n, _ in self.factorised(poly)[1]})
        for number in self.nonzero:
            self._possible[number] &= NE

    def factorised(self, poly: Poly) -> tuple[int, list[tuple[int, int]]]:
        """The sign of the polynomial's content, and its factors' numbers and powers."""
        key = str(poly)
        if key not in self._factorised:
            content, factors = factorise(poly)
            numbered = [(self._number(factor), power) for factor, power in factors]
            self._factorised[key] = (GT if content > 0 else LT if content < 0 else EQ), numbered
        return self._factorised[key]

    def _number(self, factor: Poly) -> int:
        number = self._numbers.setdefault(str(factor), len(self.factors))
        if number == len(self.factors):
            self.factors.append(factor)
            fixed, strict = self.box.fixed_sign(factor)
            possible = ANY if fixed is None else GE if fixed > 0 else LE
            self._possible.append(possible & NE if strict else possible)
        return number

    def possible(self, factor: int) -> int:
        """The signs that the factor may take in this space."""
        return self._possible[factor]

    def _sign(self, factor: int, allowed: int) -> Condition:
        possible = self._possible[factor]
        if not allowed & possible:
            return FALSE
        return TRUE if allowed & possible == possible else Sign(factor, allowed)

    def where(self, value: Poly | Ratio, allowed: int) -> Condition:
        """Where the value has one of these signs. A denominator is taken not to vanish."""
        if isinstance(value, Ratio):
            content, factors = self.factorised(value.num)
            below, divisors = self.factorised(value.den)
            allowed = mirrored(allowed) if below == LT else allowed
        else:
            (content, factors), divisors = self.factorised(value), []
        if content == EQ:
            return TRUE if allowed & EQ else FALSE
        if allowed in (EQ, NE):
            vanishes = any_of(self._sign(factor, EQ) for factor, _ in factors)
            return vanishes if allowed == EQ else negation(vanishes)
        if content == LT:
            allowed = mirrored(allowed)
        changing = []
        for factor, power in (*factors, *divisors):
            if power % 2 and self._possible[factor] & NE == NE:
                changing.append(factor)
            elif power % 2 and self._possible[factor] & LT:
                allowed = mirrored(allowed)
        vanishes = any_of(self._sign(f, EQ) for f, _ in factors if f not in changing)
        product = self._product(changing, allowed)
        return (
            any_of([vanishes, product]) if allowed & EQ else all_of([negation(vanishes), product])
        )

    def _product(self, factors: list[int], allowed: int) -> Condition:
        if not factors:
            return TRUE if allowed & GT else FALSE
        first, *rest = factors
        if not rest:
            return Sign(first, allowed)
        positive = GT | (allowed & EQ)
        return any_of(
            all_of([Sign(first, ours), self._product(rest, theirs)])
            for ours, theirs in ((positive, allowed), (mirrored(positive), mirrored(allowed)))
        )

    def length(self, condition: Condition) -> int:
        """How many monomials it takes to write."""
        return sum(len(self.factors[sign.factor]) for sign in signs_in(condition))

    def defined(self, ratios: Iterable[Ratio]) -> Condition:
        return all_of(self.where(ratio.den, NE) for ratio in ratios if not ratio.den.is_one())


class Sample:
    """A rational point. It is `generic` if it was drawn so as to satisfy no equation by chance."""

    def __init__(self, space: Space, point: Point, generic: bool = False) -> None:
        self.space, self.point, self.generic = space, tuple(point), generic
        self._signs: dict[int, int] = {}

    def sign(self, factor: int) -> int:
        if factor not in self._signs:
            value = value_at(self.space.factors[factor], self.point)
            self._signs[factor] = GT if value > 0 else LT if value < 0 else EQ
        return self._signs[factor]

    def satisfies(self, condition: Condition) -> bool:
        if isinstance(condition, Sign):
            return bool(self.sign(condition.factor) & condition.allowed)
        for part in condition.parts:
            if self.satisfies(part) != condition.is_all:
                return not condition.is_all
        return condition.is_all

    @cached_property
    def is_in_space(self) -> bool:
        return all(
            (low is None or low <= value) and (high is None or value <= high)
            for value, (low, high) in zip(self.point, self.space.ends, strict=True)
        ) and all(self.sign(factor) != EQ for factor in self.space.nonzero)


class NearSample(Sample):
    """It stands for an irrational point within 1e-30, whose signs it most likely has."""

    def sign(self, factor: int) -> int:
        if abs(value_at(self.space.factors[factor], self.point)) * 10**22 < 1:
            return EQ
        return super().sign(factor)

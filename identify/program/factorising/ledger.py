"""What the symbols must meet, noted while a design is taken apart."""

from collections.abc import Iterable
from fractions import Fraction

from identify.program.algebra import Poly, Ratio, constant_of, factorise, fraction
from identify.program.factorising.groups import EntangledError
from identify.program.symbols import Symbols

_MOST_TERMS = 50_000


def number_of(value: Ratio) -> Fraction:
    return fraction(constant_of(value.num))


class Ledger:
    """Where no `nonzero` vanishes, the data fit only if all `zero` and `nonnegative` are so.

    Among numbers, a sum that cancels to within a relative `tolerance` counts as 0.
    """

    def __init__(self, symbols: Symbols, tolerance: Fraction) -> None:
        self.symbols, self.ring = symbols, symbols.box.ring
        self.one = self.ring.number(1)
        self.zero: list[Ratio] = []
        self.nonnegative: list[Ratio] = []
        self.nonzero: dict[str, Poly] = {}
        self.shares: set[Ratio] = set()
        self._tolerance = tolerance

    def minus(self, first: Fraction, second: Fraction) -> Fraction:
        difference = first - second
        is_noise = self._tolerance and abs(difference) <= self._tolerance * abs(first)
        return Fraction(0) if is_noise else difference

    def total(self, parts: Iterable[Ratio]) -> Ratio:
        """Fractions with one denominator are added first, since that often cancels."""
        sums: list[Ratio] = []
        parts = list(parts)
        for part in parts:
            alike = next((k for k, x in enumerate(sums) if x.den == part.den), len(sums))
            sums[alike : alike + 1] = [sums[alike] + part if sums[alike:] else part]
        result = self.ring.number(0)
        for part in sums:
            if result.size * part.size > _MOST_TERMS:
                raise EntangledError
            result += part
        if self._tolerance:
            size = sum(abs(number_of(part)) for part in parts)
            return result if abs(number_of(result)) > self._tolerance * size else result.scaled(0)
        return result

    def product(self, parts: Iterable[Ratio]) -> Ratio:
        result = self.one
        for part in parts:
            if result.size * part.size > _MOST_TERMS:
                raise EntangledError
            result *= part
        return result

    def equate(self, first: Ratio, second: Ratio) -> None:
        if difference := self.total([first, -second]):
            self.zero.append(difference)

    def share(self, value: Ratio) -> None:
        """Note that the value must lie from 0 to 1."""
        self.shares.add(value)
        self.nonnegative += [value, self.total([self.one, -value])]

    def divisor(self, value: Ratio) -> Ratio:
        """The value, which from now on is taken not to be 0."""
        for factor, _ in factorise(value.num)[1]:
            if not self.symbols.box.fixed_sign(factor)[1]:
                self.nonzero[str(factor)] = factor
        return value

    def sign(self, value: Ratio) -> int | None:
        """The sign that the ranges evidently give it, wherever it is defined and not 0."""
        top, bottom = (self.symbols.box.fixed_sign(x)[0] for x in (value.num, value.den))
        return None if top is None or bottom is None else top * bottom

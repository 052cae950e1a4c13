"""Points in numbers that a reader can work with by hand."""

import random
from collections.abc import Callable, Iterator
from fractions import Fraction

from identify.program.symbols import Values
from identify.spec.design import Spec, Symbol

_DRAWS = 250


def _simple_values(symbol: Symbol, denominators: tuple[int, ...]) -> list[Fraction]:
    shares = (Fraction(k, d) for d in denominators for k in range(1, d))
    return list(dict.fromkeys(map(symbol.at_share, shares)))


def _roundings(symbol: Symbol, value: Fraction) -> Iterator[Fraction]:
    yield from _simple_values(symbol, (2, 4, 3, 5, 10))
    for digits in range(1, 40):
        yield Fraction(round(value * 10**digits), 10**digits)
        yield value.limit_denominator(10**digits)


def simplest(spec: Spec, values: Values, holds: Callable[[Values], bool]) -> Values:
    """Values with small denominators, inside their ranges if possible, at which `holds` is true."""
    seeded = random.Random(0)
    for denominators in ((2,), (4,), (4, 3), (5, 10)):
        choices = {name: _simple_values(spec.symbols[name], denominators) for name in values}
        for _ in range(_DRAWS if denominators != (2,) else 1):
            if holds(drawn := {name: seeded.choice(choices[name]) for name in values}):
                return drawn
    result = dict(values)
    for name in [*values, *values]:
        symbol, value = spec.symbols[name], result[name]
        for candidate in _roundings(symbol, value):
            if candidate == value or (
                symbol.admits(candidate) and holds({**result, name: candidate})
            ):
                result[name] = candidate
                break
    return result

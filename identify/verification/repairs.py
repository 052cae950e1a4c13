"""One simple condition under which an invalid claim would hold."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, permutations

from identify.program.algebra import exact
from identify.program.symbols import Values
from identify.symbolic.budget import OutOfTimeError, UndecidedError
from identify.symbolic.logic import EQ, GE, GT, LE, LT, NE, Condition, Sign, any_of, factors_in
from identify.symbolic.result import Boolean
from identify.verification.comparison import Comparison

_LONGEST = 6  # monomials in a condition that still counts as simple


def _candidates(comparison: Comparison) -> Iterator[Condition]:
    space = comparison.translator.space
    symbols = space.ring.variables[: len(comparison.translator.names)]
    for x, ends in zip(symbols, space.box.ranges, strict=False):
        yield from (space.where(x - exact(end), NE) for end in ends if end is not None)
    yield from (space.where(x - y, LE) for x, y in permutations(symbols, 2))
    for x, y in combinations(symbols, 2):
        yield from (space.where(x + y - 1, allowed) for allowed in (LE, GE))
    factors = factors_in([*comparison.violations(), comparison.domain])
    for factor in sorted(factors, key=lambda f: len(space.factors[f])):
        if len(space.factors[factor]) <= _LONGEST:
            yield from (Sign(factor, allowed) for allowed in (LE, GE, LT, GT))


def repair(comparison: Comparison, counterexample: Values) -> Boolean | None:
    translator = comparison.translator
    known = [translator.sample_at(counterexample)]
    with suppress(OutOfTimeError):
        for candidate in dict.fromkeys(_candidates(comparison)):
            if not isinstance(candidate, Sign) or any(k and k.satisfies(candidate) for k in known):
                continue
            with suppress(UndecidedError):
                violation = any_of(comparison.violations())
                if found := translator.find(comparison.domain, candidate, violation, effort=6):
                    known.append(found)
                    continue
                # A condition that leaves next to nothing of the domain repairs nothing.
                strictly = Sign(candidate.factor, candidate.allowed & ~EQ)
                if translator.find(comparison.domain, comparison.interior, strictly, effort=6):
                    return comparison.written(candidate)
    return None

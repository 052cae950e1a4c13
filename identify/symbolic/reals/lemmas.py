"""Facts about the signs of a question's polynomials, which Z3 would be slow to find.

If f and g are linear in x, with slopes a and b, then b·f - a·g is free of x. The regions of a
parametric program meet along such identities, so it often factors into polynomials that the
question has already. Three terms that add up to zero cannot all have one sign, and with enough
such facts a proof needs no arithmetic at all.
"""

import math
import random
from collections.abc import Sequence
from itertools import combinations

from identify.program.algebra import Poly, exact, value_at
from identify.symbolic.reals.conditions import (
    ANY,
    EQ,
    GT,
    LT,
    TRUE,
    Condition,
    Space,
    all_of,
    any_of,
)
from identify.work.budget import Budget

_SMALL_NUMBERS = math.lcm(*range(1, 101))
_STEPS_A_PAIR = 1 / 8


class Lemmas:
    """Identities are screened by their values at one integer point, which spares most factoring."""

    def __init__(self, space: Space, budget: Budget) -> None:
        self._space, self._budget = space, budget
        seeded = random.Random(0)
        self._point = [exact(seeded.getrandbits(40)) for _ in range(space.ring.size)]
        self._written: dict[tuple[int, int, int], Condition] = {}
        self._faces = [
            number
            for x, ends in zip(space.ring.variables, space.box.ranges, strict=True)
            for end in ends
            if end is not None
            for number, _ in space.factorised(x - exact(end))[1]
        ]

    def _value(self, poly: Poly) -> int:
        return int(value_at(poly, self._point))

    def about(self, factors: Sequence[int]) -> list[Condition]:
        space = self._space
        numbers = sorted({*factors, *self._faces})
        signed = (n for n in range(len(space.factors)) if space.possible(n) != ANY)
        values = {n: self._value(space.factors[n]) for n in {*numbers, *signed}}
        known = math.prod(value or 1 for value in values.values()) * _SMALL_NUMBERS
        lemmas: dict[tuple[int, ...], Condition] = {}
        for index in range(space.ring.size):
            slopes = {
                n: self._value(space.factors[n].derivative(index))
                for n in numbers
                if space.factors[n].degrees()[index] == 1
            }
            for (f, a), (g, b) in combinations(slopes.items(), 2):
                self._budget.tick(_STEPS_A_PAIR)
                common = math.gcd(a, b) or 1
                u, v = b * values[f] // common, a * values[g] // common
                # The same identity turns up for several variables, and for each pair of its terms.
                key = tuple(sorted(map(abs, (u, v, u - v))))
                if key[0] and key not in lemmas and pow(known, 4, math.prod(key)) == 0:
                    lemmas[key] = self._lemma(f, g, index)
        return [lemma for lemma in dict.fromkeys(lemmas.values()) if lemma != TRUE]

    def _lemma(self, first: int, second: int, index: int) -> Condition:
        if (first, second, index) not in self._written:
            f, g = self._space.factors[first], self._space.factors[second]
            a, b = f.derivative(index), g.derivative(index)
            common = a.gcd(b)
            terms = [f * (b / common), -g * (a / common)]
            terms.append(-terms[0] - terms[1])
            where = self._space.where
            zero = all_of(where(term, EQ) for term in terms)
            self._written[first, second, index] = all_of(
                any_of([zero, *(where(term, sign) for term in terms)]) for sign in (LT, GT)
            )
        return self._written[first, second, index]

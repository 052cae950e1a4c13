"""A flat list that is a sum of short ones: max(0, a, b, a + b) is max(0, a) + max(0, b).

Some of the sums may be missing from the list, if they are proved never to exceed it.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product

import sympy

from identify.program.algebra import Ratio, common_denominator, exact
from identify.symbolic.expressions import from_poly
from identify.symbolic.result import Expr
from identify.symbolic.writing.arithmetic import Arithmetic

MOST_TERMS = 1000
_SHORT_LIST, _MOST_WITH_GAPS, _MOST_PROOFS = 4, 24, 6
_PRIME = 2**89 - 1
_NOISE = 1e-12

# The search knows a sum of terms by its value at one random point, modulo a prime.
Key = int
Pair = tuple[list[Key], list[Key]]


def summands(arithmetic: Arithmetic, terms: Sequence[Ratio]) -> list[list[Ratio]]:
    """Lists whose maxima add up to the maximum of the terms, throughout the region."""
    if len(terms) > 2 and (halves := _Search(arithmetic, terms).halves()):
        return [part for half in halves for part in summands(arithmetic, half)]
    return [list(terms)]


class _Search:
    def __init__(self, arithmetic: Arithmetic, terms: Sequence[Ratio]) -> None:
        self._arithmetic, self._terms = arithmetic, terms
        seeded = random.Random(0)
        point = [exact(seeded.randrange(2**40)) for _ in range(arithmetic.ring.size)]
        values = (term.at(point) or exact(0) for term in terms)
        self._keys = [int(x.p) * pow(int(x.q), -1, _PRIME) % _PRIME for x in values]
        self._listed = dict(zip(self._keys, terms, strict=True))
        self._recipes: dict[Key, tuple[Key, int, Key]] = {}
        self._numbers: dict[Key, list[float]] = {}
        self._is_below: dict[Key, bool] = {}

    def halves(self) -> list[list[Ratio]] | None:
        for attempts in (self._complete, self._with_gaps):
            for _, pair in zip(range(_MOST_PROOFS), attempts(), strict=False):
                first, second = ([self._ratio(key) for key in half] for half in pair)
                if (
                    self._is_plain(first)
                    and self._is_plain(second)
                    and self._is_proved(first, second)
                ):
                    return [first, second]
        return None

    def _sum(self, a: Key, b: Key, sign: int = 1) -> Key:
        key = (a + sign * b) % _PRIME
        if key not in self._listed:
            self._recipes.setdefault(key, (a, sign, b))
        return key

    def _ratio(self, key: Key) -> Ratio:
        if key in self._listed:
            return self._listed[key]
        a, sign, b = self._recipes[key]
        return self._ratio(a) + self._ratio(b).scaled(sign)

    def _complete(self) -> Iterator[Pair]:
        first, *others = self._keys
        for other in others:
            self._arithmetic.region.knowledge.budget.tick()
            half = self._repeating(self._sum(other, first, -1))
            if pair := self._completed(half, self._listed.__contains__):
                yield pair

    def _repeating(self, step: Key) -> list[Key]:
        return [key for key in self._keys if (key + step) % _PRIME in self._listed]

    def _with_gaps(self) -> Iterator[Pair]:
        if len(self._keys) > _MOST_WITH_GAPS or not self._measure():
            return
        found: list[Pair] = []
        for a, b in combinations(self._keys, 2):
            self._arithmetic.region.knowledge.budget.tick()
            step = self._sum(b, a, -1)
            starts = dict.fromkeys([*self._keys, *(self._sum(k, step, -1) for k in self._keys)])
            widest = [k for k in starts if self._may_join(k) and self._may_join(self._sum(k, step))]
            halves = widest, self._repeating(step)
            found += filter(None, (self._completed(half, self._may_join) for half in halves))
        for pair in sorted(found, key=lambda pair: len(pair[0]) + len(pair[1])):
            sums = (self._sum(a, b) for a, b in product(*pair))
            if all(map(self._may_join, sums)) and self._is_promising(pair):
                yield pair
                self._measure()  # the proof failed, and has left a counterexample

    def _is_promising(self, pair: Pair) -> bool:
        """A long list is worth the solver's time only if its halves look shorter."""
        estimate, count = self._arithmetic.estimate, len(self._terms)
        if count <= _SHORT_LIST:
            return True
        halves = ([self._ratio(key) for key in half] for half in pair)
        after = sum(min(sum(estimate(x - y) for x in half) for y in half) for half in halves)
        return after + count / 2 < sum(map(estimate, self._terms))

    def _measure(self) -> bool:
        """Evaluate the terms at the region's samples, if it has any."""
        points = self._arithmetic.points(self._arithmetic.region.samples)
        rows = ([term.at(point) for term in self._terms] for point in points)
        held = ([float(x) for x in row if x is not None and abs(x) < 10**100] for row in rows)
        table = [row for row in held if len(row) == len(self._terms)]
        self._greatest = [max(row) + _NOISE * max(map(abs, row)) for row in table]
        self._numbers = {key: [row[k] for row in table] for k, key in enumerate(self._keys)}
        self._is_below = dict.fromkeys(self._keys, True)
        return bool(table)

    def _at_samples(self, key: Key) -> list[float]:
        if key not in self._numbers:
            a, sign, b = self._recipes[key]
            pairs = zip(self._at_samples(a), self._at_samples(b), strict=True)
            self._numbers[key] = [x + sign * y for x, y in pairs]
        return self._numbers[key]

    def _may_join(self, key: Key) -> bool:
        if key not in self._is_below:
            self._is_below[key] = all(map(float.__le__, self._at_samples(key), self._greatest))
        return self._is_below[key]

    def _completed(self, half: list[Key], may_join: Callable[[Key], bool]) -> Pair | None:
        """The half and a partner whose sums give every term, without what neither needs."""
        if len(half) < 2:
            return None
        is_complete = len(self._keys) > _MOST_WITH_GAPS
        bases = half[:1] if is_complete else half
        if is_complete:
            # Most halves of a long list fail here, before any recipe is noted.
            starts = [k for k in self._keys if (k - half[0] + half[1]) % _PRIME in self._listed]
            rows = sum(all(may_join((k - half[0] + x) % _PRIME) for x in half) for k in starts)
            if rows * len(half) < len(self._keys):
                return None
        steps = dict.fromkeys(self._sum(key, base, -1) for base in bases for key in self._keys)
        pair = [s for s in steps if all(may_join(self._sum(s, key)) for key in half)], list(half)
        if not self._covers(*pair):
            return None
        for ours, theirs in () if is_complete else (pair, pair[::-1]):
            for key in ours[::-1]:
                if self._covers([other for other in ours if other != key], theirs):
                    ours.remove(key)
        sizes, listed = list(map(len, pair)), len(self._keys)
        # A list that lacks half of the sums is no longer thought of as their maximum.
        is_mostly_there = 2 * listed > sizes[0] * sizes[1]
        return pair if is_mostly_there and all(1 < size < listed for size in sizes) else None

    def _covers(self, first: Sequence[Key], second: Sequence[Key]) -> bool:
        return self._listed.keys() <= {(a + b) % _PRIME for a, b in product(first, second)}

    def _is_plain(self, half: Sequence[Ratio]) -> bool:
        """Whether its terms differ by no worse a fraction than one of the list's own."""
        below = common_denominator((term - half[0] for term in half), self._arithmetic.ring.one)
        return any(divmod(term.den, below)[1].is_zero() for term in self._terms)

    def _is_proved(self, first: Sequence[Ratio], second: Sequence[Ratio]) -> bool:
        """Exactly, so that nothing rests on the keys."""
        sums, listed = dict.fromkeys(a + b for a, b in product(first, second)), set(self._terms)
        return sums.keys() >= listed and all(
            self._arithmetic.region.never(*(self._exceeds(extra, term) for term in self._terms))
            for extra in sums
            if extra not in listed
        )

    def _exceeds(self, larger: Ratio, smaller: Ratio) -> Expr:
        gap = larger - smaller
        top, bottom = (from_poly(part, self._arithmetic.leaves) for part in (gap.num, gap.den))
        return sympy.Gt(top / bottom, 0, evaluate=False)

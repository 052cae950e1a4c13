"""Common parts pulled out of lists: max(c, c + k·a) is c + k·max(0, a) where k is not negative.

A local search. Each step is an identity, and the cost only chooses among them.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import sympy

from identify.program.algebra import Poly, Ratio, common_denominator, exact, variables_of
from identify.symbolic.expressions import generators
from identify.symbolic.result import Boolean, Expr
from identify.symbolic.writing.arithmetic import Arithmetic
from identify.symbolic.writing.authoring import Draft, cheapest
from identify.symbolic.writing.formulas import joined
from identify.symbolic.writing.quotients import written_list

_ROUNDS, _TRIED, _LEADING_TERMS, _MOST_FACTORS = 3, 4, 3, 5
_LARGEST_PARTED, _LONG_FRACTION = 12, 0.8
_INSIDE = 1.1  # of two forms that are as long, the one with the shorter terms reads better
_GAIN, _SHARE, _ASIDE = 0.05, 0.65, 1 / 16
_SUBTRACTED, _NEGATIVE = 0.7, 0.3  # what a list costs more if it is, and a term


@dataclass(frozen=True)
class Choice:
    """`weight` times the greatest or least of the `terms`; with `tests`, the first that applies."""

    weight: Ratio
    terms: tuple[Ratio, ...]
    is_max: bool = True
    tests: tuple[Boolean, ...] = ()


@dataclass(frozen=True)
class _Sum:
    rest: Ratio
    choices: tuple[Choice, ...]


def pulled(
    arithmetic: Arithmetic,
    rest: Ratio,
    choices: Sequence[Choice],
    finished: Callable[[Expr], Expr],
) -> Expr:
    """A short way to write `rest` plus the choices. Each list is `finished` once it is written."""
    search = _Search(arithmetic)
    starts = [_Sum(rest, tuple(choices))]
    if len(choices) > 1:
        # What each list leaves outside may cancel only once all of them have their best form.
        starts.insert(0, reduce(search.alone, range(len(choices)), starts[0]))
    best = min(map(search.descended, starts[: 1 + (len(choices) <= 2)]), key=search.cost)
    lists = [finished(_written(arithmetic, choice)) for choice in best.choices]
    return search.outer(best, lists).build()


def _written(arithmetic: Arithmetic, choice: Choice) -> Expr:
    if choice.tests:
        return joined(
            list(zip(map(arithmetic.expression, choice.terms), choice.tests, strict=True))
        )
    return written_list(arithmetic, choice.terms, choice.is_max)


class _Search:
    def __init__(self, arithmetic: Arithmetic) -> None:
        self._arithmetic, self._ring = arithmetic, arithmetic.ring
        self._one, self._zero = self._ring.number(1), self._ring.number(0)

    def outer(self, whole: _Sum, lists: Sequence[Expr] = ()) -> Draft:
        """All but the terms. Lists of one weight share a bracket, and all may share a factor."""
        groups: dict[Ratio, list[tuple[int, int]]] = {}
        for place, choice in enumerate(whole.choices):
            sign = -1 if self._arithmetic.is_subtracted(choice.weight) else 1
            groups.setdefault(choice.weight.scaled(sign), []).append((sign, place))
        below = self._ring.ratio(common_denominator(groups, self._ring.one))
        shared = self._ring.ratio(reduce(lambda a, b: a.gcd(b), (w.num for w in groups))) / below
        drafts = []
        for factor in dict.fromkeys([self._one, shared, self._one / below]):
            factor = -factor if self._arithmetic.is_subtracted(factor) else factor
            rests = [(whole.rest, self._zero)]
            if whole.rest and factor != self._one and _is_factor(factor.num, whole.rest.num):
                rests.append((self._zero, whole.rest / factor))
            drafts += [self._bracketed(*rest, factor, groups, lists) for rest in rests]
        return cheapest(drafts)

    def _bracketed(
        self,
        outside: Ratio,
        inside: Ratio,
        factor: Ratio,
        groups: Mapping[Ratio, Sequence[tuple[int, int]]],
        lists: Sequence[Expr],
    ) -> Draft:
        """outside + factor·(inside + the weighted lists)"""
        weights = [weight / factor for weight in groups]
        cost_of, write = self._arithmetic.cost, self._arithmetic.expression
        cost = sum(cost_of(x) for x in (outside, inside) if x)
        cost += sum(cost_of(x) for x in (factor, *weights) if x != self._one)
        cost += _LONG_FRACTION * (not factor.den.is_one())
        cost += _SUBTRACTED * sum(sign < 0 for group in groups.values() for sign, _ in group)

        def build() -> Expr:
            signs = {sign for group in groups.values() for sign, _ in group}
            turn = -1 if signs == {-1} and not inside and factor != self._one else 1
            products = []
            for weight, group in zip(weights, groups.values(), strict=True):
                lead = max(sign for sign, _ in group)
                members = sympy.Add(*(lead * sign * lists[place] for sign, place in group))
                products.append(sympy.Mul(turn * lead, write(weight), members))
            bracket = sympy.Add(write(inside), *products)
            return write(outside) + sympy.Mul(turn, write(factor), bracket)

        return Draft(cost, build)

    def cost(self, whole: _Sum) -> float:
        return self.outer(whole).cost + sum(map(self._inside, whole.choices))

    def _inside(self, choice: Choice) -> float:
        arithmetic, terms = self._arithmetic, list(filter(None, choice.terms))
        negative = sum(map(arithmetic.is_subtracted, terms))
        # Lists are cut off at 0 from below, and at 1 from above.
        limits = [term for term in choice.terms if term.is_constant]
        is_positive = any(x and not arithmetic.is_subtracted(x) for x in limits)
        negative += 2 * (bool(limits) and is_positive == choice.is_max)
        return _INSIDE * sum(map(arithmetic.cost, terms)) + _NEGATIVE * negative

    def descended(self, whole: _Sum) -> _Sum:
        """Each list in turn takes the form that makes the sum cheapest."""
        for _ in range(_ROUNDS):
            start = whole
            for place in range(len(whole.choices)):
                whole = self._improved(whole, place, self.cost, (1, _ASIDE))
            if whole is start:
                break
        return whole

    def alone(self, whole: _Sum, place: int) -> _Sum:
        """With this list in its own best form, almost whatever that leaves outside."""
        arithmetic = self._arithmetic

        def cost(other: _Sum) -> float:
            own = other.choices[place]
            weight = arithmetic.estimate(own.weight) + arithmetic.is_subtracted(own.weight) / 2
            weight += _LONG_FRACTION * (not own.weight.den.is_one())
            return self._inside(own) + weight + _ASIDE * arithmetic.estimate(other.rest)

        return self._improved(whole, place, cost, (_ASIDE,))

    def _improved(
        self, whole: _Sum, place: int, cost: Callable[[_Sum], float], shares: Sequence[float]
    ) -> _Sum:
        """The likeliest changes to one list are costed, for each of the `shares` of the rest."""
        if self._arithmetic.region.knowledge.is_tiring:
            return whole
        ranked = list(self._options(whole.rest, whole.choices[place]))
        options = dict.fromkeys(
            option[2:]
            for share in shares
            for option in sorted(ranked, key=lambda o: share * o[0] + o[1])[:_TRIED]
        )
        moved = sorted((_moved(whole, place, *option) for option in options), key=cost)[:2]
        best = min([*moved, *(_turned(other, place) for other in moved)], key=cost, default=whole)
        return best if cost(best) < cost(whole) - _GAIN else whole

    def _options(self, rest: Ratio, choice: Choice) -> Iterator[tuple[float, float, Ratio, Ratio]]:
        """Estimates of the rest and of the list, after each shift and scale."""
        estimate, scales = self._arithmetic.estimate, self._scales(choice)
        before = list(map(estimate, choice.terms))
        weights = [estimate(choice.weight * scale) for scale in scales]
        for shift in self._shifts(rest, choice, scales):
            outside = estimate(rest + choice.weight * shift)
            columns = [self._arithmetic.estimates(term - shift, scales) for term in choice.terms]
            for scale, weight, *after in zip(scales, weights, *columns, strict=True):
                if None in after:
                    continue
                # A part that some terms lack would hide a long list's pattern for a small gain.
                pairs = zip(after, before, strict=True)
                is_common = all(new < max(old - 0.5, 0.5) for new, old in pairs)
                is_common |= shift.is_constant and scale == self._one
                is_great = sum(after) + estimate(shift) < _SHARE * sum(before)
                if is_common or is_great or len(after) <= _LEADING_TERMS:
                    yield outside, sum(after) + weight, shift, scale

    def _scales(self, choice: Choice) -> list[Ratio]:
        """Products of factors that all the differences share, and that are never negative."""
        arithmetic, first = self._arithmetic, choice.terms[0]
        gaps = [gap for term in choice.terms[1:] if (gap := term - first)]
        if not gaps:
            return [self._one]
        above = reduce(lambda a, b: a.gcd(b), (gap.num for gap in gaps))
        parts = []
        for poly, way in ((above, 1), (common_denominator(gaps, self._ring.one), -1)):
            for factor, power in arithmetic.factors(poly):
                sign = 1 if choice.tests else arithmetic.proved_sign(factor)
                if sign and self._is_shared(choice, factor):
                    parts.append(self._ring.ratio(factor * sign) ** (power * way))
        parts = parts[:_MOST_FACTORS]
        groups = [[], parts, [p for p in parts if p.den.is_one()]]
        groups += [[p for p in parts if not p.den.is_one()], *([part] for part in parts)]
        groups += [[p for p in parts if p is not part] for part in parts]
        return list(dict.fromkeys(reduce(Ratio.__mul__, group, self._one) for group in groups))

    def _is_shared(self, choice: Choice, *polys: Poly) -> bool:
        """A root or a list that only some cases have may be undefined in the others."""
        leaves = self._arithmetic.leaves
        return not choice.tests or all(
            leaves[index].is_Symbol
            or all(index in variables_of(t.num * t.den) for t in choice.terms)
            for poly in polys
            for index in variables_of(poly)
        )

    def _shifts(self, rest: Ratio, choice: Choice, scales: Sequence[Ratio]) -> list[Ratio]:
        """What might be taken out of every term. None has a denominator that the sum lacks."""
        leading, widest = choice.terms[:_LEADING_TERMS], scales[min(1, len(scales) - 1)]
        first = leading[0]
        found = [self._zero, *leading, *self._parts(leading), _commonest(choice.terms)]
        inner = [(term - first) / widest for term in choice.terms]
        parts = [*self._parts(inner[1:_LEADING_TERMS]), _commonest(inner), *_subtracted(inner[1])]
        found += [first + widest * part for part in (*parts, self._one, -self._one)]
        found += [-part / choice.weight for part in (rest, *self._parts([rest]))]
        found += [self._without_lists(term) for term in leading]
        for scale in scales:
            if not scale.num.is_constant():
                found += [Ratio(divmod(t.num, scale.num * t.den)[1], t.den) for t in leading[:2]]
                found += [Ratio(divmod(t.num, scale.num)[1], t.den) for t in leading[:2]]
        allowed = common_denominator(choice.terms, self._ring.one)
        return [
            shift
            for shift in dict.fromkeys(found)
            if _is_factor(shift.den, allowed) and self._is_shared(choice, shift.num, shift.den)
        ]

    def _parts(self, values: Iterable[Ratio]) -> Iterator[Ratio]:
        """The summands that an author would write."""
        arithmetic = self._arithmetic
        for value in (value for value in values if value.size <= _LARGEST_PARTED):
            for part in sympy.Add.make_args(arithmetic.expression(value)):
                # SymPy may have merged two exponentials or roots into one that is new.
                if set(generators(part)) <= set(arithmetic.leaves):
                    yield arithmetic.ratio(part)

    def _without_lists(self, term: Ratio) -> Ratio:
        lists = [k for k, leaf in enumerate(self._arithmetic.leaves) if not leaf.is_Symbol]
        return Ratio(term.num.subs(dict.fromkeys(lists, 0)), term.den) if lists else term


def _is_factor(factor: Poly, poly: Poly) -> bool:
    return bool(factor.is_constant() or divmod(poly, factor)[1].is_zero())


def _commonest(terms: Sequence[Ratio]) -> Ratio:
    """Over one denominator, each monomial with the coefficient that most terms give it."""
    below = common_denominator(terms, terms[0].den ** 0)
    tops = [term.scaled(below).num.to_dict() for term in terms]
    chosen = {}
    for monomial in dict.fromkeys(monomial for top in tops for monomial in top):
        counts = Counter(top.get(monomial, exact(0)) for top in tops)
        chosen[monomial] = min(counts, key=lambda c: (-counts[c], abs(c)))
    return Ratio(below.context().from_dict({m: c for m, c in chosen.items() if c}), below)


def _subtracted(value: Ratio) -> Iterator[Ratio]:
    """Without it, max(0, a - b) is max(b, a)."""
    negative = {monomial: c for monomial, c in value.num.terms() if c < 0}
    yield Ratio(value.num.context().from_dict(negative), value.den)


def _with(whole: _Sum, place: int, choice: Choice) -> tuple[Choice, ...]:
    return (*whole.choices[:place], choice, *whole.choices[place + 1 :])


def _moved(whole: _Sum, place: int, shift: Ratio, scale: Ratio) -> _Sum:
    old = whole.choices[place]
    terms = tuple((term - shift) / scale for term in old.terms)
    new = replace(old, weight=old.weight * scale, terms=terms)
    return _Sum(whole.rest + old.weight * shift, _with(whole, place, new))


def _turned(whole: _Sum, place: int) -> _Sum:
    old = whole.choices[place]
    new = Choice(-old.weight, tuple(-term for term in old.terms), not old.is_max, old.tests)
    return _Sum(whole.rest, _with(whole, place, new))

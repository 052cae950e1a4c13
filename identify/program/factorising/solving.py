"""Undoing products. Each rule turns the equations into others that say just the same.

With R for a product over other groups, and A, B, … for events of one group:

- R·A = a where R = r is known gives A = a/r. A whole table yields Tian and Pearl's factors so.
- R·A = a and R·B = b give R·(A + B) = a + b, with A and B in the proportion a : b.
- R·A = a, where nothing else speaks of A's block, gives R >= a. This removes a response to
  sampling, whose chance can be anything from 0 to 1.
- Linear equations with symbols for coefficients are solved, where they settle a factor.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from identify.program.algebra import Ratio
from identify.program.factorising.factors import ONE, Box, Factor, Factors, in_order
from identify.program.factorising.facts import EMPTY, Equation, Facts, Terms, moved
from identify.program.factorising.groups import EntangledError
from identify.program.factorising.ledger import Ledger
from identify.program.factorising.spans import Span
from identify.work.budget import Budget
from identify.work.running import needs_worker

Families = dict[Box, dict[Factor, Ratio]]  # for each R, the value of R·A for each A


@dataclass(frozen=True)
class Removed:
    """How to choose a removed block's law: each event gets its value over the cofactor."""

    cofactor: Mapping[Box, Ratio]
    values: Mapping[Factor, Ratio]


class Solution:
    """`pins` and linear `equations`, with each of `guards` positive. Raises EntangledError.

    The blocks in `shared` are those that something else speaks of.
    """

    def __init__(
        self,
        factors: Factors,
        facts: Facts,
        shared: Collection[int],
        ledger: Ledger,
        budget: Budget,
    ) -> None:
        self._factors, self._shared, self._ledger, self._budget = factors, shared, ledger, budget
        self.pins: dict[Factor, Ratio] = {}
        self.span = Span(Fraction(1), ledger.minus)  # of the pins, and of 1
        self.span.add(ONE.vector, ONE)
        self.equations: list[Equation] = []
        self.guards: list[Factor] = []
        self.removed: list[Removed] = []
        self._products: Terms = {}  # those that are still to be undone
        self._ever: Terms = {}
        for box, value in facts.known.items():
            self._add_product(box, value)
        for equation in facts.equations:
            self._add(equation)
        rules = (self._divide, self._remove_block, self._merge, self._substitute, self._eliminate)
        while any(rule() for rule in rules):
            budget.tick()
        self.equations = [x for x in self.equations if not x.is_spare]
        left = [*self.pins, *(factor for x in self.equations for factor in x.factors)]
        if self._products or not all(x.is_linear for x in self.equations):
            raise EntangledError
        if any(x.is_scale or min(x.blocks, default=0) < 0 for x in left if x not in self._scales):
            raise EntangledError

    @property
    def _scales(self) -> list[Factor]:
        """Those that are known. They have done their work."""
        return [x for x in self.pins if x.is_scale and len(x.members) == 1]

    def parts_of(self, factor: Factor) -> list[Ratio] | None:
        """Terms that add up to the factor, if it is known. Their sum may be far longer."""
        if factor in self.pins:
            return [self.pins[factor]]
        if (mix := self.span.mix(factor.vector)) is None:
            return None
        if min(mix.values(), default=1) < 0 and (cells := self._factors.cover(factor, self.pins)):
            return [self.pins[x] for x in cells]
        return self.mixed(mix)

    def mixed(self, mix: Mapping[Factor, Fraction]) -> list[Ratio]:
        ledger = self._ledger
        return [self.pins.get(x, ledger.one) * ledger.ring.number(w) for x, w in mix.items()]

    def _pin(self, factor: Factor, value: Ratio) -> None:
        if (mix := self.span.add(factor.vector, factor)) is not None:
            earlier = [self.pins[factor]] if factor in self.pins else self.mixed(mix)
            self._ledger.equate(self._ledger.total(earlier), value)
        if factor != ONE and factor.coordinates:
            self.pins.setdefault(factor, value)

    def _add_product(self, box: Box, value: Ratio) -> None:
        box -= {ONE}
        self._ever.setdefault(box, value)
        if len(box) < 2:
            self._pin(next(iter(box), ONE), value)
        else:
            self._ledger.equate(self._products.setdefault(box, value), value)

    def _add(self, equation: Equation) -> None:
        ledger, value = self._ledger, equation.value
        if not equation.terms:
            if value:
                (ledger.zero if equation.is_equality else ledger.nonnegative).append(-value)
            return
        is_plain = equation.is_linear or len(equation.terms) == 1
        if not (equation.is_equality and is_plain and (found := equation.proportions())):
            self.equations.append(equation)
            return
        unit, weights = found
        value /= ledger.divisor(unit)
        if len(weights) == 1:
            self._add_product(next(iter(weights)), value)
        else:
            self._pin(self._factors.combined((x, w) for (x,), w in weights.items()), value)

    def _families(self) -> dict[tuple[int, frozenset[Factor]], Families]:
        """The products that differ in one group alone, by that group and their factors in it."""
        families: dict[tuple[int, Box], dict[Factor, Ratio]] = {}
        for box, value in self._products.items():
            for factor in in_order(box):
                if not factor.is_scale:
                    families.setdefault((factor.group, box - {factor}), {})[factor] = value
        alike: dict[tuple[int, frozenset[Factor]], Families] = {}
        for (group, rest), members in families.items():
            alike.setdefault((group, frozenset(members)), {})[rest] = members
        return alike

    def _shares(self, families: Families, wholes: Mapping[Box, Ratio]) -> dict[Factor, Ratio]:
        """Each member's share of the whole, pooled. The families go, and must agree on it."""
        ledger = self._ledger
        whole = ledger.divisor(ledger.total(wholes.values()))
        members = next(iter(families.values()))
        shares = {x: ledger.total(own[x] for own in families.values()) / whole for x in members}
        for rest, own in families.items():
            for factor, value in own.items():
                del self._products[rest | {factor}]
                ledger.equate(value, wholes[rest] * shares[factor])
        return shares

    def _is_intact(self, families: Families) -> bool:
        return all(rest | {x} in self._products for rest, own in families.items() for x in own)

    def _divide(self) -> bool:
        count = len(self._products)
        for families in self._families().values():
            wholes = {rest: self._ever[rest] for rest in families if rest in self._ever}
            families = {rest: families[rest] for rest in wholes}
            if self._is_intact(families) and self._ledger.total(wholes.values()):
                for factor, share in self._shares(families, wholes).items():
                    self._add_product(frozenset({factor}), share)
        return len(self._products) < count

    def _merge(self) -> bool:
        """One group at a time, the earliest first: sampling comes last, and is best removed."""
        ledger, merged = self._ledger, None
        for (group, members), families in sorted(self._families().items(), key=lambda x: x[0][0]):
            if len(members) < 2 or merged not in (None, group) or not self._is_intact(families):
                continue
            widest = self._factors.widest(members)
            wholes = {
                rest: own[widest] if widest else ledger.total(own.values())
                for rest, own in families.items()
            }
            if ledger.total(wholes.values()):
                shares, merged = self._shares(families, wholes), group
                union = widest or self._factors.total(shares)
                self._add_proportions(union, shares)
                for rest, whole in wholes.items():
                    self._add_product(rest | {union}, whole)
        return merged is not None

    def _add_proportions(self, union: Factor, shares: Mapping[Factor, Ratio]) -> None:
        ledger, span = self._ledger, Span(Fraction(1))
        span.add(union.vector, union)
        for factor, share in shares.items():
            if (mix := span.add(factor.vector, factor)) is not None:
                parts = (shares.get(x, ledger.one) * ledger.ring.number(w) for x, w in mix.items())
                ledger.equate(share, ledger.total(parts))
            if self._factors.cells(factor) is not None:
                ledger.share(share)
            terms = [(frozenset({factor}), ledger.one), (frozenset({union}) - {ONE}, -share)]
            blank = Equation({}, ledger.ring.number(0), is_spare=mix is not None)
            self._add(moved(blank, terms, ledger))

    def _all_equations(self) -> list[Equation]:
        products = self._products.items()
        one = self._ledger.one
        return [*(Equation({x: one}, v, is_positive=True) for x, v in products), *self.equations]

    def _forget(self, equations: Collection[Equation]) -> None:
        for equation in equations:
            if equation in self.equations:
                self.equations.remove(equation)
            else:
                del self._products[next(iter(equation.terms))]

    def _remove_block(self) -> bool:
        uses: dict[int, list[Equation]] = {}
        for equation in self._all_equations():
            for block in {block for factor in equation.factors for block in factor.blocks}:
                uses.setdefault(block, []).append(equation)
        taken = {
            *self._shared,
            *(x for factor in (*self.pins, *self.guards) for x in factor.blocks),
        }
        return any(self._removed(block, uses[block]) for block in sorted(uses.keys() - taken)[::-1])

    def _removed(self, block: int, equations: Sequence[Equation]) -> bool:
        """Only if each equation is one cofactor, which holds other factors, times one of ours."""
        ledger, values, cofactors = self._ledger, [], []
        for equation in equations:
            own, *more = (factor for factor in equation.factors if block in factor.blocks)
            if more or not equation.is_positive or any(own not in x for x in equation.terms):
                return False
            values.append((own, equation.value))
            cofactors.append({box - {own}: c for box, c in equation.terms.items()})
        if EMPTY in cofactors[0] and block >= 0:
            return False
        owns = list(dict.fromkeys(own for own, _ in values))
        amounts = [value for _, value in values]
        are_limits = not any(equation.is_equality for equation in equations)
        if block < 0:
            if not (are_limits or len(equations) == 1) or any(len(x) > 1 for x in cofactors):
                return False
            self._guard(cofactors, amounts)
        elif not self._factors.are_disjoint(owns):
            return False
        elif are_limits and len(owns) == 1:
            for equation, cofactor in zip(equations, cofactors, strict=True):
                self._add(moved(equation, cofactor.items(), ledger))
            self.removed.append(Removed({EMPTY: ledger.one}, {owns[0]: ledger.one}))
        elif not any(amounts):
            self.removed.append(Removed({EMPTY: ledger.one}, dict(values)))
        elif are_limits or len(owns) < len(values) or any(x != cofactors[0] for x in cofactors):
            return False
        else:
            ledger.nonnegative += amounts
            least = Equation(cofactors[0], ledger.total(amounts), False, is_positive=True)
            first, *others = least.factors
            is_event = not others and self._factors.cells(first) is not None
            if is_event and list(least.terms.values()) == [ledger.one]:
                ledger.share(least.value)
            self._add(least)
            self.removed.append(Removed(cofactors[0], dict(values)))
        self._forget(equations)
        return True

    def _guard(self, cofactors: Sequence[Terms], amounts: Sequence[Ratio]) -> None:
        """A scale can be as large as need be, so all that matters is that it multiplies no zero."""
        ledger = self._ledger
        ledger.nonnegative += amounts
        for cofactor, amount in zip(cofactors, amounts, strict=True):
            ((box, coefficient),) = cofactor.items()
            if amount:
                ledger.divisor(amount * coefficient)
                self.guards += in_order(box)
            if not amount or any(factor.is_scale for factor in box):
                raise EntangledError

    def _substitute(self) -> bool:
        equations, ledger = self._all_equations(), self._ledger
        used = dict.fromkeys(factor for x in equations for factor in x.factors)
        known = {x: ledger.total(parts) for x in used if (parts := self.parts_of(x)) is not None}

        def terms(equation: Equation) -> Iterator[tuple[Box, Ratio]]:
            for box, c in equation.terms.items():
                yield (
                    box.difference(known),
                    ledger.product([c, *(known[x] for x in box if x in known)]),
                )

        changed = [x for x in equations if not known.keys().isdisjoint(x.factors)]
        self._forget(changed)
        for equation in changed:
            self._budget.tick()
            self._add(moved(equation, terms(equation), ledger))
        return bool(changed)

    def _eliminate(self) -> bool:
        """The equations stay, so what they say beyond these pins is kept."""
        ledger = self._ledger
        rows = [x for x in self.equations if x.is_equality and x.is_linear and not x.is_spare]
        if len(rows) > 8:
            needs_worker()
        span, values = Span(ledger.one), list[Ratio]()
        for row in rows:
            self._budget.tick()
            rest, known = self._residue((factor, c) for (factor,), c in row.terms.items())
            span.add(rest, len(values))
            values.append(ledger.total([row.value, -known]))
        found = {}
        for factor in dict.fromkeys(factor for row in rows for factor in row.factors):
            self._budget.tick()
            rest, known = self._residue([(factor, ledger.one)])
            if (mix := span.mix(rest)) is not None:
                for weight in mix.values():
                    ledger.divisor(ledger.ring.ratio(weight.den))
                found[factor] = ledger.total([known, *(w * values[k] for k, w in mix.items())])
        for factor, value in found.items():
            self._pin(factor, value)
        return bool(found)

    def _residue(self, terms: Iterable[tuple[Factor, Ratio]]) -> tuple[dict[object, Ratio], Ratio]:
        """A linear form, as what the pins leave open and the value of the rest."""
        ledger, vector, known = self._ledger, dict[object, Ratio](), list[Ratio]()
        for factor, c in terms:
            rest, mix = self.span.reduced(factor.vector)
            known += (c * part for part in self.mixed(mix))
            for atom, x in rest.items():
                step = c * ledger.ring.number(x)
                vector[atom] = vector[atom] + step if atom in vector else step
        return vector, ledger.total(known)

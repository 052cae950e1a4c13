"""The equalities of a design as polynomials in factors, and the products that they give outright.

A value p observed for P(A | B) is the pair P(A, B)·t = p and P(B)·t = 1, where t is a *scale*.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from identify.program.algebra import Ratio
from identify.program.factorising.factors import (
    CONSTANT,
    ONE,
    Atom,
    Box,
    Factor,
    Factors,
    in_order,
    scale,
)
from identify.program.factorising.ledger import Ledger, number_of
from identify.program.factorising.spans import Span
from identify.program.links import Link
from identify.program.symbols import NotRationalError, to_ratio
from identify.spec import syntax as s
from identify.work.budget import Budget

Terms = dict[Box, Ratio]
Tensor = dict[tuple[Atom, ...], Fraction]
EMPTY: Box = frozenset()


@dataclass(frozen=True, eq=False)
class Equation:
    """The terms add up to the value, or else to at least that."""

    terms: Mapping[Box, Ratio]
    value: Ratio
    is_equality: bool = True
    is_positive: bool = False  # no coefficient can be negative
    is_spare: bool = False  # other equations imply it
    scales: Box = EMPTY  # it says nothing if the event of one of these is empty

    @property
    def factors(self) -> list[Factor]:
        return list(dict.fromkeys(factor for box in self.terms for factor in in_order(box)))

    @property
    def is_linear(self) -> bool:
        return all(len(box) == 1 for box in self.terms)

    def proportions(self) -> tuple[Ratio, dict[Box, Fraction]] | None:
        """A common coefficient and a number for each term, if the coefficients are so related."""
        unit = next(iter(self.terms.values()))
        weights = {box: coefficient / unit for box, coefficient in self.terms.items()}
        if all(weight.is_constant for weight in weights.values()):
            return unit, {box: number_of(weight) for box, weight in weights.items()}
        return None


def collected(terms: Iterable[tuple[Box, Ratio]], ledger: Ledger) -> Terms:
    parts: dict[Box, list[Ratio]] = {}
    for box, coefficient in terms:
        parts.setdefault(box, []).append(coefficient)
    return {box: total for box, found in parts.items() if (total := ledger.total(found))}


def moved(equation: Equation, terms: Iterable[tuple[Box, Ratio]], ledger: Ledger) -> Equation:
    """The equation with these terms in place of its own; the constant ones go to the right."""
    terms = list(terms)
    value = ledger.total([equation.value, *(-c for box, c in terms if not box)])
    return replace(equation, terms=collected((x for x in terms if x[0]), ledger), value=value)


class Facts:
    """`known` products, `equations` and `others` together say just what the links do."""

    def __init__(
        self, factors: Factors, links: Sequence[Link], ledger: Ledger, budget: Budget
    ) -> None:
        self._factors, self._ledger, self._budget = factors, ledger, budget
        self._scales: dict[frozenset[Box], Factor] = {}
        self._conditions: dict[Factor, list[Box]] = {}
        self.known: Terms = {}
        self.others: list[Link] = []  # inequalities, and equalities that are not polynomial
        self.equations = [self._sum_of([box], ledger.ring.number(0)) for box in factors.impossible]
        for link in links:
            try:
                self.equations.append(self._equation(link))
            except NotRationalError:
                self.others.append(link)
        self.equations.sort(key=lambda equation: len(equation.scales))
        used = {factor for equation in self.equations for factor in equation.scales}
        self._conditions = {t: boxes for t, boxes in self._conditions.items() if t in used}
        self._find_known(*self._without_known_scales())

    @property
    def has_scales(self) -> bool:
        """Whether a value was observed within an event whose own probability was not."""
        return bool(self._conditions)

    def _sum_of(self, boxes: Iterable[Box], value: Ratio, scales: Box = EMPTY) -> Equation:
        terms = ((box | scales, self._ledger.one) for box in boxes)
        return moved(Equation({}, value, is_positive=True, scales=scales), terms, self._ledger)

    def _equation(self, link: Link) -> Equation:
        conditions = [p.given for p in s.probabilities_in(link.statement) if p.given is not None]
        if not link.is_equality or (conditions and link.source.kind != "observed"):
            raise NotRationalError
        terms = self._terms(s.Sum((link.left, s.Negative(link.right))))
        blank = Equation({}, self._ledger.ring.number(0))
        equation = moved(blank, terms.items(), self._ledger)
        is_positive = all(self._ledger.sign(c) == 1 for c in equation.terms.values())
        scales = frozenset(map(self._scale, conditions))
        return replace(equation, is_positive=is_positive, scales=scales)

    def _scale(self, event: s.Event) -> Factor:
        boxes = self._factors.boxes(event)
        found = self._scales.setdefault(frozenset(boxes), scale(len(self._scales)))
        self._conditions[found] = boxes
        return found

    def _terms(self, node: s.Expression) -> Terms:
        ledger = self._ledger
        if not s.probabilities_in(node):
            return collected([(EMPTY, self._of_symbols(node))], ledger)
        match node:
            case s.Probability(given=given):
                boxes = self._factors.boxes(node.joint)
                if given is not None and boxes == self._factors.boxes(given):
                    return {EMPTY: ledger.one}
                scales = EMPTY if given is None else {self._scale(given)}
                return collected(((box | scales, ledger.one) for box in boxes), ledger)
            case s.Negative():
                return {box: -c for box, c in self._terms(node.operand).items()}
            case s.Sum():
                return collected((x for y in node.operands for x in self._terms(y).items()), ledger)
            case s.Product():
                result = {EMPTY: ledger.one}
                for operand in node.operands:
                    result = collected(_products(result, self._terms(operand)), ledger)
                return result
        raise NotRationalError

    def _of_symbols(self, node: s.Expression) -> Ratio:
        ledger = self._ledger

        def leaf(inner: s.Expression) -> Ratio:
            if not isinstance(inner, s.Reciprocal):
                return ledger.symbols.ratio(inner, ledger.ring)
            if not (value := self._of_symbols(inner.operand)):
                raise NotRationalError
            return ledger.one / ledger.divisor(value)

        return to_ratio(node, ledger.ring, leaf)

    def _without_known_scales(self) -> tuple[Span, list[Ratio]]:
        """The span of the equations, once each scale whose event is known has been put in."""
        ledger = self._ledger
        while True:
            own = (self._sum_of(x, ledger.one, frozenset({t})) for t, x in self._conditions.items())
            equations = [*self.equations, *own]
            span, values, ties = self._span_of(equations)
            shares = {
                t: share
                for t, boxes in self._conditions.items()
                if (share := self._value(span, values, boxes)) is not None
            }
            if not shares:
                self.equations = equations
                for first, second in ties:
                    ledger.equate(first, second)
                return span, values
            for t, share in shares.items():
                del self._conditions[t]
                kept = (x for x in self.equations if share or t not in x.scales)
                self.equations = [self._unscaled(x, t, ledger.divisor(share)) for x in kept]

    def _unscaled(self, equation: Equation, t: Factor, share: Ratio) -> Equation:
        if not any(t in box for box in equation.terms):
            return equation
        terms = ((box - {t}, c if t in box else c * share) for box, c in equation.terms.items())
        return moved(replace(equation, value=equation.value * share), terms, self._ledger)

    def _span_of(
        self, equations: Sequence[Equation]
    ) -> tuple[Span, list[Ratio], list[tuple[Ratio, Ratio]]]:
        """With the value of each label, and two values for each equation that repeats others."""
        span, values, ties = Span(Fraction(1), self._ledger.minus), list[Ratio](), []
        # Last, so that a margin is the sum of its cells, and not 1 minus the other cells.
        total = Equation({EMPTY: self._ledger.one}, self._ledger.one)
        for equation in (*equations, total):
            self._budget.tick()
            if (vector := _vector(equation)) is not None:
                if (mix := span.add(vector, len(values))) is not None:
                    ties.append((self._mixed(mix, values), equation.value))
                values.append(equation.value)
        return span, values, ties

    def _mixed(self, mix: Mapping[int, Fraction], values: Sequence[Ratio]) -> Ratio:
        return self._ledger.total(values[k] * self._ledger.ring.number(x) for k, x in mix.items())

    def _value(self, span: Span, values: Sequence[Ratio], boxes: Sequence[Box]) -> Ratio | None:
        mix = span.mix(_tensor((box, Fraction(1)) for box in boxes))
        return None if mix is None else self._mixed(mix, values)

    def _find_known(self, span: Span, values: Sequence[Ratio]) -> None:
        """Every product that is seen to be a combination of the equations takes their place."""
        for equation in self.equations:
            if len(equation.terms) == 1 and _vector(equation) is not None:
                ((box, coefficient),) = equation.terms.items()
                self.known.setdefault(box, equation.value / coefficient)
        pending = [*self.known, *self._candidates()]
        tried = {EMPTY}
        for box in pending:
            if box not in tried:
                self._budget.tick()
                tried.add(box)
                if box not in self.known and (x := self._value(span, values, [box])) is not None:
                    self.known[box] = x
                pending += (box - {x} for x in in_order(box) if box in self.known)
        covered = Span(Fraction(1), self._ledger.minus)
        for box in (EMPTY, *self.known):
            covered.add(_tensor([(box, Fraction(1))]), box)
        left = sorted(map(self._without_known, self.equations), key=lambda x: len(x.terms))
        self.equations = [
            x for x in left if (vector := _vector(x)) is None or covered.add(vector, x) is None
        ]

    def _without_known(self, equation: Equation) -> Equation:
        if _vector(equation) is None:
            return equation
        terms = equation.terms.items()
        rest = ((EMPTY, c * self.known[box]) if box in self.known else (box, c) for box, c in terms)
        return moved(equation, rest, self._ledger)

    def _candidates(self) -> Iterator[Box]:
        """The terms of the longer equations, and what they add up to with some groups left out."""
        pending = [list(x.terms) for x in self.equations if len(x.terms) > 1]
        seen = set()
        for boxes in pending:
            if (key := frozenset(boxes)) not in seen:
                self._budget.tick()
                seen.add(key)
                yield from boxes
                for group in sorted({factor.group for box in boxes for factor in box}):
                    fewer = (frozenset(x for x in box if x.group != group) for box in boxes)
                    pending.append(self._joined(list(dict.fromkeys(fewer))))

    def _joined(self, boxes: list[Box]) -> list[Box]:
        """Products that differ in one group only become one."""
        for group in sorted({factor.group for box in boxes for factor in box}, reverse=True):
            families: dict[Box, list[Factor]] = {}
            for box in boxes:
                own = next((factor for factor in box if factor.group == group), ONE)
                families.setdefault(box - {own}, []).append(own)
            boxes = [
                rest if ONE in own else (rest | {self._factors.total(own)}) - {ONE}
                for rest, own in families.items()
            ]
        return boxes


def _products(first: Terms, second: Terms) -> Iterator[tuple[Box, Ratio]]:
    for ours, a in first.items():
        for theirs, b in second.items():
            if {factor.group for factor in ours} & {factor.group for factor in theirs}:
                raise NotRationalError
            yield ours | theirs, a * b


def _vector(equation: Equation) -> Tensor | None:
    """None if a coefficient holds a symbol."""
    if not all(coefficient.is_constant for coefficient in equation.terms.values()):
        return None
    return _tensor((box, number_of(c)) for box, c in equation.terms.items())


def _tensor(terms: Iterable[tuple[Box, Fraction]]) -> Tensor:
    """Multiplied out in coordinates, in which equal polynomials look alike."""
    result: Tensor = {}
    for box, weight in terms:
        partial: Tensor = {(): weight}
        for factor in in_order(box):
            partial = {
                key if atom == CONSTANT else (*key, atom): x * y
                for key, x in partial.items()
                for atom, y in factor.coordinates
            }
        for key, x in partial.items():
            result[key] = result.get(key, 0) + x
    return result

"""The infimum of a formula over a bounded variable, as a formula in the other symbols.

It is guessed from the best of the places (ends, corners and stationary points) at sample values.
Z3 then proves that no value of the variable does better, and that some place always does as well.
Nothing here knows what the symbols stand for.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from identify.program.algebra import Exact, Poly, Ratio, coefficients, exact, value_at
from identify.symbolic.nonlinear.places import Place, Places, square_root
from identify.symbolic.reals.conditions import (
    EQ,
    FALSE,
    GE,
    GT,
    LE,
    LT,
    NE,
    TRUE,
    Condition,
    Sample,
    Sign,
    all_of,
    any_of,
    factors_in,
    negation,
)
from identify.symbolic.reals.fitting import (
    Fitter,
    Formula,
    Piece,
    leaves,
    terms_of,
    true_value,
    value_of,
)
from identify.symbolic.reals.sampling import Sampler
from identify.symbolic.reals.solver import Solver
from identify.work.budget import UndecidedError

EFFORT = 30
_DRAWS, _ENOUGH, _MOST_ROUNDS, _MOST_TERMS = 600, 60, 60, 16


@dataclass(frozen=True, eq=False)
class Case:
    """Where the condition holds, the largest of the terms is a value; with no terms, -inf is.

    No denominator vanishes there. Cases may overlap.
    """

    condition: Condition
    terms: tuple[Ratio, ...]


class Infimum:
    """Raises UndecidedError where it finds no formula, or no proof."""

    def __init__(self, solver: Solver, variable: int, spare: list[int], region: Condition) -> None:
        """`region` says which values of the variable count, within its range."""
        self.solver, self.space, self.variable = solver, solver.space, variable
        self.places = Places(self.space, variable, spare)
        self.region = region
        self.defined: Condition = TRUE  # the results say nothing elsewhere
        self._sampler = Sampler(self.space)
        self._offers: dict[tuple[Case, Place], Case] = {}
        self._divisors: dict[int, None] = {}  # places or their values fail where these vanish
        low, high = self.space.box.ranges[variable]
        assert low is not None and high is not None
        x = self.space.ring.variables[variable]
        self._ends = (x - exact(low), exact(high) - x)
        self._include([*self._ends, *(self.space.factors[f] for f in factors_in([region]))])
        self.samples: list[Sample] = []
        self.domain = self._domain()

    def _include(self, polys: Sequence[Poly]) -> None:
        for poly in polys:
            self.places.include(poly)

    def find(self, *conditions: Condition) -> Sample | None:
        question = all_of([self.places.definitions, self.defined, *conditions])
        found = self.solver.find(question, EFFORT, approximate=True)
        if found is None or self.places.radicands:
            return found and self.places.completed(found)
        return self._sampler.loosened(found, question)

    def _at(self, condition: Condition, place: Place) -> Condition:
        """Where the place exists, lies in the range and meets the condition."""
        inside = [self.places.sign(end, GE, place) for end in self._ends]
        if FALSE in inside:
            return FALSE
        return all_of([place.exists, *inside, self.places.condition(condition, place)])

    def _domain(self) -> Condition:
        """Where some value of the variable lies in the region."""
        whole, covered = Case(self.region, ()), list[Condition]()

        def cover(sample: Sample) -> bool:
            if not any(map(sample.satisfies, covered)):
                if (piece := self._best([whole], sample)) is None:
                    return False
                covered.append(piece.attained)
            self.samples.append(sample)
            return True

        for draw in range(_DRAWS):
            sample = self._sampler.anywhere()
            if self.samples and draw % 2:
                sample = self._sampler.varied(self._sampler.random.choice(self.samples))
            if sample.is_in_space and cover(sample) and len(self.samples) >= _ENOUGH:
                break
        for _ in range(_MOST_ROUNDS):
            if (found := self.find(self.region, negation(any_of(covered)))) is None:
                return any_of(covered)
            if any(map(found.satisfies, covered)) or not cover(found):
                self._widen([whole], found, None)
        raise UndecidedError

    def _offer(self, case: Case, place: Place) -> Case:
        """The case at the place. A term that tends to -inf there is left out."""
        if (case, place) not in self._offers:
            self.solver.budget.tick()
            reached = self._at(case.condition, place)
            regular, falling, terms = [place.exists], [], []
            for term in case.terms if reached != FALSE else ():
                top, bottom = (self.places.value(part, place) for part in (term.num, term.den))
                if bottom:
                    terms.append(self.places.quotient(top, bottom))
                    regular += [self.space.where(bottom, NE), self.space.defined(terms[-1:])]
                else:
                    regular.append(self.space.where(top, NE))
                    falling.append(self.places.sign(term.num * term.den, LT, place))
            self._divisors.update(dict.fromkeys(factors_in(regular)))
            self._offers[case, place] = Case(all_of([reached, *regular, *falling]), tuple(terms))
        return self._offers[case, place]

    def _best(self, cases: Sequence[Case], sample: Sample) -> Piece | None:
        best: tuple[Exact, Ratio, Case] | None = None
        for offer in (self._offer(case, place) for place in self.places.all for case in cases):
            if sample.satisfies(offer.condition):
                if not offer.terms:
                    return Piece(None, TRUE, offer.condition)
                values: list[Exact] = [term.at(sample.point) for term in offer.terms]
                term = offer.terms[values.index(value := max(values))]
                if best is None or (value, term.size) < (best[0], best[1].size):
                    best = value, term, offer
        if best is None:
            return None
        _, term, offer = best
        largest = (self.space.where(term - other, GE) for other in offer.terms)
        return Piece(term, TRUE, all_of([offer.condition, *largest]))

    def _widen(self, cases: Sequence[Case], sample: Sample, level: Exact | None) -> None:
        """The places fall short at the sample: add some, or else leave out a thin set."""
        for poly in sorted(self.places.quadratics, key=len):
            nearby = self._near_roots(poly, sample)
            helps = any(
                point.is_in_space
                and point.satisfies(case.condition)
                and (level is None or all(t.at(point.point) < level for t in case.terms))
                for point in nearby
                for case in cases
            )
            if helps and self.places.include_quadratic(poly):
                self.samples = [self.places.completed(known) for known in self.samples]
                return
        vanishing = [factor for factor in self._divisors if sample.sign(factor) == EQ]
        if not vanishing or not sample.satisfies(self.defined):
            raise UndecidedError
        simplest = min(vanishing, key=lambda factor: len(self.space.factors[factor]))
        self.defined = all_of([self.defined, Sign(simplest, NE)])

    def _near_roots(self, poly: Poly, sample: Sample) -> Iterator[Sample]:
        c, b, a = (value_at(part, sample.point) for part in coefficients(poly, self.variable))
        if a and b * b >= 4 * a * c:
            for root in ((sign * square_root(b * b - 4 * a * c) - b) / (2 * a) for sign in (1, -1)):
                for shift in (0, 1, -1):
                    point = list(sample.point)
                    point[self.variable] = root + exact(shift) / 10**40
                    yield Sample(self.space, point)

    def least(self, cases: Sequence[Case]) -> Formula:
        """The infimum over the variable and over cases that make up the region.

        It holds wherever `domain` and `defined` do.
        """
        for case in cases:
            self._include([self.space.factors[f] for f in factors_in([case.condition])])
            self._include([(a - b).num for a, b in combinations(case.terms, 2)])
            for top, bottom in ((term.num, term.den) for term in case.terms):
                slopes = (part.derivative(self.variable) for part in (top, bottom))
                self._include([bottom, next(slopes) * bottom - top * next(slopes)])
        solved: dict[Sample, Piece] = {}
        proved: set[object] = set()
        count = len(self.places.all)
        for _ in range(_MOST_ROUNDS):
            if count != len(self.places.all):
                solved, count = {}, len(self.places.all)
            for sample in self.samples:
                if sample not in solved and (piece := self._best(cases, sample)):
                    solved[sample] = piece
            formula = self._guess(solved)
            pieces = list({(p.value, p.attained): p for p in solved.values()}.values())
            if (found := self._doubt(formula, cases, pieces, proved)) is None:
                return formula
            sample, is_beaten = found
            piece, level = self._best(cases, sample), value_of(formula, sample)
            value = piece and true_value(piece, sample)
            is_lower = level is not None and (value is None or value < level)
            if piece is None or (is_beaten and not is_lower):
                self._widen(cases, sample, level)
            self.samples.append(self.places.completed(sample))
        raise UndecidedError

    def _guess(self, solved: dict[Sample, Piece]) -> Formula:
        """Generic samples first, since the zeros of their terms' denominators need no formula."""
        values = list(dict.fromkeys(p.value for p in solved.values() if p.value is not None))
        if not solved or len(values) > 4 * _MOST_TERMS:
            raise UndecidedError
        for generic_only in (True, False):
            chosen = [
                (sample, piece)
                for sample, piece in solved.items()
                if sample.satisfies(self.defined) and (sample.generic or not generic_only)
            ]
            fitter = Fitter(chosen, self.solver.budget)
            if fitter.unexplained(fitter.everything):
                fitter = Fitter(self._with_rivals(chosen), self.solver.budget)
            try:
                formula = fitter.fit(fitter.everything)
            except ValueError:  # no test tells two samples apart
                raise UndecidedError from None
            self.defined = all_of([self.defined, self.space.defined(terms_of(formula))])
        if len(terms_of(formula)) > _MOST_TERMS:
            raise UndecidedError
        return formula

    def _with_rivals(self, solved: list[tuple[Sample, Piece]]) -> list[tuple[Sample, Piece]]:
        """A least value may change where it meets another, so the fitter must test for that."""
        values = list(dict.fromkeys(p.value for _, p in solved if p.value is not None))
        ties = {a: all_of(self.space.where(a - b, LE) for b in values) for a in values}
        return [
            (sample, Piece(p.value, TRUE if p.value is None else ties[p.value], p.attained))
            for sample, p in solved
        ]

    def _doubt(
        self, formula: Formula, cases: Sequence[Case], pieces: list[Piece], proved: set[object]
    ) -> tuple[Sample, bool] | None:
        """A point where the formula is beaten (True), or is not known to be reached (False)."""
        where = self.space.where
        for path, leaf in leaves(formula):
            for term, case in ((term, case) for term in leaf.terms for case in cases):
                if (path, term, case) not in proved:
                    below = (where(term - other, GT) for other in case.terms)
                    if sample := self.find(path, case.condition, *below):
                        return sample, True
                    proved.add((path, term, case))
        for path, leaf in leaves(formula):
            if (path, leaf) not in proved:
                reached = any_of(piece.reaches(leaf, self.space) for piece in pieces)
                if sample := self.find(path, self.domain, negation(reached)):
                    return sample, False
                proved.add((path, leaf))
        return None

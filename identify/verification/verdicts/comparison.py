"""A formula against the proved bound, over the whole domain."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property

import sympy

from identify.program.algebra import exact
from identify.program.linear import NonlinearError
from identify.program.size import is_small
from identify.program.symbols import Values, ranges_of
from identify.spec.design import Side, Spec
from identify.symbolic.exact_values import domain_formulas
from identify.symbolic.reals.conditions import (
    GT,
    NE,
    Condition,
    Sample,
    Sign,
    all_of,
    any_of,
    factors_in,
    negation,
)
from identify.symbolic.reals.sampling import Sampler
from identify.symbolic.reals.solver import FULL_EFFORT
from identify.symbolic.reals.tidying import Tidier
from identify.symbolic.reals.translation import Translator
from identify.symbolic.result import Boolean, Derivation, Expr
from identify.symbolic.writing.formulas import Writer
from identify.verification.linear_view import LinearView
from identify.verification.verdicts.simple_points import simplest
from identify.work.budget import Budget, UndecidedError

_MOST_CHARTS, _SOME_EFFORT = 40, 6
_FRESH_TRIES = 300


def can_hold(spec: Spec, conditions: Sequence[Boolean], budget: Budget) -> bool:
    """False only if no values within the symbols' ranges meet them all."""
    names = {symbol.name for condition in conditions for symbol in condition.free_symbols}
    ranges = ranges_of(spec, names)
    t = Translator(ranges, conditions, budget)
    return t.find(*map(t.condition, conditions), *map(t.defined, conditions)) is not None


class Comparison:
    """The domain is split into charts, each with its sharp bound.

    The first is where the derived formula holds. The others cover what is left: points at which a
    denominator of that formula vanishes, but none of the claim's. Values at which a conditioning
    event must be empty are left out, unless `with_empty`.
    """

    def __init__(
        self,
        spec: Spec,
        derivation: Derivation,
        side: Side,
        claim: Expr,
        given: Sequence[Boolean],
        budget: Budget,
        with_empty: bool = False,
    ) -> None:
        self.spec, self.side, self.claim = spec, side, claim
        self._derivation, self._budget = derivation, budget
        self._with_empty = with_empty
        self._emptied: list[Condition] = []
        self.sharp: Expr = derivation.side(side)
        conditions = [*given, *domain_formulas(derivation)]
        formulas: list[Expr] = [claim, self.sharp, *conditions, *derivation.degenerate]
        names = {symbol.name for formula in formulas for symbol in formula.free_symbols}
        names.update(spec.symbols_for([derivation.target]))
        ranges = ranges_of(spec, names)
        self.translator = translator = Translator(ranges, formulas, budget)
        self._domain = [
            *map(translator.defined, (claim, *given)),
            *map(translator.condition, conditions),
        ]
        regular = negation(any_of(map(translator.condition, derivation.degenerate)))
        self._charts = [(regular, self.sharp)]
        self.is_whole = True  # the charts cover the domain

    @property
    def domain(self) -> Condition:
        return all_of(self._domain)

    @property
    def regions(self) -> list[Condition]:
        return [region for region, _ in self._charts]

    def emptied(self) -> list[Boolean]:
        """Those of the regions where a conditioning event must be empty that were come across."""
        return list(map(self.written, dict.fromkeys(self._emptied)))

    @cached_property
    def _view(self) -> LinearView | None:
        if self.spec.groups[1:] and not is_small(self.spec):
            return None  # it was derived part by part, and the whole may be past the limits
        with suppress(NonlinearError):
            return LinearView(self.spec, self._derivation.target, self.translator, self._budget)
        return None

    def _learn(self, view: LinearView, sample: Sample) -> None:
        """Take in the region that the linear domain has excluded around the sample."""
        exclusion = view.exclusion_at(sample)
        region = view.region(exclusion.region)
        self._domain.append(negation(region))
        self._emptied += [region] if exclusion.sources is None else []

    def _admits(self, values: Values) -> bool:
        """Whether every conditioning event can occur. If not, the domain shrinks."""
        if self._with_empty or (view := self._view) is None:
            return True
        if view.linear.domain.holds(sample := view.sample(values)):
            return True
        self._learn(view, sample)
        return False

    def chart_the_rest(self) -> None:
        self.is_whole = False
        with suppress(UndecidedError):
            for _ in range(_MOST_CHARTS):
                uncharted = negation(any_of(self.regions))
                if (
                    found := self.translator.find(self.domain, uncharted, effort=_SOME_EFFORT)
                ) is None:
                    self.is_whole = True
                if found is None or self._with_empty or (view := self._view) is None:
                    return
                sample, linear = view.sample(self.translator.values(found)), view.linear
                if (piece := linear.explorers[self.side].piece_at(sample)) is None:
                    self._learn(view, sample)
                    continue
                region = view.region(all_of([piece.valid, piece.attained]))
                infinity = -sympy.oo if self.side == "lower" else sympy.oo
                bound = infinity if piece.value is None else linear.term(self.side, piece.value)
                self._charts.append((all_of([uncharted, region]), bound))

    def _tighter(self, first: Expr, second: Expr) -> Condition:
        """Where the first bound is strictly tighter than the second."""
        low, high = (second, first) if self.side == "lower" else (first, second)
        return self.translator.at_most(low, high, strict=True)

    def violations(self) -> list[Condition]:
        return [all_of([region, self._tighter(self.claim, f)]) for region, f in self._charts]

    def slack(self) -> list[Condition]:
        return [all_of([region, self._tighter(f, self.claim)]) for region, f in self._charts]

    def point_in(
        self, conditions: Iterable[Condition], simplify: bool = True, effort: int = FULL_EFFORT
    ) -> Values | None:
        """A point of the domain that meets a condition; None if there provably is none."""
        for condition in conditions:
            while found := self.translator.find(self.domain, condition, effort=effort):
                holds = self._tester(all_of([self.domain, condition]))
                values: Values = self.translator.values(found)
                if not holds(values):
                    values = self._true_point(found, holds)
                values = simplest(self.spec, values, holds) if simplify else values
                if self._admits(values):
                    return values
        return None

    def _tester(self, condition: Condition) -> Callable[[Values], bool]:
        def holds(values: Values) -> bool:
            sample = self.translator.sample_at(values)
            return bool(sample and sample.is_in_space and sample.satisfies(condition))

        return holds

    def _true_point(self, near: Sample, holds: Callable[[Values], bool]) -> Values:
        """Z3 knows exp and log only roughly, so its point may fail with their true values."""
        sampler = Sampler(self.translator.space)
        for attempt in range(_FRESH_TRIES):
            self._budget.tick()
            values = self.translator.values(
                sampler.varied(near) if attempt % 2 else sampler.anywhere()
            )
            if holds(values):
                return values
        raise UndecidedError

    def _off_the_ends(self) -> list[Condition]:
        space = self.translator.space
        return [
            space.where((x - exact(end)) * direction, GT)
            for x, ends in zip(space.ring.variables, space.box.ranges, strict=True)
            for end, direction in zip(ends, (1, -1), strict=True)
            if end is not None
        ]

    @property
    def interior(self) -> Condition:
        return all_of(self._off_the_ends())

    def is_loose_inside(self, loose: Values) -> bool:
        """Whether the claim, which is loose at this point, is so off the domain's boundary too."""
        t = self.translator
        walls = factors_in([self.domain, self._charts[0][0]])
        strict = [*self._off_the_ends(), *(Sign(factor, NE) for factor in walls)]
        slack, nearby = all_of([self.domain, any_of(self.slack())]), loose
        if (sample := t.sample_at(loose)) is not None:
            nearby = t.values(Sampler(t.space).loosened(sample, slack))
        if self._tester(all_of([slack, *strict]))(nearby):
            return True
        inside: list[Condition] = []
        for condition in strict:
            # A wall that the whole domain lies in, such as that of an equality, is no boundary.
            wider = all_of([self.domain, *inside, condition])
            if self._tester(wider)(nearby):
                inside.append(condition)
            elif (found := self.point_in([wider], False, _SOME_EFFORT)) is not None:
                inside, nearby = [*inside, condition], found
        regions = (all_of([*inside, region]) for region in self.slack())
        return self.point_in(regions, False, _SOME_EFFORT) is not None

    def written(self, condition: Condition) -> Boolean:
        space = self.translator.space
        return Writer(space, self.translator.variables).condition(condition)

    def sharp_where(self) -> Boolean:
        """Where a valid claim equals the derived formula."""
        translator = self.translator
        tidier = Tidier(translator.solver)
        given = all_of([translator.definitions, self.domain, self._charts[0][0]])
        equal = negation(self._tighter(self.sharp, self.claim))
        if translator.solver.is_impossible(all_of([given, equal])):
            return sympy.false
        return self.written(tidier.simplified(equal, given))

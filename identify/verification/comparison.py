"""A formula against the proved bound, over the whole domain."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property

import sympy

from identify.program.algebra import exact
from identify.program.linear import NonlinearError
from identify.program.linearise import linearise
from identify.program.symbols import Values, value_of
from identify.spec.design import Side, Spec
from identify.symbolic.authoring import Author
from identify.symbolic.budget import Budget, UndecidedError
from identify.symbolic.linear import LinearDerivation
from identify.symbolic.logic import GT, Condition, Sample, all_of, any_of, negation
from identify.symbolic.result import Boolean, Derivation, Expr
from identify.symbolic.sampling import Sampler
from identify.symbolic.solver import FULL_EFFORT
from identify.symbolic.tidying import Tidier
from identify.symbolic.translation import Translator
from identify.verification.simple_points import simplest

_MOST_CHARTS = 40
_FRESH_TRIES = 300


def domain_formulas(derivation: Derivation) -> list[Boolean]:
    """Conditions that together say where the derivation's formulas hold."""
    return [
        *(sympy.Ne(expr, 0, evaluate=False) for expr in derivation.nonzero),
        *(implication.condition for implication in derivation.implications),
    ]


class Comparison:
    """The domain is split into charts, each with its sharp bound.

    The first is where the derived formula holds. The others cover what is left: points at which a
    denominator of that formula vanishes, but none of the claim's.
    """

    def __init__(
        self,
        spec: Spec,
        derivation: Derivation,
        side: Side,
        claim: Expr,
        given: Sequence[Boolean],
        budget: Budget,
    ) -> None:
        self.spec, self.side, self.claim = spec, side, claim
        self._derivation, self._budget = derivation, budget
        self.sharp: Expr = derivation.side(side)
        conditions = [*given, *domain_formulas(derivation)]
        formulas: list[Expr] = [claim, self.sharp, *conditions, *derivation.degenerate]
        names = {symbol.name for formula in formulas for symbol in formula.free_symbols}
        names.update(spec.symbols_for([derivation.target]))
        ranges = {x.name: (x.low, x.high) for x in spec.symbols.values() if x.name in names}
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

    @cached_property
    def _linear(self) -> LinearDerivation | None:
        with suppress(NonlinearError):
            if self.spec.variables:
                program = linearise(self.spec, self._derivation.target)
                return LinearDerivation(self.spec, self._derivation.target, program, self._budget)
        return None

    def _in_our_terms(self, linear: LinearDerivation, region: Condition) -> Condition:
        return self.translator.condition(linear.author.condition(region, linear.domain.space))

    def _sample(self, linear: LinearDerivation, values: Values) -> Sample:
        nodes = linear.program.symbols.nodes
        return Sample(linear.domain.space, [exact(value_of(node, values)) for node in nodes])

    def _learn(self, linear: LinearDerivation, sample: Sample) -> None:
        """Take in the region that the linear domain has excluded around the sample."""
        regions = [e.region for e in linear.domain.exclusions if sample.satisfies(e.region)]
        if not regions:
            raise UndecidedError
        self._domain.append(negation(self._in_our_terms(linear, regions[-1])))

    def _admits(self, values: Values) -> bool:
        """Whether every conditioning event can occur. If not, the domain shrinks."""
        if (linear := self._linear) is None or linear.domain.holds(
            sample := self._sample(linear, values)
        ):
            return True
        self._learn(linear, sample)
        return False

    def chart_the_rest(self) -> None:
        self.is_whole = False
        with suppress(UndecidedError):
            for _ in range(_MOST_CHARTS):
                uncharted = negation(any_of(region for region, _ in self._charts))
                if (found := self.translator.find(self.domain, uncharted, effort=6)) is None:
                    self.is_whole = True
                if found is None or (linear := self._linear) is None:
                    return
                sample = self._sample(linear, self.translator.values(found))
                if (piece := linear.explorers[self.side].piece_at(sample)) is None:
                    self._learn(linear, sample)
                    continue
                region = self._in_our_terms(linear, all_of([piece.valid, piece.attained]))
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

    @property
    def interior(self) -> Condition:
        space = self.translator.space
        return all_of(
            space.where((x - exact(end)) * direction, GT)
            for x, ends in zip(space.ring.variables, space.box.ranges, strict=True)
            for end, direction in zip(ends, (1, -1), strict=True)
            if end is not None
        )

    def written(self, condition: Condition) -> Boolean:
        space = self.translator.space
        return Author(space.box, self.translator.variables).condition(condition, space)

    def sharp_where(self) -> Boolean:
        """Where a valid claim equals the derived formula."""
        translator = self.translator
        tidier = Tidier(translator.solver, Sampler(translator.space))
        given = all_of([translator.definitions, self.domain, self._charts[0][0]])
        equal = negation(self._tighter(self.sharp, self.claim))
        if translator.solver.is_impossible(all_of([given, equal])):
            return sympy.false
        return self.written(tidier.simplified(equal, given))

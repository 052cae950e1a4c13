"""The values of the symbols at which a formula must be right, and what is true at all of them.

Samples refute most guesses, and Z3 proves the rest. Work is counted, not timed, and a question
that stays open only costs brevity.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import sympy

from identify.program.algebra import Exact, Point, exact, sign
from identify.program.box import Range
from identify.symbolic.exact_values import number_at
from identify.symbolic.reals.conditions import (
    EQ,
    FALSE,
    Condition,
    Sample,
    Sign,
    all_of,
    conjuncts,
)
from identify.symbolic.reals.sampling import Sampler
from identify.symbolic.reals.solver import LIGHT_EFFORT
from identify.symbolic.reals.tidying import Tidier
from identify.symbolic.reals.translation import Translator
from identify.symbolic.result import Boolean, Expr
from identify.symbolic.writing.cells import Table
from identify.work.budget import Budget, UndecidedError

_DRAWS, _SAMPLES, _MOVES, _HALVINGS = 120, 24, 120, 7
_STEPS = 20_000  # for one formula
_RESERVE = 0.35  # the share of them that a search leaves for writing down what it has found


class ExhaustedError(Exception):
    """The steps for one formula are spent, so the best form so far stands."""


class Knowledge(Tidier):
    """What the regions of one derivation share: its tables, samples, solver and allowance."""

    def __init__(
        self,
        ranges: Mapping[str, Range],
        formulas: Iterable[Expr],
        tables: Sequence[Table],
        partial_tables: Sequence[Table],
        budget: Budget,
    ) -> None:
        """The cells of `partial_tables` add up to at most 1, as few draws would by chance."""
        self._partial_tables = partial_tables
        self.ranges, self.tables, self.budget = ranges, tables, budget
        self.translator = Translator(ranges, formulas, budget)
        self.space = self.translator.space
        self.places = {sympy.Symbol(name): place for place, name in enumerate(ranges)}
        self._values: dict[tuple[Expr, Sample], Exact | None] = {}
        self.renew()

    def renew(self) -> None:
        """Each formula has its own allowance."""
        self._last_step = self.budget.steps_done + _STEPS

    @property
    def is_tiring(self) -> bool:
        return self.budget.steps_done > self._last_step - _RESERVE * _STEPS

    @property
    def is_spent(self) -> bool:
        return self.budget.steps_done > self._last_step

    def spend(self, steps: float) -> None:
        self.budget.tick(steps)
        if self.is_spent:
            raise ExhaustedError

    @cached_property
    def pool(self) -> list[Sample]:
        """Every sample so far, inside any region or not."""
        sampler = Sampler(self.space)
        drawn = []
        for _ in range(_DRAWS):
            point = list(sampler.anywhere().point)
            for table in self._partial_tables:
                rest = exact(Fraction(sampler.random.randint(1, 97), 97)) ** 2
                self._rescale(point, table, rest)
            drawn.append(self.sample(point, True))
        return list(filter(None, drawn))

    def _rescale(self, point: list[Exact], table: Table, rest: Exact = 0) -> None:
        cells = [self.places[cell] for cell in table]
        total = rest + sum(point[cell] for cell in cells)
        for cell in cells if total else ():
            point[cell] /= total

    def sample(self, point: Point, generic: bool) -> Sample | None:
        """The point, with its tables scaled to 1 and the true values of its roots and the like."""
        point, t = list(point), self.translator
        for table in self.tables:
            self._rescale(point, table)
        sample = Sample(self.space, point, generic)
        if t.opaque:
            if (true := t.sample_at(t.values(sample))) is None:
                return None
            sample = Sample(self.space, true.point, generic)
        return sample if sample.is_in_space else None

    def value(self, expr: Expr, sample: Sample) -> Exact | None:
        """None where it is undefined or infinite."""
        if expr.is_Symbol:
            return sample.point[self.places[expr]]
        if (expr, sample) not in self._values:
            self._values[expr, sample] = None
            with suppress(ArithmeticError):
                number = number_at(expr, self.translator.values(sample))
                self._values[expr, sample] = None if isinstance(number, float) else exact(number)
        return self._values[expr, sample]

    def is_impossible(self, condition: Condition) -> bool:
        """A counterexample joins the samples."""
        if condition == FALSE:
            return True
        if self.is_spent or any(sample.satisfies(condition) for sample in self.pool):
            return False
        try:
            found = self.translator.find(condition, effort=LIGHT_EFFORT)
        except UndecidedError:
            return False
        if found:
            near = Sampler(self.space).loosened(found, _without_equations(condition))
            both = self.sample(near.point, near.generic), self.sample(found.point, False)
            self.pool.extend(filter(None, both))
        return found is None


def _without_equations(condition: Condition) -> Condition:
    parts = conjuncts(condition)
    return all_of(part for part in parts if not (isinstance(part, Sign) and part.allowed == EQ))


class Region:
    def __init__(self, knowledge: Knowledge, condition: Condition) -> None:
        self.knowledge, self.condition = knowledge, condition
        self._usual_signs: dict[Expr, int | None] = {}

    def within(self, *conditions: Condition) -> "Region":
        return Region(self.knowledge, all_of([self.condition, *conditions]))

    def excludes(self, *conditions: Condition) -> bool:
        """True only if it is proved that they never hold together here."""
        return self.knowledge.is_impossible(all_of([self.condition, *conditions]))

    def never(self, *statements: Boolean) -> bool:
        """As `excludes`, for SymPy's relations."""
        try:
            return self.excludes(*map(self.knowledge.translator.condition, statements))
        except UndecidedError:
            return False

    def simplified(self, condition: Condition) -> Condition:
        return self.knowledge.simplified(condition, self.condition)

    @property
    def samples(self) -> list[Sample]:
        """The typical ones, and all others that have been met."""
        return list(dict.fromkeys([*self.typical, *self._inside(self.knowledge.pool)]))

    @cached_property
    def typical(self) -> list[Sample]:
        """Where few draws fall inside, a walk spreads out from those that did, or from Z3's."""
        knowledge = self.knowledge
        if not self._inside(knowledge.pool):
            self.excludes()
        found = self._inside(knowledge.pool)
        spread = [sample for sample in found if sample.generic][:_SAMPLES]
        sampler = Sampler(knowledge.space, seed=1)
        for move in range(_MOVES if found else 0):
            if len(spread) >= _SAMPLES:
                break
            knowledge.budget.tick()
            start = sampler.random.choice(spread or found)
            aim = (sampler.varied(start) if move % 3 else sampler.anywhere()).point
            for _ in range(_HALVINGS):
                moved = knowledge.sample(aim, True)
                if moved and moved.point != start.point and moved.satisfies(self.condition):
                    spread.append(moved)
                    break
                aim = tuple((a + b) / 2 for a, b in zip(aim, start.point, strict=True))
        return spread or found[:_SAMPLES]

    def _inside(self, samples: Iterable[Sample]) -> list[Sample]:
        return [sample for sample in samples if sample.satisfies(self.condition)]

    def usual_sign(self, expr: Expr) -> int | None:
        """A guess, which only decides how a bracket is turned."""
        if expr not in self._usual_signs:
            values = (self.knowledge.value(expr, sample) for sample in self.typical[::2])
            signs = {sign(value) for value in values if value}
            self._usual_signs[expr] = signs.pop() if len(signs) == 1 else None
        return self._usual_signs[expr]

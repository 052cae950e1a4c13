"""Deciding a question of many polynomials, by looking at only a few of them at a time.

Signs are proposed that would meet the question, and a *core* is picked: a few of them that no known
point has together. Either a point with the core is found, or it is proved that there is none, and
then no later proposal has it. A core that is too hard for Z3 loses a variable, and is a question in
its turn. Z3's time grows so steeply with polynomials and variables that this is far the quicker.
"""

import random
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, reduce
from operator import and_

from identify.program.algebra import variables_of
from identify.symbolic.reals.conditions import (
    EQ,
    GT,
    LT,
    Condition,
    NearSample,
    Sample,
    Sign,
    all_of,
    factors_in,
    negation,
)
from identify.symbolic.reals.proposals import Proposer
from identify.symbolic.reals.sampling import Sampler, along
from identify.symbolic.reals.shadows import shadows
from identify.symbolic.reals.solver import Solver
from identify.work.budget import UndecidedError

_DRAWS, _STARTS = 200, 1
_FEW_FACTORS = 28
_FOR_MANY, _FOR_A_CORE = 0.1, 0.03  # shares of a usual run of Z3
_SHADOWS, _DEEPEST, _MOST_FAILURES, _LAST_EFFORT = 2, 8, 6, 4


class CoreSearch:
    """What it learns holds throughout the space, and serves later questions too."""

    def __init__(self, solver: Solver) -> None:
        self._solver, self._space, self._budget = solver, solver.space, solver.budget
        self._random = random.Random(0)
        self._masks: dict[int, tuple[int, dict[int, int]]] = {}
        self._lemmas: dict[Condition, set[int]] = {}  # with their factors

    @cached_property
    def _points(self) -> list[Sample]:
        sampler = Sampler(self._space)
        drawn = [sampler.anywhere() for _ in range(_DRAWS)]
        drawn += map(sampler.on_boundary, drawn[: _DRAWS // 2])
        return [sample for sample in drawn if sample.is_in_space]

    def find(self, question: Condition, hints: Iterable[Sample] = ()) -> Sample | None:
        """As `Solver.find`, but where no rational point is found, a NearSample may be.

        `hints` are points of the space that meet much of the question.
        """
        found = None
        with suppress(UndecidedError):
            scale = 1 if len(factors_in([question])) <= _FEW_FACTORS else _FOR_MANY
            found = self._solver.find_briefly(question, scale, by_nlsat=False)
            if not isinstance(found, NearSample):
                return found
        known = set(self._points)
        self._points.extend(point for point in hints if point not in known)
        with suppress(UndecidedError):
            if not isinstance(found := self._by_cores(question, 0), NearSample):
                return found
        if found is None:
            return self._solver.find(question)
        with suppress(UndecidedError):
            return self._solver.find(question, _LAST_EFFORT)
        return found

    def _by_cores(self, question: Condition, depth: int) -> Sample | None:
        proposer = Proposer(self._solver, question)
        factors = set(proposer.factors)
        proposer.require(all_of(x for x, needed in self._lemmas.items() if needed <= factors))
        while (signs := proposer.signs()) is not None:
            if isinstance(core := self._settled(signs, depth), Sample):
                return core
            self._lemmas[lemma := negation(all_of(core))] = {sign.factor for sign in core}
            proposer.require(lemma)
        return None

    def _settled(self, signs: list[Sign], depth: int) -> list[Sign] | Sample:
        """A point with all the signs, or else some of them that no point has."""
        failures = 0
        while not (having := self._having(signs)):
            core = self._core(signs, noise=3 * failures)
            try:
                if (point := self._point_with(core, depth)) is None:
                    return core
                self._points.append(point)
            except UndecidedError:
                if depth or (failures := failures + 1) > _MOST_FAILURES:
                    raise
        return min(self._members(having), key=lambda point: isinstance(point, NearSample))

    def _having(self, signs: list[Sign]) -> int:
        """The known points that have them all, as bits."""
        return reduce(and_, map(self._meeting, signs), (1 << len(self._points)) - 1)

    def _meeting(self, sign: Sign) -> int:
        done, masks = self._masks.get(sign.factor) or (0, dict.fromkeys((LT, EQ, GT), 0))
        self._budget.spend((len(self._points) - done) / 30)
        for k in range(done, len(self._points)):
            masks[self._points[k].sign(sign.factor)] |= 1 << k
        self._masks[sign.factor] = len(self._points), masks
        return sum(mask for allowed, mask in masks.items() if allowed & sign.allowed)

    def _members(self, bits: int) -> Iterator[Sample]:
        """The latest first."""
        while bits:
            yield self._points[last := bits.bit_length() - 1]
            bits ^= 1 << last

    def _core(self, signs: list[Sign], noise: float) -> list[Sign]:
        """Short polynomials that rule out many points go first."""
        self._budget.tick(1 + len(signs) / 8)
        meeting = {sign: self._meeting(sign) for sign in signs}
        sizes = {sign: 4 + len(self._space.factors[sign.factor]) for sign in signs}
        cost = {x: (size * (1 + noise * self._random.random())) ** 0.5 for x, size in sizes.items()}
        core: list[Sign] = []
        while left := self._having(core):
            core.append(max(signs, key=lambda x: (left & ~meeting[x]).bit_count() / cost[x]))
        for sign in sorted(core, key=cost.__getitem__, reverse=True):
            if not self._having([other for other in core if other != sign]):
                core.remove(sign)
        return core

    def _point_with(self, core: list[Sign], depth: int) -> Sample | None:
        if point := self._beside_known(core):
            return point
        with suppress(UndecidedError):
            point = self._solver.find_briefly(all_of(core), _FOR_A_CORE, by_nlsat=True)
            if not isinstance(point, NearSample):
                return point
        choices = shadows(self._space, core, self._budget) if depth < _DEEPEST else []
        for index, shadow in choices[:_SHADOWS]:
            with suppress(UndecidedError):
                if (below := self._by_cores(shadow, depth + 1)) is None:
                    return None
                if lifted := self._on_line(below, index, core):
                    return lifted
        if point is None and depth:
            raise UndecidedError
        return point or self._solver.find(all_of(core), _LAST_EFFORT)

    def _beside_known(self, core: list[Sign]) -> Sample | None:
        """From points that miss only one sign, along an axis. Z3 is slow to find thin regions."""
        for missed in core:
            near = self._members(self._having([other for other in core if other != missed]))
            for _, start in zip(range(_STARTS), near, strict=False):
                for index in variables_of(self._space.factors[missed.factor]):
                    if point := self._on_line(start, index, core):
                        return point
        return None

    def _on_line(self, start: Sample, index: int, core: list[Sign]) -> Sample | None:
        self._budget.tick()
        points = along(start, index, [self._space.factors[sign.factor] for sign in core])
        return next((x for x in points if all(map(x.satisfies, core)) and x.is_in_space), None)

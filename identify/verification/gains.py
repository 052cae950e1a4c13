"""What each assumption buys."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from identify.errors import quietly
from identify.numeric.answers import Answers, Code
from identify.numeric.point import solve_point
from identify.numeric.rows.inputs import Inputs
from identify.numeric.rows.routes import Route
from identify.numeric.rows.series import bounds_along_series, monotone_targets, with_limit
from identify.program.symbols import Values
from identify.spec.design import SIDES, Side, Spec
from identify.symbolic.derive import derive
from identify.symbolic.exact_values import coverage_formulas
from identify.symbolic.pickling import HoldsFormulas
from identify.symbolic.reals.conditions import all_of
from identify.symbolic.result import Derivation
from identify.verification.probes import points_left_out, random_series
from identify.verification.verdicts.comparison import Comparison
from identify.verification.verdicts.summed import SummedComparison, is_summed
from identify.work.budget import Budget, OutOfTimeError, UndecidedError

_TIME_LIMIT = 10.0  # by default; there is one more derivation for every assumption
_VISIBLE = 1e-9
_SERIES, _DATES = 40, 2
Flags = dict[Side, bool | None]


@dataclass(frozen=True)
class Gain(HoldsFormulas):
    """What one `assumption` does for a target.

    - `without`: the bounds if it is dropped.
    - `tightens`: for each side, whether it moves that bound; None where that is unsettled.
    - `through_series`: the sides that it moves only by way of other dates.

    >>> import identify
    >>> model = identify.load("manski-molinari")
    >>> gains = {gain.assumption: gain for gain in model.explain().gains}
    >>> gains["testing_monotonicity"].tightens
    {'lower': False, 'upper': True}
    """

    assumption: str
    without: Derivation
    tightens: Mapping[Side, bool | None]
    through_series: tuple[Side, ...] = ()

    @property
    def target(self) -> str:
        """The name of the quantity that is bounded."""
        return self.without.target

    @property
    def is_redundant(self) -> bool:
        """Given the others, it moves neither bound on any data that fit."""
        return all(flag is False for flag in self.tightens.values())


def gain(spec: Spec, assumption: str, target: str, time_limit: float | None) -> Gain:
    judge = _Judge(spec, time_limit)
    fewer = spec.without([assumption])
    if spec.vocabulary.from_data:  # only the user's own records can tell
        return Gain(assumption, judge.derived(fewer, target), dict.fromkeys(SIDES))
    tightens = judge.moves(spec, fewer, target, SIDES)
    found = Gain(assumption, judge.derived(fewer, target), tightens)
    idle = [side for side in SIDES if tightens[side] is False]
    if not idle or not set(monotone_targets(spec.series)) - {target}:
        return found
    linked = judge.moves_through_series(assumption, target, idle)
    through = tuple(side for side in idle if linked[side])
    return replace(found, tightens=tightens | linked, through_series=through)


def moved_sides(whole: Answers, without: Answers) -> list[Side]:
    """Those on which, in some row, a case that fits without it lies beyond the bound with it."""
    fits = (whole.codes == Code.OK) & (without.codes == Code.OK)
    low, high = without.inner_ends()
    with np.errstate(invalid="ignore"):
        gaps = whole.lower - low, high - whole.upper
        sizes = np.maximum(np.abs([whole.lower, whole.upper]), 1)
        # An attained end that comes from a solver is only nearly attained.
        margins = sizes * (1000 * _VISIBLE if without.inner else _VISIBLE)
        return [s for s, gap, m in zip(SIDES, gaps, margins, strict=True) if (gap > m)[fits].any()]


def with_evidence(found: Gain, whole: Answers, without: Answers, has_series: bool) -> Gain:
    """A bound that moves on the user's own data moves, whatever else could be shown."""
    sides = [side for side in moved_sides(whole, without) if not found.tightens[side]]
    linked = tuple(side for side in sides if has_series and found.tightens[side] is False)
    tightens = {**found.tightens, **dict.fromkeys(sides, True)}
    return replace(found, tightens=tightens, through_series=found.through_series + linked)


class _Judge:
    def __init__(self, spec: Spec, time_limit: float | None) -> None:
        self._spec, self._time_limit = spec, time_limit
        self._seconds = _TIME_LIMIT if time_limit is None else time_limit

    def derived(self, spec: Spec, target: str) -> Derivation:
        return derive(spec, target, self._time_limit if spec is self._spec else self._seconds)

    def moves(self, spec: Spec, fewer: Spec, target: str, sides: Iterable[Side]) -> Flags:
        """Whether, one row at a time, the bounds under `spec` are anywhere the tighter.

        The formulas are compared by proof. The values that either leaves out are tried.
        """
        whole, without = self.derived(spec, target), self.derived(fewer, target)
        flags: Flags = dict.fromkeys(sides)
        if without.status == "proved" and is_summed(spec, whole):
            for side in flags:
                with suppress(OutOfTimeError, UndecidedError):
                    given, budget = coverage_formulas(without), Budget(self._seconds)
                    summed = SummedComparison(spec, whole, side, without.side(side), given, budget)
                    flags[side] = summed.slack() is not None
            return flags
        if whole.status == without.status == "proved":
            for side in flags:
                with suppress(OutOfTimeError, UndecidedError):
                    given, budget = coverage_formulas(without), Budget(self._seconds)
                    c = Comparison(spec, whole, side, without.side(side), given, budget, True)
                    flags[side] = c.point_in([all_of(c.slack())], simplify=False) is not None
        try:
            if not all(flags.values()):
                budget = Budget(self._seconds)
                points = points_left_out(spec, [whole, without], budget)
                for side in _moved_at(spec, fewer, target, points, budget):
                    flags |= {side: True} if side in flags else {}
                    if all(flags.values()):
                        break
        except OutOfTimeError:
            flags = {side: flag or None for side, flag in flags.items()}
        return flags

    def moves_through_series(self, assumption: str, target: str, sides: Sequence[Side]) -> Flags:
        """For sides that it does not move in a row by itself."""
        spec, fewer = self._spec, self._spec.without([assumption])
        monotone = monotone_targets(spec.series)
        if any(self.derived(x, t).status != "proved" for x in (spec, fewer) for t in monotone):
            return dict.fromkeys(sides)
        flags: Flags = dict.fromkeys(self._moved_in_series(fewer, target), True)
        for side in [side for side in sides if side not in flags]:
            # The other dates say no more of a row than that its monotone targets are within limits.
            is_deaf = (
                self.moves(self._limited(x, target), x, target, [side])[side] is False
                for x in (spec, fewer)
            )
            pairs = [(target, [side]), *((t, list(SIDES)) for t in monotone)]
            is_idle = (
                flag is False
                for t, ends in pairs
                for flag in self.moves(
                    self._limited(spec, t), self._limited(fewer, t), t, ends
                ).values()
            )
            flags[side] = False if all(is_deaf) or all(is_idle) else None
        return {side: flags[side] for side in sides}

    def _limited(self, spec: Spec, target: str) -> Spec:
        """With a free limit for each bound that other dates may put on another target."""
        monotone = monotone_targets(self._spec.series)
        for other in [name for name in monotone if name != target]:
            for side in SIDES:
                ends = self.derived(self._spec, other).side(side)
                # A bound that is the same number on every date tightens nothing.
                if len(monotone) > 1 or ends is None or ends.free_symbols:
                    spec = with_limit(spec, other, side)[0]
        return spec

    def _moved_in_series(self, fewer: Spec, target: str) -> list[Side]:
        rows = list(islice(random_series(self._spec, target, _DATES), _SERIES * _DATES))
        if not rows:
            return []
        values = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
        inputs, blocks = Inputs(len(rows), values), np.arange(len(rows)) // _DATES
        route = Route(time_limit=self._seconds)
        with quietly():
            whole, without = (
                bounds_along_series(x, [target], inputs, blocks, route, str)[target]
                for x in (self._spec, fewer)
            )
        return moved_sides(whole, without)


def _moved_at(
    spec: Spec, fewer: Spec, target: str, points: Iterable[Values], budget: Budget
) -> Iterator[Side]:
    for values in points:
        whole, without = Answers.blank(1), Answers.blank(1)
        for answers, design in ((whole, spec), (without, fewer)):
            budget.tick()
            answers.put(np.arange(1), solve_point(design, target, values, min(1, budget.remaining)))
            if answers.codes[0] != Code.OK:
                break
        yield from moved_sides(whole, without)

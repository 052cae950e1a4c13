"""The least and greatest values of an expression over a problem, each between two numbers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from identify.numeric.answers import Floats, as_float, as_outer
from identify.numeric.nonlinear import scip
from identify.numeric.nonlinear.encoding import Encoding, Reduction
from identify.numeric.nonlinear.mixing import Advance
from identify.numeric.nonlinear.nearness import is_near_feasible
from identify.numeric.nonlinear.polishing import polished
from identify.numeric.nonlinear.problem import State
from identify.numeric.nonlinear.products import advances
from identify.numeric.nonlinear.scaling import Row, Scaled
from identify.numeric.nonlinear.sentences import Sentence
from identify.numeric.nonlinear.system import span_between
from identify.program.divisors import ZERO
from identify.program.enclosure import EmptyError
from identify.spec import syntax as s
from identify.spec.design import Side
from identify.symbolic.expressions import rational
from identify.symbolic.reals.solver import LIGHT_EFFORT
from identify.work.budget import Budget, OutOfTimeError, UndecidedError

GAP = 1e-6  # absolute, or relative above 1
_MARGIN = 1e-7  # by which SCIP's bound is widened: a hundred times its tolerance
_FIT = 1e-8  # how closely an attained point meets each statement, relative to its terms
_FAR = 1e6  # in units of the target; a bound beyond it is sought again, or else is infinite
_FIRST_SECONDS, _Z3_SECONDS, _Z3_QUESTIONS, _Z3_EFFORT = 1.0, 3.0, 60, 6
_FIRST_SPLITS, _MOST_SPLITS = 1, 100  # of mixtures: before SCIP, and after its first run


@dataclass
class End:
    """One side, as a minimum: the true value lies in [outer, inner]."""

    outer: float = -math.inf
    inner: float = math.inf  # inf until a distribution is found
    is_finished: bool = True
    best: State | None = None  # where `inner` is attained

    def is_within(self, gap: float) -> bool:
        allowed = gap * max(1.0, abs(self.inner))
        return self.inner < math.inf and self.inner - self.outer <= allowed

    @property
    def is_tight(self) -> bool:
        """Closed on its own scale, however small that is."""
        return self.inner < math.inf and self.inner - self.outer <= GAP / 100 * abs(self.inner)


class Search:
    """Raises ArithmeticError if the target is undefined for every distribution.

    If the problem is a part of a `whole`, that judges the points, and a `parent` hears of them.
    """

    def __init__(
        self,
        reduction: Reduction,
        target: s.Expression | None,
        gap: float = GAP,
        whole: Reduction | None = None,
        parent: "Search | None" = None,
    ) -> None:
        self.reduction, self.whole, self._parent = reduction, whole or reduction, parent
        self.problem, self.target, self.gap = self.whole.problem, target, gap
        self.encoding = Encoding(reduction, target)
        self.scaled = Scaled(self.encoding)
        self.ends: dict[Side, End] = {"lower": End(), "upper": End()}
        span = span_between(*self.encoding.ends)
        with suppress(EmptyError):
            span = span.within(reduction.enclosures().of(target)) if target else span
        self.ends["lower"].outer, self.ends["upper"].outer = map(as_outer, (span.low, -span.high))
        self.has_point = False
        self._mixed: dict[Side, Iterator[Advance]] = {
            side: iter(()) if parent else advances(self.problem, target or ZERO, sign)
            for side, sign in zip(self.ends, (1, -1), strict=True)
        }

    def _by_mixing(self, side: Side, splits: int, budget: Budget) -> None:
        """It goes on from where it stopped before."""
        end = self.ends[side]
        if end.is_tight or not budget.remaining:
            return
        for bound, states in islice(self._mixed[side], splits):
            if bound < math.inf:  # whether nothing fits is judged with some tolerance, elsewhere
                end.outer = max(end.outer, as_outer(bound))
            for state in states:
                self._note(state)
                if end.is_tight or not budget.remaining:
                    break
            if end.is_within(self.gap) or not budget.remaining:
                return

    @property
    def has_sign(self) -> bool:
        """Whether a point was found at which the target is not zero."""
        return any(end.inner < 0 for end in self.ends.values())

    def _note(self, state: State) -> bool:
        """Count the state as attained, if it meets the statements as the user wrote them."""
        if not (self.problem.fits(state, _FIT) and is_near_feasible(self.whole, state)):
            return False
        try:
            value = as_float(self.problem.world(state).value(self.target)) if self.target else 0.0
        except ArithmeticError:
            return False
        if math.isinf(value):
            return False
        for search in filter(None, (self, self._parent)):
            for end, signed in zip(search.ends.values(), (value, -value), strict=True):
                if signed < end.inner:
                    end.inner, end.best = signed, state
            search.has_point = True
        return True

    def _try_points(self, points: Iterable[Floats]) -> None:
        """An optimum may empty a conditioning event, and then points ever nearer to it count."""
        for point in points:
            tries = (polished(self.scaled, point, [], snap) for snap in (0.0, 1e-8, 1e-6))
            if any(self._note(self.scaled.state(better)) for better in tries):
                return
            # A limit far below the solver's tolerance is met by keeping well clear of it.
            if (clear := self.scaled.tightened(_FIT)) and self._note(
                self.scaled.state(polished(self.scaled, point, clear))
            ):
                return
            for floor in (1e-4, 1e-7, 1e-9) if self.encoding.system.guards else ():
                self._note(
                    self.scaled.state(polished(self.scaled, point, self.scaled.floors(floor)))
                )

    def _run(self, goal: scip.Goal | None, budget: Budget, extra: Sequence[Row] = ()) -> scip.Run:
        run = scip.run(self.scaled, goal, budget.remaining, extra)
        if run.bound == math.inf and not extra:
            run = scip.run(self.scaled, goal, budget.remaining, cautious=True)
        self._try_points(run.points)
        return run

    def may_be_feasible(self, budget: Budget) -> bool:
        """False only if no distribution fits. Afterwards `has_point` says if one was found."""
        if self.reduction.rest:
            self._by_mixing("lower", _FIRST_SPLITS, budget)
            if self.has_point:
                return True
        if self._run(None, budget).bound == math.inf:
            return False
        for floor in (1e-3, 1e-6) if self.encoding.system.guards else ():
            if not self.has_point:
                self._run(None, Budget(budget.remaining / 3), self.scaled.floors(floor))
        return True

    def is_negligible(self, share: float, budget: Budget) -> bool:
        """Whether some point fits, and the target is within this share of its scale of zero."""
        if not self.scaled.has_safe_target:
            return False
        runs = (self._run(scip.Goal(sign, -1.0, share / 10), budget) for sign in (-1, 1))
        return all(-share <= run.bound < math.inf for run in runs)

    def is_refuted(self, budget: Budget) -> bool:
        """Whether Z3 proves that no distribution fits, with the target defined."""
        with suppress(OutOfTimeError, UndecidedError):
            sentence = Sentence(self.problem, self.target or s.Number(Fraction(0)), _brief(budget))
            if (sample := sentence.find(sentence.condition, _Z3_EFFORT)) is None:
                return True
            self._note(sentence.state(sample))
        return False

    def narrow(self, side: Side, budget: Budget) -> None:
        """Mixtures and SCIP briefly, then Z3, which is quick where SCIP is slow, then at length."""
        end = self.ends[side]
        if end.is_within(0.0):
            return
        goal = self.branch(side, Budget(min(budget.remaining, _FIRST_SECONDS)))
        if not end.is_within(self.gap) or (end.outer < end.inner == 0 and self.gap <= GAP):
            with suppress(OutOfTimeError, UndecidedError):
                self._by_proof(side, _brief(budget))
        if not end.is_within(self.gap):
            self._by_mixing(side, _MOST_SPLITS, Budget(budget.remaining / 2))
        if not (end.is_finished or end.is_within(self.gap)):
            self._away_from_zero(goal, end, Budget(budget.remaining / 2))
        if not (end.is_finished or end.is_within(self.gap)):
            self._by_branching(side, budget)
        end.outer = min(end.outer, end.inner)

    def branch(self, side: Side, budget: Budget) -> scip.Goal | None:
        """Without Z3."""
        self._by_mixing(side, _FIRST_SPLITS, budget)
        if self.ends[side].is_tight:
            return None
        goal = self._by_branching(side, budget)
        if self.ends[side].is_finished:
            self._away_from_zero(goal, self.ends[side], Budget(_FIRST_SECONDS))
        return goal

    def _away_from_zero(self, goal: scip.Goal | None, end: End, budget: Budget) -> None:
        """Seek a better inner end among points whose denominators are well above zero."""
        for floor in (1e-3, 1e-5, 1e-7) if self.encoding.system.guards else ():
            if not end.is_within(self.gap):
                self._run(goal, Budget(min(budget.remaining, 0.5)), self.scaled.floors(floor))

    def _by_branching(self, side: Side, budget: Budget) -> scip.Goal | None:
        if not self.scaled.has_safe_target:
            return None
        end, sign = self.ends[side], 1 if side == "lower" else -1
        known, unit = end.outer, self.scaled.unit
        while True:
            least = min(max(known / unit, -_FAR), _FAR)
            gap = self.gap / 2 / max(1.0, unit)
            goal = scip.Goal(sign * self.scaled.unit / unit, least, gap)
            run = self._run(goal, budget)
            if not (run.bound < -0.99 * _FAR and run.is_finished and known > -math.inf):
                break
            if least > -_FAR or unit > 1e100:
                break
            unit *= _FAR / 100
        if _widened(run.bound, unit) > end.inner:  # SCIP has cut off a point that fits
            run = scip.run(self.scaled, goal, budget.remaining, cautious=True)
            self._try_points(run.points)
        if abs(run.bound) < 0.99 * _FAR and _widened(run.bound, unit) <= end.inner:
            end.outer = max(known, _widened(run.bound, unit))
        end.is_finished = run.is_finished
        return goal

    def _by_proof(self, side: Side, budget: Budget) -> None:
        """SCIP cannot tell 0/0 from its neighbours, but Z3 can: bisect with its answers."""
        assert self.target is not None
        end, sign = self.ends[side], 1 if side == "lower" else -1
        sentence = Sentence(self.problem, self.target, budget)
        if end.inner == 0:  # a bound of exactly zero is worth a question of its own
            with suppress(UndecidedError):
                if not sentence.find(sentence.beyond(side, rational(Fraction(0))), LIGHT_EFFORT):
                    end.outer = 0.0
        for question in range(_Z3_QUESTIONS):
            if end.is_within(self.gap) or not -1e9 < end.inner < math.inf:
                return
            size = max(1.0, abs(end.inner))
            level = end.inner - size * self.gap / 10
            if question % 4:
                level = (end.inner + end.outer) / 2 if end.outer > -math.inf else -size * 1e4
            level = float(f"{level:.9g}")
            bound = rational(sign * Fraction(repr(level)))
            sample = sentence.find(sentence.beyond(side, bound), _Z3_EFFORT)
            if sample is None:
                end.outer = max(end.outer, level)
            elif not self._note(sentence.state(sample)):
                return


def _brief(budget: Budget) -> Budget:
    return Budget(min(budget.remaining / 2, _Z3_SECONDS))


def _widened(bound: float, unit: float) -> float:
    if math.isinf(bound):
        return bound
    return bound * unit - _MARGIN * max(abs(bound * unit), min(unit, 1.0)) - scip.TOLERANCE * unit

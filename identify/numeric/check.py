"""Formulas against the LP, or against global optimisation, at seeded points."""

import math
import random
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice

import numpy as np

from identify.errors import IdentifyError
from identify.numeric.answers import Answer, Code, as_float
from identify.numeric.compiled import Evaluator
from identify.numeric.edges import edge_points
from identify.numeric.linear.solve import highs_bounds
from identify.numeric.point import solve_point
from identify.numeric.trial_points import trial_points
from identify.numeric.walks import Walk
from identify.program.linear import NonlinearError
from identify.program.linearise import is_linear
from identify.program.size import is_large
from identify.program.symbols import Values
from identify.spec.design import SIDES, Spec
from identify.symbolic.exact_values import coverage_formulas, covers, number_at
from identify.symbolic.result import Derivation
from identify.work.budget import Budget
from identify.work.clock import DEFAULT_TIME_LIMIT, remaining, share
from identify.work.dispatch import run_all
from identify.work.job import Job, Stopped

TOLERANCE = 1e-9
MOST_POINTS = 100_000
_ROUND = 200
_DRAWS_PER_POINT = 20
_FEWER_RAYS = 10  # where each point needs global optimisation
_INNER_ERROR = 1e-7  # an inner end comes from a distribution in floats
_SECONDS_A_POINT = 3.0  # for global optimisation; less time only makes the comparison coarser
_Trial = tuple[str, Values, Answer]  # a kind of point, the point, and what the formulas say there


@dataclass(frozen=True)
class Mismatch:
    """A `point`, with what the `formula` and the linear program, `lp`, each say there."""

    point: Mapping[str, float]
    formula: str
    lp: str


@dataclass(frozen=True)
class Check:
    """How one target's formulas compare with the linear program.

    - `target`, `status`: its name, and whether its formulas are proved, checked or absent
      (numeric).
    - `points`: the number compared, by kind. At `skipped` ones the formulas do not apply.
    - `edge_points`: further ones, at the edge of what the formulas' conditions allow.
    - `unreached`: those for which the time ran out or the solver crashed.
    - `largest_difference`: between a formula and the program, over all points.
    - `mismatches`: the points at which they disagree.

    >>> import identify
    >>> model = identify.load("manski-molinari")
    >>> (result,) = model.check(points=8)
    >>> result.passed, result.mismatches
    (True, ())
    """

    target: str
    status: str
    points: Mapping[str, int]
    skipped: int = 0
    largest_difference: float = 0.0
    mismatches: tuple[Mismatch, ...] = ()
    edge_points: int = 0
    unreached: int = 0

    @property
    def passed(self) -> bool:
        """Whether some points were compared, and all of them agree."""
        return bool(sum(self.points.values())) and not self.mismatches


def check(spec: Spec, derivation: Derivation, points: int, seed: int) -> Check:
    if not 1 <= points <= MOST_POINTS:
        raise IdentifyError(f"the number of points must be from 1 to {MOST_POINTS:,}, not {points}")
    target = derivation.target
    counts = Counter(interior=0, boundary=0, infeasible=0)
    if derivation.status == "numeric":
        return Check(target, derivation.status, dict(counts))
    # Each round has its own seed, so that the points do not depend on where they are drawn.
    rounds = [
        (min(_ROUND, points - start), f"{seed} {start}" if start else seed)
        for start in range(0, points, _ROUND)
    ]
    with share(1 / 4):
        drawn = run_all(Job(_Drawer(spec, derivation)), rounds, f"Choosing points for {target}")
    chosen = [trial for trials in drawn if isinstance(trials, list) for trial in trials]
    trials = [trial for trial in chosen if trial[2].code != Code.UNSURE]
    unreached = sum(n for (n, _), x in zip(rounds, drawn, strict=True) if not isinstance(x, list))
    skipped, largest, mismatches = len(chosen) - len(trials), 0.0, []
    seconds = DEFAULT_TIME_LIMIT if _has_lp(spec, target) else 2 * _SECONDS_A_POINT
    outcomes = run_all(Job(partial(_tried, spec, target), seconds), trials, f"Checking {target}")
    for (kind, values, claimed), outcome in zip(trials, outcomes, strict=True):
        if outcome is None or isinstance(outcome, Stopped):
            unreached += 1
            continue
        difference, truth = outcome
        is_open = truth.inner and math.isnan(truth.inner[0])  # global optimisation settled nothing
        if is_open and not claimed.lower > claimed.upper:
            skipped += 1
            continue
        counts[kind] += 1
        if difference > TOLERANCE:
            point = {name: float(value) for name, value in values.items()}
            mismatches.append(Mismatch(point, _described(claimed), _described(truth)))
        largest = max(largest, difference)
    on_edge = counts.pop("edge", 0)
    found = dict(counts), skipped, largest, tuple(mismatches), on_edge, unreached
    return Check(target, derivation.status, *found)


def _has_lp(spec: Spec, target: str) -> bool:
    return bool(spec.variables) and (is_large(spec) or is_linear(spec, target))


@dataclass
class _Drawer:
    """Draws one round of points. A worker compiles the formulas once for all its rounds."""

    spec: Spec
    derivation: Derivation

    @cached_property
    def _evaluator(self) -> Evaluator:
        names = self.spec.symbols_for([self.derivation.target])
        return Evaluator(self.derivation, [self.spec.symbols[name] for name in names])

    def __call__(self, size_and_seed: tuple[int, int | str]) -> list[_Trial] | None:
        if not remaining():
            return None
        spec, derivation, (points, seed) = self.spec, self.derivation, size_and_seed
        chosen = list(_chosen(spec, derivation, self._evaluator, points, seed))
        feasible = [values for _, values, claimed in chosen if claimed.code == Code.OK]
        rays = points // 2 if _has_lp(spec, derivation.target) else points // _FEWER_RAYS
        edge = edge_points(spec, self._evaluator, feasible, rays, random.Random(seed))
        return chosen + [("edge", v, _claimed(derivation, v, answer)) for v, answer in edge]


def _tried(spec: Spec, target: str, trial: _Trial) -> tuple[float, Answer] | None:
    """The difference from the solver, and its answer. None if there was no time to ask."""
    kind, values, claimed = trial
    if not remaining():
        return None
    if kind == "edge" and _is_consistent(spec, values, claimed):
        return 0.0, claimed
    return _compared(spec, target, values, claimed, kind == "interior")


def _claimed(derivation: Derivation, values: Values, compiled: Answer) -> Answer:
    """The compiled formulas disown bounds that cross or have no value. Those are faults too."""
    if compiled.code != Code.UNSURE or not covers(derivation, values):
        return compiled
    try:
        lower, upper = (number_at(derivation.side(side), values) for side in SIDES)
    except (ZeroDivisionError, OverflowError):
        return compiled
    except ArithmeticError:
        return Answer(Code.UNDEFINED)
    crossed = lower > upper and _gap(lower, upper) > TOLERANCE
    return Answer(Code.OK, lower, upper) if crossed else compiled


def _chosen(
    spec: Spec, derivation: Derivation, evaluator: Evaluator, points: int, seed: int | str
) -> Iterator[_Trial]:
    """Half interior, a quarter on the boundary and a quarter infeasible, if there are any."""
    names = spec.symbols_for([derivation.target])
    room = {"boundary": points // 4, "infeasible": points // 4}
    room["interior"] = points - sum(room.values())
    draws = trial_points(spec, derivation.target, random.Random(seed))
    spare: list[_Trial] = []
    for turn in range(_DRAWS_PER_POINT):
        batch = [next(draws) for _ in range(max(points, 20))]
        if turn == 1 and is_large(spec):
            # Few draws meet hundreds of conditions, and more turns would be slow.
            walk = Walk(spec, names, coverage_formulas(derivation), Budget(math.inf))
            batch += [(False, values) for values in islice(walk.points(), room["interior"])]
        arrays = {name: np.array([float(values[name]) for _, values in batch]) for name in names}
        answers = evaluator(arrays, len(batch))
        for row, (on_boundary, values) in enumerate(batch):
            claimed = Answer(Code(answers.codes[row]), answers.lower[row], answers.upper[row])
            claimed = _claimed(derivation, values, claimed)
            kind = "boundary" if on_boundary else "interior"
            kind = "infeasible" if claimed.code == Code.INFEASIBLE else kind
            if room[kind]:
                room[kind] -= claimed.code != Code.UNSURE
                yield kind, values, claimed
            elif len(spare) < points and claimed.code != Code.UNSURE:
                spare.append((kind, values, claimed))
        if not any(room.values()):
            return
        if turn and is_large(spec):
            break
    yield from spare[: sum(room.values())]


def _is_consistent(spec: Spec, values: Values, claimed: Answer) -> bool:
    """Whether the bounds are in order and the values feasible, which is quick to find out."""
    in_order = claimed.lower <= claimed.upper
    return in_order and solve_point(spec, None, values, _SECONDS_A_POINT).code == Code.OK


def _compared(
    spec: Spec, target: str, values: Values, claimed: Answer, by_highs: bool
) -> tuple[float, Answer]:
    """HiGHS goes first where it is reliable; exact arithmetic settles every doubt."""
    with suppress(NonlinearError, ArithmeticError):
        if by_highs and not is_large(spec) and (ends := highs_bounds(spec, target, values)):
            truth = Answer(Code.OK, *ends)
            if (difference := _difference(claimed, truth)) <= TOLERANCE / 100:
                return difference, truth
    truth = solve_point(spec, target, values, _SECONDS_A_POINT)
    return _difference(claimed, truth), truth


def _difference(claimed: Answer, truth: Answer) -> float:
    """Absolute, or relative for bounds above 1."""
    if claimed.code != Code.OK or truth.code != Code.OK:
        return 0.0 if claimed.code == truth.code else math.inf
    if truth.inner is None or claimed.lower > claimed.upper:
        return max(_gap(claimed.lower, truth.lower), _gap(claimed.upper, truth.upper))
    # Global optimisation places each bound between an outer and an inner end.
    low, high = truth.inner
    return max(
        _outside(claimed.lower, truth.lower, low),
        _outside(-claimed.upper, -truth.upper, -high),
    )


def _outside(ours: Fraction | float, outer: Fraction | float, inner: float) -> float:
    if ours < outer:
        return _gap(ours, outer)
    return max(0.0, _gap(ours, inner) - _INNER_ERROR) if ours > inner else 0.0


def _gap(ours: Fraction | float, theirs: Fraction | float) -> float:
    ours, theirs = as_float(ours), as_float(theirs)
    if math.isinf(ours) or math.isinf(theirs):
        return 0.0 if ours == theirs else math.inf
    return abs(ours - theirs) / max(1.0, abs(theirs))


def _described(answer: Answer) -> str:
    if answer.code != Code.OK:
        return answer.code.name.lower()
    return f"[{as_float(answer.lower):.12g}, {as_float(answer.upper):.12g}]"

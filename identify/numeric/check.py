"""Formulas against the LP, or against global optimisation, at seeded points."""

import math
import random
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from identify.errors import IdentifyError
from identify.numeric.answers import Answer, Code
from identify.numeric.compiled import Evaluator
from identify.numeric.lp import highs_bounds
from identify.numeric.point import solve_point
from identify.numeric.trial_points import trial_points
from identify.program.linear import NonlinearError
from identify.program.symbols import Values
from identify.spec.design import Spec
from identify.symbolic.result import Derivation

TOLERANCE = 1e-9
MOST_POINTS = 100_000
_DRAWS_PER_POINT = 20
_INNER_ERROR = 1e-7  # an inner end comes from a distribution in floats
_SECONDS_A_POINT = 3.0  # for global optimisation; less time only makes the comparison coarser


@dataclass(frozen=True)
class Mismatch:
    point: Mapping[str, float]
    formula: str
    lp: str


@dataclass(frozen=True)
class Check:
    """`points` counts those compared, by kind; at `skipped` ones the formulas do not apply."""

    target: str
    status: str
    points: Mapping[str, int]
    skipped: int = 0
    largest_difference: float = 0.0
    mismatches: tuple[Mismatch, ...] = ()

    @property
    def passed(self) -> bool:
        return bool(sum(self.points.values())) and not self.mismatches


def check(spec: Spec, derivation: Derivation, points: int, seed: int) -> Check:
    if not 1 <= points <= MOST_POINTS:
        raise IdentifyError(f"the number of points must be from 1 to {MOST_POINTS:,}, not {points}")
    target = derivation.target
    counts = Counter(interior=0, boundary=0, infeasible=0)
    if derivation.status == "numeric":
        return Check(target, derivation.status, dict(counts))
    skipped, largest, mismatches = 0, 0.0, []
    for kind, values, claimed in _chosen(spec, derivation, points, seed):
        if claimed.code == Code.UNSURE:
            skipped += 1
            continue
        difference, truth = _compared(spec, target, values, claimed, kind == "interior")
        if truth.inner and math.isnan(truth.inner[0]):  # global optimisation settled nothing
            skipped += 1
            continue
        counts[kind] += 1
        if difference > TOLERANCE:
            point = {name: float(value) for name, value in values.items()}
            mismatches.append(Mismatch(point, _described(claimed), _described(truth)))
        largest = max(largest, difference)
    return Check(target, derivation.status, dict(counts), skipped, largest, tuple(mismatches))


def _chosen(
    spec: Spec, derivation: Derivation, points: int, seed: int
) -> Iterator[tuple[str, Values, Answer]]:
    """Half interior, a quarter on the boundary and a quarter infeasible, if there are any."""
    names = spec.symbols_for([derivation.target])
    evaluator = Evaluator(derivation, [spec.symbols[name] for name in names])
    room = {"boundary": points // 4, "infeasible": points // 4}
    room["interior"] = points - sum(room.values())
    draws = trial_points(spec, derivation.target, random.Random(seed))
    spare: list[tuple[str, Values, Answer]] = []
    for _ in range(_DRAWS_PER_POINT):
        batch = [next(draws) for _ in range(max(points, 20))]
        arrays = {name: np.array([float(values[name]) for _, values in batch]) for name in names}
        answers = evaluator(arrays, len(batch))
        for row, (on_boundary, values) in enumerate(batch):
            claimed = Answer(Code(answers.codes[row]), answers.lower[row], answers.upper[row])
            kind = "boundary" if on_boundary else "interior"
            kind = "infeasible" if claimed.code == Code.INFEASIBLE else kind
            if room[kind]:
                room[kind] -= claimed.code != Code.UNSURE
                yield kind, values, claimed
            elif len(spare) < points and claimed.code != Code.UNSURE:
                spare.append((kind, values, claimed))
        if not any(room.values()):
            return
    yield from spare[: sum(room.values())]


def _compared(
    spec: Spec, target: str, values: Values, claimed: Answer, by_highs: bool
) -> tuple[float, Answer]:
    """HiGHS goes first where it is reliable; exact arithmetic settles every doubt."""
    with suppress(NonlinearError, ArithmeticError):
        if by_highs and (ends := highs_bounds(spec, target, values)):
            truth = Answer(Code.OK, *ends)
            if (difference := _difference(claimed, truth)) <= TOLERANCE / 100:
                return difference, truth
    truth = solve_point(spec, target, values, _SECONDS_A_POINT)
    return _difference(claimed, truth), truth


def _difference(claimed: Answer, truth: Answer) -> float:
    """Absolute, or relative for bounds above 1."""
    if claimed.code != Code.OK or truth.code != Code.OK:
        return 0.0 if claimed.code == truth.code else math.inf
    if truth.inner is None:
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
    if math.isinf(ours) or math.isinf(theirs):
        return 0.0 if ours == theirs else math.inf
    return abs(float(ours) - float(theirs)) / max(1.0, abs(float(theirs)))


def _described(answer: Answer) -> str:
    if answer.code != Code.OK:
        return answer.code.name.lower()
    return f"[{float(answer.lower):.12g}, {float(answer.upper):.12g}]"

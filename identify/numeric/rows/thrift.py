"""Solving rows exactly where that is quicker than waiting for a formula.

Two rows are solved to learn what one costs. A derivation then gets half as long as the others
would take, so that little is lost if it fails. Global optimisation is no
substitute for a formula, since it only brackets the bounds.
"""

import math
import time
from collections.abc import Mapping
from functools import partial

import numpy as np

from identify.numeric.answers import Answer, Answers, Floats
from identify.numeric.point import answer_of, solve_exactly
from identify.numeric.rows.evaluators import evaluator_for
from identify.numeric.rows.pending import Counts, Pending
from identify.program.size import is_small
from identify.program.symbols import Values
from identify.spec.design import Spec
from identify.symbolic.memory import deriving_once, recalled
from identify.work.clock import within
from identify.work.dispatch import run, run_all
from identify.work.job import Job, Stopped
from identify.work.workers import most_workers

_PROBES = 2
# So few rows that are this quick are solved even if a formula is on disk: loading SymPy is slower.
_FEW_ROWS, _QUICK_SECONDS = 64, 1.0
_MANY_ROWS = 20_000  # more would outlast any derivation
_EQUATIONS_SHARE = 1 / 12  # of a row's time, for an attempt that may not be exact
_Timed = tuple[Answer | None, float]


def without_formula(
    spec: Spec,
    target: str,
    values: Mapping[str, Floats],
    size: int,
    seconds: float,
    counts: Counts | None,
    repeats: int,
) -> Answers | None:
    """None if a formula is at hand, is needed, or is worth all of the time limit, `seconds`."""
    earlier = recalled(spec, target)
    if size > _MANY_ROWS or (earlier and earlier.status != "proved"):
        return None
    pending = Pending(spec, target, values, size, np.arange(size), counts)
    is_few = len(pending) <= _FEW_ROWS
    # Equations are about as slow to solve once as to derive.
    looks_quick = earlier or not spec.variables or (not is_few and _is_cached(spec, target))
    if looks_quick and _has_formula(spec, target, seconds, min(_QUICK_SECONDS, seconds / 4)):
        return None
    allowed = seconds if spec.variables else seconds * _EQUATIONS_SHARE
    job = Job(partial(_timed, spec, target, allowed), allowed, is_small(spec))
    outcomes: list[_Timed | Stopped] = []
    for point in pending.points(slice(_PROBES)):
        outcomes.append(run(job, point, f"Solving for {target}"))
        if not _is_final(spec, outcomes[-1]):
            return None
    cost = min((allowed if isinstance(x, Stopped) else x[1] for x in outcomes), default=0.0)
    ahead = cost * (len(pending) * repeats - len(outcomes)) / max(most_workers(), 1)
    if ahead > 2 * seconds:
        return None
    patience = max(ahead / 2, min(_QUICK_SECONDS, seconds))
    is_worth_trying = ahead > _QUICK_SECONDS or not (is_few or looks_quick)
    if is_worth_trying and _has_formula(spec, target, seconds, patience):
        return None
    points = pending.points()
    outcomes += run_all(job, points[_PROBES:], f"Solving for {target}")
    if not all(_is_final(spec, outcome) for outcome in outcomes):
        return None
    found = [x if isinstance(x, Stopped) else x[0] for x in outcomes]
    pairs = zip(points, found, strict=True)
    return pending.answers([answer_of(spec, target, point, x) for point, x in pairs if x])


def _timed(spec: Spec, target: str, seconds: float, values: Values) -> _Timed:
    started = time.thread_time()
    return solve_exactly(spec, target, seconds, values), time.thread_time() - started


def _is_final(spec: Spec, outcome: _Timed | Stopped) -> bool:
    """A linear program that was stopped has had all of its row's time."""
    return bool(spec.variables) if isinstance(outcome, Stopped) else outcome[0] is not None


def _is_cached(spec: Spec, target: str) -> bool:
    from identify.symbolic.derive import known

    return known(spec, target, math.inf) is not None


def _has_formula(spec: Spec, target: str, time_limit: float, patience: float) -> bool:
    """A failure is forgotten, since a later step may have more time to spare."""
    with deriving_once(apart={}), within(patience):
        return evaluator_for(spec, target, time_limit) is not None

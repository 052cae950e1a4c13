"""Every value of a symbol, over its whole range, at which a conclusion just holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from identify.numeric.breakdown.crossings import Question
from identify.numeric.breakdown.stops import (
    COARSE,
    FINE,
    Rows,
    by_search,
    line_of,
    scan_from,
    states_at,
)
from identify.numeric.rationals import meant
from identify.numeric.rows.inputs import Inputs
from identify.numeric.rows.routes import Route
from identify.symbolic.derive import WithDerivations, derive
from identify.work.budget import OutOfTimeError, UndecidedError
from identify.work.clock import allowance, seconds_of
from identify.work.dispatch import run_all
from identify.work.job import Job
from identify.work.progress import stage

_HOLDS = {("within", "beyond"): "below", ("beyond", "within"): "above"}
Path = list[tuple[float, str]]  # in rising order: from each value on, a state


@dataclass(frozen=True)
class Frontier:
    """Each point has a value, and on which side of it the conclusion holds.

    Where there is no crossing, the one point has no value, and says what holds instead.
    """

    points: tuple[tuple[float, str], ...]
    is_exact: bool


def frontiers(
    question: Question, inputs: Inputs, groups: Sequence[Rows], route: Route
) -> list[Frontier]:
    """For the last row of each group. The symbol moves in all rows of a group at once."""
    is_proved = derive(question.spec, question.target, route.time_limit).status == "proved"
    alone = [k for k, group in enumerate(groups) if is_proved and len(group) == 1]
    job = Job(
        WithDerivations(partial(_by_roots, question, route)), seconds_of(route.time_limit) / 2
    )
    outcomes = run_all(job, [inputs.subset(groups[k]) for k in alone], "Finding crossings")
    exact = {k: path for k, path in zip(alone, outcomes, strict=True) if isinstance(path, list)}
    found = []
    with stage("Searching for crossings", len(groups)) as shown:
        for shown.done, group in enumerate(groups):
            with allowance(route.time_limit):
                path = exact.get(shown.done) or _searched(question, inputs, group, route, is_proved)
            found.append(Frontier(_points(path), shown.done in exact))
    return found


def _start(question: Question, inputs: Inputs, row: int) -> float:
    """The whole range is followed, so a row that lacks the value may start anywhere."""
    own = float(inputs.column(question.symbol)[row])
    middle = question.spec.symbols[question.symbol].at_share(Fraction(1, 2))
    return own if np.isfinite(own) else float(middle)


def _by_roots(question: Question, route: Route, inputs: Inputs) -> Path | None:
    start = meant(_start(question, inputs, 0))
    try:
        line = line_of(question, route, inputs)
        down, up = (list(line.path(start, direction)) for direction in (-1, 1))
        states = [*(state for _, state in down[::-1]), line.state(start), *(x for _, x in up)]
    except (UndecidedError, OutOfTimeError):
        return None
    # On the way down, a value is where a state ends.
    values = [-np.inf, *(float(value) for value, _ in (*down[::-1], *up))]
    return list(zip(values, states, strict=True))


def _searched(
    question: Question, inputs: Inputs, group: Rows, route: Route, is_quick: bool
) -> Path:
    steps, halvings = FINE if is_quick else COARSE
    start, last = _start(question, inputs, group[-1]), np.array([len(group) - 1])
    ends = ((direction, question.end(direction)) for direction in (-1, 1))
    scans = [scan_from(start, None if x is None else float(x), way, steps) for way, x in ends]
    scan, states = (
        np.union1d(np.concatenate(scans), start),
        states_at(question, inputs, group, group, route),
    )
    seen = states(scan)[:, -1].tolist()
    path: Path = [(scan[0], seen[0])]
    for k, pair in enumerate(pairwise(seen)):
        value = scan[k + 1]
        if pair in _HOLDS:
            (stop,) = by_search(states, scan[k : k + 2], last, halvings)
            value = stop.value
            path += [(value, stop.outcome)] if stop.outcome != "crosses" else []
        path.append((value, pair[1]))
    return path


def _points(path: Path) -> tuple[tuple[float, str], ...]:
    changes = [next(run) for _, run in groupby(path, key=lambda step: step[1])]
    states = {state for _, state in changes}
    # Between a stretch where it holds and one where it fails, the data may not fit.
    judged = [k for k, (_, state) in enumerate(changes) if state in ("within", "beyond")]
    points = [
        (changes[first + 1 if side == "below" else second][0], side)
        for first, second in pairwise(judged)
        if (side := _HOLDS.get((changes[first][1], changes[second][1])))
        and all(state != "unsettled" for _, state in changes[first:second])
    ]
    if "unsettled" in states:
        return (*points, (np.nan, "unsettled"))
    words = {"within": "always", "beyond": "never", "undefined": "undefined"}
    whole = next((word for state, word in words.items() if state in states), "infeasible")
    return tuple(points) or ((np.nan, whole),)

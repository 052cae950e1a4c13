"""How far a symbol can move before a bound crosses a threshold: exactly, or else by a search."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy
from numpy.typing import NDArray

from identify.numeric.answers import Answers, Code, Floats
from identify.numeric.breakdown.crossings import Line, Question, State, Stop, stop_at
from identify.numeric.rationals import meant
from identify.numeric.rows.inputs import Inputs, resolve
from identify.numeric.rows.routes import Route
from identify.numeric.rows.series import Blocks, bounds_along_series, monotone_targets
from identify.spec.design import SIDES, Spec
from identify.symbolic.derive import WithDerivations, derive
from identify.symbolic.expressions import from_tree, rational, replaced
from identify.symbolic.result import Expr
from identify.work.budget import Budget, OutOfTimeError, UndecidedError
from identify.work.clock import allowance, remaining, seconds_of, share
from identify.work.dispatch import run_all
from identify.work.job import Job
from identify.work.progress import stage

DIRECTIONS = {"down": -1, "up": 1}
FINE, COARSE = (400, 40), (24, 16)  # steps of the scan, and halvings of the last
_DECADES = 9  # an infinite range is searched this far beyond the scale of the start
_ROWS_AT_ONCE = 200_000
Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Breakdown:
    """For one row: what happens in each direction, and why a search was needed, if it was."""

    stops: dict[str, Stop]
    searched_because: str = ""


def needed_symbols(question: Question) -> list[str]:
    spec = question.spec
    return spec.symbols_for([question.target, *monotone_targets(spec.series)])


def moving_with(spec: Spec, symbol: str, inputs: Inputs) -> list[str]:
    """The symbols whose counts involve this one."""

    def moves(name: str) -> bool:
        return name == symbol or (
            name in inputs.counts and any(map(moves, spec.symbols[name].inputs))
        )

    return [name for name in inputs.counts if name != symbol and moves(name)]


def _exactly(question: Question, route: Route, inputs: Inputs) -> dict[str, Stop] | None:
    """For one row. None if exact roots cannot settle it."""
    try:
        return _by_roots(question, route, inputs)
    except (UndecidedError, OutOfTimeError):
        return None


def line_of(question: Question, route: Route, inputs: Inputs) -> Line:
    """For one row. Raises UndecidedError."""
    spec, moving = question.spec, moving_with(question.spec, question.symbol, inputs)

    def value(name: str) -> Expr:
        if name == question.symbol:
            return sympy.Symbol(name)
        if name in moving:
            symbol = spec.symbols[name]
            assert symbol.count and symbol.of
            share = from_tree(symbol.count.tree) / from_tree(symbol.of.tree)
            return replaced(share, {x: value(x.name) for x in share.free_symbols})
        if not np.isfinite(number := inputs.column(name)[0]):
            raise UndecidedError
        return rational(meant(float(number)))

    values = {name: value(name) for name in spec.symbols_for([question.target])}
    derivation = derive(spec, question.target, route.time_limit)
    return Line(question, derivation, values, Budget(route.time_limit))


def _by_roots(question: Question, route: Route, inputs: Inputs) -> dict[str, Stop]:
    line = line_of(question, route, inputs)
    start = meant(float(inputs.column(question.symbol)[0]))
    if line.state(start) not in ("within", "beyond"):
        raise UndecidedError  # the row fits only within rounding error
    return {name: line.first_stop(start, sign) for name, sign in DIRECTIONS.items()}


def states_at(
    question: Question, inputs: Inputs, group: Rows, movers: Rows, route: Route
) -> Callable[[Floats], NDArray[np.str_]]:
    """From values of the symbol in the `movers` to the state of each row of the group."""
    spec, moving = question.spec, moving_with(question.spec, question.symbol, inputs)

    def some(points: Floats) -> list[State]:
        tiled = inputs.subset(np.tile(group, len(points)))
        given = {name: x for name, x in tiled.values.items() if name not in moving}
        held = inputs.column(question.symbol)[group]
        given[question.symbol] = np.where(np.isin(group, movers), points[:, None], held).ravel()
        moved = resolve(spec, needed_symbols(question), given, tiled.size)
        moved.counts |= {
            n: c for n, c in tiled.counts.items() if n not in (*moving, question.symbol)
        }
        if not remaining():
            return ["unsettled"] * tiled.size
        blocks = np.repeat(np.arange(len(points)), len(group))
        found = bounds_along_series(spec, [question.target], moved, blocks, route, str)
        answers = found[question.target]
        bounds = getattr(answers, question.side).tolist()
        attained = answers.inner_ends()[SIDES.index(question.side)].tolist()
        return list(map(question.state, answers.codes.tolist(), bounds, attained))

    def states(points: Floats) -> NDArray[np.str_]:
        distinct, back = np.unique(points, return_inverse=True)
        parts = np.array_split(
            distinct, min(len(distinct), 1 + len(distinct) * len(group) // _ROWS_AT_ONCE)
        )
        return np.concatenate([some(part) for part in parts]).reshape(-1, len(group))[back]

    return states


def scan_from(start: float, end: float | None, direction: int, steps: int) -> Floats:
    if end is None:
        return start + direction * (abs(start) or 1.0) * np.geomspace(1e-3, 10.0**_DECADES, steps)
    shares = np.union1d(np.linspace(0, 1, steps + 1)[1:-1], np.geomspace(1e-5, 0.1, steps // 4))
    return np.append(start + (end - start) * shares, end)


def _shortest_between(low: float, high: float) -> float:
    """With no more digits than the search has earned."""
    rounded = (float(f"{(low + high) / 2:.{digits}e}") for digits in range(17))
    return next(x for x in (0.0, *rounded) if low <= x <= high)


def by_search(
    states: Callable[[Floats], NDArray[np.str_]], scan: Floats, rows: Rows, halvings: int
) -> list[Stop]:
    """Follow the scan, which begins at the start, to the first change; then halve that step."""
    seen = states(scan[:1])[:, rows]
    for part in np.array_split(scan[1:], 4):
        if ((seen != seen[0]) | (seen == "unsettled")).any(axis=0).all():
            break
        seen = np.concatenate([seen, states(part)[:, rows]])
    stops = [Stop("never", float(scan[-1]))] * len(rows)
    changed = (seen != seen[0]) | (seen == "unsettled")
    hit = np.flatnonzero(changed.any(axis=0))
    first = changed.argmax(axis=0)[hit]
    near, far, after = scan[np.maximum(first - 1, 0)], scan[first], seen[first, hit].astype(object)
    for _ in range(halvings if len(hit) else 0):
        if (after == "unsettled").all():
            break
        middle = (near + far) / 2
        state = states(middle)[np.arange(len(hit)), rows[hit]]
        same = state == seen[0, hit]
        near, far = np.where(same, middle, near), np.where(same, far, middle)
        after = np.where(same, after, state)
    for k, state, *ends in zip(hit, after, near, far, strict=True):
        value = ends[0] if state == "unsettled" else _shortest_between(min(ends), max(ends))
        stops[k] = stop_at(state, value)
    return stops


def _searched(
    question: Question, inputs: Inputs, group: Rows, rows: Rows, route: Route, is_quick: bool
) -> Iterator[tuple[int, dict[str, Stop]]]:
    """`rows` are those of the group that have bounds.

    A value that they share moves on all dates at once; otherwise each date's moves alone.
    """
    starts = inputs.column(question.symbol)
    steps, halvings = FINE if is_quick else COARSE
    is_shared = question.symbol not in inputs.counts and len(np.unique(starts[rows])) == 1
    for ours in [rows] if is_shared else np.split(rows, len(rows)):
        states = states_at(question, inputs, group, group if is_shared else ours, route)
        start, positions, found = float(starts[ours[0]]), np.searchsorted(group, ours), {}
        for name, direction in DIRECTIONS.items():
            end = question.end(direction)
            scan = scan_from(start, None if end is None else float(end), direction, steps)
            with allowance(route.time_limit, len(ours)), share(1 / 2 if direction < 0 else 1):
                found[name] = by_search(states, np.append(start, scan), positions, halvings)
        for k, row in enumerate(ours.tolist()):
            yield row, {name: stops[k] for name, stops in found.items()}


def breakdowns(
    question: Question, inputs: Inputs, blocks: Blocks, at_start: Answers, route: Route
) -> dict[int, Breakdown]:
    """For each row that has bounds at the start."""
    spec, monotone = question.spec, monotone_targets(question.spec.series)
    is_proved = derive(spec, question.target, route.time_limit).status == "proved"
    bounded = np.flatnonzero(at_start.codes == Code.OK)
    is_alone = np.bincount(blocks)[blocks] == 1 if monotone else np.ones(inputs.size, dtype=bool)
    alone = bounded[is_alone[bounded]].tolist() if is_proved else []
    job = Job(WithDerivations(partial(_exactly, question, route)), seconds_of(route.time_limit) / 2)
    outcomes = run_all(job, [inputs.subset(np.array([row])) for row in alone], "Finding crossings")
    exact = zip(alone, outcomes, strict=True)
    results = {row: Breakdown(stops) for row, stops in exact if isinstance(stops, dict)}
    with stage("Searching for crossings", len(bounded)) as shown:
        for row in bounded.tolist():
            if row in results:
                continue
            shown.done = len(results)
            group = np.flatnonzero(blocks == blocks[row]) if monotone else np.array([row])
            if not is_proved:
                reason = "there is no proved formula"
            elif len(group) > 1:
                reason = "the dates of a series constrain each other"
            else:
                reason = "exact roots cannot settle it for these values"
            rows = group[at_start.codes[group] == Code.OK]
            is_quick = is_proved and (len(group) == 1 or monotone == [question.target])
            with allowance(route.time_limit, len(rows)):
                for k, stops in _searched(question, inputs, group, rows, route, is_quick):
                    results[k] = Breakdown(stops, reason)
    return results

"""The table that `breakdown` returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from identify.api.calls import one_call
from identify.api.data.grid import Grid, Opened, build_grid
from identify.api.evaluation import bounds_on_grid, results_frame
from identify.errors import DataError
from identify.numeric.breakdown.crossings import Question
from identify.numeric.breakdown.stops import DIRECTIONS, breakdowns, moving_with, needed_symbols
from identify.numeric.rationals import meant
from identify.numeric.rows.inputs import check_settable
from identify.numeric.rows.routes import Route
from identify.spec.design import Side, Spec, look_up
from identify.spelling import option
from identify.tables.options import DataOptions
from identify.work.dispatch import Where

_UNSETTLED = "it was followed this far when the time ran out or the solver left a gap"


def symbols_of(names: Sequence[str], is_swept: bool) -> tuple[str | None, str]:
    """The one that is stepped along a frontier, if any, and the one that is followed."""
    if len(names) not in (1, 2):
        raise DataError(f"one symbol moves, or two for a frontier, not {len(names)}")
    if is_swept and len(names) == 1:
        raise DataError(f"{option('sweep')} is for the first of two symbols that move")
    return names[0] if names[1:] else None, names[-1]


def threshold_of(value: Any) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise DataError("the threshold must be one finite number")
    return float(value)


def question_of(
    spec: Spec, symbol: str, target: str | None, thresholds: Mapping[Side, Any]
) -> Question:
    given = [(side, value) for side, value in thresholds.items() if value is not None]
    if len(given) != 1:
        raise DataError(
            f"give one threshold: either {option('lower', 'VALUE')} or {option('upper', 'VALUE')}"
        )
    ((side, threshold),) = given
    check_settable(spec, [look_up(spec.symbols, symbol, "symbol").name])
    return Question(spec, symbol, spec.target(target).name, side, meant(threshold_of(threshold)))


def movable_grid(
    question: Question,
    data: Opened,
    options: DataOptions,
    values: Mapping[str, float],
    sweep: Mapping[str, ArrayLike],
) -> Grid:
    """The rows, if the question's symbol can be moved in them and the bounds depend on it."""
    symbol, needed = question.symbol, needed_symbols(question)
    grid = build_grid(question.spec, [*needed, symbol], data, options, values, sweep)
    if symbol in grid.built_in:
        raise DataError(
            f'"{symbol}" cannot be moved, since it goes into each row before the rows are added '
            f"up. Try values of it with evaluate and {option('sweep')} instead."
        )
    if grid.strata and grid.inputs.records and symbol in grid.inputs.records.names:
        raise DataError(f'"{symbol}" cannot be moved, since each stratum has its own value of it')
    if not {symbol, *moving_with(grid.spec, symbol, grid.inputs)} & set(needed):
        raise DataError(f'the bounds of {question.target} do not depend on "{symbol}"')
    return grid


def breakdown_frame(
    question: Question,
    data: Opened,
    options: DataOptions,
    values: Mapping[str, float],
    time_limit: float | None,
    executor: Where,
) -> pd.DataFrame:
    spec, symbol, target = question.spec, question.symbol, question.target
    grid = movable_grid(question, data, options, values, {})
    route, question = Route(time_limit=time_limit, share=1 / 2), replace(question, spec=grid.spec)
    inputs = replace(grid.inputs, records=None)
    with one_call(time_limit, grid.problems, executor):
        answers = bounds_on_grid(spec, [target], grid, route)
        at_start = results_frame(spec, grid, {target: answers[target]}, {})
        found = breakdowns(question, inputs, grid.blocks, answers[target], route)
    starts, records = grid.inputs.column(symbol), []
    bounds, statuses, notes = (at_start[n].tolist() for n in (question.side, "status", "note"))
    for row in range(grid.inputs.size):
        for direction in DIRECTIONS:
            ending = (statuses[row], math.nan, "", f"no bounds at the start: {notes[row]}")
            if result := found.get(row):
                stop, reason = result.stops[direction], result.searched_because
                note = f"{reason}; {_UNSETTLED}" if stop.outcome == "unsettled" else reason
                ending = (stop.outcome, stop.value, "search" if reason else "exact", note)
            records.append((starts[row], bounds[row], direction, *ending))
    names = ["start", "bound", "direction", "outcome", "value", "method", "note"]
    keys = at_start.iloc[np.repeat(np.arange(len(at_start)), len(DIRECTIONS)), : len(grid.keys)]
    keys = keys.rename(columns={name: f"{name}_" for name in names}).reset_index(drop=True)
    frame = pd.concat([keys, pd.DataFrame(records, columns=names)], axis=1)
    frame.attrs.update(at_start.attrs)
    frame.attrs["keys"] = list(keys)
    frame.attrs["sides"] = {"bound": question.side}
    frame.attrs["question"] = (
        f"How far can {symbol} move before the {question.side} bound of {target} "
        f"crosses {float(question.threshold):.15g}?"
    )
    return frame

"""Intervals along a series: all dates hold at once, so each may tighten the others."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from identify.inference.task import EMPTY, FIT, ON_FIT, Ends, Method, Task, solve, solve_each
from identify.numeric.answers import Floats
from identify.numeric.rows.patterns import rows_by_pattern
from identify.numeric.rows.series import Blocks, monotone_targets, running_bounds, with_limit
from identify.spec.design import Series, Side

_CLOSE = 1e-12
Limits = dict[tuple[str, Side], Floats]  # what other dates add to a target; NaN if nothing


def along_series(
    method: Method, tasks: Mapping[str, Task], series: Series, blocks: Blocks
) -> dict[str, Ends]:
    """The tasks' levels must already allow for the number of dates."""
    found = solve_each(method, tasks)
    # A date that is empty by itself tells the others nothing, as an infeasible one does.
    alone = _is_empty(found)
    limits = _tighten(found, series, blocks)
    for target, task in tasks.items():
        if others := {key: limit for key, limit in limits.items() if key[0] != target}:
            _carry_over(method, task, others, found[target])
    _tighten(found, series, blocks)
    without_path = np.isin(blocks, blocks[_is_empty(found) & ~alone])
    for ends in found.values():
        ends.make_empty(without_path & ~np.isnan(ends.lower))
    return found


def _is_empty(found: dict[str, Ends]) -> Any:
    return np.any([ends.remarked(EMPTY) for ends in found.values()], axis=0)


def _tighten(found: dict[str, Ends], series: Series, blocks: Blocks) -> Limits:
    limits: Limits = {}
    for target in monotone_targets(series):
        ends = found[target]
        lower, upper = running_bounds(series, target, ends.lower, ends.upper, blocks)
        limits[target, "lower"] = np.where(lower > ends.lower, lower, np.nan)
        limits[target, "upper"] = np.where(upper < ends.upper, upper, np.nan)
        ends.lower, ends.upper = np.minimum(lower, upper), upper
        ends.make_empty(lower - upper > _CLOSE * np.abs(upper))
    return limits


def _carry_over(method: Method, task: Task, limits: Limits, ends: Ends) -> None:
    """Solve again, in a design that holds the monotone targets to their tightened intervals."""
    flags = ~np.isnan(np.column_stack(list(limits.values()))) & ~np.isnan(ends.lower)[:, None]
    for sides, rows in rows_by_pattern(flags, limits):
        inputs, spec = task.inputs.subset(rows), task.spec
        for other, side in sides:
            spec, name = with_limit(spec, other, side)
            inputs.values[name] = limits[other, side][rows]
        again = solve(method, replace(task.subset(rows), spec=spec, inputs=inputs))
        again.columns.pop(FIT, None)  # the limits are no part of the design
        again.remarks = {k: x for k, x in again.remarks.items() if k not in ON_FIT}
        if task.target in monotone_targets(spec.series):
            again.lower = np.maximum(again.lower, ends.lower[rows])
            again.upper = np.minimum(again.upper, ends.upper[rows])
        # A method that has no estimate in the narrower design keeps its first interval.
        answered = ~np.isnan(again.lower) | again.remarked(EMPTY)
        ends.put(rows[answered], again, answered)

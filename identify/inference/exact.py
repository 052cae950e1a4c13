"""The bounds over a whole simultaneous Clopper-Pearson region: valid in finite samples.

Proved formulas are searched by interval branch and bound. They say nothing on some faces of the
region, such as a probability of 0, and the design itself is solved over each such face. It is
solved over the whole region if they fail inside it, if the search stalls, or if there are none.

Both ends are held as floors: that of the target, and that of minus the target.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from identify.inference.branch_and_bound import Problem, Region, holds_throughout, is_close, minimum
from identify.inference.formulas import Formulas
from identify.inference.relaxed import Limits, bounds_within, stays_linear
from identify.inference.sample import range_of, simultaneous_limits
from identify.inference.tails import tail_shares
from identify.inference.task import LOOSE, UNDEFINED, Ends, Task
from identify.numeric.answers import Answer, Code, Floats, as_float
from identify.numeric.floats import within_ranges
from identify.spec.design import SIDES

_MOST_BOXES = 2048
_MOST_BOXES_BEFORE_LP = 16  # an LP over the region is quicker than a longer search
_TOLERABLE_GAP = 1e-5
_SECONDS = 10.0  # for one global optimisation, unless the user gives a limit
# The floor where nothing fits is infinite. This one lies below it, and above any real floor.
_UNDEFINED = np.finfo(float).max


def exact_intervals(task: Task) -> Ends:
    region = _region(task)
    ranges = {**region.fixed, **dict(zip(region.free, region.high, strict=True))}
    inside = within_ranges([task.spec.symbols[name] for name in ranges], list(ranges.values()))
    rows = np.flatnonzero(inside & (region.low <= region.high).all(axis=0))
    floors, loose = np.full((2, region.size), np.inf), np.zeros(region.size, dtype=bool)
    if len(rows):
        floors[:, rows], loose[rows] = _floors(task.subset(rows), region.take(rows))
    undefined = floors.max(axis=0) == _UNDEFINED
    floors[:, undefined] = np.nan
    ends = Ends(floors[0], -floors[1], remarks={LOOSE: loose, UNDEFINED: undefined})
    ends.make_empty((floors == np.inf).any(axis=0))
    return ends


def _region(task: Task) -> Region:
    if (tails := task.tails) is None:
        tails = tail_shares(task.spec, [task.target], task.sampled, task.route)
    limits = simultaneous_limits(task.spec, task.inputs, task.sample, tails[..., None] * task.alpha)
    free, low, high = list(task.sampled), list(limits.low), list(limits.high)
    fixed = {name: task.inputs.column(name) for name in task.known}
    for name in task.known:
        # A census of nobody says no more than a sample of nobody.
        if (vacant := np.isnan(fixed[name])).any():
            allowed, value = range_of(task.spec.symbols[name]), fixed.pop(name)
            free.append(name)
            low.append(np.where(vacant, max(allowed.low, 0.0), value))
            high.append(np.where(vacant, min(allowed.high, 1.0), value))
    return Region(tuple(free), np.array(low), np.array(high), fixed)


def _limits(region: Region, row: int) -> Limits:
    limits = {name: (float(values[row]),) * 2 for name, values in region.fixed.items()}
    ends = zip(region.low[:, row].tolist(), region.high[:, row].tolist(), strict=True)
    return {**limits, **dict(zip(region.free, ends, strict=True))}


def _widest(task: Task) -> Floats:
    return np.array([task.logical_range.low, -task.logical_range.high], dtype=float)


def _floors_of(task: Task, answer: Answer) -> tuple[Floats, bool]:
    """Both floors from the design itself, and whether the solver stopped short."""
    if answer.code in (Code.INFEASIBLE, Code.UNDEFINED):
        return np.full(2, np.inf if answer.code == Code.INFEASIBLE else _UNDEFINED), False
    floors = np.array([as_float(answer.lower), -as_float(answer.upper)])
    floors = np.fmax(floors, _widest(task))
    attained = floors if answer.inner is None else np.array(answer.inner) * (1, -1)
    is_tight = np.isclose(floors, attained, rtol=_TOLERABLE_GAP, atol=_TOLERABLE_GAP).all()
    return floors, not is_tight


def _row_by_row(task: Task, region: Region) -> tuple[Floats, Any]:
    floors, loose = np.empty((2, region.size)), np.empty(region.size, dtype=bool)
    boxes, seconds = [_limits(region, row) for row in range(region.size)], task.route.time_limit
    for row, answer in enumerate(bounds_within(task.spec, task.target, boxes, seconds or _SECONDS)):
        floors[:, row], loose[row] = _floors_of(task, answer)
    return floors, loose


def _floors(task: Task, region: Region) -> tuple[Floats, Any]:
    """Both floors of each row, and the rows in which they may be too low."""
    if not (formulas := task.formulas):
        return _row_by_row(task, region)
    widest = _widest(task)[:, None]
    floors, loose = np.repeat(widest, region.size, axis=1), np.ones(region.size, dtype=bool)
    rest, faces = _cut_faces(formulas, region)
    if len(rows := np.flatnonzero(holds_throughout(rest, formulas.apply))):
        floors[:, rows], loose[rows] = _searched(task, formulas, region.take(rows))
    for (k, value), is_cut in faces.items():
        rows = np.flatnonzero(is_cut & (floors > widest).any(axis=0))
        face, special = (
            _face(region.take(rows), k, value),
            task.on_face(region.free[k], value, rows),
        )
        found, stopped = _floors(special, face) if special else _row_by_row(task, face)
        floors[:, rows] = np.minimum(floors[:, rows], found)
        loose[rows] |= stopped
    rows = np.flatnonzero(loose)
    found, loose[rows] = _row_by_row(task, region.take(rows))
    floors[:, rows] = np.maximum(floors[:, rows], found)
    return floors, loose


def _face(region: Region, k: int, value: int) -> Region:
    low, high = region.low.copy(), region.high.copy()
    low[k] = high[k] = value
    return replace(region, low=low, high=high)


def _cut_faces(formulas: Formulas, region: Region) -> tuple[Region, dict[tuple[int, int], Any]]:
    """The region less the faces at 0 and 1 on which the formulas may fail, and their rows."""
    rest, inner = region.take(np.arange(region.size)), region.without_edges()
    faces = {}
    for k in range(len(region.free)):
        for value, (ends, inside) in enumerate(((rest.low, inner.low), (rest.high, inner.high))):
            is_cut = ends[k] != inside[k]
            if is_cut.any():
                face = _face(rest.take(is_cut), k, value)
                is_cut[is_cut.copy()] = ~holds_throughout(face, formulas.apply)
                ends[k] = np.where(is_cut, inside[k], ends[k])
                faces[k, value] = is_cut
    return rest, faces


def _searched(task: Task, formulas: Formulas, region: Region) -> tuple[Floats, Any]:
    is_linear = stays_linear(task.spec, task.target, _limits(region, 0))
    most_boxes = _MOST_BOXES_BEFORE_LP if is_linear else _MOST_BOXES
    floors, seen = np.full((2, 2, region.size), np.inf)
    for k, (side, sign) in enumerate(zip(SIDES, (1, -1), strict=True)):
        for branch in formulas.branches[side]:
            conditions = (*formulas.implications, *branch.conditions)
            problem = Problem(branch.value, sign, conditions, _widest(task)[k])
            found = minimum(problem, region, most_boxes)
            floors[k], seen[k] = np.minimum((floors[k], seen[k]), found)
    is_empty = (floors == np.inf).any(axis=0)
    return floors, ~(is_empty | is_close(floors, seen, _TOLERABLE_GAP).all(axis=0))

"""The bounds over a whole simultaneous Clopper-Pearson region: valid in finite samples.

Proved formulas are searched by interval branch and bound. They say nothing on some faces of the
region, such as a probability of 0, and the design itself is solved over each such face. It is
solved over the whole region if they fail inside it, if the search stalls, or if there are none.

Both ends are held as floors: that of the target, and that of minus the target.
"""

from typing import Any

import numpy as np

from identify.inference.intervals.formulas import Formulas
from identify.inference.intervals.relaxed import Limits, bounds_within, stays_linear
from identify.inference.intervals.sample import range_of, simultaneous_limits
from identify.inference.intervals.search import Problem, Region, holds_throughout, is_close, minimum
from identify.inference.intervals.task import LOOSE, Ends, Task
from identify.numeric.answers import Code, Floats, as_float
from identify.numeric.compiled import within_ranges
from identify.spec.design import SIDES

_MOST_BOXES = 2048
_MOST_BOXES_BEFORE_LP = 16  # an LP over the region is quicker than a longer search
_TOLERABLE_GAP = 1e-5
_SECONDS = 10.0  # for one global optimisation, unless the user gives a limit


def exact_intervals(task: Task) -> Ends:
    region = _region(task)
    ranges = {**region.fixed, **dict(zip(region.free, region.high, strict=True))}
    inside = within_ranges([task.spec.symbols[name] for name in ranges], list(ranges.values()))
    rows = np.flatnonzero(inside & (region.low <= region.high).all(axis=0))
    floors, loose = np.full((2, region.size), np.inf), np.zeros(region.size, dtype=bool)
    if len(rows):
        floors[:, rows], loose[rows] = _floors(task, region.take(rows))
    ends = Ends(floors[0], -floors[1], remarks={LOOSE: loose})
    ends.make_empty((floors == np.inf).any(axis=0))
    return ends


def _region(task: Task) -> Region:
    limits = simultaneous_limits(task.spec, task.inputs, task.sample, task.alpha)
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
    return {**limits, **dict(zip(region.free, ends, strict=True))}  # type: ignore[dict-item]


def _widest(task: Task) -> Floats:
    return np.array([task.logical_range.low, -task.logical_range.high], dtype=float)


def _solved(task: Task, region: Region, row: int) -> tuple[Floats, bool]:
    """Both floors from the design itself, and whether the solver stopped short."""
    seconds = task.route.time_limit or _SECONDS
    answer = bounds_within(task.spec, task.target, _limits(region, row), seconds)
    if answer.code in (Code.INFEASIBLE, Code.UNDEFINED):
        return np.full(2, np.inf), False
    floors = np.array([as_float(answer.lower), -as_float(answer.upper)])
    floors = np.fmax(floors, _widest(task))
    attained = floors if answer.inner is None else np.array(answer.inner) * (1, -1)
    is_tight = np.isclose(floors, attained, rtol=_TOLERABLE_GAP, atol=_TOLERABLE_GAP).all()
    return floors, not is_tight


def _floors(task: Task, region: Region) -> tuple[Floats, Any]:
    floors = np.repeat(_widest(task)[:, None], region.size, axis=1)
    is_tight = np.zeros(region.size, dtype=bool)
    if formulas := task.formulas:
        rest, faces = _cut_faces(formulas, region)
        rows = np.flatnonzero(holds_throughout(rest, formulas.apply))
        if len(rows):
            floors[:, rows], is_tight[rows] = _searched(task, formulas, region.take(rows))
        for face, touching in faces:
            for row in np.flatnonzero(touching & (floors > _widest(task)[:, None]).any(axis=0)):
                found, stopped = _solved(task, face, row)
                floors[:, row] = np.minimum(floors[:, row], found)
                is_tight[row] &= not stopped
    loose = ~is_tight
    for row in np.flatnonzero(loose):
        found, loose[row] = _solved(task, region, row)
        floors[:, row] = np.maximum(floors[:, row], found)
    return floors, loose


def _cut_faces(formulas: Formulas, region: Region) -> tuple[Region, list[tuple[Region, Any]]]:
    """The region less the faces at 0 and 1 on which the formulas may fail, and those faces."""
    rest, inner = region.take(np.arange(region.size)), region.without_edges()
    faces = []
    for k in range(len(region.free)):
        for ends, inner_ends in ((rest.low, inner.low), (rest.high, inner.high)):
            if not (touching := ends[k] != inner_ends[k]).any():
                continue
            face, probe = (r.take(np.arange(region.size)) for r in (region, rest))
            for part in (face, probe):
                part.low[k] = part.high[k] = ends[k]
            doubtful = ~holds_throughout(probe, formulas.apply)
            faces.append((face, touching & doubtful))
            ends[k] = np.where(touching & doubtful, inner_ends[k], ends[k])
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
    return floors, is_close(floors, seen, _TOLERABLE_GAP).all(axis=0) | (floors == np.inf).any(0)

"""The adaptive interval of each row, and the simultaneous limits that stand in for it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from identify.inference.adaptive.hypotheses import Hypotheses
from identify.inference.adaptive.inversion import Inversion
from identify.inference.adaptive.quadratic import UnsolvedError
from identify.inference.adaptive.rows import Samples
from identify.inference.exact import exact_intervals
from identify.inference.task import (
    CHANCE_MISFIT,
    EMPTY,
    FALLBACKS,
    FEW_CLUSTERS,
    FIT,
    POOR_FIT,
    UNDEFINED,
    Ends,
    Task,
)
from identify.numeric.adjusted.strata import saying_nothing_of
from identify.numeric.answers import Code, Floats
from identify.numeric.rows.patterns import rows_by_pattern
from identify.work.clock import remaining, share
from identify.work.progress import stage

ENOUGH_CLUSTERS = 20
_MOST_SYMBOLS = 12_000
_LEVELS = (0.2, 0.1, 0.05, 0.01, 1e-3, 1e-6)  # the p-values that simultaneous limits can give
Rows = NDArray[np.intp]


def adaptive_intervals(task: Task) -> Ends:
    task, size = replace(task, solved=task.estimated), task.inputs.size
    ends, is_few = Ends.blank(size), np.ones(size, dtype=bool)
    ends.columns[FIT] = np.full(size, np.nan)
    with share(1 / 2):
        for part, rows in _without_vacancies(task):
            if len(part.sampled) > _MOST_SYMBOLS:
                is_few[rows] = False
                continue
            samples = Samples(part)
            is_few[rows] = samples.are_too_few()
            if len(chosen := np.flatnonzero(~is_few[rows] & samples.is_coherent)):
                ends.put(rows[chosen], _tested(part.subset(chosen)))
    if len(rows := np.flatnonzero(np.isnan(ends.columns[FIT]))):
        ends.put(rows, _simultaneous(task.subset(rows)))
        few, untestable = FALLBACKS[task.is_complex]
        ends.remarked(few)[rows], ends.remarked(untestable)[rows] = is_few[rows], ~is_few[rows]
    ends.remarks[POOR_FIT] = (ends.columns[FIT] < task.alpha) & ~ends.remarked(EMPTY)
    is_infeasible = task.estimated.codes == Code.INFEASIBLE
    ends.remarks[CHANCE_MISFIT] = is_infeasible & (ends.columns[FIT] >= task.alpha)
    if task.inputs.records and task.inputs.records.is_clustered:
        units = np.array([spread.most_units for spread in task.spreads])
        ends.remarks[FEW_CLUSTERS] = units < ENOUGH_CLUSTERS - 1e-6
    return ends


def _without_vacancies(task: Task) -> Iterator[tuple[Task, Rows]]:
    """A share of nobody says nothing, so such rows have a design that does not observe it."""
    names = [*task.sampled, *task.known]
    is_vacant = np.isnan(np.column_stack([task.inputs.column(name) for name in names]))
    if len(rows := np.flatnonzero(~is_vacant.any(axis=1))):
        yield task.subset(rows), rows
    for vacant, rows in rows_by_pattern(is_vacant, names):
        spec = saying_nothing_of(task.spec, vacant)
        sampled = [name for name in task.sampled if name not in vacant]
        if sampled and set(vacant).isdisjoint(spec.symbols_for([task.target])):
            route = replace(task.route, method="lp")
            yield replace(task.subset(rows), spec=spec, sampled=(*sampled,), route=route), rows


def _tested(task: Task) -> Ends:
    """Rows that cannot be tested are left without a p-value."""
    size, samples = task.inputs.size, Samples(task)
    hypotheses = Hypotheses(task, samples)
    ends, limits = Ends.blank(size), (float(task.logical_range.low), float(task.logical_range.high))
    p_values = ends.columns[FIT] = np.full(size, np.nan)
    bounds = task.estimated
    with stage(f"Testing values of {task.target}", size) as shown:
        for row in range(size):
            if not remaining() or bounds.codes[row] == Code.UNDEFINED:
                continue
            estimated = float(bounds.lower[row]), float(bounds.upper[row])
            for hypothesis in hypotheses.of(row):
                with suppress(UnsolvedError, np.linalg.LinAlgError):
                    inversion = Inversion(samples.of(row), hypothesis, float(task.alpha[row]))
                    found = inversion.ends(limits, estimated)
                    ends.lower[row], ends.upper[row] = found or (math.nan, math.nan)
                    ends.remarked(EMPTY)[row], p_values[row] = not found, inversion.p_value
                    break
            shown.done += 1
    return ends


def _simultaneous(task: Task) -> Ends:
    with share(2 / 3):
        ends = exact_intervals(task)
    ends.columns[FIT] = _fit_by_limits(task, ends)
    return ends


def _fit_by_limits(task: Task, ends: Ends) -> Floats:
    """The least of a few levels at which nothing within the simultaneous limits fits."""
    p_values = np.where(ends.remarked(EMPTY), task.alpha, 1.0)
    rows = np.flatnonzero((task.estimated.codes == Code.INFEASIBLE) & ~ends.remarked(UNDEFINED))
    evenly = np.full((2, len(task.sampled)), 1 / (2 * len(task.sampled)))
    for level in _LEVELS:
        if len(rows):
            part = replace(task.subset(rows), alpha=np.full(len(rows), level), tails=evenly)
            rows = rows[exact_intervals(part).remarked(EMPTY)]
            p_values[rows] = np.minimum(p_values[rows], level)
    return p_values

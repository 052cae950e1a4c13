"""Delta-method standard errors of the two bounds, and where they are in doubt."""

from typing import Any

import numpy as np
import sympy

from identify.inference.box_arithmetic import Boxes, Enclosure, Span
from identify.inference.branch_and_bound import Region
from identify.inference.dependence import dependence_of
from identify.inference.formulas import Branch
from identify.inference.task import (
    FEW_EVENTS,
    KINKS_UNCHECKED,
    NEAR_KINK,
    Task,
    cut_short,
)
from identify.numeric.answers import Answers, Floats
from identify.spec.design import SIDES
from identify.work.clock import remaining

ENOUGH_EVENTS = 15
KINK_ERRORS = 2.0  # a kink within so many standard errors is near
_STEP = 0.1  # of a difference quotient, in standard errors


def _middle(span: Span) -> Any:
    return (span.low + span.high) / 2


def _at_estimates(task: Task) -> Boxes:
    point, fixed = task.estimates, {name: task.inputs.column(name) for name in task.known}
    return Region(task.sampled, point, point, fixed).boxes(with_slopes=True)


def _error(task: Task, gradient: Any) -> Floats:
    gradient = np.broadcast_to(gradient, task.sample.counts.shape)
    if task.inputs.records:
        weights = np.where(task.sample.is_vacant, 0.0, gradient).T
        pairs = zip(weights, task.spreads, strict=True)
        return np.sqrt([max(w @ spread.covariance @ w, 0.0) for w, spread in pairs])
    return np.sqrt(dependence_of(task.spec, task.sampled).largest_variance(task.sample, gradient))


def _terms(boxes: Boxes, branch: Branch) -> list[tuple[Enclosure, Any]]:
    """Each term of a Max or Min, with the rows in which it is the one that binds."""
    whole = boxes.enclose(branch.value).value
    applies = ~boxes.judge_all(branch.conditions).fails
    terms = branch.value.args if isinstance(branch.value, sympy.Max | sympy.Min) else [branch.value]
    return [
        (term, applies & (term.value.low <= whole.high) & (term.value.high >= whole.low))
        for term in map(boxes.enclose, terms)
    ]


def standard_errors(task: Task, bounds: Answers) -> Floats:
    """A row for each side. Where terms tie, the largest of their errors counts.

    They are infinite where time ran out.
    """
    errors = np.full((2, task.inputs.size), np.nan)
    if formulas := task.formulas:
        boxes = _at_estimates(task)
        for k, side in enumerate(SIDES):
            for branch in formulas.branches[side]:
                for term, binds in _terms(boxes, branch):
                    error = np.where(binds, _error(task, _middle(term.gradient)), np.nan)
                    errors[k] = np.fmax(errors[k], error)
        errors[:, ~np.broadcast_to(formulas.apply(boxes).holds, task.inputs.size)] = np.nan
    errors[np.isinf([bounds.lower, bounds.upper])] = 0.0
    rows = np.flatnonzero(~np.isfinite(errors).all(axis=0) & ~np.isnan(bounds.lower))
    if len(rows):
        centre = np.array([bounds.lower[rows], bounds.upper[rows]])
        errors[:, rows] = _by_differences(task.subset(rows), centre)
    errors[:, cut_short(bounds)] = np.inf
    return errors


def _by_differences(task: Task, centre: Floats) -> Floats:
    """Without a formula: move each table towards each of its cells, which keeps its totals."""
    sample, point = task.sample, task.estimates
    gradients, is_cut_short = np.zeros((2, *point.shape)), np.zeros(task.inputs.size, dtype=bool)
    for table in dependence_of(task.spec, task.sampled).multinomials:
        members, chances = table.members, table.chances(sample)
        step = _STEP * np.sqrt(chances / np.maximum(sample.trials[members[0]], 1)).T
        towards = table.cells[:, None, :] - sample.proportions[members][:, :, None]
        if sample.is_mean[members].any():  # it moves up and down by its own error
            errors = np.sqrt([spread.covariance[members[0], members[0]] for spread in task.spreads])
            step, towards = _STEP * np.outer(errors, [1, 1]), np.array([[[-1.0, 1.0]]])
        moved = np.repeat(point[:, :, None], 2 * len(chances), axis=2)
        moves = step * towards / sample.share[members][:, :, None]
        moved[members] += np.concatenate([moves, -moves], axis=2)
        found = task.bounds(moved)
        is_cut_short |= cut_short(found).reshape(len(step), -1).any(axis=1)
        for k, side in enumerate(SIDES):
            ahead, behind = np.split(getattr(found, side).reshape(len(step), -1), 2, axis=1)
            forwards, backwards = ahead - centre[k][:, None], centre[k][:, None] - behind
            # If a move is infeasible, the opposite one stands in for it.
            change = (np.fmin(forwards, backwards) + np.fmax(forwards, backwards)) / 2
            change = np.where((step > 0) & np.isfinite(centre[k])[:, None], change, 0.0)
            inverse = np.linalg.pinv(np.nan_to_num(moves).transpose(1, 2, 0), rtol=1e-9)
            gradients[k, members] = np.einsum("rmc,rc->mr", inverse, change)
    return np.where(is_cut_short, np.inf, [_error(task, gradient) for gradient in gradients])


def doubts(task: Task) -> dict[str, Any]:
    """The rows in which a normal approximation, or a bootstrap, is not to be trusted."""
    sample, size = task.sample, task.inputs.size
    rarer = np.minimum(sample.counts, sample.trials - sample.counts)
    rarer[sample.is_mean] = sample.trials[sample.is_mean]
    few = ((rarer < ENOUGH_EVENTS) & ~sample.is_vacant).any(axis=0)
    if not (formulas := task.formulas):
        return {FEW_EVENTS: few, KINKS_UNCHECKED: np.ones(size, dtype=bool)}
    boxes, near = _at_estimates(task), np.zeros(size, dtype=bool)

    def may_vanish(gap: Enclosure) -> Any:
        return np.abs(_middle(gap.value)) < KINK_ERRORS * _error(task, _middle(gap.gradient))

    for branch in (branch for side in SIDES for branch in formulas.branches[side]):
        terms = _terms(boxes, branch)
        for term, binds in terms:
            if not remaining():
                return {FEW_EVENTS: few, KINKS_UNCHECKED: np.ones(size, dtype=bool)}
            for other, _ in terms if binds.any() else ():
                if other is not term:
                    near |= binds & may_vanish(term + -other)
        applies = ~boxes.judge_all(branch.conditions).fails
        for condition in branch.conditions:
            for relation in condition.atoms(sympy.Rel):
                gap = boxes.enclose(relation.lhs) + -boxes.enclose(relation.rhs)
                near |= applies & may_vanish(gap)
    return {FEW_EVENTS: few, NEAR_KINK: near}

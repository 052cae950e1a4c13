"""The likeliest point that meets some constraints, by a sequence of quadratic programs."""

from dataclasses import dataclass

import numpy as np

from identify.inference.adaptive.constraints import Constraints, Flags, Linearised
from identify.inference.adaptive.likelihood import Counts
from identify.inference.adaptive.quadratic import Step, UnsolvedError, nearest
from identify.numeric.answers import Floats
from identify.work.clock import remaining

_ROUNDS, _BOLD_ROUNDS = 120, 12
_CONVERGED = 2e-3  # the last step, in standard errors; the error left is far smaller
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Projection:
    """`prices` are the constraints' multipliers, for half of the distance."""

    point: Floats
    masses: Floats
    local: Linearised  # with the values at the point
    prices: Floats
    binding: Flags  # the constraints, then the masses


def project(
    sample: Counts, constraints: Constraints, target: float, start: Projection | None = None
) -> Projection | None:
    """None if no point near the start meets them. Raises UnsolvedError."""
    count = constraints.masses
    point = sample.estimate if start is None else start.point
    masses = start.masses if start and len(start.masses) else np.full(count, 1 / max(count, 1))
    own = np.vstack([sample.tables, np.eye(len(point))[sample.is_cell]])
    is_equality = np.concatenate(
        [constraints.is_equality, np.arange(len(own)) < len(sample.tables)]
    )
    totals = is_equality[len(constraints.is_equality) :]
    for rounds in range(_ROUNDS):
        local = constraints.at(sample.symbols @ point, masses, target)
        scale, pull = sample.around(point)
        by_point = np.vstack([local.by_symbol @ sample.symbols, own])
        slack = np.concatenate([local.values - local.by_mass @ masses, own @ point - totals])
        step = _step(by_point, scale, local.by_mass, slack, is_equality, pull)
        if step is None:
            return None
        move = scale @ step.move
        if not (damping := sample.damping(point, move)):
            return None
        if np.abs(step.move).max(initial=0) < _CONVERGED and damping == 1:
            rows = len(local.values)
            values = local.values + by_point[:rows] @ move + local.by_mass @ (step.masses - masses)
            binding = np.concatenate([step.binding[:rows], step.binding[len(slack) :]])
            local = local._replace(values=values)
            return Projection(point + move, step.masses, local, step.prices[:rows], binding)
        # Strongly curved constraints can make whole steps circle round the solution.
        damping = min(damping, _BOLD_ROUNDS / max(rounds, 1))
        point, masses = point + damping * move, masses + damping * (step.masses - masses)
        if not remaining():
            break
    raise UnsolvedError


def _step(
    by_point: Floats,
    scale: Floats,
    by_mass: Floats,
    slack: Floats,
    is_equality: Flags,
    pull: Floats,
) -> Step | None:
    """In units that suit the solvers, and without the rows that nothing can move."""
    rows, unit = by_point @ scale, 1.0
    size = np.abs(by_point) @ np.abs(scale).sum(axis=1)
    if count := by_mass.shape[1]:
        unit = min(float(np.linalg.norm(scale, axis=1).max(initial=0)), 1.0) or 1.0
        rows = np.hstack([rows, np.pad(by_mass * unit, ((0, len(rows) - len(by_mass)), (0, 0)))])
    lengths = np.sqrt(np.square(rows).sum(axis=1))
    if not np.isfinite(lengths.sum() + slack.sum()):
        raise UnsolvedError
    moves = lengths > 1e-7 * size
    if not moves.all():
        miss = np.where(is_equality, np.abs(slack), -slack)
        if (miss > _ROUNDING + 1e-5 * size)[~moves].any():
            return None
    kept = lengths[moves]
    step = nearest(pull, rows[moves] / kept[:, None], slack[moves] / kept, is_equality[moves])
    if step is None:
        return None
    prices, binding = np.zeros(len(rows)), np.zeros(len(rows) + count, dtype=bool)
    prices[moves] = step.prices / kept
    binding[np.concatenate([moves, np.ones(count, dtype=bool)])] = step.binding
    return Step(step.move, step.masses * unit, prices, binding)

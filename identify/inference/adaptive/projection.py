"""The likeliest point that meets some constraints, by a sequence of quadratic programs."""

from dataclasses import dataclass

import numpy as np

from identify.inference.adaptive.constraints import Constraints, Flags, Linearised, Matrix
from identify.inference.adaptive.likelihood import Counts, reach_of, scaled
from identify.inference.adaptive.quadratic import Step, UnsolvedError, nearest
from identify.numeric.answers import Floats
from identify.work.clock import remaining

_ROUNDS, _BOLD_ROUNDS = 150, 16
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
    sample: Counts,
    constraints: Constraints,
    target: float,
    start: Projection | None = None,
    is_patient: bool = True,
) -> Projection | None:
    """None if no point near the start meets them. Raises UnsolvedError, sooner unless patient."""
    count, layout, given = constraints.masses, sample.layout, len(constraints.is_equality)
    if start is None and constraints.is_curved.any():
        # The others fix the probabilities that these multiply or divide by.
        start = project(sample, constraints.only(~constraints.is_curved), target)
        if start is None:
            return None
    point = sample.estimate if start is None else start.point
    masses = np.full(count, 1 / max(count, 1)) if start is None else start.masses
    symbols = sample.sparse_symbols if count else sample.symbols
    rules = layout.sparse_rules if count else layout.rules
    is_sum = np.arange(rules.shape[0]) < len(layout.starts)
    is_equality = np.concatenate([constraints.is_equality, is_sum])
    for rounds in range(_ROUNDS if is_patient else _BOLD_ROUNDS):
        local = constraints.at(symbols @ point, masses, target)
        scale, pull = sample.around(point)
        by_point = _stacked(local.by_symbol @ symbols, rules)
        slack = np.concatenate([local.values - local.by_mass @ masses, rules @ point - is_sum])
        if not (step := _step(by_point, scale, local.by_mass, slack, is_equality, pull)):
            return None
        move = scale * step.move if scale.ndim == 1 else scale @ step.move
        if not (damping := sample.damping(point, move)):
            return None
        is_settled = rounds or start or not count  # the first masses are only a guess
        if step.move @ step.move < _CONVERGED**2 and damping == 1 and is_settled:
            values = (slack + by_point @ move)[:given] + local.by_mass @ step.masses
            binding = np.concatenate([step.binding[:given], step.binding[len(slack) :]])
            local = local._replace(values=values)
            return Projection(point + move, step.masses, local, step.prices[:given], binding)
        # Strongly curved constraints can make whole steps circle round the solution.
        damping = min(damping, _BOLD_ROUNDS / max(rounds, 1))
        point, masses = point + damping * move, masses + damping * (step.masses - masses)
        if not remaining():
            break
    raise UnsolvedError


def _stacked(upper: Matrix, lower: Matrix) -> Matrix:
    if isinstance(upper, np.ndarray):
        return np.concatenate([upper, lower])
    from scipy.sparse import vstack

    return vstack([upper, lower], format="csr")


def _step(
    by_point: Matrix,
    scale: Floats,
    by_mass: Matrix,
    slack: Floats,
    is_equality: Flags,
    pull: Floats,
) -> Step | None:
    """In units that suit the solvers, and without the rows that nothing can move."""
    reach, rows, unit = reach_of(scale), scaled(by_point, scale), 1.0
    if count := by_mass.shape[1]:
        from scipy.sparse import csr_array, hstack

        unit = min(float(reach.max()), 1.0)
        below = csr_array((len(slack) - by_mass.shape[0], count))
        rows = hstack([csr_array(rows), _stacked(by_mass * unit, below)], format="csr")
    lengths, size = np.sqrt((rows * rows).sum(axis=1)), abs(by_point) @ reach
    if not np.isfinite(lengths.sum() + slack.sum()):
        raise UnsolvedError
    moves = lengths > 1e-7 * size
    if not moves.all():
        miss = np.where(is_equality, np.abs(slack), -slack)
        if (miss > _ROUNDING + 1e-5 * size)[~moves].any():
            return None
    shrink = 1 / lengths[moves]
    step = nearest(pull, rows[moves] * shrink[:, None], slack[moves] * shrink, is_equality[moves])
    if step is None:
        return None
    prices, binding = np.zeros(len(slack)), np.zeros(len(slack) + count, dtype=bool)
    prices[moves] = step.prices * shrink
    binding[np.concatenate([moves, np.ones(count, dtype=bool)])] = step.binding
    return Step(step.move, step.masses * unit, prices, binding)

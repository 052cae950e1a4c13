"""What constraints on the symbols and the masses say of the symbols alone, near a projection."""

import numpy as np

from identify.inference.adaptive.constraints import Constraints
from identify.inference.adaptive.likelihood import Counts
from identify.inference.adaptive.projection import Projection
from identify.numeric.answers import Floats

_NEGLIGIBLE = 1e-7
_RIDGE, _REFINEMENTS = 1e-9, 4
_FIRST_DRAWS = 8
_SOLVERS_ERROR = 1e-3  # relative: what an inexact projection can leave in other directions


def in_symbols(constraints: Constraints, found: Projection) -> tuple[Floats, Floats]:
    """Each constraint's gradient and room, once the masses follow the symbols by a linear rule.

    The rule keeps to the binding constraints as far as any can, and otherwise spares those with
    least room. What it allows is part of what the design allows, so no room is overstated.
    """
    local, count = found.local, constraints.masses
    if not count:
        return local.by_symbol, local.values
    by_symbol, by_mass = local.dense()[1:3]
    lengths = np.abs(by_mass).max(axis=1, keepdims=True)
    lengths[lengths == 0] = 1
    by_symbol = np.vstack([by_symbol / lengths, np.zeros((count, by_symbol.shape[1]))])
    by_mass = np.vstack([by_mass / lengths, np.eye(count)])
    slack, binding = np.concatenate([local.values / lengths[:, 0], found.masses]), found.binding
    # An equality must hold exactly; where the inequalities cannot, they give way.
    is_equality = np.concatenate([constraints.is_equality, np.zeros(count, dtype=bool)])
    rule, free = np.zeros((count, by_symbol.shape[1])), np.eye(count)
    for rows in (is_equality, binding & ~is_equality, ~binding):
        if not (rows.any() and free.size):
            continue
        weights = 1.0 if binding[rows].all() else 1 / np.maximum(slack[rows, None], 1e-7)
        matrix = weights * by_mass[rows] @ free
        left, values, right = np.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
        rank = int((values > 1e-9 * np.max(weights)).sum())
        miss = left[:, :rank].T @ (weights * (by_symbol[rows] + by_mass[rows] @ rule))
        rule -= free @ right[:rank].T @ (miss / values[:rank, None])
        free = free @ right[rank:].T
    gradients = by_symbol + by_mass @ rule
    noise = _NEGLIGIBLE * (np.abs(by_symbol).max(axis=0) + np.abs(rule).max(axis=0))
    return np.where(np.abs(gradients) > noise, gradients, 0.0), np.where(binding, 0.0, slack)


def rank_by_draws(sample: Counts, found: Projection) -> int:
    """For a large design: the rank of the sampling errors that no move of the masses can absorb."""
    from scipy.sparse import block_array, csr_array, eye_array
    from scipy.sparse.linalg import splu

    rows, held = np.split(found.binding, [len(found.prices)])
    by_mass = found.local.by_mass[rows][:, ~held]
    shrink = 1 / np.maximum(np.sqrt((by_mass * by_mass).sum(axis=1)), 1e-6)[:, None]
    by_mass, by_symbol = (csr_array(x * shrink) for x in (by_mass, found.local.by_symbol[rows]))
    height, width = by_mass.shape
    system = [[eye_array(height), by_mass], [by_mass.T, -_RIDGE * eye_array(width)]]
    solver = splu(block_array(system, format="csc"), "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3)
    random, count = np.random.default_rng(0), _FIRST_DRAWS
    while True:
        left = by_symbol @ sample.noise(found.point, random.normal(size=(len(found.point), count)))
        floor = 1e-5 * np.sqrt(np.square(left).mean() * count)
        for _ in range(_REFINEMENTS):
            left = solver.solve(np.vstack([left, np.zeros((width, count))]))[:height]
        sizes = np.linalg.svd(left, compute_uv=False)
        if (rank := int((sizes > max(floor, _SOLVERS_ERROR * sizes[0])).sum())) < count:
            return rank
        count *= 4

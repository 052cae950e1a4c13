"""One step of a projection: the nearest point of a polyhedron, or of its shadow."""

from typing import Any, NamedTuple

import numpy as np

from identify.inference.adaptive.constraints import Flags, Matrix
from identify.numeric.answers import Floats
from identify.work.clock import remaining

_TOLERANCE = 1e-8  # in standard errors
_FAR = 1e30


class UnsolvedError(Exception):
    """A solver found neither a solution nor that there is none."""


class Step(NamedTuple):
    """`prices` are the rows' multipliers; `binding` flags the rows, and then the masses."""

    move: Floats
    masses: Floats
    prices: Floats
    binding: Flags


def nearest(pull: Floats, rows: Matrix, slack: Floats, is_equality: Flags) -> Step | None:
    """Minimise |y - pull|² / 2, where rows · (y, w) + slack >= 0 or = 0, and w >= 0.

    The rows have length 1. None if nothing meets them.
    """
    solve = _with_masses if rows.shape[1] > len(pull) else _without_masses
    return solve(pull, rows, slack, is_equality)


def _without_masses(pull: Floats, rows: Floats, slack: Floats, is_equality: Flags) -> Step | None:
    import daqp

    if not len(rows):
        return Step(pull, slack, slack, is_equality)
    # An equality is a pair of limits, for DAQP refuses equalities that repeat each other.
    upper, sense = np.where(is_equality, -slack, _FAR), np.zeros(len(rows), dtype=np.intc)
    move, _, outcome, details = daqp.solve(
        np.eye(len(pull)), -pull, rows, upper, -slack, sense, primal_tol=_TOLERANCE
    )
    if outcome == -1:
        return None
    if outcome != 1:
        raise UnsolvedError
    binding = is_equality | (rows @ move + slack < 100 * _TOLERANCE)
    return Step(move, slack[:0], -details["lam"], binding)


def _with_masses(pull: Floats, rows: Matrix, slack: Floats, is_equality: Flags) -> Step | None:
    """An interior-point method ends amid the best masses, so that no row binds by accident."""
    import clarabel
    from scipy.sparse import csr_array, diags_array, eye_array, vstack

    (height, width), size, equalities = rows.shape, len(pull), int(is_equality.sum())
    order, masses = np.argsort(~is_equality, kind="stable"), np.arange(width - size)
    matrix = -vstack([csr_array(rows)[order], eye_array(len(masses), width, k=size)], format="csc")
    matrix.eliminate_zeros()
    curvature = diags_array(1.0 * (np.arange(width) < size), format="csc")
    inequalities = matrix.shape[0] - equalities
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(inequalities)]
    settings: Any = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.direct_solve_method, settings.time_limit = "qdldl", remaining()
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
    nothing = np.zeros(len(masses))
    cost, limits = np.concatenate([-pull, nothing]), np.concatenate([slack[order], nothing])
    found = clarabel.DefaultSolver(curvature, cost, matrix, limits, cones, settings).solve()
    if "PrimalInfeasible" in str(found.status):
        return None
    if "Solved" not in str(found.status):
        raise UnsolvedError
    back = np.concatenate([np.argsort(order), height + masses])
    point, prices, room = np.array(found.x), np.array(found.z)[back], np.array(found.s)[back]
    binding = room < prices
    binding[:height] |= is_equality
    return Step(point[:size], np.maximum(point[size:], 0), prices[:height], binding)

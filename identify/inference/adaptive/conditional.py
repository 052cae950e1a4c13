"""Cox and Shi's (2023) refined conditional chi-squared test, at a projection.

The statistic is the distance to the projection. Its degrees of freedom are the rank of the
constraints that bind there. If that is 1, the test moves from two-sided to one-sided as the other
constraints recede.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from identify.inference.adaptive.constraints import Constraints, Flags
from identify.inference.adaptive.likelihood import Counts
from identify.inference.adaptive.projection import Projection
from identify.numeric.answers import Floats

_NEGLIGIBLE = 1e-7
_PARALLEL = 1e-5  # an angle


@dataclass(frozen=True)
class Statistic:
    """`root` is the square root of the statistic, and `slope` its derivative by θ."""

    root: float
    slope: float
    rank: int
    most_rank: int  # that any point could have
    leniency: float  # multiplies alpha: 2 for a one-sided test, and 1 for a two-sided one
    degrees: float

    def critical(self, alpha: float, more_rank: int = 0) -> float:
        """For the root. `more_rank` gives the value if so many more constraints were to bind."""
        rank = max(min(self.rank + more_rank, self.most_rank), 1)
        alpha = min(alpha * (self.leniency if rank == 1 else min(self.leniency, 1)), 1.0)
        if self.degrees == np.inf:
            return float(np.sqrt(special.chdtri(rank, alpha)))
        if (rest := self.degrees - rank + 1) <= 0:
            return np.inf
        share = special.betaincinv(rest / 2, rank / 2, alpha)  # for Hotelling's distribution
        return float(np.sqrt(self.degrees * (1 / share - 1)))

    @property
    def p_value(self) -> float:
        rank, square = max(self.rank, 1), self.root**2
        if self.degrees == np.inf:
            tail = special.chdtrc(rank, square)
        elif (rest := self.degrees - rank + 1) > 0:
            tail = special.betainc(rest / 2, rank / 2, self.degrees / (self.degrees + square))
        else:
            tail = 1.0
        return min(float(tail) / self.leniency, 1.0) if self.root else 1.0


def statistic(
    sample: Counts, constraints: Constraints, found: Projection, base: Floats | None = None
) -> Statistic:
    """With `base`, the projection on the design's identities, those are taken as true."""
    gradient, origin = (
        found.prices @ found.local.by_symbol,
        sample.estimate if base is None else base,
    )
    added = sample.distance(found.point) - sample.distance(origin)
    if added < 1e-8:
        return Statistic(0.0, 0.0, 0, len(gradient), 1.0, np.inf)
    root, noise = sample.root(found.point, origin, gradient), sample.noise(found.point)
    gradients, slack = _in_symbols(constraints, found)
    normals, sizes = gradients @ noise, np.abs(gradients) @ np.linalg.norm(noise, axis=1)
    extra = np.zeros(constraints.masses, dtype=bool)
    is_equality = np.concatenate([constraints.is_equality, extra])
    if base is not None:
        given = _basis(normals, sizes, np.concatenate([constraints.is_identity, extra]))
        normals = normals - normals @ given.T @ given
    lengths = np.linalg.norm(normals, axis=1)
    moves = lengths > _NEGLIGIBLE * sizes
    span, leniency = _basis(normals, sizes, found.binding), 1.0
    if len(span) <= 1 and not (is_equality & moves).any():
        inward = gradient @ noise
        normal = span[0] * np.sign(span[0] @ inward) if len(span) else np.zeros_like(inward)
        cosines, room = normals[moves] @ normal / lengths[moves], slack[moves] / lengths[moves]
        leniency = _leniency(sample, gradients[moves], cosines, room, np.sqrt(added))
    slope = -(found.prices @ found.local.by_target) / np.sqrt(added)
    slope /= np.sqrt(sample.inflation(gradient[None])[0])
    most = min(int(moves.sum()), len(gradient))
    return Statistic(root, float(slope), len(span), most, leniency, sample.degrees(gradient))


def _basis(normals: Floats, sizes: Floats, chosen: Flags) -> Floats:
    """Orthonormal rows that span the chosen ones, leaving out those that are rounding errors."""
    lengths = np.linalg.norm(normals[chosen], axis=1)
    kept = lengths > _NEGLIGIBLE * sizes[chosen]
    units = normals[chosen][kept] / lengths[kept, None]
    if len(units) <= 1:
        return np.asarray(units)
    _, values, axes = np.linalg.svd(units, full_matrices=False)
    return np.asarray(axes[values > _PARALLEL])


def _leniency(
    sample: Counts, gradients: Floats, cosines: Floats, room: Floats, root: float
) -> float:
    """2 Φ(τ), for the radius τ of the largest ball inside that touches the projection."""
    others = cosines < 1 - _PARALLEL**2 * 10
    cosines, room = cosines[others], np.maximum(room[others], 0)
    radii = room / (1 - cosines)
    if sample.overlap is not None:
        # The correlations are unknown. At worst they are -1, and those near all count apart.
        at_estimate = (room - cosines * root) / np.sqrt(sample.inflation(gradients[others]))
        radii = np.minimum(radii, (at_estimate - root) / 2)
        if near := int((radii < 0).sum()):
            return 2 / (1 + near)
    return float(2 * special.ndtr(radii.min(initial=np.inf)))


def _in_symbols(constraints: Constraints, found: Projection) -> tuple[Floats, Floats]:
    """Each constraint's gradient and room, once the masses follow the symbols by a linear rule.

    The rule keeps to the binding constraints as far as any can, and otherwise spares those with
    least room. What it allows is part of what the design allows, so τ is never overstated.
    """
    local, count = found.local, constraints.masses
    if not count:
        return local.by_symbol, local.values
    lengths = np.abs(local.by_mass).max(axis=1)
    lengths[lengths == 0] = 1
    by_symbol = np.vstack([local.by_symbol / lengths[:, None], np.zeros((count, len(local[1].T)))])
    by_mass = np.vstack([local.by_mass / lengths[:, None], np.eye(count)])
    slack, binding = np.concatenate([local.values / lengths, found.masses]), found.binding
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

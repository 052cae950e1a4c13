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
from identify.inference.adaptive.shadow import in_symbols, rank_by_draws
from identify.numeric.answers import Floats

_NEGLIGIBLE, _NOTHING = 1e-7, 1e-4
_MOST_MASSES = 300  # with more, the test stays two-sided, for the room takes too long to find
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
    gradient = found.prices @ found.local.by_symbol
    origin = sample.estimate if base is None else base
    plain = np.sqrt(max(sample.distance(found.point) - sample.distance(origin), 0))
    if plain < _NOTHING:
        return Statistic(0.0, 0.0, 0, len(gradient), 1.0, np.inf)
    if constraints.masses > _MOST_MASSES:
        rank, most, leniency = rank_by_draws(sample, found), len(gradient), 1.0
    else:
        rank, most, leniency = _geometry(sample, constraints, found, base is not None, plain)
    spread = float(np.sqrt(sample.inflation(gradient[None])[0]))
    root = sample.root(found.point, origin) / spread
    slope = float(-(found.prices @ found.local.by_target) / plain / spread)
    return Statistic(root, slope, rank, most, leniency, sample.degrees(found.point, gradient))


def _geometry(
    sample: Counts, constraints: Constraints, found: Projection, has_base: bool, root: float
) -> tuple[int, int, float]:
    """The rank of the binding constraints, the most that it could be, and the leniency."""
    noise, (gradients, slack) = sample.noise(found.point), in_symbols(constraints, found)
    normals, sizes = gradients @ noise, np.abs(gradients) @ np.linalg.norm(noise, axis=1)
    extra = np.zeros(constraints.masses, dtype=bool)
    if has_base:
        given = _basis(normals, sizes, np.concatenate([constraints.is_identity, extra]))
        normals = normals - normals @ given.T @ given
    lengths = np.linalg.norm(normals, axis=1)
    moves = lengths > _NEGLIGIBLE * sizes
    span, leniency = _basis(normals, sizes, found.binding), 1.0
    if len(span) <= 1 and not (np.concatenate([constraints.is_equality, extra]) & moves).any():
        inward = found.prices @ found.local.by_symbol @ noise
        normal = span[0] * np.sign(span[0] @ inward) if len(span) else np.zeros_like(inward)
        cosines, room = normals[moves] @ normal / lengths[moves], slack[moves] / lengths[moves]
        leniency = _leniency(sample, gradients[moves], cosines, room, root)
    return len(span), min(int(moves.sum()), len(noise)), leniency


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

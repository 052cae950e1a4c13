"""The double description method: a cone's extreme rays, one constraint at a time."""

import numpy as np

from identify.symbolic.polyhedra.incidence import Tick, adjacent_pairs, batches, pack
from identify.symbolic.polyhedra.integers import (
    Integers,
    combination,
    independent_rows,
    primitive,
    product,
    scaled_inverse,
)

# Scores order the constraints: first by stage, then by the number of rays off the hyperplane.
_STAGE = 2**32
_IMPOSED = 2**62


class DoubleDescription:
    """The pointed cone {x : constraints @ x >= 0}, cut out of a simplicial cone step by step.

    The order keeps the cones on the way small. All constraints in the span of the first k basis
    rows come before any that needs row k + 1, and among those the next is the one on whose
    hyperplane most rays lie.
    """

    def __init__(self, constraints: Integers, tick: Tick) -> None:
        count, dimension = constraints.shape
        basis = independent_rows(constraints)
        self.rays = primitive(scaled_inverse(constraints[basis])[0].T)
        self._constraints = constraints
        self._tick = tick
        self._remaining = count - dimension
        # Only constraints that cut something off get a bit: the others are redundant.
        self._bits = dimension
        self._tight = pack(~np.eye(dimension, dtype=bool))
        off = product(self.rays, constraints.T) != 0
        stages = (off * np.arange(dimension)[:, None]).max(axis=0)
        self._scores = stages * _STAGE + off.sum(axis=0)
        self._scores[basis] = _IMPOSED

    @property
    def finished(self) -> bool:
        """Whether `rays` are now the primitive extreme rays of the whole cone."""
        return not self._remaining

    def step(self) -> None:
        self._tick()
        chosen = self._scores.argmin()
        self._scores[chosen] = _IMPOSED
        self._remaining -= 1
        rays, tight = self.rays, self._tight
        slack = product(rays, self._constraints[chosen])
        lost = (slack < 0).nonzero()[0]
        if not len(lost):
            return
        outer, inner = adjacent_pairs(
            tight, lost, (slack > 0).nonzero()[0], rays.shape[1], self._tick
        )
        new = combination(slack[inner], rays[outer], -slack[outer], rays[inner])
        self._rescore(new, 1)
        self._rescore(rays[lost], -1)
        on, off = (slack == 0).nonzero()[0], (slack > 0).nonzero()[0]
        kept = np.concatenate([off, on])
        self.rays = np.concatenate([rays[kept], new])
        tight = np.concatenate([tight[kept], tight[outer] & tight[inner]])
        word, bit = divmod(self._bits, 64)
        if not bit:
            tight = np.pad(tight, ((0, 0), (0, 1)))
        tight[len(off) :, word] |= np.uint64(1 << bit)
        self._tight = tight
        self._bits += 1

    def _rescore(self, rays: Integers, sign: int) -> None:
        for batch in batches(len(rays), self._constraints.size // 8, self._tick):
            self._scores += sign * (product(rays[batch], self._constraints.T) != 0).sum(axis=0)

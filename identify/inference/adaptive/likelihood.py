"""How far other values of the sampled symbols lie from one row's estimates.

A point is the chance of each cell of each multinomial table, followed by the means. Distances are
squared, and on the scale of chi-squared.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from identify.inference.adaptive.constraints import Flags
from identify.numeric.answers import Floats

# Added to both the observed and the expected count of an empty cell. The likelihood ratio would
# put the one-sided 95% limit of a count of 0 at 1.35; this moves it to Clopper and Pearson's 3.0.
_SHIFT = 1.5
_LEAST_KEPT = 0.1  # of a cell's expected count, in one step
_VANISHED = 1e-9


@dataclass(frozen=True)
class Counts:
    """Independent multinomial tables, judged by their likelihood ratio.

    Where some tables may share people, `overlap` has the least and the greatest covariance of each
    pair of symbols.
    """

    symbols: Floats  # symbols × cells
    tables: Floats  # tables × cells, 1 where the cell belongs; a mean belongs to none
    estimate: Floats
    trials: Floats  # of each cell's table; 0 for a mean
    overlap: tuple[Floats, Floats] | None = None

    @cached_property
    def is_cell(self) -> Flags:
        return self.trials > 0

    @cached_property
    def is_empty(self) -> Flags:
        return np.asarray(self.is_cell & (self.estimate == 0))

    @cached_property
    def _shift(self) -> Floats:
        return np.where(self.is_cell, _SHIFT * self.is_empty, 1.0)

    @cached_property
    def _observed(self) -> Floats:
        return self._expected(self.estimate)

    def _expected(self, point: Floats) -> Floats:
        return self.trials * point + self._shift

    def distance(self, point: Floats) -> float:
        excess = self._expected(point) / self._observed - 1
        return float(2 * self._observed @ (excess - np.log1p(excess)))

    def around(self, point: Floats) -> tuple[Floats, Floats]:
        """S and p such that moving by S y changes the distance by about |y - p|² - |p|²."""
        expected, root = self._expected(point), np.sqrt(self._observed)
        return np.diag(expected / (self.trials * root)), root - expected / root

    def damping(self, point: Floats, move: Floats) -> float:
        """The part of a move that may be taken; 0 if a cell with people in it has had to vanish."""
        change = (self.trials * move / self._expected(point))[~self.is_empty].min(initial=0)
        if change >= _LEAST_KEPT - 1:
            return 1.0
        is_lost = (self._expected(point) < _VANISHED * self._observed).any()
        return 0.0 if is_lost else float((_LEAST_KEPT - 1) / change)

    def noise(self, point: Floats) -> Floats:
        """The symbols' errors from independent standard normal ones. An empty cell has none."""
        scale = np.where(self.is_empty, 0.0, np.diag(self.around(point)[0]))
        sums = self.tables * scale
        sums /= np.linalg.norm(sums, axis=1, keepdims=True)
        moves = self.symbols * scale
        return np.asarray(moves - moves @ sums.T @ sums)

    def inflation(self, gradients: Floats) -> Floats:
        """By how much shared people could multiply the variance of each linear function."""
        if self.overlap is None:
            return np.ones(len(gradients))
        (low, high), up, down = self.overlap, np.maximum(gradients, 0), np.maximum(-gradients, 0)
        worst = ((up @ high - 2 * down @ low) * up + (down @ high) * down).sum(axis=1)
        apart = (gradients @ self._variance * gradients).sum(axis=1)
        return np.asarray(1 + np.maximum(worst, 0) / np.maximum(apart, 1e-300))

    @cached_property
    def _variance(self) -> Floats:
        chances = self._observed / (self.tables.T @ (self.tables @ self._observed))
        spread = np.diag(chances) - np.outer(chances, chances) * (self.tables.T @ self.tables)
        return np.asarray(self.symbols @ (spread / self.trials) @ self.symbols.T)

    def root(self, point: Floats, base: Floats, gradient: Floats) -> float:
        """The square root of the distance that `point` adds to `base`, allowing for whole counts.

        `gradient` is that of the distance, by the symbols.
        """
        root = np.sqrt(max(self.distance(point) - self.distance(base), 0.0))
        root = self._less_half_a_person(root, np.log(self._expected(base) / self._expected(point)))
        return float(root / np.sqrt(self.inflation(gradient[None])[0]))

    def _less_half_a_person(self, root: float, strain: Floats) -> float:
        """The continuity correction: half a person moves to the cell where that helps most."""
        inside = (self.tables > 0) & ~self.is_empty
        most, least = np.where(inside, strain, -np.inf), np.where(inside, strain, np.inf)
        gain = (most.max(axis=1) - least.min(axis=1)).max(initial=0)
        return max(root - gain / (2 * root), 0.0) if root > 0 else 0.0

    def degrees(self, gradient: Floats) -> float:
        """Those of the estimated variance; a multinomial one is not estimated."""
        return np.inf


@dataclass(frozen=True, kw_only=True)
class Estimates(Counts):
    """Estimates whose covariance the records give. `trials` are effective sample sizes."""

    covariance: Floats  # of the point
    freedom: Floats  # the degrees of freedom of each symbol's variance
    most_freedom: float

    @cached_property
    def _factor(self) -> tuple[Floats, Floats]:
        """A square root of the covariance, and its inverse. An empty cell is given a variance."""
        together = self.tables.T @ self.tables
        towards = (np.eye(len(together)) - together * self.estimate) / np.maximum(self.trials, 1)
        # Half a person more in each cell leaves no contrast between tables without any variance.
        people = np.where(self.is_empty, _SHIFT, 0.5) * self.is_cell
        covariance = self.covariance + towards.T * people @ towards
        scale = np.sqrt(np.diag(covariance))
        scale[scale == 0] = 1
        sizes, axes = np.linalg.eigh(covariance / np.outer(scale, scale))
        kept = sizes > 1e-11
        roots, axes = np.sqrt(sizes[kept]), axes[:, kept]
        return scale[:, None] * axes * roots, (axes / roots).T / scale

    def distance(self, point: Floats) -> float:
        return float(np.square(self.around(point)[1]).sum())

    def around(self, point: Floats) -> tuple[Floats, Floats]:
        root, inverse = self._factor
        return root, inverse @ (self.estimate - point)

    def damping(self, point: Floats, move: Floats) -> float:
        return 1.0

    def noise(self, point: Floats) -> Floats:
        root = self._factor[0]
        fixed = root[self.is_empty]
        return np.asarray(self.symbols @ (root - root @ np.linalg.pinv(fixed, rtol=1e-9) @ fixed))

    def root(self, point: Floats, base: Floats, gradient: Floats) -> float:
        """A rare event's variance grows with its chance, as the likelihood ratio knows."""
        root = np.sqrt(max(self.distance(point) - self.distance(base), 0.0))
        observed, expected = self._expected(base), self._expected(point)
        if (square := (np.square(expected - observed) / observed).sum()) > 0:
            excess = np.maximum(expected / observed - 1, 0)
            saved = observed @ (np.square(excess) - 2 * (excess - np.log1p(excess)))
            root *= np.sqrt(1 - saved / square)
        return self._less_half_a_person(root, (observed - expected) / np.fmax(observed, expected))

    def degrees(self, gradient: Floats) -> float:
        """Welch and Satterthwaite's, over the tables and the means."""
        weights = gradient @ self.symbols
        groups = np.vstack([self.tables, np.eye(len(weights))[~self.is_cell]])
        parts = ((groups * weights) @ self.covariance * (groups * weights)).sum(axis=1)
        least = np.where(groups @ np.abs(self.symbols.T) > 0, self.freedom, np.inf).min(axis=1)
        spread = (np.square(parts) / least).sum()
        return float(min(parts.sum() ** 2 / spread if spread else np.inf, self.most_freedom))

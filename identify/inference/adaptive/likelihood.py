"""How far other values of the sampled symbols lie from one row's estimates.

A point is the chance of each cell of each multinomial table, followed by the means. Distances are
squared, and on the scale of chi-squared.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from identify.inference.adaptive.constraints import Flags, Matrix
from identify.numeric.answers import Floats

# Added to both the observed and the expected count of an empty cell. The likelihood ratio would
# put the one-sided 95% limit of a count of 0 at 1.35; this moves it to Clopper and Pearson's 3.0.
UNSEEN = 1.5
_MOST_SHIFTED = 3  # cells of one table; more share what so many would get
_LEAST_KEPT = 0.1  # of a cell's expected count, in one step
_VANISHED = 1e-9


@dataclass(frozen=True)
class Layout:
    """The part that all rows share. The cells of a table stand together."""

    table: NDArray[np.intp]  # of each cell
    means: int

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        return np.flatnonzero(np.diff(self.table, prepend=-1))

    @cached_property
    def cells(self) -> slice:
        return slice(len(self.table))

    @cached_property
    def sums(self) -> Floats:
        """Tables × coordinates, 1 where a cell belongs."""
        owners = np.concatenate([self.table, np.full(self.means, -1)])
        return np.asarray(owners == np.arange(len(self.starts))[:, None], dtype=float)

    @cached_property
    def rules(self) -> Floats:
        """Each table's sum, which is 1, and then each cell, which is not negative."""
        return np.asarray(self.sparse_rules.toarray())

    @cached_property
    def sparse_rules(self) -> Any:
        from scipy.sparse import csr_array

        cells, tables = np.arange(len(self.table)), len(self.starts)
        places = np.concatenate([self.table, tables + cells]), np.tile(cells, 2)
        shape = tables + len(cells), len(cells) + self.means
        return csr_array((np.ones(2 * len(cells)), places), shape)

    def totals(self, cells: Floats) -> Floats:
        """For each cell, the sum over its table."""
        return np.add.reduceat(cells, self.starts)[self.table] if len(self.table) else cells


@dataclass(frozen=True)
class Counts:
    """Independent multinomial tables, judged by their likelihood ratio, and normal means.

    Where some tables may share people, `overlap` has the least and the greatest covariance of each
    pair of symbols.
    """

    layout: Layout
    symbols: Matrix  # symbols × coordinates; sparse only where there are very many
    estimate: Floats
    trials: Floats  # of each cell's table
    errors: Floats  # of each mean
    freedom: Floats  # the degrees of freedom of each symbol's variance
    overlap: tuple[Floats, Floats] | None = None

    @cached_property
    def sparse_symbols(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array(self.symbols)

    @cached_property
    def is_empty(self) -> Flags:
        return np.asarray(self.estimate[self.layout.cells] == 0)

    @cached_property
    def _shift(self) -> Floats:
        empty = np.maximum(self.layout.totals(self.is_empty.astype(float)), _MOST_SHIFTED)
        return np.asarray(self.is_empty * UNSEEN * _MOST_SHIFTED / empty)

    @cached_property
    def _observed(self) -> Floats:
        return self._expected(self.estimate)

    def _expected(self, point: Floats) -> Floats:
        return self.trials * point[self.layout.cells] + self._shift

    def _scores(self, point: Floats) -> Floats:
        return (self.estimate - point)[len(self.trials) :] / self.errors

    def distance(self, point: Floats) -> float:
        excess, scores = self._expected(point) / self._observed - 1, self._scores(point)
        return float(2 * self._observed @ (excess - np.log1p(excess)) + scores @ scores)

    def around(self, point: Floats) -> tuple[Floats, Floats]:
        """S and p such that moving by S y changes the distance by about |y - p|² - |p|².

        S is a matrix, or just its diagonal.
        """
        expected, root = self._expected(point), np.sqrt(self._observed)
        scale = np.concatenate([expected / (self.trials * root), self.errors])
        return scale, np.concatenate([root - expected / root, self._scores(point)])

    def damping(self, point: Floats, move: Floats) -> float:
        """The part of a move that may be taken; 0 if a cell with people in it has had to vanish."""
        expected = self._expected(point)
        change = (self.trials * move[self.layout.cells] / expected)[~self.is_empty].min(initial=0)
        if change >= _LEAST_KEPT - 1:
            return 1.0
        is_lost = (expected < _VANISHED * self._observed).any()
        return 0.0 if is_lost else float((_LEAST_KEPT - 1) / change)

    def noise(self, point: Floats, draws: Floats | None = None) -> Floats:
        """The symbols' errors from these normal ones, or else from each. Empty cells have none."""
        scale, layout = self.around(point)[0][:, None], self.layout
        scale[layout.cells][self.is_empty] = 0
        moves = scale * (np.eye(len(scale)) if draws is None else draws)
        variances = np.square(scale[layout.cells])
        moves[layout.cells] -= (
            variances / layout.totals(variances) * layout.totals(moves[layout.cells])
        )
        return np.asarray(self.symbols @ moves)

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
        """Only plain counts overlap, so there are no means."""
        chances, table = self._observed / self.layout.totals(self._observed), self.layout.table
        spread = np.diag(chances) - np.outer(chances, chances) * (table == table[:, None])
        return np.asarray(self.symbols @ (spread / self.trials) @ self.symbols.T)

    def root(self, point: Floats, base: Floats) -> float:
        """The square root of the distance that `point` adds to `base`, with a correction."""
        root = np.sqrt(max(self.distance(point) - self.distance(base), 0.0))
        return self._less_half_a_person(root, np.log(self._expected(base) / self._expected(point)))

    def _less_half_a_person(self, root: float, strain: Floats) -> float:
        """The continuity correction: half a person moves to the cell where that helps most."""
        if not (root and len(strain)):
            return root
        strain, starts = np.where(self.is_empty, np.nan, strain), self.layout.starts
        gain = (np.fmax.reduceat(strain, starts) - np.fmin.reduceat(strain, starts)).max()
        return float(max(root - gain / (2 * root), 0.0))

    def degrees(self, point: Floats, gradient: Floats) -> float:
        """Welch and Satterthwaite's, for the distance of a point, whose `gradient` is by symbol."""
        if not len(self.errors):
            return np.inf
        freedom = self.freedom @ self.symbols[:, len(self.trials) :]
        spread = (self._scores(point) ** 4 / freedom).sum()
        return self.distance(point) ** 2 / float(spread) if spread > 1e-9 else np.inf


@dataclass(frozen=True, kw_only=True)
class Estimates(Counts):
    """Estimates whose covariance the records give. `trials` are effective sample sizes."""

    covariance: Floats  # of the point
    most_freedom: float

    @cached_property
    def _factor(self) -> tuple[Floats, Floats]:
        """A square root of the covariance, and its inverse. An empty cell is given a variance."""
        sums, cells = self.layout.sums, self.layout.cells
        towards = (np.eye(len(self.estimate)) - sums.T @ sums * self.estimate)[cells]
        # A little more in every cell leaves no contrast between tables without any variance.
        sizes = np.maximum(self.layout.totals(np.ones(len(self.trials))), 2)
        people = np.where(self.is_empty, self._shift, 1 / sizes) / np.square(self.trials)
        covariance = self.covariance + towards.T * people @ towards
        scale = np.sqrt(np.diag(covariance))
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

    @cached_property
    def _noise(self) -> Floats:
        root = self._factor[0]
        fixed = root[self.layout.cells][self.is_empty]
        return np.asarray(self.symbols @ (root - root @ np.linalg.pinv(fixed, rtol=1e-9) @ fixed))

    def noise(self, point: Floats, draws: Floats | None = None) -> Floats:
        return self._noise if draws is None else self._noise @ draws[: self._noise.shape[1]]

    def root(self, point: Floats, base: Floats) -> float:
        """A cell's error grows with its chance; with weights or clusters, about in proportion.

        So what a rise adds to the distance is taken from the gamma deviance, not from its square.
        """
        root = np.sqrt(max(self.distance(point) - self.distance(base), 0.0))
        observed, expected = np.maximum(self._expected(base), 1e-9), self._expected(point)
        scores = self._scores(point) - self._scores(base)
        if (square := (np.square(expected - observed) / observed).sum() + scores @ scores) > 0:
            excess = np.maximum(expected / observed - 1, 0)
            gamma, poisson = np.log1p(excess) - excess / (1 + excess), excess - np.log1p(excess)
            saved = observed @ (np.square(excess) - 2 * np.where(self.is_empty, poisson, gamma))
            root *= np.sqrt(1 - saved / square)
        return self._less_half_a_person(root, (observed - expected) / np.fmax(observed, expected))

    def degrees(self, point: Floats, gradient: Floats) -> float:
        groups = np.vstack([self.layout.sums, np.eye(len(point))[len(self.trials) :]])
        weights = groups * (gradient @ self.symbols)
        parts = (weights @ self.covariance * weights).sum(axis=1)
        least = np.where(groups @ self.symbols.T > 0, self.freedom, np.inf).min(axis=1)
        spread = (np.square(parts) / least).sum()
        return float(min(parts.sum() ** 2 / spread if spread else np.inf, self.most_freedom))


def scaled(matrix: Matrix, scale: Floats) -> Matrix:
    """The product with an S of `around`."""
    return matrix * scale if scale.ndim == 1 else matrix @ scale


def reach_of(scale: Floats) -> Floats:
    """About the standard error of each coordinate."""
    return scale if scale.ndim == 1 else np.linalg.norm(scale, axis=1)

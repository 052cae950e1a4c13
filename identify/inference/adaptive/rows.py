"""Each row's counts or records, in the form that the test takes."""

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array

from identify.inference.adaptive.constraints import Flags
from identify.inference.adaptive.likelihood import UNSEEN, Counts, Estimates, Layout
from identify.inference.adaptive.quadratic import UnsolvedError
from identify.inference.box_arithmetic import Span
from identify.inference.dependence import dependence_of
from identify.inference.sample import range_of
from identify.inference.task import Task
from identify.numeric.answers import Floats
from identify.numeric.rationals import meant

PEOPLE_PER_CELL = 5  # Cochran's rule
_MOST_CELLS = 4  # a longer table needs no more people, for its cells are then added up
_MOST_CORRELATED = 450  # symbols; the steps take a time that grows with the cube


class Samples:
    """`is_coherent` flags the rows whose counts of one table fit in it."""

    def __init__(self, task: Task) -> None:
        self._task, sample = task, task.sample
        self._dependence = dependence_of(task.spec, task.sampled)
        tables = [x for x in self._dependence.multinomials if not sample.is_mean[x.members].any()]
        self._means = means = np.flatnonzero(sample.is_mean)
        owner = np.repeat(np.arange(len(tables)), [x.cells.shape[1] for x in tables]).astype(
            np.intp
        )
        self._layout = Layout(owner, len(means))
        blocks = [*(csr_array(x.cells) for x in tables), eye_array(len(means))]
        order = np.argsort(np.concatenate([*(x.members for x in tables), means]))
        self._counting = block_diag(blocks, format="csr")[order]
        if len(order) <= _MOST_CORRELATED:
            self._counting = self._counting.toarray()
        self._points = np.vstack([*(x.chances(sample) for x in tables), task.estimates[means]])
        # Effective sizes differ within a table, and are then weighted by their variances.
        weights = sample.proportions * (1 - sample.proportions) + 1e-12
        sizes = [np.average(sample.trials[x.members], 0, weights[x.members]) for x in tables]
        self._trials = np.reshape(sizes, (len(tables), task.inputs.size))
        misses = np.abs(self._counting @ self._points - sample.proportions)[~sample.is_mean]
        self.is_coherent: Flags = (misses < 1e-9).all(axis=0)
        records = task.inputs.records
        self._needs_covariance = records is not None and bool(
            records.is_weighted or records.is_clustered or self._dependence.overlaps
        )

    def of(self, row: int) -> Counts:
        task, layout, means = self._task, self._layout, self._means
        symbols, share = self._counting, task.sample.share[:, row, None]
        if (share < 1).any():
            symbols = symbols / share
        given = layout, symbols, self._points[:, row].copy(), self._trials[layout.table, row]
        if len(task.sampled) > _MOST_CORRELATED and (
            self._needs_covariance or self._dependence.overlaps
        ):
            raise UnsolvedError
        if not (self._needs_covariance or len(means)):
            return Counts(*given, np.zeros(0), np.zeros(0), self._overlap(row))
        spread = task.spreads[row]
        covariance = spread.covariance.copy()
        for k in means:
            allowed = range_of(task.spec.symbols[task.sampled[k]])
            if covariance[k, k] <= 1e-24 * task.estimates[k, row] ** 2:  # all who were seen agree
                covariance[k, k] = UNSEEN * ((allowed.high - allowed.low) / spread.units[k]) ** 2
        errors, freedom = np.sqrt(covariance[means, means]), spread.freedom
        if not (np.isfinite(errors).all() and errors.all()):
            raise UnsolvedError
        if not self._needs_covariance:
            return Counts(*given, errors, freedom)
        from_symbols = np.linalg.pinv(np.vstack([symbols, layout.sums]))[:, : len(symbols)]
        covariance, most = (
            from_symbols @ covariance @ from_symbols.T,
            max(spread.most_units - 1, 0.5),
        )
        return Estimates(*given, errors, freedom, covariance=covariance, most_freedom=most)

    def typical(self) -> dict[str, Fraction]:
        """Values of the sampled symbols like those of the first row, but with no empty cell."""
        layout, point = self._layout, self._points[:, 0].copy()
        people = np.round(point[layout.cells] * 1e4) + 1
        point[layout.cells] = people / layout.totals(people)
        values = self._counting @ point / self._task.sample.share[:, 0]
        return dict(zip(self._task.sampled, map(meant, values.tolist()), strict=True))

    @cached_property
    def _covariances(self) -> tuple[Any, Span]:
        return self._dependence.open_covariances(self._task.sample.smoothed())

    def _overlap(self, row: int) -> tuple[Floats, Floats] | None:
        if not self._dependence.overlaps:
            return None
        (first, second), spans = self._covariances
        share = self._task.sample.share[:, row]
        low, high = np.zeros((2, len(share), len(share)))
        for matrix, values in ((low, spans.low), (high, spans.high)):
            matrix[first, second] = values[:, row] / (share[first] * share[second])
        return low + low.T, high + high.T

    def are_too_few(self) -> Flags:
        """Whether half of the tables and means have few people, or all have few exceptions."""
        layout, sample = self._layout, self._task.sample
        cells = np.minimum(np.bincount(layout.table), _MOST_CELLS)[:, None]
        for_each = np.vstack([self._trials / cells, sample.trials[self._means] / 2])
        is_thin = 2 * (for_each < PEOPLE_PER_CELL - 1e-6).sum(axis=0) >= len(for_each)
        if len(self._means):
            return np.asarray(is_thin)
        exceptions = self._trials * (1 - np.maximum.reduceat(self._points, layout.starts))
        return np.asarray(is_thin | (exceptions.sum(axis=0) < PEOPLE_PER_CELL - 1e-6))

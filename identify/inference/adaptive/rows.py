"""Each row's counts or records, in the form that the test takes."""

from functools import cached_property
from typing import Any

import numpy as np

from identify.inference.adaptive.constraints import Flags
from identify.inference.adaptive.likelihood import Counts, Estimates
from identify.inference.adaptive.quadratic import UnsolvedError
from identify.inference.box_arithmetic import Span
from identify.inference.dependence import dependence_of
from identify.inference.sample import range_of
from identify.inference.task import Task
from identify.numeric.answers import Floats

PEOPLE_PER_CELL = 5  # Cochran's rule
_UNSEEN = 1.5  # people who might lie a whole range away, where all who were seen agree


class Samples:
    """`is_coherent` flags the rows whose counts of one table fit in it."""

    def __init__(self, task: Task) -> None:
        self._task, sample = task, task.sample
        self._dependence = dependence_of(task.spec, task.sampled)
        tables = [x for x in self._dependence.multinomials if not sample.is_mean[x.members].any()]
        means, self._members = np.flatnonzero(sample.is_mean), [x.members for x in tables]
        owner = np.repeat(np.arange(len(tables)), [x.cells.shape[1] for x in tables])
        owner = np.concatenate([owner, np.full(len(means), -1)])
        self._tables = (owner == np.arange(len(tables))[:, None]).astype(float)
        self._counting = np.zeros((len(task.sampled), len(owner)))
        self._counting[means, owner < 0] = 1
        self._points = np.zeros((len(owner), task.inputs.size))
        self._points[owner < 0] = task.estimates[means]
        for k, table in enumerate(tables):
            self._counting[np.ix_(table.members, owner == k)] = table.cells
            self._points[owner == k] = table.chances(sample)
        firsts = [members[0] for members in self._members]
        self._trials = self._tables.T @ sample.trials[firsts]
        if task.is_complex:
            self._trials = self._tables.T @ self._effective_sizes()
        misses = np.abs(self._counting @ self._points - sample.proportions)[~sample.is_mean]
        self.is_coherent: Flags = (misses < 1e-9).all(axis=0)

    def _effective_sizes(self) -> Floats:
        """A table's is the mean of its members', each weighted by its variance."""
        sample = self._task.sample
        weights = sample.proportions * (1 - sample.proportions) + 1e-12
        sizes = [np.average(sample.trials[k], 0, weights[k]) for k in self._members]
        return np.reshape(sizes, (len(sizes), self._task.inputs.size))

    def of(self, row: int) -> Counts:
        task, point = self._task, self._points[:, row].copy()
        symbols = self._counting / task.sample.share[:, row, None]
        if task.is_complex or (task.inputs.records and self._dependence.overlaps):
            return self._estimates(row, symbols, point)
        trials = self._trials[:, row].copy()
        return Counts(symbols, self._tables, point, trials, self._overlap(row))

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

    def _estimates(self, row: int, symbols: Floats, point: Floats) -> Estimates:
        task, spread = self._task, self._task.spreads[row]
        covariance = spread.covariance.copy()
        for k in np.flatnonzero(task.sample.is_mean):
            allowed = range_of(task.spec.symbols[task.sampled[k]])
            if covariance[k, k] < 1e-24 * task.estimates[k, row] ** 2 + 1e-300:
                covariance[k, k] = _UNSEEN * ((allowed.high - allowed.low) / spread.units[k]) ** 2
        if not np.isfinite(covariance).all():
            raise UnsolvedError
        from_symbols = np.linalg.pinv(np.vstack([symbols, self._tables]))[:, : len(symbols)]
        return Estimates(
            symbols,
            self._tables,
            point,
            self._trials[:, row].copy(),
            covariance=from_symbols @ covariance @ from_symbols.T,
            freedom=spread.freedom,
            most_freedom=max(spread.most_units - 1, 0.5),
        )

    def are_too_few(self) -> Flags:
        """Whether half of the tables and means have few people, or all have few exceptions."""
        sample, size = self._task.sample, self._task.inputs.size
        cells, counts = self._tables.sum(axis=1, keepdims=True), self._points * self._trials
        totals = self._tables @ self._trials / cells
        for_each = np.vstack([totals / cells, sample.trials[sample.is_mean] / 2])
        is_thin = 2 * (for_each < PEOPLE_PER_CELL).sum(axis=0) >= len(for_each)
        commonest = sum((counts[table > 0].max(axis=0) for table in self._tables), np.zeros(size))
        is_rare = totals.sum(axis=0) - commonest < PEOPLE_PER_CELL - 1e-6
        return np.asarray(is_thin | (is_rare & ~sample.is_mean.any()))

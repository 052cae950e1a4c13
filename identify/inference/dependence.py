"""What the design says of the covariances between sampled proportions.

Two proportions with the same `of` and the same conditioning event come from one sample. Others
may share any number of people, unless their events rule that out or they name different samples.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from identify.inference.box_arithmetic import Span
from identify.inference.evident import Table, evident_tables
from identify.inference.sample import Sample, eligible_share
from identify.numeric.answers import Floats
from identify.program.atoms import Atoms
from identify.spec import syntax as s
from identify.spec.design import Spec


@dataclass(frozen=True)
class Multinomial:
    """Proportions of one sample that fix its whole table. A lone proportion is one too."""

    members: list[int]
    cells: Floats  # for each member, 1 in the cells that it counts

    def chances(self, sample: Sample) -> Floats:
        """A row for each cell, and a column for each row of data."""
        totals = np.vstack([np.ones(sample.counts.shape[1]), sample.proportions[self.members]])
        if self.cells.sum() == len(self.cells) and self.cells.sum(axis=0).max() == 1:
            rest = np.outer(1 - self.cells.sum(axis=0), 1 - totals[1:].sum(axis=0))
            chances = self.cells.T @ totals[1:] + rest  # each member is one cell
        else:
            chances = np.linalg.pinv(np.vstack([np.ones(self.cells.shape[1]), self.cells])) @ totals
        chances[chances < 1e-14] = 0
        return np.asarray(chances / chances.sum(axis=0))


@dataclass(frozen=True)
class Overlap:
    """Two proportions whose covariance the data do not identify."""

    first: int
    second: int
    is_one_sample: bool
    possible: Any  # [a, b]: whether someone in both samples can count a in one and b in the other

    def covariance(self, sample: Sample) -> Span:
        """Its feasible range, for the proportions among all trials."""
        (p, q), (m, n) = (x[[self.first, self.second]] for x in (sample.proportions, sample.trials))
        if self.is_one_sample:
            low, high = np.maximum(p + q - 1, 0), np.minimum(p, q)  # Fréchet's limits
            if not (self.possible[1, 1] and self.possible[0, 0]):
                high = low
            elif not (self.possible[1, 0] and self.possible[0, 1]):
                low = high
            return Span(*((joint - p * q) / np.maximum(n, 1) for joint in (low, high)))

        def most(a: int, b: int) -> Any:
            """What the people who count a and b add, if there are as many as can be."""
            people = np.minimum(m * (p if a else 1 - p), n * (q if b else 1 - q))
            return self.possible[a, b] * people * (a - p) * (b - q) / np.maximum(m * n, 1)

        return Span(most(1, 0) + most(0, 1), most(1, 1) + most(0, 0))


@dataclass(frozen=True)
class Dependence:
    """Pairs that are in neither list are uncorrelated."""

    multinomials: list[Multinomial]
    overlaps: list[Overlap]

    def largest_variance(self, sample: Sample, gradient: Floats) -> Floats:
        """That of a linear function of the symbols, with each open covariance at its worst."""
        weights = np.where(sample.is_vacant, 0.0, gradient / sample.share)
        variance = np.zeros(weights.shape[1])
        for table in self.multinomials:
            chances, values = table.chances(sample), table.cells.T @ weights[table.members]
            spread = (chances * (values - (chances * values).sum(axis=0)) ** 2).sum(axis=0)
            variance += spread / np.maximum(sample.trials[table.members[0]], 1)
        for overlap in self.overlaps:
            span = overlap.covariance(sample)
            product = weights[overlap.first] * weights[overlap.second]
            variance += 2 * np.maximum(product * span.low, product * span.high)
        return np.maximum(variance, 0.0)

    def largest_covariances(self, sample: Sample) -> Floats:
        """For each row, a matrix that gives no linear function too small a variance."""
        count, size = sample.counts.shape
        matrices = np.zeros((size, count, count))
        table_of = {k: g for g, table in enumerate(self.multinomials) for k in table.members}
        pairs = {frozenset((table_of[x.first], table_of[x.second])) for x in self.overlaps}
        for g, table in enumerate(self.multinomials):
            chances, members = table.chances(sample), table.members
            away = (table.cells[None] - (table.cells @ chances).T[..., None]) / sample.share[
                members
            ].T[..., None]
            block = np.einsum("rac,rbc,cr->rab", away, away, chances / sample.trials[members[0]])
            matrices[np.ix_(range(size), members, members)] = block * (
                1 + sum(g in x for x in pairs)
            )
        return np.nan_to_num(matrices)

    def open_covariances(self, sample: Sample) -> tuple[Any, Span]:
        """The first and the second member of each overlap, and the range of their covariance."""
        spans = [overlap.covariance(sample) for overlap in self.overlaps]
        pairs = np.array([(overlap.first, overlap.second) for overlap in self.overlaps]).T
        return pairs, Span(np.array([x.low for x in spans]), np.array([x.high for x in spans]))


def _events(spec: Spec, names: tuple[str, ...]) -> dict[int, tuple[Any, Any]]:
    """For each plain probability, the cells that count in it, and those in its denominator."""
    trees = {}
    for k, name in enumerate(names):
        symbol = spec.symbols[name]
        if symbol.probability and isinstance(tree := symbol.probability.tree, s.Probability):
            trees[k] = s.Probability(tree.joint) if eligible_share(spec, symbol) else tree
    if not trees:
        return {}
    atoms = Atoms(spec, trees.values())
    return {
        k: (atoms.masks[atoms.of(tree.joint)], atoms.masks[atoms.of(tree.given)])
        for k, tree in trees.items()
    }


def _multinomial(table: Table) -> Multinomial:
    """What is left over comes first."""
    size = len(table.members)
    return Multinomial(table.members, np.eye(size + (not table.is_whole))[-size:])


@lru_cache(maxsize=64)
def dependence_of(spec: Spec, names: tuple[str, ...]) -> Dependence:
    is_plain = not any(eligible_share(spec, spec.symbols[name]) for name in names)
    if is_plain and (tables := evident_tables(spec, names)):
        return Dependence([_multinomial(x) for x in tables], [])
    events = _events(spec.as_stated(), names)
    labels = [spec.symbols[name].sample for name in names]
    samples: dict[Any, list[int]] = {}
    for k, name in enumerate(names):
        of = spec.symbols[name].of
        key = (of.tree, events[k][1].tobytes(), labels[k]) if of and k in events else k
        samples.setdefault(key, []).append(k)

    def table(members: list[int]) -> Multinomial | None:
        if len(members) == 1:
            return Multinomial(members, np.array([[0.0, 1.0]]))
        cells = np.unique([events[k][0][events[k][1]] for k in members], axis=1).astype(float)
        rank = np.linalg.matrix_rank(np.vstack([np.ones(cells.shape[1]), cells]))
        return Multinomial(members, cells) if rank == cells.shape[1] else None

    groups: list[list[int]] = []
    for members in samples.values():
        parts = [members] if table(members) else []
        for k in () if parts else members:
            if part := next((part for part in parts if table([*part, k])), None):
                part.append(k)
            else:
                parts.append([k])
        groups += parts

    overlaps, group_of = [], {k: g for g, group in enumerate(groups) for k in group}
    for i, j in combinations(range(len(names)), 2):
        is_apart = labels[i] and labels[j] and labels[i] != labels[j]
        if is_apart or group_of[i] == group_of[j]:
            continue
        possible = np.ones((2, 2), dtype=bool)
        if i in events and j in events:
            (a, first), (b, second) = events[i], events[j]
            if _is_within(second, a, first) or _is_within(first, b, second):
                continue
            possible = np.array(
                [[(first & second & x & y).any() for y in (~b, b)] for x in (~a, a)]
            )
        if possible.any():
            is_one_sample = any(i in members and j in members for members in samples.values())
            overlaps.append(Overlap(i, j, is_one_sample, possible))
    return Dependence([found for group in groups if (found := table(group))], overlaps)


def _is_within(group: Any, counted: Any, among: Any) -> bool:
    """Whether the whole group counts alike in another proportion, as the tested do in P(T)."""
    return any((group <= part).all() for part in (counted, among & ~counted))

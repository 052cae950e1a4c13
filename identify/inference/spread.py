"""The covariance of estimates from records, allowing for weights and clusters."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from identify.numeric.answers import Floats
from identify.numeric.rows.inputs import Inputs
from identify.numeric.rows.people import People
from identify.spec.design import Symbol

_NUMBERS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Spread:
    """A unit is what was drawn at random: a cluster, or else a person.

    `people` and `units` are Kish's effective numbers behind each symbol, and `most_units` in all.
    """

    covariance: Floats
    people: Floats
    units: Floats
    most_units: float

    @property
    def freedom(self) -> Floats:
        return np.maximum(self.units - 1, 0.5)

    def sizes(self, shares: Floats) -> Floats:
        """For proportions, the size of a simple random sample that would be as precise.

        It is never above Kish's number: a few events may have had small weights by chance.
        """
        variances = np.diag(self.covariance)
        sizes = np.minimum(shares * (1 - shares) / variances, self.people)
        return np.where((shares > 0) & (shares < 1) & (self.units > 1), sizes, self.units)

    def with_block(self, chosen: Sequence[int], block: Floats) -> "Spread":
        covariance = self.covariance.copy()
        covariance[np.ix_(chosen, chosen)] = block
        return replace(self, covariance=covariance)


def spreads_of(inputs: Inputs, symbols: Sequence[Symbol]) -> list[Spread]:
    """One for each row. A symbol that the records do not give has no variance here."""
    records = inputs.records
    assert records
    varying = [x for x in records.settings.values() if np.ndim(x)]
    keys = np.column_stack([records.groups, *varying])  # the rows of a sweep share their people
    _, firsts, picks = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    found = [_spread(records.people(row), symbols, records.names) for row in firsts.tolist()]
    return [found[k] for k in picks.ravel()]


def _spread(people: People, symbols: Sequence[Symbol], recorded: Collection[str]) -> Spread:
    """The sandwich estimate, with Bell and McCaffrey's correction for each unit's leverage."""
    influences, counted, units = [], [], []
    is_clustered = people.cluster is not None

    def by_unit(values: Floats) -> Floats:
        return np.asarray(values if people.cluster is None else np.bincount(people.cluster, values))

    # Summed over a kind's people, an influence is multiplied by their weights, one at a time.
    scale = people.weight if is_clustered else np.sqrt(people.squares)
    typical = people.weight if is_clustered else people.squares / np.maximum(people.weight, 1e-300)
    for symbol in symbols:
        if symbol.name not in recorded:
            influences.append(by_unit(0 * scale))
            counted.append(np.inf)
            units.append(np.inf)
            continue
        top, bottom = people.ratio(symbol.name)
        total = float(people.weight @ bottom) or np.inf
        residuals = top - people.weight @ top / total * bottom
        leverage = by_unit(typical * bottom) / total
        influence = by_unit(scale * residuals) / total / np.sqrt(np.maximum(1 - leverage, 1e-9))
        influences.append(influence)
        counted.append(_effective(np.sqrt(people.squares) * bottom, total))
        units.append(_effective(by_unit(scale * bottom), total))
    matrix = np.array(influences)
    covariance = matrix @ matrix.T
    for k, symbol in enumerate(symbols):
        # Where all agree, or one unit is all there is, the data show no variance and yet have one.
        ends = (symbol.low, symbol.high)
        width = np.inf if None in ends else float(symbol.high - symbol.low)  # type: ignore[operator]
        if 0 < units[k] < 1 + 1e-6:
            covariance[k], covariance[:, k], units[k] = 0, 0, 1.0
            covariance[k, k] = width**2 / 4
    most = _effective(by_unit(scale), float(people.weight.sum()))
    return Spread(covariance, np.array(counted), np.array(units), most)


def _effective(parts: Floats, total: float) -> float:
    return total**2 / squares if (squares := float(parts @ parts)) else 0.0


def resampled(
    people: People, names: Sequence[str], count: int, random: np.random.Generator
) -> Floats:
    """For each symbol, its value in `count` bootstrap draws of the clusters, or else the people."""
    parts = np.array([part for name in names for part in people.ratio(name)])
    if people.cluster is not None:
        totals = np.array([np.bincount(people.cluster, people.weight * part) for part in parts])
        totals = totals[:, np.bincount(people.cluster) > 0]
        copies = np.ones(totals.shape[1])
    else:
        # A kind's people differ in weight. As many alike as Kish's number vary just as much.
        present = people.squares > 0
        copies = np.square(people.weight[present]) / people.squares[present]
        totals = parts[:, present] * people.weight[present] / copies
    size, step = max(round(copies.sum()), 1), max(_NUMBERS_AT_ONCE // len(copies), 1)
    sums = np.hstack(
        [
            totals @ random.multinomial(size, copies / copies.sum(), min(step, count - start)).T
            for start in range(0, count, step)
        ]
    )
    return np.asarray(sums[::2] / sums[1::2])

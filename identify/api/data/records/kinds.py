"""The people of each group, for intervals. Nothing is computed until one is asked for."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from identify.api.data.records.classes import combined
from identify.api.data.records.measures import Measure, Score
from identify.api.data.records.tally import Tally
from identify.numeric.answers import Floats
from identify.numeric.rows.people import People
from identify.tables.panel import Indices


class Origin(NamedTuple):
    """What a symbol measures, and in which stratum. With no measure, it is that one's share."""

    measure: Measure | None
    stratum: int | None


@dataclass(frozen=True, eq=False)
class Kinds:
    tally: Tally
    origins: Mapping[str, Origin]

    @cached_property
    def _reals(self) -> dict[str, Floats]:
        return {n: x.values for n, x in self.tally.file.variables.items() if x.values is not None}

    @cached_property
    def _merged(self) -> tuple[Indices, Indices, Floats]:
        """A row of each kind, its group, and its three totals. The groups are in order."""
        file = self.tally.file
        keys = [file.groups.codes, file.strata.codes, self.tally.patterns]
        keys += [] if file.cluster is None else [file.cluster]
        keys += [pd.factorize(values, sort=True)[0] for values in self._reals.values()]
        codes, examples = combined(((key, int(key.max()) + 1) for key in keys), file.size)
        number = np.ones(file.size) if file.number is None else file.number
        weight = np.ones(file.size) if file.weight is None else file.weight / file.weight.max()
        totals = [np.bincount(codes, number * weight**power) for power in range(3)]
        return examples, file.groups.codes[examples], np.array(totals)

    def of_group(self, group: int, settings: Mapping[str, Floats]) -> People:
        file, (examples, groups, totals) = self.tally.file, self._merged
        own = slice(*np.searchsorted(groups, [group, group + 1]))
        rows, (number, weight, squares) = examples[own], totals[:, own]
        scale = number.sum() / weight.sum()
        clusters = file.cluster if file.cluster is None else pd.factorize(file.cluster[rows])[0]
        strata, reals = file.strata.codes[rows], {n: x[rows] for n, x in self._reals.items()}
        each = partial(
            Score.of_each, size=self.tally.size, patterns=self.tally.patterns[rows], reals=reals
        )

        def ratio(name: str) -> tuple[Floats, Floats]:
            measure, stratum = self.origins[name]
            inside = np.ones(len(rows)) if stratum is None else 1.0 * (strata == stratum)
            if measure is None:
                return inside, np.ones(len(rows))
            pairs = [(each(x.top) * inside, each(x.bottom) * inside) for x in measure.ratios]
            if measure.formula is None:
                return pairs[0]
            return _linearised(measure, pairs, weight / weight.sum(), settings)

        return People(number, weight * scale, squares * scale**2, clusters, strata, ratio)


def _linearised(
    measure: Measure,
    pairs: list[tuple[Floats, Floats]],
    shares: Floats,
    settings: Mapping[str, Any],
) -> tuple[Floats, Floats]:
    if not all(shares @ bottom for _, bottom in pairs):
        return np.zeros(len(shares)), np.zeros(len(shares))
    ratios = [float(shares @ top / (shares @ bottom)) for top, bottom in pairs]
    value, slopes = measure.slopes(ratios, settings)
    for (top, bottom), ratio, slope in zip(pairs, ratios, slopes, strict=True):
        value = value + slope * (top - ratio * bottom) / (shares @ bottom)
    return value, np.ones(len(shares))

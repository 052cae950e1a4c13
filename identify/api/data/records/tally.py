"""How many people show each pattern of values, in each group and stratum."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from identify import limits
from identify.api.data.records.classes import combined
from identify.api.data.records.reading import RecordFile
from identify.api.data.records.weights import whole_weights
from identify.errors import DataError
from identify.numeric.answers import Floats
from identify.spec import syntax as s
from identify.spelling import option
from identify.tables.panel import Indices, Mask

Patterns = frozenset[int]


@dataclass(frozen=True)
class Totals:
    """Each array has a row for each pattern, and a column for each stratum of each group."""

    people: Floats
    sums: Mapping[str, Floats]  # of each real variable


class Tally:
    """A pattern is a level or a blank for each variable. All of a real one's values are alike."""

    def __init__(self, file: RecordFile) -> None:
        self.file = file
        columns = ((x.positions, x.blank + 1) for x in file.variables.values())
        self.patterns, self.examples = combined(columns, file.size)
        self.size = len(self.examples)
        self.blocks = file.groups.size * file.strata.size
        self.refuse_past_limit(self.size)
        self._everyone = frozenset(range(self.size))
        self._known: dict[s.Event, tuple[Patterns, Patterns]] = {}

    def refuse_past_limit(self, each: int) -> None:
        if self.blocks > 1 and each * self.blocks > limits.TALLY_CELLS:
            raise DataError(
                f"{option('by')} and {option('adjust')} make {self.blocks:,} groups and strata, "
                f"whose tables are past the limit of {limits.TALLY_CELLS:,} cells. Is a column "
                f"continuous? {option('define', 'floor(age/10)', key='decade')} makes bands of one."
            )

    @cached_property
    def _cells(self) -> Indices:
        if self.blocks == 1:
            return self.patterns
        block = self.file.groups.codes * self.file.strata.size + self.file.strata.codes
        return self.patterns * self.blocks + block

    def _totals(self, amounts: Floats | None) -> Totals:
        def added(each: Floats | None) -> Floats:
            sums = np.bincount(self._cells, each, self.size * self.blocks)
            return sums.reshape(self.size, self.blocks).astype(float)

        people, sums = added(amounts), {}
        for name, coded in self.file.variables.items():
            if (values := coded.values) is not None:
                known = values[coded.positions == 0]
                least, most = (known.min(), known.max()) if len(known) else (0, 0)
                total = added(values if amounts is None else amounts * values)
                # Rounding must not carry a mean past the values that it is the mean of.
                sums[name] = np.clip(total, least * people, most * people)
        return Totals(people, sums)

    @cached_property
    def counted(self) -> Totals:
        return self._totals(self.file.number)

    @cached_property
    def _weighed(self) -> tuple[Totals, Floats]:
        file = self.file
        if file.weight is None:
            return self.counted, np.ones(self.blocks)
        units, worth = whole_weights(file.weight, file.number, file.groups.codes)
        return self._totals(units), np.repeat(worth, file.strata.size)

    @property
    def weighted(self) -> Totals:
        """Each group has a unit of its own."""
        return self._weighed[0]

    @property
    def worth(self) -> Floats:
        """Of the unit, in each stratum of each group."""
        return self._weighed[1]

    @cached_property
    def _with_level(self) -> dict[str, dict[int, Patterns]]:
        found: dict[str, dict[int, list[int]]] = {name: {} for name in self.file.variables}
        for name, coded in self.file.variables.items():
            for pattern, position in enumerate(coded.positions[self.examples].tolist()):
                found[name].setdefault(position, []).append(pattern)
        return {name: {k: frozenset(x) for k, x in own.items()} for name, own in found.items()}

    def blank(self, name: str) -> Patterns:
        return self._with_level[name].get(self.file.variables[name].blank, frozenset())

    def meeting(self, event: s.Event) -> tuple[Patterns, Patterns]:
        """The patterns that meet the event, and those that do or might, but for their blanks."""
        return self._known.get(event) or self._known.setdefault(event, self._meeting(event))

    def _meeting(self, event: s.Event) -> tuple[Patterns, Patterns]:
        if isinstance(event, s.Is):
            position = self.file.variables[event.variable].variable.positions[str(event.level)]
            sure = self._with_level[event.variable].get(position, frozenset())
            return sure, sure | self.blank(event.variable)
        if isinstance(event, s.Not):
            sure, possible = self.meeting(event.operand)
            return self._everyone - possible, self._everyone - sure
        if not event.operands:
            return (self._everyone if isinstance(event, s.And) else frozenset(),) * 2
        join = frozenset.intersection if isinstance(event, s.And) else frozenset.union
        sures, possibles = zip(*map(self.meeting, event.operands), strict=True)
        return join(*sorted(sures, key=len)), join(*sorted(possibles, key=len))

    def rows_with(self, patterns: Patterns) -> Mask:
        return np.isin(self.patterns, list(patterns))

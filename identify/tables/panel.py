"""Rows on their way from tables to the model, remembering why each gap is there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify.tables.cells import Blank
from identify.tables.wording import quoted

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
UNMERGED, CUT = -1, -2  # a cell of its own; a merged one, some of whose rows are left out


@dataclass(frozen=True, eq=False)
class Quantity:
    """One name's values. Where one is NaN, `reasons` says why, of the source row in `origins`."""

    values: NDArray[np.float64]
    reasons: NDArray[np.object_]
    origins: Indices  # -1 where no source has a row
    merges: Indices | None = None  # a number for each cell that is merged over several rows

    def take(self, rows: Indices | Mask) -> "Quantity":
        merges = None if self.merges is None else self.merges[rows]
        return Quantity(self.values[rows], self.reasons[rows], self.origins[rows], merges)

    @property
    def is_blank(self) -> Mask:
        blank = np.isnan(self.values)
        blank[blank] = [isinstance(reason, Blank) for reason in self.reasons[blank]]
        return blank

    @property
    def cells(self) -> Indices:
        return np.full(len(self.values), UNMERGED) if self.merges is None else self.merges


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    quantities: dict[str, Quantity]
    dates: NDArray[np.datetime64] | None
    groups: NDArray[np.object_] | None
    origins: Indices  # numbers the rows of all sources in one run
    locate: Callable[[int], str]  # of an origin
    labels: dict[str, NDArray[np.object_]] = field(default_factory=dict)
    # Under --sum, the other columns that could name the parts of a sum.
    marks: dict[str, NDArray[np.object_]] = field(default_factory=dict)

    @property
    def keyed_by(self) -> tuple[bool, bool]:
        """Whether there are dates, and whether there are groups."""
        return self.dates is not None, self.groups is not None

    @property
    def size(self) -> int:
        return len(self.origins)

    def take(self, rows: Indices | Mask) -> "Panel":
        if rows.dtype != bool and np.array_equal(rows, np.arange(self.size)):
            return self
        return replace(
            self,
            quantities={name: quantity.take(rows) for name, quantity in self.quantities.items()},
            dates=None if self.dates is None else self.dates[rows],
            groups=None if self.groups is None else self.groups[rows],
            origins=self.origins[rows],
            labels={name: cells[rows] for name, cells in self.labels.items()},
            marks={name: cells[rows] for name, cells in self.marks.items()},
        )

    def where_is(self, row: int) -> str:
        return self.locate(int(self.origins[row]))

    def describe(self, row: int | np.intp) -> str:
        """The row's group and date, for a message."""
        parts = [] if self.groups is None else [quoted(self.groups[row])]
        return " on ".join(parts + ([] if self.dates is None else [str(self.dates[row])]))

    @cached_property
    def group_codes(self) -> Indices:
        """Groups numbered in order of first appearance."""
        if self.groups is None:
            return np.zeros(self.size, dtype=np.intp)
        codes: Indices = pd.factorize(self.groups)[0]
        return codes

    def keys(self) -> NDArray[np.int64]:
        """Numbers that order rows by group and then date, a day apart by 1, the undated last."""
        return self._keys

    @cached_property
    def _keys(self) -> NDArray[np.int64]:
        return pack_keys(self.group_codes, self.dates)


def concatenated(panels: Sequence[Panel]) -> Panel:
    """The rows of panels that have the same quantities and kinds of key."""
    first = panels[0]
    if len(panels) == 1:
        return first

    def end_to_end(arrays: Sequence[Any]) -> Any:
        return None if arrays[0] is None else np.concatenate(arrays)

    def quantity(parts: Sequence[Quantity]) -> Quantity:
        merged = any(part.merges is not None for part in parts)
        return Quantity(
            end_to_end([part.values for part in parts]),
            end_to_end([part.reasons for part in parts]),
            end_to_end([part.origins for part in parts]),
            end_to_end([part.cells for part in parts]) if merged else None,
        )

    return Panel(
        " and ".join(panel.title for panel in panels),
        {name: quantity([p.quantities[name] for p in panels]) for name in first.quantities},
        end_to_end([panel.dates for panel in panels]),
        end_to_end([panel.groups for panel in panels]),
        end_to_end([panel.origins for panel in panels]),
        first.locate,
        marks={
            name: end_to_end([p.marks.get(name, np.full(p.size, "", object)) for p in panels])
            for name in dict.fromkeys(name for panel in panels for name in panel.marks)
        },
    )


def joint_codes(*columns: NDArray[Any]) -> Indices:
    """The distinct rows of these columns, numbered in order of first appearance."""
    codes = np.zeros(len(columns[0]), dtype=np.intp)
    for column in columns:
        own, distinct = pd.factorize(column, use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    return codes


def pack_keys(codes: Indices, dates: NDArray[np.datetime64] | None) -> NDArray[np.int64]:
    keys = codes.astype(np.int64) << 32
    if dates is None:
        return keys
    keys += np.where(np.isnat(dates), 2**31, dates.astype(np.int64) + 2**30)
    return keys


def run_starts(keys: NDArray[np.integer]) -> Indices:
    """Where each run of equal keys begins."""
    return np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])

"""`--by` for data: the values of several columns, joined into the one group that a series has."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify.errors import DataError
from identify.spec.design import Series
from identify.spelling import option
from identify.tables.matching import check_headers, match_columns, no_such_column
from identify.tables.options import DataOptions
from identify.tables.panel import joint_codes
from identify.tables.table import Table
from identify.tables.wording import quoted

GROUP = "the group"  # the header of the joined column


class Grouping:
    """`prepared` gives each table the column `GROUP`, and `labels` takes its values apart again."""

    def __init__(self, options: DataOptions, series: Series | None) -> None:
        self._options = options
        self._date = series.time if series else "date"
        self._own = [series.by] if series and series.by else []  # the series' groups come first
        self._names: list[str] = []
        self._parts: dict[str, tuple[str, ...]] = {}

    def prepared(self, tables: Sequence[Table]) -> list[Table]:
        check_headers(tables, self._options.columns)
        found = [self._columns(table) for table in tables]
        self._names = list(dict.fromkeys(name for columns in found for name in columns))
        for header in self._options.by:
            is_key = header in self._names or header in self._options.columns
            if not is_key and all(table.find(header) is None for table in tables):
                raise no_such_column(tables, option("by", header), header)
        result = []
        for table, columns in zip(tables, found, strict=True):
            for name in (x for x in self._own if x in columns and table.find(x) is None):
                table = table.with_column(name, table.texts(columns[name]))  # for `where`
            result.append(
                table.with_column(GROUP, self._joined(table, columns)) if columns else table
            )
        return result

    @property
    def options(self) -> DataOptions:
        """Those for the tables once they are prepared."""
        columns = {name: x for name, x in self._options.columns.items() if name not in self._own}
        return replace(self._options, columns=columns)

    def labels(self, groups: NDArray[np.object_]) -> dict[str, NDArray[np.object_]]:
        codes, texts = pd.factorize(groups)
        parts = np.array([self._parts.get(x, ("",) * len(self._names)) for x in texts], object)
        return dict(zip(self._names, parts[codes].T, strict=True))

    def _columns(self, table: Table) -> dict[str, int]:
        """Rows are told apart by date and by the series' group already, so those add nothing."""
        keys = [self._date, *self._own]
        mapped = {key: x for key, x in self._options.columns.items() if key in keys}
        known = match_columns(table, keys, keys, mapped)
        columns = {name: known[name] for name in self._own if name in known}
        for header in self._options.by:
            if (column := table.find(header)) is not None and column not in known.values():
                columns[header] = column
        return columns

    def _joined(self, table: Table, columns: dict[str, int]) -> NDArray[np.object_]:
        for name in (name for name in self._names if name not in columns):
            raise DataError(
                f"{table.title} has no column {quoted(name)}, so its rows cannot be matched with "
                f"the groups of {option('by')}"
            )
        cells = [table.texts(columns[name]) for name in self._names]
        codes = joint_codes(*cells)
        firsts = np.unique(codes, return_index=True)[1]
        names = [self._name(parts) for parts in zip(*(x[firsts] for x in cells), strict=True)]
        return np.array(names, dtype=object)[codes]

    def _name(self, parts: tuple[str, ...]) -> str:
        """A blank is a value like any other, so that its rows are not lost."""
        name = ", ".join(part or "(blank)" for part in parts)
        while self._parts.setdefault(name, parts) != parts:
            name += " (2)"
        return name

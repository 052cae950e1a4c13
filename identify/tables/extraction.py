"""From one table to the panel of the rows and columns that the model uses."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from identify.errors import DataError
from identify.tables.labels import is_code, is_dates, is_text, labels_of
from identify.tables.layout import is_total
from identify.tables.panel import CUT, UNMERGED, Indices, Panel, Quantity
from identify.tables.table import Table
from identify.tables.wording import listed, quoted

_MOST_MARKS = 12


@dataclass(frozen=True)
class Roles:
    """What the model makes of each name."""

    wanted: Collection[str]
    counts: Collection[str]
    totals: Collection[str]  # what counts are out of
    date: str
    group: str | None
    ordered: bool  # a row without its date cannot be used
    combined: bool  # nor can the others then, since rows are added up or joined

    @property
    def counted(self) -> set[str]:
        return {*self.counts, *self.totals}


def extract(
    table: Table,
    match: Mapping[str, int],
    rows: Indices,
    roles: Roles,
    first_origin: int,
    locate: Callable[[int], str],
) -> Panel:
    dates = groups = None
    unplaced = np.full(table.size, None, dtype=object)
    used = set(match.values())
    if roles.date in match:
        column = match[roles.date]
        dates = table.dates(column)
        undated = rows[np.isnat(dates[rows])]
        if len(undated) == len(rows) and not (roles.ordered or roles.date in table.options.columns):
            dates = None
            used.remove(column)
        elif len(undated) == len(rows):
            fault = table.faults(column, undated[:1], "a date")[0]
            raise DataError(f"{table.where_is(undated[0])}: {fault}; write dates as YYYY-MM-DD")
        elif len(undated):
            first_columns = range(min(len(table.headers), 3))
            totals = np.setdiff1d(undated, without_totals(table, first_columns, undated))
            rows, undated = np.setdiff1d(rows, totals), np.setdiff1d(undated, totals)
            if roles.ordered:
                unplaced[undated] = table.faults(column, undated, "a date")
    if roles.group is not None and roles.group in match:
        groups = table.texts(match[roles.group])
        nameless = rows[groups[rows] == ""]
        unplaced[nameless] = table.faults(match[roles.group], nameless)
    shifted = np.intersect1d(rows, list(table.misshapen)).tolist() if table.misshapen else []
    unplaced[shifted] = [table.misshapen[row] for row in shifted]
    lost = np.flatnonzero(unplaced.astype(bool))
    if roles.combined and len(lost):
        raise DataError(
            f"{table.where_is(lost[0])}: {unplaced[lost[0]]}, so the row cannot be added to or "
            "joined with others. Correct it or delete it."
        )
    origins = np.arange(table.size) + first_origin
    quantities = {}
    for name in roles.wanted:
        if name in match:
            values = table.numbers(match[name], counts=name in roles.counted)
            gaps = rows[np.isnan(values[rows])]
            reasons = np.full(table.size, None, dtype=object)
            reasons[gaps] = table.faults(match[name], gaps)
            values[lost], reasons[lost] = np.nan, unplaced[lost]
            merges = _merges(table, match[name], rows, first_origin)
            quantities[name] = Quantity(values, reasons, origins, merges)
    unused = [j for j in range(len(table.headers)) if j not in used]
    marks, labels = {}, {}
    if table.options.sum:
        named = [j for j in unused if is_text(table, j)] + [j for j in unused if is_code(table, j)]
        for column in list(dict.fromkeys(named))[:_MOST_MARKS]:
            marks[table.headers[column]] = table.texts(column)
    else:
        both = (("date", dates), (str(roles.group), groups))
        keys = {name: key for name, key in both if key is not None}
        labels = labels_of(table, unused, rows, keys, roles.wanted)
    return Panel(table.title, quantities, dates, groups, origins, locate, labels, marks).take(rows)


def _merges(table: Table, column: int, rows: Indices, first_origin: int) -> Indices | None:
    """A number for each cell of the column that is merged over several rows."""
    merges = [merge for merge in table.merges if merge.column == column]
    if not merges:
        return None
    cells, chosen = np.full(table.size, UNMERGED), np.zeros(table.size, dtype=bool)
    chosen[rows] = True
    wide = []
    for merge in merges:
        first, end = np.searchsorted(table.lines, [merge.first_line, merge.last_line + 1])
        if end - first > 1:
            cells[first:end] = first + first_origin if chosen[first:end].all() else CUT
        if merge.is_wide and chosen[first:end].any():
            wide.append(str(merge.first_line))
    if wide:
        table.warn(
            f"on line {listed(iter(wide), len(wide))} a cell is merged across columns, and is "
            f"taken as {quoted(table.headers[column])} alone"
        )
    return cells


def without_totals(table: Table, columns: Iterable[int], rows: Indices) -> Indices:
    """The rows that do not say "Total" in one of these columns."""
    found = np.zeros(len(rows), dtype=bool)
    for column in columns:
        found |= _says_total(table, column, rows)
    if found.any():
        lines = listed(map(str, table.lines[rows[found]]), int(found.sum()))
        table.warn(f"left out the totals on line {lines}")
    return rows[~found]


def _says_total(table: Table, column: int, rows: Indices) -> NDArray[np.bool_]:
    codes, texts = table.distinct(column)
    return np.array([is_total(text) for text in texts])[codes[rows]]


def date_like_header(table: Table) -> str | None:
    """The header of the first column that begins with dates."""
    return next((header for j, header in enumerate(table.headers) if is_dates(table, j)), None)

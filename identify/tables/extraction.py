"""From one table to the panel of the rows and columns that the model uses."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from identify.errors import DataError
from identify.tables.cells import is_missing
from identify.tables.dates import readings
from identify.tables.layout import is_total, is_value
from identify.tables.panel import Indices, Panel, Quantity
from identify.tables.table import Table
from identify.tables.wording import listed, quoted


@dataclass(frozen=True)
class Roles:
    """What the model makes of each name."""

    wanted: Collection[str]
    counted: Collection[str]  # counts and totals
    date: str
    group: str | None
    ordered: bool  # a row without its date cannot be used
    combined: bool  # nor can the others then, since rows are added up or joined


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
        if len(undated) == len(rows) and not roles.ordered:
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
        groups = _groups(table, match[roles.group])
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
            quantities[name] = Quantity(values, reasons, origins)
    unused = [j for j in range(len(table.headers)) if j not in used and _is_text(table, j)]
    if table.options.sum:
        rows = _without_grand_total(table, unused, rows)
    labels = {}
    if dates is None and groups is None and unused:
        labels[table.headers[unused[0]] or "label"] = table.texts(unused[0])
    return Panel(table.title, quantities, dates, groups, origins, locate, labels).take(rows)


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


def _without_grand_total(table: Table, columns: list[int], rows: Indices) -> Indices:
    """The rows to add up. Totals among them, unlike one under them, could be needed."""
    for column in columns:
        totals = _says_total(table, column, rows)
        if totals.all() or not totals.any():
            continue
        line = table.lines[rows[totals][0]]
        if totals[:-1].any():
            table.warn(
                f"--sum also adds line {line}, whose {quoted(table.headers[column])} says that it "
                "is a total already; choose the rows with --where, or they are counted twice"
            )
        else:
            table.warn(f"left out the totals on line {line}")
            rows = rows[:-1]
    return rows


def _groups(table: Table, column: int) -> NDArray[np.object_]:
    codes, texts = table.distinct(column)
    spellings: dict[str, str] = {}
    for text in texts:
        if (first := spellings.setdefault(text.casefold(), text)) != text:
            table.warn(f"{quoted(first)} and {quoted(text)} are taken as different groups")
            break
    return np.array(texts, dtype=object)[codes]


def _is_text(table: Table, column: int) -> bool:
    cells = [text for text in table.first_texts(column) if not is_missing(text)]
    return 2 * sum(map(is_value, cells)) < len(cells)


def date_like_header(table: Table) -> str | None:
    """The header of the first column that begins with dates."""
    for column, header in enumerate(table.headers):
        cells = [text for text in table.first_texts(column) if not is_missing(text)]
        if cells and all(map(readings, cells)):
            return header
    return None

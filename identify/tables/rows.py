"""The rows that a model is evaluated on, from any number of files and DataFrames."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame

from identify.errors import DataError, warn
from identify.spelling import column_option, option
from identify.tables import matching
from identify.tables.accumulation import accumulate, warn_of_falls
from identify.tables.amounts import Amount, Plan, with_amounts
from identify.tables.dates import given_date
from identify.tables.extraction import Roles, date_like_header, extract
from identify.tables.group_names import warn_of_near_twins
from identify.tables.joining import join
from identify.tables.options import DataOptions
from identify.tables.other_layouts import other_layout
from identify.tables.panel import Panel
from identify.tables.pooling import stacked, with_borrowed_columns
from identify.tables.reading import read_tables
from identify.tables.selecting import select_rows
from identify.tables.sizes import course, is_constant_size
from identify.tables.summing import add_up, refuse_repeats
from identify.tables.table import Table
from identify.tables.totals import warn_of_totals_of_days, without_totals_of_sums
from identify.tables.wording import quoted


@dataclass(frozen=True)
class Rows:
    size: int
    numbers: dict[str, NDArray[np.float64]]  # NaN where a cell is empty or unreadable
    dates: NDArray[np.datetime64] | None = None  # NaT where a cell is empty or unreadable
    groups: NDArray[np.object_] | None = None
    labels: dict[str, NDArray[np.object_]] = field(default_factory=dict)
    problems: Mapping[int, str] = field(default_factory=dict)  # why a row has a NaN
    _locate: Callable[[int], str] | None = field(default=None, repr=False)

    def where_is(self, row: int) -> str:
        """The row's file and line, or its place in a DataFrame, counted from 1."""
        return self._locate(row) if self._locate else f"row {row + 1}"


def load_rows(
    sources: Sequence[str | Path | DataFrame],
    options: DataOptions,
    *,
    wanted: Collection[str],
    counts: Collection[str],
    totals: Collection[str],
    time: str | None,
    by: str | None,
    planner: Callable[[Sequence[Panel]], Plan] | None = None,
    prepare: Callable[[list[Table]], list[Table]] = list,
) -> Rows:
    """Read, select, add up, join, accumulate and cut, in that order.

    `wanted` are all the names that a column could give. Where rows are added up, the `planner`
    says what is added; without one it is `counts` and `totals` as they are. With `time`, the rows
    are a series: one for each group (`by`) and date, and sorted so. `prepare` may add columns to
    the tables as they were read.
    """
    since, until = (
        None if day is None else given_date(day, option(name), options.date_order)
        for name, day in (("since", options.since), ("until", options.until))
    )
    if since is not None and until is not None and since > until:
        raise DataError(f"{option('since', str(since))} is after {option('until', str(until))}")
    per_day = options.daily or options.window is not None
    combined = per_day or options.sum or len(sources) > 1
    ordered = combined or time is not None or since is not None or until is not None
    roles = Roles(sorted(wanted), counts, totals, time or "date", by, ordered, combined)
    panels, date_advice = _extract_all(sources, options, roles, prepare)
    if all(panel.dates is None for panel in panels):
        for name in ("since", "until", "daily", "window", "date_order"):
            if getattr(options, name):
                raise DataError(f"{option(name)} needs dates. {date_advice}")
    if not per_day:
        panels = _cut(panels, since, until)
    warn_of_near_twins(panels)
    if options.sum:
        panels = stacked(panels, roles.counted)
    elif time is not None or combined or options.by:
        for panel in panels:
            refuse_repeats(panel, _repeat_advice(panel, roles, options, date_advice))
    if per_day and not any(name in roles.counted for p in panels for name in p.quantities):
        given = option("daily" if options.daily else "window")
        raise DataError(f"{given} adds up counts, but the data give none that the model uses")
    if per_day or options.sum:
        plan = planner(panels) if planner else _plain_plan(panels, counts, totals, per_day)
        counts = [amount.name for amount in plan.amounts if amount.is_count and not amount.is_size]
        with np.errstate(over="ignore", invalid="ignore"):
            panel = _added_up(panels, plan, options)
        if per_day:
            (panel,) = _cut([panel], since, until)
    else:
        panel = _joined(panels, counts)
        _warn_of_shared_counts(panel, counts)
    if time is not None:
        panel = panel.take(np.argsort(panel.keys(), kind="stable"))
        if options.window is None:
            warn_of_falls(panel, counts, options.daily)
    numbers = {name: quantity.values for name, quantity in panel.quantities.items()}
    return Rows(
        panel.size,
        numbers,
        panel.dates,
        panel.groups,
        panel.labels,
        _Problems(panel),
        panel.where_is,
    )


def _plain_plan(
    panels: Sequence[Panel], counts: Collection[str], totals: Collection[str], per_day: bool
) -> Plan:
    names = dict.fromkeys(name for panel in panels for name in panel.quantities)
    amounts = [Amount(name, (name,), heads=(name,)) for name in names if name in counts]
    for name in filter(totals.__contains__, names):
        is_size = per_day and is_constant_size(name, [course(panels, name)], [name])
        amounts.append(Amount(name, (name,), heads=(name,), is_count=False, is_size=is_size))
    return Plan(amounts, names.keys() - {*counts, *totals})


def _joined(panels: Sequence[Panel], counts: Collection[str]) -> Panel:
    return panels[0] if len(panels) == 1 else join(panels, counts)


def _added_up(panels: Sequence[Panel], plan: Plan, options: DataOptions) -> Panel:
    """Each row's amounts, added over the rows of a date, and then over days."""
    amounts, per_day = plan.amounts, options.daily or options.window is not None
    counts = [a for a in amounts if not a.is_size and (a.is_count or per_day)]
    if options.sum:
        panels = [with_amounts(p, plan, per_day) for p in with_borrowed_columns(panels, amounts)]
        panels = [
            add_up(without_totals_of_sums(p, amounts), amounts, per_day, options.daily)
            if p.size
            else p
            for p in panels
        ]
        panel = _joined(panels, [amount.name for amount in counts])
    else:
        heads = {name for amount in counts for name in amount.heads if amount.name == name}
        panel = with_amounts(_joined(panels, heads), plan, per_day)
    if per_day:
        warn_of_totals_of_days(panel, amounts)
        panel = accumulate(panel, amounts, options.window)
    for quantity in panel.quantities.values():
        quantity.values[np.isinf(quantity.values)] = np.nan
    return panel


def _warn_of_shared_counts(panel: Panel, counts: Collection[str]) -> None:
    """Where nothing is added, a merged count holds in each of its rows."""
    for name, quantity in panel.quantities.items():
        if name in counts and quantity.merges is not None:
            shared = (quantity.merges[1:] == quantity.merges[:-1]) & (quantity.merges[1:] >= 0)
            for row in np.flatnonzero(shared)[:1]:
                warn(
                    f"{panel.where_is(row)}: {name} is in a cell that is merged over several "
                    "rows, and each row takes all of it. If it is their total, use "
                    f"{option('sum')} or {option('daily')}"
                )


def _extract_all(
    sources: Sequence[str | Path | DataFrame],
    options: DataOptions,
    roles: Roles,
    prepare: Callable[[list[Table]], list[Table]],
) -> tuple[list[Panel], str]:
    """A panel for each source, and what to tell a user whose data need dates and have none."""
    if not sources:
        raise DataError("no data were given")
    keys = [roles.date] if roles.group is None else [roles.date, roles.group]
    names = [*keys, *roles.wanted]
    matching.check_names(options.columns, names)
    expected = [*names, *options.headers]
    tables = read_tables(sources, options, expected)
    if len(tables) > 1:
        tables = [replace(t, name=t.name or f"DataFrame {k}") for k, t in enumerate(tables, 1)]
    tables = prepare(tables)
    matches = [matching.match_columns(table, names, keys, options.columns) for table in tables]
    _refuse_other_layouts(tables, matches, roles, options)
    matching.check_headers(tables, options.columns)
    header = None
    for table, match in zip(tables, matches, strict=True):
        if roles.date not in match and (header := date_like_header(table)) is not None:
            _adopt_dates(table, match, header, roles, needed=len(tables) > 1)
        if len(tables) > 1 and not any(name in match for name in roles.wanted):
            naming = option("columns", "HEADER", key="NAME")
            advice = other_layout(table, roles.wanted) or f"name them with {naming}"
            table.warn(f"none of its columns is used; {advice}")
    kept = select_rows(tables, matches, options)
    firsts = np.cumsum([0] + [table.size for table in tables]).tolist()
    # Without their cells, so that the result does not hold on to whole files.
    outlines = [replace(table, columns=[]) for table in tables]

    def locate(origin: int) -> str:
        source = bisect_right(firsts, origin) - 1
        return outlines[source].where_is(origin - firsts[source])

    panels = [
        extract(table, match, np.flatnonzero(keep), roles, first, locate)
        for table, match, keep, first in zip(tables, matches, kept, firsts, strict=False)
    ]
    naming = option("columns", "HEADER", key=roles.date)
    naming = naming if header is None else column_option(roles.date, header)
    return panels, f"There is no column {quoted(roles.date)}: name it with {naming}."


def _refuse_other_layouts(
    tables: Sequence[Table],
    matches: Sequence[Mapping[str, int]],
    roles: Roles,
    options: DataOptions,
) -> None:
    """Only where the data give nothing, or no more than totals, which leaves nothing to compute."""
    given = {name for match in matches for name in match if name in roles.wanted}
    if given - {*roles.totals} or (given and not roles.counts):
        return
    for table in tables:
        if problem := other_layout(table, [*roles.wanted, *options.headers]):
            raise DataError(f"{table.title}: {problem}")


def _adopt_dates(
    table: Table, match: dict[str, int], header: str, roles: Roles, needed: bool
) -> None:
    """`--column` can name only one header, while each of several files may have its own."""
    if needed:
        match[roles.date] = table.headers.index(header)
        table.warn(f"the column {quoted(header)} is taken as its dates")
    elif table.options.sum:
        raise DataError(
            f"{table.title}: {option('sum')} would add up all dates, as there is no column "
            f"{quoted(roles.date)}. Name it with {column_option(roles.date, header)}."
        )


def _repeat_advice(panel: Panel, roles: Roles, options: DataOptions, date_advice: str) -> str:
    if not panel.quantities:
        return (
            f"The model uses none of the columns: name them with "
            f"{option('columns', 'HEADER', key='NAME')}, or if each row is a person, give the file "
            f"as {option('records', 'FILE')}."
        )
    choice = option("where", "VALUE", key="HEADER")
    advice = f"Add such rows up with {option('sum')}, or choose among them with {choice}"
    if roles.group is None:
        advice += f", or keep them apart with {option('by', 'HEADER')}"
    elif panel.groups is None:
        advice += f", or keep them apart with {option('columns', 'HEADER', key=roles.group)}"
    return f"{date_advice} {advice}." if panel.dates is None and not options.by else f"{advice}."


def _cut(
    panels: list[Panel], since: np.datetime64 | None, until: np.datetime64 | None
) -> list[Panel]:
    """The rows from `since` to `until`. Those whose date is unreadable stay, to be reported."""
    if since is None and until is None:
        return panels
    first, last = (np.datetime64("NaT", "D") if day is None else day for day in (since, until))
    dates = np.concatenate([p.dates[~np.isnat(p.dates)] for p in panels if p.dates is not None])
    if len(dates) and ((dates < first) | (dates > last)).all():
        raise DataError(
            f"no row is left by {option('since')} and {option('until')}: the dates run from "
            f"{dates.min()} to {dates.max()}"
        )
    return [
        p if p.dates is None else p.take(~((p.dates < first) | (p.dates > last))) for p in panels
    ]


class _Problems(Mapping[int, str]):
    """Worded on demand: a million rows may have a gap, and few are shown."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._marked = np.zeros(panel.size, dtype=bool)
        for quantity in panel.quantities.values():
            self._marked |= np.isnan(quantity.values)

    def __len__(self) -> int:
        return int(self._marked.sum())

    def __iter__(self) -> Iterator[int]:
        return iter(np.flatnonzero(self._marked).tolist())

    def __getitem__(self, row: int) -> str:
        panel = self._panel
        if not (0 <= row < panel.size and self._marked[row]):
            raise KeyError(row)
        reasons = []
        for quantity in panel.quantities.values():
            if np.isnan(quantity.values[row]):
                origin = int(quantity.origins[row])
                here = origin in (-1, panel.origins[row])
                reason = quantity.reasons[row] or "a sum is too large"
                reasons.append(reason if here else f"{reason} ({panel.locate(origin)})")
        return "; ".join(dict.fromkeys(reasons))

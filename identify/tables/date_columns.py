"""A column of dates, with the order of day and month settled once for all of it."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from identify.errors import DataError, warn
from identify.spelling import option
from identify.tables.dates import (
    customary_orders,
    is_dotted,
    readings,
    serial_date,
    week_date,
    year_date,
)
from identify.tables.wording import quoted

_ALL_ISO = re.compile(r"(?:(?!0000)[0-9]{4}-[0-9]{2}-[0-9]{2}\n)*+")
_YEAR_AND_NUMBER = re.compile(r"([12]\d{3})[-/_](\d\d?)")


def read_dates(
    cells: Sequence[str],
    order: str | None,
    where_is: Callable[[int], str],
    elsewhere: Iterable[str] = (),
) -> NDArray[np.datetime64]:
    """The cells' dates, or NaT. Cells `elsewhere` in the file may settle what these do not."""
    if _ALL_ISO.fullmatch("\n".join(cells) + "\n"):
        with suppress(ValueError):  # 30 February
            return np.array(cells, dtype="datetime64[D]")
    if (weeks := _numbered_weeks(cells, where_is)) is not None:
        return weeks
    meanings = [readings(cell) for cell in cells]
    if not any(meanings):
        years = np.array([year_date(cell) for cell in cells], "datetime64[D]")
        numbers = np.array([cell.isdecimal() for cell in cells])
        are_years = numbers.any() and not np.isnat(years[numbers]).any()
        return years if are_years else _from_serials(cells, where_is)
    ordered = {k: days for k, days in enumerate(meanings) if days and None not in days}
    if ordered and order is None:
        possible = customary_orders(cells[next(iter(ordered))])
        narrowed_by = None
        for k, days in ordered.items():
            left = possible & set(days)
            if not left and narrowed_by is not None and set(days) & customary_orders(cells[k]):
                raise DataError(
                    f"{where_is(k)}: {quoted(cells[k])} and {quoted(cells[narrowed_by])} "
                    f"({where_is(narrowed_by)}) put day and month in different orders. "
                    f"Correct one, or choose with {option('date_order', 'dmy')} or "
                    f"{option('date_order', 'mdy')}."
                )
            if left and left != possible:
                possible, narrowed_by = left, k
        doubts = (k for k, days in ordered.items() if len({days.get(o) for o in possible}) > 1)
        if (doubt := next(doubts, None)) is not None:
            possible = _settled_elsewhere(possible, cells[doubt], elsewhere)
            if len(possible) > 1:
                days = ordered[doubt]
                choices = (
                    f"{days[o]} ({option('date_order', o)})" for o in sorted(possible & set(days))
                )
                raise DataError(
                    f"{where_is(doubt)}: {quoted(cells[doubt])} could be {' or '.join(choices)}, "
                    "and no other date settles it. Give one of these options."
                )
        order = min(possible)
    return np.array([days.get(None) or days.get(order) for days in meanings], "datetime64[D]")


def _numbered_weeks(
    cells: Sequence[str], where_is: Callable[[int], str]
) -> NDArray[np.datetime64] | None:
    """2021-03 is a month, but beside 2021-14 it is a week, and beside 2019-20 perhaps neither."""
    parts = {k: x for k, cell in enumerate(cells) if (x := _YEAR_AND_NUMBER.fullmatch(cell))}
    pairs = {k: (int(found[1]), int(found[2])) for k, found in parts.items()}
    beyond = [k for k, (_, number) in pairs.items() if number > 12]
    days = np.full(len(cells), np.datetime64("NaT"), "datetime64[D]")
    if 2 * len(pairs) <= sum(map(bool, cells)) or not (beyond or len(pairs) > 1):
        return None
    if all(number == (year + 1) % 100 for year, number in pairs.values()):
        return days  # seasons or financial years, whose first day is unknown
    if not beyond:
        return None
    days[list(pairs)] = [week_date(*pair) for pair in pairs.values()]
    first = beyond[0]
    # One such cell among months is likelier a slip, unless the weeks run up to it.
    year, week = pairs[first]
    if np.isnat(days[first]) or not (
        len(beyond) > 1 or week > 51 or (year, week - 1) in pairs.values()
    ):
        return None
    warn(
        f"{where_is(first)}: {quoted(cells[first])} is no month, so the dates are read as a year "
        f"and its ISO week: this one begins on {days[first]}"
    )
    return days


def _settled_elsewhere(possible: set[str], doubtful: str, elsewhere: Iterable[str]) -> set[str]:
    needed = {
        order
        for cell in elsewhere
        if len(cell) >= 6 and not cell.isdecimal()
        if len(orders := possible & set(readings(cell))) == 1
        for order in orders
        if order is not None
    }
    if len(needed) == 1:
        return needed
    return {"dmy"} if is_dotted(doubtful) and not needed else possible


def _from_serials(cells: Sequence[str], where_is: Callable[[int], str]) -> NDArray[np.datetime64]:
    days = [serial_date(cell) for cell in cells]
    first = next((k for k, day in enumerate(days) if day), None)
    if first is not None:
        warn(
            f"{where_is(first)}: the dates are read as a spreadsheet's day numbers, so that "
            f"{quoted(cells[first])} is {days[first]}"
        )
    return np.array(days, "datetime64[D]")

"""Dates as people write them."""

import re
from datetime import date, timedelta

import numpy as np

from identify.errors import DataError
from identify.tables.cells import clean
from identify.tables.wording import quoted

_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_TIME = (
    r"(?:(?:t|,? |:|_)\d{1,2}[:.]?\d\d(?:[:.]?\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:z|[a-z]{3,4})? ?(?:[-+]\d\d?(?::?\d\d)?)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY = r"(?P<d>\d{1,2})(?:st|nd|rd|th|er|\.)?"
_NAME = r"(?P<m>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_GAP = r"(?:[-/ ]|, ?| de | of )?"
_SPELLINGS = [
    re.compile(_WEEKDAY + spelling + _TIME)
    for spelling in (
        r"(?P<y>\d{4})(?:[-/]|[.年년] ?)(?P<m>\d{1,2})(?:[-/]|[.月월] ?)(?P<d>\d{1,2})[.日일]?",
        r"(?P<y>[12]\d{3})(?P<m>\d\d)(?P<d>\d\d)",
        _DAY + _GAP + _NAME + _GAP + _YEAR,
        _NAME + r"[-/ ]" + _DAY + r"(?:[-/ ]|, ?)" + _YEAR,
        r"(?P<y>\d{4})[-/ ]" + _NAME + r"[-/ ]" + _DAY,
    )
]
_MONTHS = [
    re.compile(r"(?P<y>\d{4})(?:[-/]|-?m|年)(?P<m>\d\d?)月?"),
    re.compile(r"(?P<m>\d\d?)[-/](?P<y>[12]\d{3})"),
    re.compile(_NAME + r"(?:[-/]|,? )(?P<y>\d{4})"),
    re.compile(r"(?P<y>\d{4})[- ]" + _NAME),
]
_WEEK = r"(?:w|wk|week|[ck]w|woche|s|semaine|semana|settimana)[-. ]{0,2}(?P<n>\d\d?)"
_WEEKS = [
    re.compile(r"(?P<y>\d{4})[-/_, ]{0,2}" + _WEEK + r"(?:-?(?P<d>[1-7]))?"),
    re.compile(_WEEK + r"(?:[-/_ ]|, | of )(?P<y>\d{4})"),
]
_QUARTERS = [
    re.compile(r"(?P<y>\d{4})[-/_ ]?q(?P<n>[1-4])"),
    re.compile(r"q(?P<n>[1-4])[-/_ ]?(?P<y>\d{4})"),
]
_WHOLE_YEAR = re.compile(r"(1[6-9]|2[01])\d\d")
# R puts an X before a header that begins with a digit.
_NUMERIC = re.compile(_WEEKDAY + r"x?(\d{1,2})([-/]|\. ?)(\d{1,2})\2(\d{4}|\d\d)\.?" + _TIME)
_SERIAL = re.compile(r"([3-5]\d{4})(?:[.,]\d+)?")
_SERIAL_ZERO = date(1899, 12, 30)


def _month(text: str) -> int:
    if text.isdecimal():
        return int(text)
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(name.startswith(text) for name in names.split())
    ]
    return months[0] if len(months) == 1 else 0


def _date(year: str, month: str, day: str) -> date | None:
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # POSIX's pivot
    try:
        return date(century + int(year), _month(month), int(day))
    except ValueError:
        return None


def _unambiguous(text: str) -> date | None:
    for spelling in _SPELLINGS + _MONTHS:
        if (found := spelling.fullmatch(text)) and _month(found["m"]):
            return _date(found["y"], found["m"], found.groupdict().get("d", "1"))
    for spelling in _WEEKS:
        if found := spelling.fullmatch(text):
            return week_date(int(found["y"]), int(found["n"]), int(found.groupdict().get("d") or 1))
    for spelling in _QUARTERS:
        if found := spelling.fullmatch(text):
            return _date(found["y"], str(3 * int(found["n"]) - 2), "1")
    return None


def week_date(year: int, week: int, day: int = 1) -> date | None:
    """By ISO 8601, in which a week begins on Monday."""
    try:
        return date.fromisocalendar(year, week, day)
    except ValueError:
        return None


def year_date(cell: str) -> date | None:
    """The first day of a year. Elsewhere than in a column of dates, 2022 is a number."""
    return date(int(cell), 1, 1) if _WHOLE_YEAR.fullmatch(cell) else None


def readings(cell: str) -> dict[str | None, date]:
    """What the cell may mean, by order of day, month and year; under None where none is needed."""
    text = clean(cell).casefold().removeprefix("'")
    if found := _NUMERIC.fullmatch(text):
        first, _, second, third = found.groups()
        days = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
        if len(first) == len(third) == 2:
            days["ymd"] = _date(first, second, third)
        return {order: day for order, day in days.items() if day}
    day = _unambiguous(text)
    return {None: day} if day else {}


def customary_orders(cell: str) -> set[str]:
    """The orders in which people write a date with this cell's punctuation."""
    return {"dmy", "mdy", "ymd"} if re.match(r"\s*\d\d-\d\d-\d\d\b", cell) else {"dmy", "mdy"}


def is_dotted(cell: str) -> bool:
    """Whether the cell is like 03.04.2020, which those who write it mean day first."""
    return bool(re.match(r"\s*\d{1,2}\. ?\d{1,2}\. ?\d{4}", cell))


def serial_date(cell: str) -> date | None:
    """The date of a spreadsheet's day number, such as 43906, from 1982 to 2064."""
    found = _SERIAL.fullmatch(clean(cell))
    return _SERIAL_ZERO + timedelta(int(found[1])) if found else None


def given_date(value: object, what: str, order: str | None = None) -> np.datetime64:
    """A date that the user gave on its own, as the option or setting `what`."""
    if year := year_date(clean(value)):
        return np.datetime64(year, "D")
    days = readings(clean(value))
    if order in days:
        return np.datetime64(days[order], "D")
    possible = {day for key, day in days.items() if key in {None, *customary_orders(str(value))}}
    if len(possible) != 1:
        fault = "could be more than one date" if possible else "is not a date"
        raise DataError(f"{what}: {quoted(value)} {fault}; write it as YYYY-MM-DD")
    return np.datetime64(possible.pop(), "D")

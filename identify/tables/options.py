"""How the user wants data files read."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from numbers import Integral

from identify.errors import DataError
from identify.spelling import option

_LONGEST_WINDOW = 100_000


@dataclass(frozen=True)
class DataOptions:
    """One field for each data option of the command line; docs/reference/data.md describes them."""

    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    where: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    since: str | date | None = None
    until: str | date | None = None
    sum: bool = False
    daily: bool = False
    window: int | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    where_not: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    by: Sequence[str] = ()
    define: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "by", headers_of(self.by))
        for name in ("columns", "where", "where_not", "define"):
            if (given := getattr(self, name)) is None:
                object.__setattr__(self, name, {})
            elif not isinstance(given, Mapping):
                raise DataError(f"{option(name)} takes a dict, not a {type(given).__name__}")
        if self.decimal not in (None, "point", "comma"):
            raise DataError(f'{option("decimal")} must be point or comma, not "{self.decimal}"')
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise DataError(
                f'{option("date_order")} must be dmy, mdy or ymd, not "{self.date_order}"'
            )
        if self.window is None:
            return
        if not isinstance(self.window, Integral) or not 1 <= self.window <= _LONGEST_WINDOW:
            raise DataError(
                f"{option('window')} must be a whole number of days from 1 to {_LONGEST_WINDOW:,}, "
                f"not {self.window}"
            )
        if self.daily:
            raise DataError(
                f"{option('window')} and {option('daily')} exclude each other: both read counts "
                f"per day, which {option('window')} adds over its days and {option('daily')} over "
                "all days so far"
            )

    @property
    def headers(self) -> list[str]:
        """Those that the options name or may name, which help to find a table under its titles."""
        words = (re.findall(r"(?<=`)[^`]+(?=`)|[^\W\d]\w*", str(x)) for x in self.define.values())
        return [*self.named_headers, *(word for found in words for word in found)]

    @property
    def named_headers(self) -> list[str]:
        mapped = (header for given in self.columns.values() for header in headers_of(given))
        return [*mapped, *map(str, self.where), *map(str, self.where_not), *self.by]

    def choices(self, header: str, keyword: str = "where") -> list[str]:
        """The values that `where` allows under one of its headers, or that `where_not` forbids."""
        return [_text(value) for value in _several(getattr(self, keyword)[header])]


def headers_of(given: object) -> tuple[str, ...]:
    """One header, several, or None."""
    return () if given is None else tuple(dict.fromkeys(map(str, _several(given))))


def _several(given: object) -> Iterable[object]:
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _text(value: object) -> str:
    return "" if value is None or (isinstance(value, float) and value != value) else str(value)

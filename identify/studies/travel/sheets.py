"""Files of cases or arrivals, long or with a column a date, as one row of values a name."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify.errors import DataError, suggestion
from identify.studies.travel.study import Source
from identify.tables import matching
from identify.tables.date_columns import read_dates
from identify.tables.extraction import without_totals
from identify.tables.reading import read_table
from identify.tables.selecting import select_rows
from identify.tables.table import Table
from identify.tables.wording import quoted

# Johns Hopkins' headers: in its American file, in its global one, and after R has read that.
_FULL_NAME = ("Combined_Key",)
_PROVINCE = ("Province/State", "Province_State", "Province.State")
_COUNTRY = ("Country/Region", "Country_Region", "Country.Region")
_CELLS = 100_000_000


@dataclass(frozen=True, eq=False)
class Sheet:
    title: str
    names: list[tuple[str, ...]]  # a place, or a place and an origin
    days: NDArray[np.datetime64] | None  # sorted; None for one column that holds on all days
    values: NDArray[np.float64]  # NaN without a row or a readable cell
    present: NDArray[np.bool_]  # False without a row
    countries: Mapping[str, str] = field(default_factory=dict)  # of places within one


def read_sheet(source: Source, entry: str, keys: Sequence[str], value: str) -> Sheet:
    """The file of the study's `entry`. A long one has the columns `keys`, date and `value`."""
    try:
        return _read(source, keys, value)
    except DataError as error:
        # The reader names the option as a flag or as a keyword.
        named = r"(?:--|\b(?=\w+=))(decimal|date[-_]order|encoding)\b(?:(?: |=\")(point|dmy|mdy))?"
        option = re.search(named, str(error))
        if not option:
            raise
        setting = f'{option[1].replace("-", "_")} = "{option[2] or "..."}"'
        raise DataError(
            f"{error}\nIn a study, such options go beside the file's name: "
            f'{entry} = {{ file = "...", {setting} }}'
        ) from None


def _read(source: Source, keys: Sequence[str], value: str) -> Sheet:
    options = source.options
    names = [*keys, "date", value]
    expected = [*names, *options.headers, *_FULL_NAME, *_PROVINCE, *_COUNTRY]
    table = read_table(source.data, options, expected)
    matching.check_headers([table], options.columns)
    match = matching.match_columns(table, names, (), options.columns)
    rows = np.flatnonzero(select_rows([table], [match], options)[0])
    for row in np.intersect1d(rows, list(table.misshapen)).tolist():
        raise DataError(f"{table.where_is(row)}: {table.misshapen[row]}")
    places, countries = _places(table, match)
    labels = [places, *(table.texts(_column(table, match, key)) for key in keys[1:])]
    rows = without_totals(table, [match[name] for name in names[:-1] if name in match], rows)
    if not rows.size:
        raise DataError(f"{table.title}: there are only totals, and no rows for single places")
    for key, texts in zip(keys, labels, strict=True):
        for row in rows[texts[rows] == ""]:
            raise DataError(f"{table.where_is(row)}: the {key} is empty")
    codes, series = pd.MultiIndex.from_arrays([texts[rows] for texts in labels]).factorize()
    if "date" in match or value in match:
        column = _column(table, match, value)
        days, positions = _long_days(table, match.get("date"), rows)
        cells = table.numbers(column, counts=value == "cases")[rows, None]
    else:
        days, columns = _wide_days(table, value)
        positions = np.arange(len(days))[None, :]
        cells = np.column_stack([table.numbers(j, counts=value == "cases")[rows] for j in columns])
    shape = len(series), 1 if days is None else len(days)
    if shape[0] * shape[1] > _CELLS:
        raise DataError(f"{table.title}: places times dates exceed the limit of {_CELLS:,}")
    for k in np.flatnonzero(pd.Index(codes * shape[1] + positions[:, 0]).duplicated()):
        when = f" on {days[positions[k, 0]]}" if days is not None and "date" in match else ""
        name = " from ".join(map(quoted, series[codes[k]]))
        raise DataError(f"{table.where_is(rows[k])}: a second row for {name}{when}")
    for k in np.flatnonzero((cells < 0).any(axis=1)):
        raise DataError(f"{table.where_is(rows[k])}: a number of people is negative")
    values, present = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
    values[codes[:, None], positions], present[codes[:, None], positions] = cells, True
    return Sheet(table.title, list(series), days, values, present, countries)


def _column(table: Table, match: Mapping[str, int], name: str) -> int:
    if name not in match:
        raise _no_column(table, name)
    return match[name]


def _no_column(table: Table, name: str, otherwise: str = "") -> DataError:
    hint = suggestion(name, filter(None, table.headers), "columns")
    return DataError(
        f"{table.title}: there is no column {quoted(name)}{otherwise}. {hint}\n"
        f'The study can name it: {{ file = "...", {name} = "HEADER" }}'
    )


def _places(table: Table, match: Mapping[str, int]) -> tuple[NDArray[np.object_], dict[str, str]]:
    """Each row's place, and the country of those that the file puts within one."""
    if "place" in match:
        return table.texts(match["place"]), {}
    full, province, country = (
        next((table.texts(j) for header in headers if (j := table.find(header)) is not None), None)
        for headers in (_FULL_NAME, _PROVINCE, _COUNTRY)
    )
    if full is None:
        if country is None:
            raise _no_column(table, "place")
        full = country
        if province is not None:
            full = np.where(province == "", country, province + ", " + country)
    if country is None:
        return full, {}
    return full, {name: land for name, land in zip(full, country, strict=True) if name != land}


def _long_days(
    table: Table, column: int | None, rows: NDArray[np.intp]
) -> tuple[NDArray[np.datetime64] | None, NDArray[np.intp]]:
    """The distinct days, and each row's position among them."""
    if column is None:
        return None, np.zeros((len(rows), 1), dtype=np.intp)
    dates = table.dates(column)[rows]
    if (undated := rows[np.isnat(dates)][:1]).size:
        fault = table.faults(column, undated, "a date")[0]
        raise DataError(f"{table.where_is(undated[0])}: {fault}")
    days, positions = np.unique(dates, return_inverse=True)
    return days, positions[:, None]


def _wide_days(table: Table, value: str) -> tuple[NDArray[np.datetime64], list[int]]:
    """The days among the headers, in order, and their columns."""
    dates = read_dates(table.headers, table.options.date_order, lambda _: table.title)
    columns = [j for j in np.argsort(dates).tolist() if not np.isnat(dates[j])]
    if not columns:
        raise _no_column(table, value, ", nor a column for each date")
    days = dates[columns]
    for day in days[1:][days[1:] == days[:-1]]:
        raise DataError(f"{table.title}: there are two columns for {day}")
    return days, columns

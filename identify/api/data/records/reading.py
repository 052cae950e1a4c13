"""The rows and columns of a file of records that a design and its options use."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from identify.api.data.columns import Column, counted
from identify.api.data.records.classes import Classes, classes_of
from identify.api.data.records.levels import Coded, coded, with_levels
from identify.errors import DataError, quietly, warn
from identify.numeric.answers import Floats
from identify.numeric.rows.series import monotone_targets
from identify.spec import syntax as s
from identify.spec.design import Spec
from identify.spelling import option
from identify.tables import matching
from identify.tables.cells import clean, loose
from identify.tables.layout import is_total
from identify.tables.options import DataOptions, headers_of
from identify.tables.panel import Indices, joint_codes
from identify.tables.reading import read_table
from identify.tables.rows import Rows
from identify.tables.selecting import conditions
from identify.tables.table import Table

_OF_SERIES = ("since", "until", "sum", "daily", "window")
_MOST_PEOPLE = 2.0**52
_LAST_ROWS = 1000


@dataclass(frozen=True, eq=False)
class RecordFile:
    """Each array has an element for each row that is used."""

    spec: Spec  # with the levels that the records give it
    title: str
    variables: Mapping[str, Coded]  # those that have a column
    number: Floats | None  # of the people that a row stands for
    weight: Floats | None  # of each of them
    cluster: Indices | None
    groups: Classes
    time: str | None  # the header among the groups that holds the dates of the spec's series
    strata: Classes
    remarks: list[str]  # on the rows

    @property
    def size(self) -> int:
        return len(self.groups.codes)

    def as_rows(self) -> tuple[Rows, dict[str, NDArray[np.object_]]]:
        """One for each group, and the columns that name them. Without dates, each is a series."""
        named = {name: np.array(texts, object) for name, texts in self.groups.values.items()}
        dates, series = None, np.arange(self.groups.size)
        if self.time is not None:
            dates = named.pop(self.time).astype("datetime64[D]")
            series = joint_codes(0 * series, *named.values())
        return Rows(len(series), {}, dates, series.astype(object), _locate=self.groups.label), named


def read_records(
    spec: Spec,
    options: DataOptions,
    records: Any,
    count: str | None = None,
    weight: str | None = None,
    cluster: str | None = None,
    adjust: Any = None,
) -> RecordFile:
    roles = {"count": count, "weight": weight, "cluster": cluster}
    single = {role: _one_header(role, given) for role, given in roles.items() if given is not None}
    names, strata = _observed_variables(spec), headers_of(adjust)
    _check(spec, options, names, single)
    sheet = _Sheet(records, options, names, [*single.values(), *strata])
    amounts = sheet.amounts({role: single[role] for role in ("count", "weight") if role in single})
    columns = {name: sheet.column("columns", name, index) for name, index in sheet.match.items()}
    spec = with_levels(spec, columns)
    grouping = {header: sheet.column("by", header) for header in options.by}
    time = next((x for x in grouping if spec.series and loose(x) == loose(spec.series.time)), None)
    if time is not None:  # last, so that the dates of each series are adjacent
        grouping[time] = _as_dates(grouping.pop(time))
        if strata and monotone_targets(spec.series):
            warn(f"with {option('adjust')}, each date stands alone: the series does not link them")
    adjusting = {header: sheet.column("adjust", header) for header in strata}
    for header, column in adjusting.items():
        for name in (name for name, index in sheet.match.items() if index == column.index):
            warn(f"{option('adjust', header)}: the variable {name} does not vary within a stratum")
    declared = spec.vocabulary.variables
    return RecordFile(
        spec=spec,
        title=sheet.title,
        variables={x: sheet.traced(coded(declared[x], columns[x])) for x in names if x in columns},
        number=amounts.get("count"),
        weight=amounts.get("weight"),
        cluster=sheet.clusters(single["cluster"]) if "cluster" in single else None,
        groups=classes_of("by", grouping, sheet.size),
        time=time,
        strata=classes_of("adjust", adjusting, sheet.size),
        remarks=sheet.remarks,
    )


class _Sheet:
    """The table with its definitions, and the rows that are still in use."""

    def __init__(
        self, source: Any, options: DataOptions, names: list[str], headers: list[str]
    ) -> None:
        table = read_table(source, options, [*names, *headers, *options.headers], people=True)
        self._sources: Mapping[str, tuple[int, ...]] = {}
        if options.define:
            from identify.api.data.defining import with_definitions

            # A name that is taken from another column is not taken from its definition.
            read = [name for name in names if name not in options.columns]
            defined = with_definitions([table], options, [*read, *headers], is_strict=True)
            (table,), self._sources = defined.tables, defined.sources
        for row, reason in list(table.misshapen.items())[:1]:
            raise DataError(f"{table.where_is(row)}: {reason}")
        matching.check_headers([table], options.columns)
        with quietly():  # the account shows every match
            self.match = matching.match_columns(table, names, (), options.columns)
        self.title = Path(table.name).name or "the DataFrame"
        self.remarks = [f"Read {counted(table.size, 'row')} of {self.title}."]
        kept = np.ones(table.size, dtype=bool)
        for given, (passes,) in conditions([table], [self.match], options):
            lost, kept = counted((kept & ~passes).sum(), "row"), kept & passes
            self.remarks.append(f"{given} leaves out {lost}, and keeps {kept.sum():,}.")
        if not kept.any():
            raise DataError(f"{table.title}: no row meets all the conditions of {option('where')}")
        self._table, self._rows = table, None if kept.all() else np.flatnonzero(kept)
        _warn_of_totals(table, np.flatnonzero(kept[-_LAST_ROWS:]) + max(table.size - _LAST_ROWS, 0))

    @property
    def size(self) -> int:
        return self._table.size if self._rows is None else len(self._rows)

    def column(self, role: str, header: str, index: int | None = None) -> Column:
        index = self._table.find(header) if index is None else index
        if (index := self.match.get(header) if index is None else index) is None:
            raise matching.no_such_column([self._table], option(role, header), header)
        return Column(self._table, index, self._rows)

    def amounts(self, headers: Mapping[str, str]) -> dict[str, Floats]:
        """The counts and the weights. Rows that stand for nobody are used no further."""
        amounts: dict[str, Floats] = {}
        for role, header in headers.items():
            amounts[role] = _amounts(role, column := self.column(role, header))
            if (nobody := amounts[role] == 0).any():
                self.remarks.append(f"The {role} is 0 in {counted(nobody.sum(), 'row')}.")
                amounts = {name: values[~nobody] for name, values in amounts.items()}
                self._rows = column.only(~nobody).rows
        if "count" in amounts:
            people = f"{amounts['count'].sum():,.0f}"
            self.remarks.append(f'The counts, "{headers["count"]}", add up to {people}.')
        if "weight" in amounts:
            span = f"{amounts['weight'].min():g} to {amounts['weight'].max():g}"
            self.remarks.append(f'The weights, "{headers["weight"]}", run from {span}.')
        return amounts

    def clusters(self, header: str) -> Indices:
        if (column := self.column("cluster", header)).blank.any():
            raise DataError(
                f"{option('cluster', header)}: {column.found_in(column.blank)}. Give each row its "
                f"cluster, or leave such rows out with {option('where_not', '', key=header)}"
            )
        codes, names = (column.unlabelled() if column.is_labelled else column).distinct
        self.remarks.append(f'"{header}" names {counted(len(names), "cluster")}.')
        return codes

    def traced(self, variable: Coded) -> Coded:
        """With the formula that defines it, if one does."""
        header, index = variable.column.header, variable.column.index
        if (used := self._sources.get(header)) is None:
            return variable
        source = (
            Column(self._table, used[0], self._rows)
            if len(used) == 1 and index not in used
            else None
        )
        formula = next(x for name, x in self._table.options.define.items() if clean(name) == header)
        return replace(variable, formula=str(formula), source=source)


def _observed_variables(spec: Spec) -> list[str]:
    """Those that a column could give: no record holds a counterfactual."""
    trees = (x.probability.as_stated for x in spec.symbols.values() if x.probability)
    used = {name for tree in trees for name in s.variables_in(tree)}
    return [x.name for x in spec.vocabulary.variables.values() if x.name in used or x.from_data]


def _one_header(role: str, given: Any) -> str:
    if not isinstance(given, str | int):
        raise DataError(f"{option(role)} takes one header, not a {type(given).__name__}")
    return str(given)


def _check(spec: Spec, options: DataOptions, names: list[str], single: Mapping[str, str]) -> None:
    for name in (name for name in _OF_SERIES if getattr(options, name)):
        hint = f"Choose rows with {option('where')}, and group them with {option('by')}."
        raise DataError(f"{option(name)} is for {option('data')}, not for records. {hint}")
    if options.date_order and not (options.define or (options.by and spec.series)):
        raise DataError(f"{option('date_order')} does not apply: no date is read from the records")
    if not names:
        raise DataError(
            "records cannot give anything that this design observes, since none of it is the "
            f"probability or the mean of a recorded variable. Use {option('data')} or "
            f"{option('values')}."
        )
    for name, header in options.columns.items():
        if name not in names and header not in names:
            raise DataError(
                f"{option('columns', str(header), key=name)}: records give only the variables in "
                f"[observed], which are {', '.join(names)}. Each needs a value in every person's "
                "row, so potential outcomes are written with a [graph]"
            )
    matching.check_names(options.columns, names)
    if "count" in single and single["count"] == single.get("weight"):
        raise DataError(f"{option('count')} and {option('weight')} name the same column")


def _amounts(role: str, column: Column) -> Floats:
    values = column.numbers
    if role == "count":  # "1.000" may be a thousand
        values = column.table.numbers(column.index, counts=True)
        values = values if column.rows is None else values[column.rows]
    given = option(role, column.header)
    if (wrong := ~(values >= 0)).any():
        text = column.only(wrong).distinct[1][0]
        raise DataError(
            f"{given}: {column.found_in(wrong)}, but each row needs a number, 0 or more. Correct "
            f"it, or leave such rows out with {option('where_not', text, key=column.header)}"
        )
    if role == "count" and (wrong := values % 1 > 0).any():
        hint = f"If these are weights, use {option('weight')}."
        raise DataError(f"{given}: {column.found_in(wrong)}, but people are whole. {hint}")
    if not values.any():
        raise DataError(f"{given}: it is 0 in every row")
    if role == "count" and values.sum() > _MOST_PEOPLE:
        raise DataError(f"{given}: the counts add up to more than {_MOST_PEOPLE:.0e} people")
    return values


def _warn_of_totals(table: Table, rows: Indices) -> None:
    """A definition may give such a row a level like any other. They stand at a file's end."""
    for index in range(min(len(table.headers), 3) if len(rows) else 0):
        codes, texts = (column := Column(table, index, rows)).distinct
        if (totals := np.array([is_total(text) for text in texts])[codes]).any():
            leaving = option("where_not", texts[codes[totals.argmax()]], key=column.header)
            return warn(f"{column.found_in(totals)}. If that is a sum of other rows, add {leaving}")
    return None


def _as_dates(column: Column) -> Column:
    table = column.table.with_column(column.header, column.table.dates(column.index))
    if (dated := replace(column, table=table)).blank.any():
        raise DataError(
            f"{option('by', column.header)}: {column.found_in(dated.blank)}, not a date"
        )
    return dated

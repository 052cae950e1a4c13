"""The rows and columns of a file of records that a design and its options use."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from identify.api.data.columns import Column, counted
from identify.api.data.records.classes import Classes, classes_of
from identify.api.data.records.levels import Coded, coded, with_levels
from identify.errors import DataError, quietly
from identify.numeric.answers import Floats
from identify.spec import syntax as s
from identify.spec.design import Spec
from identify.spelling import option
from identify.tables import matching
from identify.tables.options import DataOptions, headers_of
from identify.tables.panel import Indices
from identify.tables.reading import read_table
from identify.tables.selecting import conditions
from identify.tables.table import Table

_OF_SERIES = ("since", "until", "sum", "daily", "window")
_MOST_PEOPLE = 2.0**52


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
    strata: Classes
    origins: Mapping[str, str]  # for each variable, its header or its formula
    remarks: list[str]  # on the rows

    @property
    def size(self) -> int:
        return len(self.groups.codes)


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
    wanted = [*names, *single.values(), *strata]
    table = read_table(records, options, [*wanted, *options.headers], people=True)
    sources: Mapping[str, tuple[int, ...]] = {}
    if options.define:
        from identify.api.data.defining import with_definitions

        # A name that is taken from another column is not taken from its definition.
        read = [name for name in wanted if name not in options.columns]
        defined = with_definitions([table], options, read, is_strict=True)
        (table,), sources = defined.tables, defined.sources
    matching.check_headers([table], options.columns)
    with quietly():  # the account shows every match
        match = matching.match_columns(table, names, (), options.columns)
    title = Path(table.name).name or "the DataFrame"
    remarks = [f"Read {counted(table.size, 'row')} of {title}."]
    rows = _selected(table, match, remarks)

    def column(role: str, header: str) -> Column:
        if (
            index := match.get(header) if table.find(header) is None else table.find(header)
        ) is None:
            raise matching.no_such_column([table], option(role, header), header)
        return Column(table, index, rows)

    amounts: dict[str, Floats] = {}
    for role in (role for role in ("count", "weight") if role in single):
        amounts[role] = _amounts(role, cells := column(role, single[role]))
        if (nobody := amounts[role] == 0).any():
            remarks.append(f"In {counted(nobody.sum(), 'row')} the {role} is 0: nobody is there.")
            amounts = {name: values[~nobody] for name, values in amounts.items()}
            rows = cells.only(~nobody).rows
    columns = {name: Column(table, match[name], rows) for name in names if name in match}
    spec = with_levels(spec, columns)
    variables = {name: coded(spec.vocabulary.variables[name], x) for name, x in columns.items()}
    size = table.size if rows is None else len(rows)
    groups = classes_of("by", {x: column("by", x) for x in options.by}, size)
    adjusted = classes_of("adjust", {x: column("adjust", x) for x in strata}, size)
    _check_strata(strata, [column("adjust", x).index for x in strata], match)
    clusters = None
    if "cluster" in single:
        clusters = _clusters(column("cluster", single["cluster"]))
        remarks.append(f'"{single["cluster"]}" names {counted(clusters.max() + 1, "cluster")}.')
    if "count" in amounts:
        remarks.append(f'By "{single["count"]}", they are {amounts["count"].sum():,.0f} people.')
    if "weight" in amounts:
        least, most = amounts["weight"].min(), amounts["weight"].max()
        remarks.append(f'The weights, "{single["weight"]}", run from {least:g} to {most:g}.')
    origins = {name: x.header for name, x in columns.items()}
    for name, cells in columns.items():
        if cells.header in sources:
            origins[name] = str(options.define.get(cells.header, cells.header))
            if len(used := sources[cells.header]) == 1 and used[0] != cells.index:
                variables[name] = replace(variables[name], source=Column(table, used[0], rows))
    number, weights = amounts.get("count"), amounts.get("weight")
    return RecordFile(
        spec, title, variables, number, weights, clusters, groups, adjusted, origins, remarks
    )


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
    if options.date_order and not options.define:
        raise DataError(f"{option('date_order')} does not apply: no date is read from the records")
    if not names:
        raise DataError(
            "records cannot give anything that this design observes, since none of it is the "
            f"probability or the mean of a recorded variable. Use {option('data')} or "
            f"{option('values')}."
        )
    for name, header in options.columns.items():
        if name not in names and (name in spec.vocabulary.variables or name in spec.symbols):
            raise DataError(
                f"{option('columns', str(header), key=name)}: records give only the variables in "
                f"[observed], which are {', '.join(names)}"
            )
    matching.check_names(options.columns, names)
    if "count" in single and single["count"] == single.get("weight"):
        raise DataError(f"{option('count')} and {option('weight')} name the same column")


def _check_strata(headers: tuple[str, ...], columns: list[int], match: Mapping[str, int]) -> None:
    for header, column in zip(headers, columns, strict=True):
        for name in (name for name, theirs in match.items() if theirs == column):
            raise DataError(
                f"{option('adjust', header)}: that is the design's own variable {name}, which "
                "would not vary within a stratum"
            )


def _selected(table: Table, match: Mapping[str, int], remarks: list[str]) -> Indices | None:
    """The rows that `where` keeps; None for all."""
    for row, reason in list(table.misshapen.items())[:1]:
        raise DataError(f"{table.where_is(row)}: {reason}")
    kept = np.ones(table.size, dtype=bool)
    for given, (passes,) in conditions([table], [match], table.options):
        lost, kept = (kept & ~passes).sum(), kept & passes
        remarks.append(f"{given} leaves out {counted(lost, 'row')}, and keeps {kept.sum():,}.")
    if not kept.any():
        raise DataError(f"{table.title}: no row meets all the conditions of {option('where')}")
    return None if kept.all() else np.flatnonzero(kept)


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


def _clusters(column: Column) -> Indices:
    if column.blank.any():
        raise DataError(
            f"{option('cluster', column.header)}: {column.found_in(column.blank)}. Give each row "
            f"its cluster, or leave such rows out with {option('where_not', '', key=column.header)}"
        )
    return (column.unlabelled() if column.is_labelled else column).distinct[0]

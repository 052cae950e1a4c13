"""From the user's data, settings and sweeps to one array for each symbol."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from identify import limits
from identify.api.data.adding import Adding
from identify.api.data.grouping import GROUP, Grouping
from identify.api.data.records.reading import RecordFile
from identify.errors import DataError
from identify.numeric.floats import within_ranges
from identify.numeric.rows.inputs import Inputs, check_settable, resolve
from identify.numeric.rows.rounded_tables import rescaled
from identify.spec.design import Spec
from identify.spec.syntax import symbols_in
from identify.spelling import option
from identify.tables.narrow_floats import as_array
from identify.tables.options import DataOptions
from identify.tables.rows import Rows, load_rows
from identify.work.progress import stage

if TYPE_CHECKING:
    from identify.numeric.adjusted.strata import Strata
    from identify.tables.table import Table

Source: TypeAlias = str | Path | pd.DataFrame
Data: TypeAlias = Source | Sequence[Source] | None
Opened: TypeAlias = Data | RecordFile


@dataclass(frozen=True)
class Grid:
    """Each row of the data at each point of the sweep, the rows running fastest."""

    rows: Rows
    pooled: Inputs  # of the design as it is written, whatever the strata
    keys: dict[str, Any]  # the columns that tell the grid's rows apart
    blocks: NDArray[np.intp]  # one number for each group at each point of the sweep
    has_data: bool
    design: Callable[[], tuple[Spec, Inputs]]  # for records it is built on first use
    rounded: Mapping[str, NDArray[np.bool_]]  # for each family, the rows in which it was rescaled
    built_in: Collection[str] = ()  # symbols whose values went into each row before the adding
    account: str = ""  # of the records that were read
    strata: Strata | None = None  # under `adjust`

    @property
    def spec(self) -> Spec:
        """The design to solve at `inputs`, each `count` and `of` in terms of what was added up.

        Under `adjust` it has the stratum as a variable.
        """
        return self.design()[0]

    @property
    def inputs(self) -> Inputs:
        return self.design()[1]

    @property
    def problems(self) -> int:
        """How many the time limit holds for, for each target."""
        return (self.strata.within if self.strata else self.pooled).size

    def where_is(self, row: int) -> str:
        return self.rows.where_is(row % self.rows.size) if self.has_data else ""

    def label(self, row: int) -> str:
        dates = self.rows.dates
        return self.where_is(row) if dates is None else str(dates[row % self.rows.size])


def _read(
    spec: Spec, data: Any, options: DataOptions, adding: Adding
) -> tuple[Rows, dict[str, Any]]:
    """The rows, and the columns that name their groups."""
    fixed = [*adding.fixed, *adding.swept]
    if data is None:
        if options != DataOptions():
            raise DataError(
                f"the options for reading data need data: give {option('data', 'FILE')}"
            )
        return Rows(1, {}), {}
    sources = [data] if isinstance(data, str | os.PathLike | pd.DataFrame) else data
    if not isinstance(sources, list | tuple):
        raise DataError(f"data must be a DataFrame or a path, not a {type(data).__name__}")
    for name in options.columns:
        if name in fixed:
            raise DataError(f'"{name}" is given both a column and a value')
    counted = [x for x in spec.symbols.values() if x.count and x.name not in fixed]
    counts = {name for x in counted if x.count for name in symbols_in(x.count.tree)}
    counts -= set(spec.sizes or ())
    columns = [name for name in spec.columns if name not in fixed]
    symbols = [x.name for x in spec.symbols.values() if x.kind != "unknown" and x.name not in fixed]
    time, by = (spec.series.time, spec.series.by) if spec.series else (None, None)
    grouping = Grouping(options, spec.series)

    def prepare(tables: list[Table]) -> list[Table]:
        if options.define:
            from identify.api.data.defining import with_definitions

            names = [*symbols, *columns, time or "date", *filter(None, [by])]
            read = [name for name in names if name not in options.columns]
            tables = with_definitions(tables, options, read, is_strict=False).tables
        return grouping.prepared(tables) if options.by else tables

    rows = load_rows(
        sources,
        grouping.options if options.by else options,
        wanted=[*symbols, *columns],
        counts=[name for name in columns if name in counts],
        totals=[name for name in columns if name not in counts],
        time=time,
        by=GROUP if options.by else by,
        planner=adding.plan,
        prepare=prepare,
    )
    if rows.groups is None:
        return rows, {}
    return rows, grouping.labels(rows.groups) if options.by else {str(by): rows.groups}


def _check_size(points: int) -> None:
    if points > limits.SWEEP_POINTS:
        raise DataError(
            f"the sweep has {points:,} points, past the limit of {limits.SWEEP_POINTS:,}"
        )


def _sweep_points(sweep: Mapping[str, ArrayLike]) -> dict[str, Any]:
    axes = {name: as_array(name, values).ravel() for name, values in sweep.items()}
    if len(axes) > 2:
        raise DataError(f"a sweep is over one or two symbols, not {len(axes)}")
    points = math.prod(map(len, axes.values()))
    if not points:
        raise DataError("a sweep needs at least one value")
    _check_size(points)
    mesh = np.meshgrid(*axes.values(), indexing="ij")
    return {name: axis.ravel() for name, axis in zip(axes, mesh, strict=True)}


def settings(spec: Spec, values: Mapping[str, Any]) -> dict[str, Any]:
    """Single values for symbols or columns. A parameter's must lie in its range."""
    check_settable(spec, values)
    result = {name: as_array(name, value) for name, value in values.items()}
    for name, value in result.items():
        if value.ndim or not np.isfinite(value):
            raise DataError(f'the value of "{name}" must be one finite number')
        symbol = spec.symbols.get(name)
        if symbol and symbol.kind == "parameter" and not within_ranges([symbol], [value]):
            raise DataError(f"{name} = {value:g} is outside its range, {symbol.range_text}")
    return result


@stage("Reading the data")
def build_grid(
    spec: Spec,
    needed: Collection[str],
    data: Opened,
    options: DataOptions,
    values: Mapping[str, Any],
    sweep: Mapping[str, ArrayLike],
) -> Grid:
    for variable in () if isinstance(data, RecordFile) else spec.vocabulary.from_data:
        records = option("records", "FILE")
        raise DataError(f'the levels of "{variable.name}" come from records: give {records}')
    fixed = settings(spec, values)
    check_settable(spec, sweep)
    for name in fixed.keys() & sweep.keys():
        raise DataError(f'"{name}" is both set and swept')
    swept = _sweep_points(sweep)
    adding = Adding(spec, needed, options, fixed, swept)
    file = data if isinstance(data, RecordFile) else None
    rows, named = file.as_rows() if file else _read(spec, data, options, adding)
    points = max(map(len, swept.values()), default=1)
    if swept:
        _check_size(points * rows.size * (file.strata.size if file else 1))

    def tiled(column: Any) -> Any:
        return np.tile(column, points) if points > 1 else column

    swept = {name: np.repeat(axis, rows.size) for name, axis in swept.items()}
    given = {**adding.at_each_point(rows.numbers, tiled), **fixed}
    tables, rounded = rescaled(spec, given, rows.size * points) if given else ({}, {})
    given |= {**tables, **swept}
    keys = {} if rows.dates is None else {"date": tiled(rows.dates)}
    keys.update({name: tiled(column) for name, column in {**named, **rows.labels}.items()})
    for name in named.keys() & swept.keys():
        raise DataError(f'"{name}" is swept, and also names the groups')
    keys.update(swept)
    groups, names = np.zeros(rows.size, dtype=np.intp), [None]
    if rows.groups is not None:
        groups, names = pd.factorize(rows.groups, use_na_sentinel=False)
    blocks = (np.arange(points)[:, None] * len(names) + groups).ravel()
    if file:
        from identify.api.data.records.observing import Observed

        found = Observed(file, needed, given, points)
        grid = Grid(rows, found.inputs, keys, blocks, True, found.design, rounded)
        return replace(grid, account=found.account, strata=found.strata)
    inputs = resolve(adding.spec, needed, given, rows.size * points)
    has_data, design = data is not None, lambda: (adding.spec, inputs)
    return Grid(rows, inputs, keys, blocks, has_data, design, rounded, adding.built_in)

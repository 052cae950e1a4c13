"""What the page needs to know of a design to lay out its controls."""

import math
import random
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from pathlib import Path

from identify.api.model import Model
from identify.errors import IdentifyError, quietly
from identify.spec.core.partitions import tables_of
from identify.spec.design import Spec, Symbol

_TRIES, _SECONDS_A_TRY = 24, 1.0


@dataclass(frozen=True)
class Slider:
    name: str
    label: str
    meaning: str
    low: float | None
    high: float | None
    default: float | None
    is_parameter: bool
    table: tuple[str, ...]  # the symbols that add up to 1 with it


@dataclass(frozen=True)
class Outline:
    variables: tuple[str, ...]
    binary: tuple[str, ...]  # the variables that are 0 or 1
    targets: tuple[str, ...]
    assumptions: dict[str, str]  # each one's statement
    sliders: tuple[Slider, ...]
    columns: tuple[str, ...]  # what a table of counts may supply
    labels: tuple[str, ...]  # the columns of a series' dates and groups
    has_claims: bool
    needs_records: bool  # for some variable's levels

    def names_in(self, is_records: bool) -> tuple[str, ...]:
        """Those that a file's columns are mapped to."""
        return self.variables if is_records else (*self.columns, *self.labels)

    def settable(self, is_records: bool) -> tuple[str, ...]:
        """Those that may have one value for all rows instead."""
        symbols = (x.name for x in self.sliders if is_records or x.is_parameter)
        return (*(() if is_records else self.columns), *symbols)


def outline_of(model: Model) -> Outline:
    spec = model._spec
    words, known = spec.vocabulary, [x for x in spec.symbols.values() if x.kind != "unknown"]
    tables = {name: table for table in tables_of(spec) for name in table}
    series = [spec.series.time, *filter(None, [spec.series.by])] if spec.series else []
    plain = {name: x for name, x in words.variables.items() if not (x.ends or x.from_data)}
    return Outline(
        tuple(words.variables),
        tuple(n for n, x in plain.items() if x.levels == (0, 1)),
        model.targets,
        {name: a.statement.text for name, a in spec.stated_assumptions.items()},
        tuple(_slider(spec, symbol, tables.get(symbol.name, ())) for symbol in known),
        (*spec.columns, *(x.name for x in spec.of_kind("observed") if not x.count)),
        tuple(series),
        bool(model.claims),
        bool(words.from_data),
    )


def _slider(spec: Spec, symbol: Symbol, table: tuple[str, ...]) -> Slider:
    numbers = symbol.low, symbol.high, symbol.default
    low, high, default = (None if x is None else float(x) for x in numbers)
    meaning = symbol.description or (symbol.probability.text if symbol.probability else "")
    label = spec.vocabulary.labels.get(symbol.name, symbol.name)
    return Slider(
        symbol.name, label, meaning, low, high, default, symbol.kind == "parameter", table
    )


def starting_values(
    model: Model, example: Path | None, moved: Mapping[str, float]
) -> dict[str, float]:
    """Those that the user has `moved` stay, as far as the design still has their symbols."""
    values = _suggested(model, example)
    return values | {name: value for name, value in moved.items() if name in values}


@lru_cache(maxsize=16)
def _suggested(model: Model, example: Path | None) -> dict[str, float]:
    """The example's last row, or else made-up values that fit the design, if any are found."""
    from identify.api.data.grid import build_grid
    from identify.numeric.trial_points import trial_points
    from identify.tables.options import DataOptions

    spec = model._spec
    symbols = [symbol for symbol in spec.symbols.values() if symbol.kind != "unknown"]
    values = {
        x.name: float(x.at_share(Fraction(1, 2)) if x.default is None else x.default)
        for x in symbols
    }
    needed = spec.symbols_for(model.targets)
    with suppress(IdentifyError), quietly():
        if example:
            inputs = build_grid(spec, needed, example, DataOptions(), {}, {}).inputs
            found = {name: float(inputs.column(name)[-1]) for name in needed}
            if all(map(math.isfinite, found.values())):
                return values | found
    drawn = (
        point
        for is_edge, point in trial_points(spec, model.targets[0], random.Random(0))
        if not is_edge
    )
    for point in islice(drawn, _TRIES):
        tried = values | {
            n: round(float(x), 2) for n, x in point.items() if spec.symbols[n].default is None
        }
        for table in tables_of(spec):
            largest = max(table, key=tried.__getitem__)
            tried[largest] = round(tried[largest] + 1 - sum(tried[name] for name in table), 10)
        with suppress(IdentifyError), quietly():
            frame = model.evaluate(values=tried, method="lp", time_limit=_SECONDS_A_TRY)
            is_inside = all(tried[x.name] not in (x.low, x.high) for x in spec.of_kind("observed"))
            if (frame["status"] == "ok").all() and is_inside:
                return tried
    return values

"""What `plan` returns."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from identify.api.calls import one_call
from identify.api.data.grid import Grid, Opened, build_grid
from identify.api.data.records.reading import RecordFile
from identify.api.data.today import latest_groups, with_keys
from identify.api.evaluation import bounds_on_grid, results_frame
from identify.errors import IdentifyError, SpecError, warn
from identify.numeric.answers import Answers, Code
from identify.numeric.planning.outlook import Arc, Outlook, Stretch
from identify.numeric.planning.row import at_row
from identify.numeric.planning.solve import outlooks
from identify.numeric.rows.routes import Route
from identify.numeric.rows.series import monotone_targets
from identify.render.documents.blocks import Block
from identify.render.text.planning import plan_text
from identify.spec.design import Spec
from identify.spec.measures import Measure, proposals, read_measure
from identify.spelling import option
from identify.tables.options import DataOptions
from identify.work.clock import share
from identify.work.dispatch import Where
from identify.work.progress import stage

_MOST_PROPOSALS = 60
_COLUMNS = ["measure", "low", "high", "width", "best_width", "worst_width"]
_SIDES = {
    **dict.fromkeys(("low", "best_width"), "lower"),
    **dict.fromkeys(("high", "width", "worst_width", "expected_width"), "upper"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """What each measurement would do for the bounds. It prints as the command does.

    - `table`: a row for each measurement, the least `worst_width` first. The result can be anything
      from `low` to `high`. The bounds are `width` apart today, and from `best_width` to
      `worst_width` apart once it is known.

    >>> import identify
    >>> plan = identify.load("manski-molinari").plan(values={"t": 0.1, "r": 0.2})
    >>> widths = plan.table.set_index("measure")["worst_width"].round(6)
    >>> widths[["P(C=1 | T=0)", "P(C=1 | T=1, R=0)"]].tolist()
    [0.024, 0.468]
    """

    _spec: Spec
    _outlooks: tuple[Outlook, ...]
    table: pd.DataFrame

    def plot(self, path: str | Path | None = None) -> Any:
        """A Matplotlib figure of the bounds against each result; `path` is where to save it."""
        from identify.render.plots.figures import save_figure
        from identify.render.plots.planning import plan_figure

        figure = plan_figure(self._spec, self.table, self._outlooks)
        if path is not None:
            save_figure(figure, Path(path))
        return figure

    def __repr__(self) -> str:
        return plan_text(self.table)

    def _blocks(self, digits: int) -> list[Block]:
        from identify.render.documents.planning_sections import plan_blocks

        return list(plan_blocks(self._spec, self.table, self._outlooks, digits))


@dataclass(frozen=True)
class Sampling:
    """What is asked of the sample's size, if anything."""

    size: int | None
    width: float | None
    confidence: float | None
    interval: str | None

    def __post_init__(self) -> None:
        size, width = self.size, self.width
        if size is not None and not (isinstance(size, Integral) and 1 <= size <= 10**9):
            raise IdentifyError(f"a sample's size is a whole number from 1 to 10^9, not {size!r}")
        if width is not None and not (isinstance(width, Real) and 0 < width < math.inf):
            raise IdentifyError(f"the width must be a number above 0, not {width!r}")
        if not self.is_asked and (self.confidence is not None or self.interval):
            raise IdentifyError(
                f"an interval is planned for a sample: give {option('sample_size')} or "
                f"{option('width')}"
            )

    @property
    def is_asked(self) -> bool:
        return self.size is not None or self.width is not None

    @property
    def level(self) -> float:
        return 0.95 if self.confidence is None else self.confidence


def plan(
    spec: Spec,
    target: str,
    texts: Sequence[str],
    sampling: Sampling,
    data: Opened,
    options: DataOptions,
    values: Mapping[str, float],
    time_limit: float | None,
    executor: Where,
) -> Plan:
    if sampling.interval not in (None, "exact") and not texts:
        raise IdentifyError(f"that interval is slow to plan for, so name a {option('measure')}")
    needed = spec.symbols_for([target, *monotone_targets(spec.series)])
    measures = [read_measure(spec, text) for text in texts] or _proposed(spec)
    needed += [name for measure in measures for name in measure.spec.symbols_for([measure.name])]
    grid = build_grid(spec, needed, data, options, values, {})

    def on_the_grid(measure: Measure) -> Measure:
        """With its counts in terms of what was added up, or as one design for all strata."""
        if isinstance(data, RecordFile) and grid.strata:
            source = replace(data, spec=measure.spec)
            return replace(
                measure, spec=build_grid(source.spec, needed, source, options, values, {}).spec
            )
        symbols = {
            name: replace(x, probability=measure.spec.symbols[name].probability)
            for name, x in grid.spec.symbols.items()
        }
        return replace(measure, spec=replace(measure.spec, symbols=symbols))

    measures = list(map(on_the_grid, measures))
    groups, route = latest_groups(grid), Route(time_limit=time_limit, is_thrifty=True)
    rows: list[int] = []
    records: list[dict[str, Any]] = []
    found: list[Outlook] = []
    with one_call(time_limit, len(groups) * (1 + len(measures)), executor):
        with share(1 / (1 + len(measures))):
            targets = list(dict.fromkeys([target, *monotone_targets(spec.series)]))
            today = bounds_on_grid(spec, targets, grid, route)
            frame = results_frame(spec, grid, {target: today[target]}, {})
        for position, group in enumerate(groups):
            row = int(group[-1])
            if today[target].codes[row] != Code.OK:
                warn(f"no plan, since the row is {frame['status'][row]}: {frame['note'][row]}")
                continue
            with share(1 / (len(groups) - position)):
                asked = _Row(grid, row, target, today, len(group) > 1, route)
                for record, outlook in asked.ranked(measures, bool(texts), sampling):
                    rows.append(row)
                    records.append(record)
                    found.append(outlook)
    table = with_keys(grid, rows, _table(records))
    table.attrs |= {**frame.attrs, "sides": _SIDES, "target": target}
    if sampling.is_asked:
        table.attrs["sampling"] = {**vars(sampling), "confidence": sampling.level}
    return Plan(spec, tuple(found), table)


def _proposed(spec: Spec) -> list[Measure]:
    texts, measures = list(islice(proposals(spec), _MOST_PROPOSALS + 1)), []
    if len(texts) > _MOST_PROPOSALS:
        warn(f"only {_MOST_PROPOSALS} measurements are tried; name others with {option('measure')}")
    for text in texts[:_MOST_PROPOSALS]:
        with suppress(SpecError):  # past a limit of size
            measures.append(read_measure(spec, text))
    return measures


def _table(records: list[dict[str, Any]]) -> pd.DataFrame:
    names = dict.fromkeys([*_COLUMNS, *(name for record in records for name in record)])
    table = pd.DataFrame(records, columns=[*(name for name in names if name != "note"), "note"])
    return table.astype({"sample_size": "Int64"}) if "sample_size" in table else table


@dataclass(frozen=True)
class _Row:
    grid: Grid
    row: int
    target: str
    today: Mapping[str, Answers]
    has_history: bool  # earlier dates bound the monotone targets
    route: Route

    def ranked(
        self, measures: Sequence[Measure], are_named: bool, sampling: Sampling
    ) -> list[tuple[dict[str, Any], Outlook]]:
        """Proposals are dropped if they are known already, or if only they would need a search."""
        bounds = self.today[self.target]
        lower, upper = float(bounds.lower[self.row]), float(bounds.upper[self.row])
        monotone = monotone_targets(self.grid.spec.series) if self.has_history else []
        history = {name: self.today[name] for name in monotone}
        settled = [at_row(x, self.target, self.grid.inputs, self.row, history) for x in measures]
        values = {name: x for _, known in settled for name, x in known.items()}
        whole, tried = Stretch(0, 0, Arc(lower), Arc(upper)), [measure for measure, _ in settled]
        with share(1 / 2 if sampling.is_asked else 1):
            found = outlooks(tried, self.target, values, whole, self.route.time_limit, are_named)
            if not are_named and all(x.found for x in found if x and x.low < x.high):
                found = outlooks(tried, self.target, values, whole, self.route.time_limit, True)
            elif not are_named:
                found = _without_searches(measures, found)
        kept = []
        for measure, outlook in zip(measures, found, strict=True):
            if outlook is None and are_named:
                warn(f"{measure.text} cannot be measured: it is undefined on these data")
            elif outlook and (are_named or outlook.high > outlook.low):
                kept.append((measure, outlook))
        kept.sort(key=lambda pair: (pair[1].worst, pair[1].best))
        width = upper - lower
        with stage("Sizing the samples" if sampling.is_asked else "", len(kept)) as shown:
            ranked = []
            for measure, outlook in kept:
                with share(1 / (len(kept) - shown.done)):
                    sizes = (
                        self._sizes(measure, outlook, sampling, are_named)
                        if sampling.is_asked
                        else {}
                    )
                ranked.append((_record(measure, outlook, width, sizes), outlook))
                shown.done += 1
        return ranked

    def _sizes(
        self, measure: Measure, outlook: Outlook, sampling: Sampling, is_named: bool
    ) -> dict[str, Any]:
        from identify.inference.planned import Planner

        inputs = self.grid.inputs.subset(np.array([self.row]))
        route = replace(self.route, is_thrifty=False)
        planner = Planner(self.target, inputs, route, sampling.level, sampling.interval, is_named)
        study = planner.study(measure, outlook)
        sizes: dict[str, Any] = {"note": study.caveat}
        size = sampling.size
        if sampling.width is not None:
            sizes["sample_size"] = least = study.least_size(sampling.width)
            size = size or least
            if least is None:
                sizes["note"] = study.obstacle(sampling.width)
        return {"expected_width": study.expected_width(size) if size else math.nan, **sizes}


def _without_searches(
    measures: Sequence[Measure], found: Sequence[Outlook | None]
) -> list[Outlook | None]:
    if left := [
        m.text for m, outlook in zip(measures, found, strict=True) if outlook and outlook.found
    ]:
        warn(
            f"{len(left)} measurements, such as {left[0]}, would need a search and are left out; "
            f"name any of them with {option('measure')}"
        )
    return [None if outlook and outlook.found else outlook for outlook in found]


def _record(
    measure: Measure, outlook: Outlook, width: float, sizes: Mapping[str, Any]
) -> dict[str, Any]:
    # Today's width is a difference of floats, and may be a hair below the exact one.
    numbers = (
        outlook.low,
        outlook.high,
        width,
        min(outlook.best, width),
        min(outlook.worst, width),
    )
    record: dict[str, Any] = dict(zip(_COLUMNS, (measure.text, *numbers), strict=True))
    if outlook.found:
        record |= dict(zip(("best_found", "worst_found"), outlook.found, strict=True))
    return {**record, **sizes, "note": "; ".join(filter(None, (outlook.note, sizes.get("note"))))}

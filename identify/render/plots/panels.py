"""How a table of bounds is divided into the panels of a plot."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Literal

import pandas as pd

from identify.errors import DataError
from identify.render.labels import capitalised, in_words, keyed
from identify.render.plots.figures import wrapped
from identify.render.plots.scales import Scale, scale_of
from identify.render.result_tables import cells_of, key_columns
from identify.spec.design import SIDES

_BANDS_A_PANEL, _INTERVALS_A_PANEL = 4, 24


@dataclass(frozen=True)
class Panel:
    """`parts` are the bands, the intervals or the one grid, each with its label."""

    kind: Literal["bands", "map", "intervals"]
    target: str  # in words
    title: str
    parts: Sequence[tuple[str, pd.DataFrame]]
    along: Sequence[str] = ()  # the columns on the axes
    side: str = ""  # the bound that a map shows
    baselines: Mapping[str, Sequence[float]] = field(default_factory=dict)
    scale: Scale = field(default_factory=Scale)


def label(text: str, width: int, lines: int = 2) -> str:
    """Users' text, wrapped and if need be cut short."""
    return "\n".join(wrapped(text, width, lines)).replace("$", r"\$")


def _chunks(items: Sequence[Any], size: int) -> Iterator[Sequence[Any]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def _data_rows(
    frame: pd.DataFrame, keys: list[str], swept: list[str]
) -> list[tuple[str, pd.DataFrame]]:
    """Each row of the data at every point of the sweep, named by as few keys as will do."""
    same = frame.groupby([*keys, *swept, "target"], dropna=False, observed=True).cumcount()
    groups = frame.groupby([*(frame[key] for key in keys), same], dropna=False, sort=False)
    parts = [part for _, part in groups]
    cells = cells_of(frame[keys][groups.cumcount() == 0].rename(columns=lambda key: f"{key}:"))
    names: list[tuple[str, ...]] = [()] * len(parts)
    for key, column in zip(keys, cells.values(), strict=True):
        column = [keyed(key, cell) for cell in column]
        longer = [(*name, cell) for name, cell in zip(names, column, strict=True)]
        if len(set(longer)) > len(set(names)) or (len(parts) == 1 and len(names[0]) < 2):
            names = longer
    if len(set(names)) < len(names):
        names = [(*name, f"row {k}") for k, name in enumerate(names, 1)]
    return [(", ".join(filter(None, n)), part) for n, part in zip(names, parts, strict=True)]


def series_of(frame: pd.DataFrame, swept: Collection[str]) -> list[tuple[str, pd.DataFrame]]:
    """The rows that differ only in their date and along the sweep, each set with its name."""
    keys = [x for x in key_columns(frame) if x not in ("date", "line", *swept)]
    if not keys:
        return [("", frame)]
    keys = [key for key in keys if frame[key].nunique(dropna=False) > 1] or keys[:1]
    return [
        (
            ", ".join(
                keyed(key, str(x)) for key, x in zip(keys, cells, strict=True) if pd.notna(x)
            ),
            part,
        )
        for cells, part in frame.groupby(keys, dropna=False, sort=False, observed=True)
    ]


def _of_target(target: str, frame: pd.DataFrame, layout: Mapping[str, Any]) -> Iterator[Panel]:
    swept = [name for name in layout.get("swept", ()) if frame[name].nunique() > 1]
    keys = [name for name in key_columns(frame) if name not in swept]
    is_dated = "date" in keys and frame["date"].dtype.kind == "M"
    groups = series_of(frame, layout.get("swept", ())) if is_dated else []
    over_time = is_dated and any(part["date"].nunique() > 1 for _, part in groups)
    title, baselines = "", layout.get("baselines", {})
    if (
        over_time
        and not swept
        and not any(x["date"].dropna().duplicated().any() for _, x in groups)
    ):
        for name, part in groups:
            yield Panel("bands", target, name, [("", part.dropna(subset="date"))], ["date"])
        return
    if over_time and swept and max(part["date"].nunique() for _, part in groups) > _BANDS_A_PANEL:
        frame = pd.concat(part[part["date"] == part["date"].max()] for _, part in groups)
        title = "on the last date"
    rows = _data_rows(frame, keys, swept)
    if len(swept) == 2:
        for row in rows:
            for side in SIDES:
                yield Panel("map", target, row[0], [row], swept, side, baselines)
    elif swept:
        for chunk in _chunks(rows, _BANDS_A_PANEL):
            yield Panel("bands", target, title, chunk, swept, baselines=baselines)
    else:
        for chunk in _chunks(rows, _INTERVALS_A_PANEL):
            yield Panel("intervals", target, "", chunk)


def panels_of(frame: pd.DataFrame, most: int) -> Iterator[Panel]:
    """At most so many for each target, all on one scale."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"a plot needs the table from evaluate, not a {type(frame).__name__}")
    layout = frame.attrs.get("layout", {})
    for name in ("target", *SIDES, "status", *layout.get("swept", ())):
        if name not in frame:
            raise DataError(f'a plot needs the table from evaluate, with its column "{name}"')
    if frame.empty:
        raise DataError("there is no row to plot")
    bare = frame.reset_index(drop=True)
    bare.attrs = {}  # pandas would copy them for every part
    for target, part in bare.groupby("target", observed=True, sort=False):
        words = capitalised(layout.get("targets", {}).get(target) or in_words(str(target)))
        panels = list(islice(_of_target(words, part, layout), most))
        scale = scale_of([x for panel in panels for _, x in panel.parts], panels[0].kind == "map")
        yield from (replace(panel, scale=scale) for panel in panels)

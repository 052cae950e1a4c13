"""What the data say of a target, in plain sentences."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from identify.render.documents.blocks import Inline, Line, Math, Number, series
from identify.render.labels import keyed
from identify.render.plots.panels import series_of
from identify.render.result_tables import cells_of, key_columns
from identify.render.rounding import number_text
from identify.spec.design import Side

_MOST_LISTED = 6
_FAILURES = {
    "infeasible": "The data contradict the assumptions",
    "undefined": "The target is undefined",
    "missing": "A value is missing",
}


def subject(words: str, symbol: str) -> Line:
    """The target as the subject of a sentence."""
    if not re.match(r"(?!(the|an?|its|their|what|how|who|whether) )[^\W\d]{3}", words):
        return [words, ", ", Math(symbol), ","] if " " in words else [Math(symbol)]
    return [f"the {words}, ", Math(symbol), ","] if " " in words else [Math(symbol), f" ({words})"]


class Findings:
    def __init__(self, frame: pd.DataFrame, layout: Mapping[str, Any], digits: int) -> None:
        """`frame` has the rows of one target."""
        self._frame, self._layout, self._digits = frame, layout, digits
        self._swept = [name for name in layout.get("swept", ()) if frame[name].nunique() > 1]

    def _number(self, value: float, side: Side | None) -> Number:
        return Number(number_text(value, side, self._digits))

    def _between(self, low: float, high: float) -> Line:
        if low == high:
            return [self._number(low, None)]
        ends = self._number(low, "lower"), self._number(high, "upper")
        match ends[0].text == "-inf", ends[1].text == "inf":
            case True, True:
                return ["unbounded"]
            case True, False:
                return ["at most ", ends[1]]
            case False, True:
                return ["at least ", ends[0]]
        return ["between ", ends[0], " and ", ends[1]]

    def _places(self, rows: pd.DataFrame) -> list[str]:
        """Such as " for Italy on 2020-04-24"."""
        keys = [name for name in key_columns(rows) if name not in self._swept]
        cells = cells_of(rows[keys].rename(columns=lambda key: f"{key}:"))
        columns = dict(zip(keys, cells.values(), strict=True))
        dates = columns.pop("date", None) if len(set(columns.get("date", ()))) > 1 else None
        telling = [name for name, c in columns.items() if len(set(c)) > 1]
        telling = telling or [name for name in columns if name != "date"][:1]

        def place(k: int) -> str:
            label = ", ".join(keyed(x, columns[x][k]) for x in telling if columns[x][k])
            return f" for {label}" * bool(label) + (f" on {dates[k]}" if dates else "")

        return list(map(place, range(len(rows))))

    def _listed(self, rows: pd.DataFrame, prefix: str) -> Line:
        ends = zip(rows[f"{prefix}lower"], rows[f"{prefix}upper"], self._places(rows), strict=True)
        lines = [[*self._between(low, high), place] for low, high, place in ends if low <= high]
        return series(lines, "; and " if lines[2:] else ", and ", "; ")

    def _spread(self, rows: pd.DataFrame, side: Side) -> Line:
        least, most = (self._number(x, side) for x in (rows[side].min(), rows[side].max()))
        return ["is ", least] if least == most else ["runs from ", least, " to ", most]

    def _sweep(self) -> Line:
        names = self._layout.get("latex", {})
        return series(
            [
                Math(names[name]) if name in names else name,
                " from ",
                Number(f"{column.min():g}"),
                " to ",
                Number(f"{column.max():g}"),
            ]
            for name in self._swept
            for column in [self._frame[name]]
        )

    def _latest(self) -> pd.DataFrame:
        """Of a long series, each group's last date with bounds."""
        frame = self._frame
        if len(frame) <= _MOST_LISTED or self._swept or "date" not in key_columns(frame):
            return frame
        rows = frame[frame["status"] == "ok"]
        parts = [part for _, part in series_of(rows, ())]
        return pd.concat([x[x["date"] == x["date"].max()] for x in parts]) if len(rows) else rows

    def sentences(self, target: Line) -> Iterator[Inline]:
        frame, latest = self._frame, self._latest()
        bounded = frame[frame["status"] == "ok"]
        if len(bounded) and 0 < len(latest) <= _MOST_LISTED and not self._swept:
            is_dated = "date" in key_columns(latest) and latest["date"].nunique() == 1
            day = cells_of(latest[["date"]])["date"][0] if is_dated else ""
            yield from ("Under the assumptions, ", f"on {day} " * bool(day), *target, " is ")
            yield from (*self._listed(latest, ""), ". ")
        elif len(bounded):
            over = ["With ", *self._sweep()] if self._swept else [f"Over {len(bounded):,} rows"]
            proviso = ", wherever there are bounds, " if len(bounded) < len(frame) else ", "
            yield from (*over, proviso, *target, " is always ")
            yield from self._between(bounded["lower"].min(), bounded["upper"].max())
            yield from (": its lower bound ", *self._spread(bounded, "lower"))
            yield from (", and its upper bound ", *self._spread(bounded, "upper"), ". ")
        else:
            yield "The data give no bounds. "
        is_listed = "ci_lower" in frame and len(latest) <= _MOST_LISTED and not self._swept
        if is_listed and (intervals := self._listed(latest, "ci_")):
            level = re.search(r"[\d.]+%", self._layout.get("interval", ""))
            yield f"Allowing for sampling error{f', with {level[0]} confidence' if level else ''}, "
            yield from ("it is ", *intervals, ". ")
        for status, count in frame["status"].value_counts(sort=False).items():
            if count and status in _FAILURES:
                share = f" in {count:,} of {len(frame):,} rows" if len(frame) > 1 else ""
                yield f"{_FAILURES[status]}{share}. "

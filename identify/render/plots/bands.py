"""Bounds as bands along an axis, and as one interval a row."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from identify.numeric.answers import Floats
from identify.render.plots import marks
from identify.render.plots.marks import COLOURS, GREY, MARKERS, Legend, numbers, runs
from identify.render.plots.panels import Panel, label
from identify.spec.design import SIDES

_CONFIDENCE, _SHARP = "confidence interval", "sharp bounds"
_ARROWS, _MARKERS_A_LINE = 25, 6
_LONG_SPAN = 100  # days, past which the ticks are months
_STRIP = 0.05  # of the panel's height, for each band's rows without bounds


def _band(
    axes: Any,
    x: Floats,
    part: pd.DataFrame,
    look: dict[str, Any],
    shade: float,
    ends: tuple[float, float],
    legend: Legend,
) -> None:
    heavy, colour = {"rasterized": len(x) > marks.MANY_POINTS}, look["color"]

    def trace(column: str, **style: Any) -> None:
        y = numbers(part, column)
        axes.plot(x, y, **heavy, **{"color": colour, **style})
        for end, infinity, marker in zip(ends, (-np.inf, np.inf), "v^", strict=True):
            for start, stop in runs(y == infinity):
                at = x[start : stop : max(1, len(x) // _ARROWS)]
                marks.mark_unbounded(axes, at, np.full(len(at), end), marker, colour, legend)

    def fill(prefix: str, alpha: float, width: float) -> None:
        low, high = (np.clip(numbers(part, prefix + side), *ends) for side in SIDES)
        axes.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0, **heavy)
        # A point between two gaps has no width to fill.
        alone = [start for start, stop in runs(~np.isnan(low)) if stop - start == 1]
        axes.vlines(x[alone], low[alone], high[alone], color=colour, linewidth=width)
        if alone and not prefix:
            axes.plot(np.tile(x[alone], 2), [*low[alone], *high[alone]], ".", color=colour)

    if "ci_lower" in part:
        fill("ci_", shade / 3, 0.8)
        for side in SIDES:
            trace(f"ci_{side}", linestyle="--", linewidth=0.8)
        legend.setdefault(_CONFIDENCE, Line2D([], [], color=GREY, linestyle="--", linewidth=0.8))
    fill("", shade, 2.5)
    for side in SIDES:
        trace(side, **look)
    for column, (name, line, marker) in marks.claim_styles(part).items():
        style = {"linestyle": line, "marker": marker, "markersize": 4, "fillstyle": "none"}
        trace(column, linewidth=1, markevery=max(1, len(x) // 10), **style)
        legend.setdefault(name, Line2D([], [], color=GREY, linewidth=1, **style))


def _date_axis(axes: Any, column: pd.Series) -> None:
    days = pd.DatetimeIndex(column.unique()).sort_values()
    in_one_year, span = days[0].year == days[-1].year, (days[-1] - days[0]).days
    most = (4 if in_one_year else 3) if axes.get_position().width < 0.5 else 6
    if span > _LONG_SPAN and len(days) > most:
        days = pd.date_range(days[0], days[-1], freq="YS" if span > 4 * 365 else "MS")
    elif len(days) > most:
        days = pd.date_range(days[0], days[-1], freq="7D" if span > 7 * most else "D")
    days = days[:: math.ceil(len(days) / most)]
    form = "%Y" if (days.day_of_year == 1).all() and not in_one_year else "%d %b"
    if form != "%Y" and not in_one_year:
        form = "%b %Y" if (days.day == 1).all() else "%Y-%m-%d"
    axes.set_xticks(dates.date2num(days), days.strftime(form))  # type: ignore[no-untyped-call]
    axes.set_xlabel(str(days[0].year) if in_one_year else "", fontsize=9)


def _look(k: int, points: int, bands: int) -> dict[str, Any]:
    """Where bands share a panel, each has a marker too, at places of its own."""
    step = max(1, points // _MARKERS_A_LINE)
    marker = {"marker": MARKERS[k], "markersize": 4.5, "markevery": (k * step // bands, step)}
    return {"color": COLOURS[k], "linewidth": 1.4, **(marker if bands > 1 else {})}


def draw_bands(axes: Any, panel: Panel, legend: Legend) -> None:
    (along,), parts = panel.along, panel.parts
    ends = panel.scale.ends()
    has_gaps = [bool((part["status"] != "ok").any()) for _, part in parts]
    # Several bands show their gaps in strips below, where none hides another band.
    strips = sum(has_gaps) if len(parts) > 1 else 0
    panel.scale.apply(axes, "y", _STRIP * strips)
    is_dated = parts[0][1][along].dtype.kind == "M"
    shade = 0.2 if len(parts) < 3 else 0.04
    looks = [_look(k, len(part), len(parts)) for k, (_, part) in enumerate(parts)]
    for (name, _), look in zip(parts, looks, strict=True):
        band = Patch(facecolor=to_rgba(look["color"], shade), edgecolor=look["color"])
        legend[name or _SHARP] = Line2D([], [], **look) if parts[1:] else band
    for k, (_, unsorted) in enumerate(parts):
        part, colour = unsorted.sort_values(along), COLOURS[k]
        x = dates.date2num(part[along].to_numpy()) if is_dated else numbers(part, along)  # type: ignore[no-untyped-call]
        _band(axes, x, part, looks[k], shade, ends, legend)
        borders = marks.edges(x)
        rows = (sum(has_gaps[:k]) * _STRIP, _STRIP) if strips else (0, 1)
        for status in marks.HATCHES:
            stretches = runs(part["status"] == status)
            if spans := [(borders[a], borders[b] - borders[a]) for a, b in stretches]:
                style = marks.hatching(status, legend, colour if strips else "#999999")
                # Opaque, for in a vector file the hatching would fade with what is under it.
                style["facecolor"] = tuple(0.88 + 0.12 * c for c in to_rgb(style["edgecolor"]))
                axes.broken_barh(spans, rows, transform=axes.get_xaxis_transform(), **style)
                if strips:
                    start, length = max(spans, key=lambda span: span[1])
                    at = start + length / 2, rows[0] + _STRIP / 2
                    axes.scatter(*at, 20, colour, MARKERS[k], transform=axes.get_xaxis_transform())
    axes.margins(x=0.01)
    left, right = axes.get_xlim()
    for value in panel.baselines.get(along, ()):
        if left <= value <= right:
            line = axes.axvline(value, color="black", linestyle=(0, (4, 3)), linewidth=0.9)
            legend.setdefault("baseline", line)
    if is_dated:
        _date_axis(axes, parts[0][1][along])
    else:
        axes.locator_params(axis="x", nbins=6)
    if not any((part["status"] == "ok").any() for _, part in parts):
        axes.set_yticks([])
    axes.set_ylabel(label(panel.target, 30) + panel.scale.remark.replace(" ", "\n", 1))
    axes.grid(alpha=0.25)


def draw_intervals(axes: Any, panel: Panel, legend: Legend) -> None:
    frame, colour = pd.concat([part for _, part in panel.parts]), COLOURS[0]
    ends, y = panel.scale.ends(), np.arange(len(frame))
    panel.scale.apply(axes, "x")
    styles = {"": (_SHARP, 6.0), "ci_": (_CONFIDENCE, 1.2)}
    for prefix, (name, width) in styles.items():
        if prefix + "lower" not in frame:
            continue
        low, high = (numbers(frame, prefix + side) for side in SIDES)
        axes.hlines(y, np.clip(low, *ends), np.clip(high, *ends), color=colour, linewidth=width)
        legend.setdefault(name, Line2D([], [], color=colour, linewidth=width))
        for x, end, marker in zip((low, high), ends, "<>", strict=True):
            axes.plot(x, y, "|", color=colour, markersize=width + 6)
            if len(at := y[np.isinf(x)]):
                marks.mark_unbounded(axes, np.full(len(at), end), at, marker, "black", legend)
    for column, (name, _, marker) in marks.claim_styles(frame).items():
        style = {"color": "black", "markerfacecolor": "white", "markersize": 5}
        legend.setdefault(name, *axes.plot(numbers(frame, column), y, marker, **style))
    for row, status in enumerate(frame["status"]):
        if status != "ok":
            style = {"color": GREY, "style": "italic", "ha": "center", "va": "center"}
            axes.text(0.5, row, status, transform=axes.get_yaxis_transform(), **style)
    axes.set_yticks(y, [label(name, 30) for name, _ in panel.parts], fontsize=8.5)
    axes.set(ylim=(len(y) - 0.5, -0.5), xlabel=label(panel.target, 50) + panel.scale.remark)
    if not (frame["status"] == "ok").any():
        axes.set_xticks([])
    axes.grid(axis="x", alpha=0.25)
    axes.set_axisbelow(True)

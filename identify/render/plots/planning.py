"""The bounds against the result of a measurement, and the frontier of a conclusion."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patheffects import withTickedStroke

from identify.errors import DataError, warn
from identify.numeric.planning.outlook import Outlook
from identify.render.labels import capitalised, target_words
from identify.render.plots.figures import new_figure
from identify.render.plots.marks import COLOURS, GREY, MARKERS, Legend, mark_unbounded
from identify.render.plots.panels import label
from identify.render.text.planning import row_label
from identify.spec.design import Spec

_MOST_PANELS, _POINTS = 6, 65


def can_be_drawn(table: pd.DataFrame) -> pd.Series:
    return np.isfinite((table["high"] - table["low"]).astype(float))


def plan_figure(spec: Spec, table: pd.DataFrame, outlooks: Sequence[Outlook]) -> Figure:
    """The best measurements of each row, on one scale."""
    labels = pd.Series(list(map(row_label, table[table.attrs["keys"]].values)))
    drawable = labels[can_be_drawn(table)]
    ranks = drawable.groupby(drawable, sort=False).cumcount()
    shown = sorted(ranks.sort_values(kind="stable").index[:_MOST_PANELS])
    if not shown:
        raise DataError("there is no measurement with a finite range to plot")
    if len(shown) < len(table):
        warn(f"the plot shows the best {len(shown)} of the {len(table)} measurements")
    columns = min(len(shown), 2 if len(shown) in (2, 4) else 3)
    rows = math.ceil(len(shown) / columns)
    figure = new_figure(7, 0.9 + 2.5 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    curves = [_curves(outlooks[k]) for k in shown]
    finite = np.concatenate([x[np.isfinite(x)] for _, *ends in curves for x in ends])
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 1.0)
    margin = 0.06 * ((high - low) or abs(high) or 1)
    legend: Legend = {}
    for axes, k, curve in zip(panels, shown, curves, strict=False):
        axes.set_ylim(low - margin, high + margin)
        _draw_outlook(axes, *curve, legend)
        axes.set_xlabel(label(f"Result for {table['measure'][k]}", 84 // columns, 3), fontsize=9)
        axes.set_title(label(labels[k], 84 // columns) if labels.nunique() > 1 else "", fontsize=9)
    if labels.nunique() == 1:
        figure.suptitle(label(labels[0], 84), fontsize=10)
    for axes in panels[len(shown) :]:
        axes.remove()
    figure.supylabel(
        label(capitalised(target_words(spec, table.attrs["target"])), 28 * rows), fontsize=10
    )
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _curves(outlook: Outlook) -> tuple[Any, Any, Any]:
    """The results and the two bounds, with NaN between stretches that do not meet."""
    parts, reached = [], outlook.low
    for start, end, lower, upper in outlook.stretches:
        x = np.linspace(float(start), float(end), _POINTS if end > start else 1)
        parts += [np.full((3, 1), np.nan)] if x[0] > reached else []
        parts.append(np.array([x, lower.on(x), upper.on(x)]))
        reached = x[-1]
    results, lows, highs = np.concatenate(parts, axis=1)
    return results, lows, highs


def _draw_outlook(axes: Any, results: Any, lower: Any, upper: Any, legend: Legend) -> None:
    bottom, top = axes.get_ylim()
    axes.fill_between(
        results, lower.clip(bottom), upper.clip(None, top), color=COLOURS[0], alpha=0.2, lw=0
    )
    marker = "o" if np.nanmin(results) == np.nanmax(results) else ""
    for name, ends, line in (("upper bound", upper, "-"), ("lower bound", lower, "--")):
        (legend[name],) = axes.plot(results, ends, line + marker, color=COLOURS[0])
        if np.isinf(ends).any():
            at, is_upper = np.median(results[np.isinf(ends)]), ends is upper
            mark_unbounded(
                axes, at, top if is_upper else bottom, "^" if is_upper else "v", GREY, legend
            )
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)


def frontier_figure(spec: Spec, frame: pd.DataFrame) -> Figure:
    """A line for each row of the data, with ticks on the side where the conclusion fails."""
    across, up = frame.attrs["frontier"]
    keys = frame.columns[: frame.columns.get_loc(across)]
    figure = new_figure(6, 4.4)
    axes = figure.subplots()
    steps, points = np.sort(frame[across].unique()), frame.dropna(subset=up)
    names = pd.Series(list(map(row_label, points[keys].values)), points.index, dtype=object)
    for k, (name, part) in enumerate(points.groupby(names, sort=False)):
        colour, marker = COLOURS[k % len(COLOURS)], MARKERS[k % len(MARKERS)]
        branches = part.groupby(["holds", part.groupby([across, "holds"]).cumcount()])
        for count, ((side, _), branch) in enumerate(branches):
            heights = branch.set_index(across)[up].reindex(steps)
            ticks = withTickedStroke(angle=60 if side == "below" else -60, length=0.9, spacing=7)
            for _, run in heights.dropna().groupby(heights.isna().cumsum()):
                effects = [ticks] if len(run) > 1 else []
                axes.plot(run.index, run, color=colour, lw=1.1, path_effects=effects)
            entry = "" if count else f" {label(name, 30)}"  # a leading underscore would hide it
            axes.plot(steps, heights, marker, color=colour, markersize=3.5, label=entry)
    if points.empty:
        axes.text(0.5, 0.5, "no frontier", ha="center", transform=axes.transAxes)
    elif names.nunique() > 1:
        axes.legend(frameon=False, fontsize=8.5)
    for axis, name in ((axes.xaxis, across), (axes.yaxis, up)):
        words = spec.symbols[name].description if name in spec.symbols else ""
        axis.set_label_text(label(f"{capitalised(words)} ({name})" if words else name, 55))
    title = f"{frame.attrs['question']} It fails on the side of the ticks."
    axes.set_title(label(title, 78, 3), fontsize=9)
    axes.spines[["top", "right"]].set_visible(False)
    return figure

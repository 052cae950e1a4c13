"""One bound over a sweep of two symbols."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from identify.numeric.answers import Floats
from identify.render.plots import marks
from identify.render.plots.marks import Legend, numbers
from identify.render.plots.panels import Panel, label
from identify.render.plots.scales import round_values

_COLOUR_MAP = "viridis"  # its lightness rises evenly, so it reads in grey and to the colour-blind


def _hatch(axes: Any, borders: tuple[Floats, Floats], flags: Any, style: dict[str, Any]) -> None:
    xs, ys = borders
    strips = [
        [(xs[a], ys[k]), (xs[b], ys[k]), (xs[b], ys[k + 1]), (xs[a], ys[k + 1])]
        for k, row in enumerate(flags)
        for a, b in marks.runs(row)
    ]
    axes.add_collection(PolyCollection(strips, **style))


def _contours(axes: Any, xs: Floats, ys: Floats, grid: Any) -> None:
    """On a scale that is shared, a panel's own variation may be too slight to see."""
    low, high = grid.min(), grid.max()
    if min(grid.shape) < 3 or high - low <= 1e-9 * abs(high):
        return
    middle = float(np.median(grid.compressed()))
    is_skewed = low >= 0 and 0 < 10 * middle < high
    even = MaxNLocator(5, steps=[1, 2, 5]).tick_values(low, high)
    levels = [x for x in (round_values(middle / 3, high) if is_skewed else even) if low < x < high]
    lines = axes.contour(xs, ys, grid, levels, colors="white", linewidths=0.7)
    for text in axes.clabel(lines, fmt="%g", fontsize=7.5, colors="black"):
        text.set_path_effects([withStroke(linewidth=2, foreground="white")])


def draw_colour_bar(axes: list[Any], panel: Panel) -> None:
    """One, for all the maps of a target."""
    colours = ScalarMappable(panel.scale.norm(), _COLOUR_MAP)
    rows = (len(axes) + 1) // 2
    bar = axes[0].figure.colorbar(colours, ax=axes, aspect=18 * rows)
    bar.set_label(label(panel.target, 30 * rows) + panel.scale.remark, fontsize=9)
    bar.ax.tick_params(labelsize=8)
    panel.scale.set_ticks(bar.ax.yaxis)


def draw_map(axes: Any, panel: Panel, legend: Legend) -> None:
    frame = panel.parts[0][1]
    (xs, column), (ys, row) = (
        np.unique(numbers(frame, name), return_inverse=True) for name in panel.along
    )
    borders = marks.edges(xs), marks.edges(ys)

    def gridded(values: Any, blank: Any) -> Any:
        grid = np.full((len(ys), len(xs)), blank)
        grid[row, column] = values
        return grid

    values = numbers(frame, panel.side)
    if np.isfinite(values).any():
        grid = np.ma.masked_invalid(gridded(values, np.nan))
        axes.pcolormesh(*borders, grid, cmap=_COLOUR_MAP, norm=panel.scale.norm(), rasterized=True)
        _contours(axes, xs, ys, grid)
    for name in marks.HATCHES:
        if (flags := np.isinf(values) if name == "unbounded" else frame["status"] == name).any():
            _hatch(axes, borders, gridded(flags, False), marks.hatching(name, legend, "#777777"))
    axes.set(xlim=(xs[0], xs[-1]), ylim=(ys[0], ys[-1]))
    x, y = (panel.baselines.get(name, ()) for name in panel.along)
    if len(x) == len(y) == 1 and xs[0] <= x[0] <= xs[-1] and ys[0] <= y[0] <= ys[-1]:
        style = {"markerfacecolor": "white", "markeredgecolor": "black", "clip_on": False}
        legend.setdefault("baseline", *axes.plot(x, y, "o", **style))
    axes.locator_params(axis="x", nbins=4)
    lines = f"{panel.side.capitalize()} bound", label(panel.title, 30)
    axes.set_title("\n".join(filter(None, lines)), fontsize=9)

"""The table from `evaluate` as a figure: bands, heat maps or intervals, as its rows call for."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import groupby, islice
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from identify.errors import IdentifyWarning
from identify.render.labels import capitalised, in_words
from identify.render.plots.bands import draw_bands, draw_intervals
from identify.render.plots.figures import new_figure, text_width
from identify.render.plots.heat_maps import draw_colour_bar, draw_map
from identify.render.plots.marks import Legend
from identify.render.plots.panels import Panel, label, panels_of
from identify.spelling import option

_MOST_PANELS, _LONGEST_SYMBOL = 24, 16
_WIDTH, _PAGE_HEIGHT = 7.0, 7.6  # inches
_DRAW = {"bands": draw_bands, "map": draw_map, "intervals": draw_intervals}
_CAPTIONS = {
    "dates": "the bounds over time. A band holds all values that fit the data and the assumptions.",
    "bands": "the bounds along the sweep. A band holds all values that fit the design.",
    "map": "the lower and the upper bound over the sweep, on one colour scale.",
    "intervals": "each bar runs from the lower to the upper bound.",
}


def _symbol(name: str, latex: str) -> str:
    if latex and latex.isascii() and "\\text" not in latex and len(name) <= _LONGEST_SYMBOL:
        with suppress(ValueError):  # Matplotlib knows only a part of LaTeX
            MathTextParser("path").parse(f"${latex}$")
            return f"${latex}$"
    return label(capitalised(in_words(name)), 26)


def _axis_label(name: str, layout: Mapping[str, Any], width: int) -> str:
    symbol = _symbol(name, layout.get("latex", {}).get(name, ""))
    words = label(capitalised(layout.get("descriptions", {}).get(name, "").rstrip(". ")), width)
    is_full = text_width(words.rpartition("\n")[2]) + len(name) > width
    return words + (",\n" if is_full else ", ") + symbol if words else symbol


def _has_own_legend(panel: Panel) -> bool:
    return panel.kind == "bands" and any(name for name, _ in panel.parts)


def _columns(panels: Sequence[Panel]) -> int:
    wide = any(p.kind == "intervals" or _has_own_legend(p) for p in panels)
    return 1 if wide or (len(panels) < 4 and panels[0].kind == "bands") else 2


def _height(panel: Panel) -> float:
    if panel.kind == "intervals":
        return 0.7 + 0.32 * len(panel.parts)
    return 3.5 if _has_own_legend(panel) else 2.9 if panel.kind == "map" else 2.4


def _show(host: Figure, legend: Legend) -> None:
    texts = [label(text, 40) for text in legend]
    longest = max(
        (math.ceil(text_width(line)) for text in texts for line in text.splitlines()), default=0
    )
    if legend:
        columns = max(1, min(len(legend), 84 // (longest + 7)))
        style = {"loc": "outside lower center", "frameon": False, "fontsize": 8.5}
        shown = host.legend(list(legend.values()), ["-"] * len(legend), ncols=columns, **style)  # type: ignore[call-overload]
        # Set afterwards, as Matplotlib would hide a label that starts with an underscore.
        for entry, text in zip(shown.get_texts(), texts, strict=True):
            entry.set_text(text)


def _figure(panels: Sequence[Panel], layout: Mapping[str, Any], title: str) -> Figure:
    columns = _columns(panels)
    heights = [_height(panel) for panel in panels[::columns]]
    heights = [3.6] if len(panels) == 1 and panels[0].kind == "bands" else heights
    figure = new_figure(_WIDTH, sum(heights) + 0.5 + 0.4 * bool(title))
    if title:
        figure.suptitle(label(title, 72), fontsize=11)
    # Colours that stand for rows of the data mean something else in each panel.
    apart = len(panels) > 1 and any(map(_has_own_legend, panels))
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    common: Legend = {}
    maps: dict[Any, list[tuple[Any, Panel]]] = {}
    for k, panel in enumerate(panels):
        cell = grid[divmod(k, columns)]
        host = figure.add_subfigure(cell) if apart else figure
        axes, legend = host.add_subplot() if apart else figure.add_subplot(cell), Legend()
        axes.tick_params(labelsize=9)
        axes.set_title(label(panel.title, 64 // columns), fontsize=10)
        _DRAW[panel.kind](axes, panel, legend if apart else common)
        widths = (70 // columns, 32)
        for name, axis, width in zip(panel.along, (axes.xaxis, axes.yaxis), widths, strict=False):
            if name != "date":
                size = 9 if columns > 1 else 10
                axis.set_label_text(_axis_label(name, layout, width), fontsize=size)
        if panel.kind == "map":
            maps.setdefault((panel.target, panel.scale), []).append((axes, panel))
        _show(host, legend)  # type: ignore[arg-type]
    for drawn in maps.values():
        for k, (axes, _) in enumerate(drawn):
            axes.set_ylabel("" if k % 2 else axes.get_ylabel())
        if any((panel.parts[0][1]["status"] == "ok").any() for _, panel in drawn):
            draw_colour_bar([axes for axes, _ in drawn], drawn[0][1])
    _show(figure, common)
    return figure


def _first_panels(frame: pd.DataFrame) -> list[Panel]:
    panels = list(islice(panels_of(frame, _MOST_PANELS + 1), _MOST_PANELS + 1))
    if len(panels) > _MOST_PANELS:
        message = (
            f"only the first {_MOST_PANELS} panels are drawn; choose with {option('where')} or "
            f"{option('target')}"
        )
        warnings.warn(message, IdentifyWarning, stacklevel=2)
    return panels[:_MOST_PANELS]


def bounds_figure(frame: pd.DataFrame, title: str = "") -> Figure:
    panels = _first_panels(frame)
    return _figure(panels, frame.attrs.get("layout", {}), title)


def page_figures(frame: pd.DataFrame) -> Iterator[tuple[Figure, str]]:
    """The same panels, in figures that each fit a page, and the end of a caption for each."""
    for kind, same in groupby(_first_panels(frame), key=lambda panel: panel.kind):
        panels = list(same)
        size = _columns(panels) * max(1, math.floor(_PAGE_HEIGHT / max(map(_height, panels))))
        caption = _CAPTIONS["dates" if list(panels[0].along) == ["date"] else kind]
        for start in range(0, len(panels), size):
            yield _figure(panels[start : start + size], frame.attrs.get("layout", {}), ""), caption

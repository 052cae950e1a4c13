"""What all plots of bounds share: colours, scales, and the signs for rows without finite bounds."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from identify.numeric.answers import Floats
from identify.render.labels import in_words
from identify.spec.design import SIDES

Legend = dict[str, Any]  # each entry's text, to its handle
# Colour-blind readers tell these apart too, and they differ in lightness.
COLOURS = ("#0072b2", "#e69f00", "#000000", "#cc79a7")
MARKERS = ("o", "s", "^", "v")  # one for each colour, so that lines are told apart in grey too
GREY = "#555555"
HATCHES = {"infeasible": "///", "undefined": "xxx", "missing": "...", "unbounded": "+++"}
MANY_POINTS = 5000  # past this, a vector file holds a picture of them
_CLAIM_STYLES = (("-.", "D"), ((0, (1, 1)), "s"), ((0, (5, 1, 1, 1, 1, 1)), "P"))
_LARGEST = 1e300


def numbers(frame: pd.DataFrame, column: str) -> Floats:
    values = np.array(frame[column], dtype=float)
    # Matplotlib's own arithmetic would overflow.
    return np.where(np.abs(values) > _LARGEST, np.copysign(np.inf, values), values)


def bound_columns(frame: pd.DataFrame) -> list[str]:
    """The sharp bounds, then those of the confidence interval and of the claims."""
    after = frame.columns[frame.columns.get_loc("target") :]
    return [name for name in after if name.endswith(SIDES)]


def claim_styles(frame: pd.DataFrame) -> dict[str, tuple[Any, ...]]:
    """For each claim's column: its entry in the legend, its line and its marker."""
    claims = {
        column: column.rpartition("_")[0]
        for column in bound_columns(frame)
        if column.removeprefix("ci_") not in SIDES
    }
    order = list(dict.fromkeys(claims.values()))
    return {
        column: (f"claim: {in_words(name)}", *_CLAIM_STYLES[order.index(name) % len(_CLAIM_STYLES)])
        for column, name in claims.items()
        if frame[column].notna().any()
    }


def runs(flags: Any) -> Any:
    """The start and the end of each stretch of true flags."""
    return np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]]))).reshape(-1, 2)


def edges(points: Floats) -> Floats:
    """The borders between sorted points, so that each has a stretch of its own."""
    return np.concatenate([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]])


def hatching(status: str, legend: Legend, colour: str = GREY) -> dict[str, Any]:
    style = {"facecolor": "none", "hatch": HATCHES[status], "linewidth": 0}
    legend.setdefault(status, Patch(edgecolor=GREY, **style))  # type: ignore[arg-type]
    return {**style, "edgecolor": colour}


def mark_unbounded(axes: Any, x: Any, y: Any, marker: str, colour: str, legend: Legend) -> None:
    axes.plot(x, y, marker, color=colour, markersize=6, clip_on=False, zorder=4)
    legend.setdefault("unbounded", Line2D([], [], color=GREY, marker=marker, linestyle=""))

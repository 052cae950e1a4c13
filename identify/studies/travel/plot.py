"""A travel estimate as a figure: the regression, the places' own rates, and any grid."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from identify.render.plots.figures import literal, new_figure
from identify.render.plots.marks import COLOURS
from identify.studies.travel.grid import GridCell, RateGrid
from identify.studies.travel.results import PlaceRate, TravelEstimate

_BARS = 40
_LEGEND_ENTRIES = 8


def travel_figure(estimate: TravelEstimate, grid: RateGrid | None = None) -> Figure:
    height = max(4.2, 1.4 + 0.19 * min(len(estimate.places), _BARS))
    figure = new_figure(15.0 if grid else 10.5, height)
    panels = figure.subplots(1, 3 if grid else 2)
    figure.suptitle(literal(estimate.title))
    _draw_regression(panels[0], estimate)
    _draw_places(panels[1], estimate)
    if grid:
        _draw_grid(panels[2], grid)
    return figure


def _colour(place: PlaceRate) -> str:
    return COLOURS[bool(place.outlier)]


def _draw_regression(axes: Axes, estimate: TravelEstimate) -> None:
    places = estimate.places
    exposures = [place.exposure for place in places]
    axes.scatter(exposures, [place.cases for place in places], c=list(map(_colour, places)))
    axes.plot([0, max(exposures)], [0, estimate.slope * max(exposures)], color="black")
    for place in places:
        if place.outlier:
            point = place.exposure, place.cases
            on_left = place.exposure < max(exposures) / 2
            axes.annotate(
                literal(place.place),
                point,
                (6 if on_left else -6, 0),
                textcoords="offset points",
                ha="left" if on_left else "right",
                va="center",
            )
    axes.set(xlabel="Exposure to the epicenters", ylabel=f"Cases reported by {estimate.end}")


def _draw_places(axes: Axes, estimate: TravelEstimate) -> None:
    weighty = sorted(estimate.places, key=lambda p: (p.outlier, p.leverage))[-_BARS:]
    places = sorted(weighty, key=lambda place: place.reporting_rate)
    rows = range(len(places))
    axes.barh(rows, [place.reporting_rate for place in places], color=list(map(_colour, places)))
    axes.set_yticks(rows, [literal(place.place) for place in places], fontsize="small")
    axes.axvline(estimate.reporting_rate, color="black", label="All places")
    if estimate.interval and np.isfinite(estimate.interval).all():
        label = f"{100 * estimate.confidence:.10g}% interval"
        axes.axvspan(*estimate.interval, color="0.88", zorder=0, label=label)
    axes.set_xlabel("Reporting rate")
    axes.legend(loc="lower right")
    if len(places) < len(estimate.places):
        axes.set_title(f"{len(places)} of {len(estimate.places)} places, by weight")


def _draw_grid(axes: Axes, grid: RateGrid) -> None:
    """Rates along the end or else the lag or else the start, with a line for each of the rest."""
    first = grid.cells[0]
    by_lag = {(cell.end - first.end).days - cell.lag for cell in grid.cells} == {-first.lag}
    varied = [name for name in ("end", "lag") if len({getattr(c, name) for c in grid.cells}) > 1]
    along = "start" if not varied else "lag" if by_lag else varied[0]
    lines: dict[str, list[GridCell]] = defaultdict(list)
    for cell in sorted(grid.cells, key=lambda cell: getattr(cell, along)):
        parts = {"start": f"from {cell.start}", "lag": f"lag {cell.lag}"}
        lines[", ".join(text for name, text in parts.items() if name != along)].append(cell)
    for label, cells in lines.items():
        rates = np.array([cell.reporting_rate for cell in cells], dtype=float)
        axes.plot([getattr(cell, along) for cell in cells], rates, marker=".", label=label)
    axes.set(xlabel=along.capitalize(), ylabel="Reporting rate")
    if along != "lag":
        axes.tick_params(axis="x", labelrotation=45)
    if len(lines) <= _LEGEND_ENTRIES:
        axes.legend(fontsize="small")

"""What each bound rests on, as a picture in which no two arrows cross.

A target's sources stand in a column between its two bounds. Each box names its own sources.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Rectangle

from identify.render.labels import assumption_words, capitalised, target_words
from identify.render.plots.causal_graph import Drawing
from identify.render.plots.figures import new_figure
from identify.render.plots.graphs import COLOURS
from identify.render.plots.panels import label
from identify.spec.design import SIDES, Spec

_WIDTH, _BAR, _ARROW, _ROW, _BOX, _TITLE = 6.5, 0.75, 0.45, 0.45, 0.38, 0.45  # inches
_MOST_ROWS = 16
_SOURCES = ("observed", "parameter", "unknown", "assumption")
_INK, _FAINT = "#333333", "#777777"


@dataclass(frozen=True)
class _Source:
    kind: str
    names: tuple[str, ...]
    description: str
    uses: tuple[str, ...]
    sides: frozenset[str]  # the bounds that rest on it

    @property
    def lines(self) -> tuple[str, str]:
        title = ", ".join(self.names) + (f": {self.description}" if self.description else "")
        return title, self.kind + (f", from {', '.join(self.uses)}" if self.uses else "")


def _merged(sources: Sequence[_Source]) -> _Source:
    names = tuple(dict.fromkeys(name for x in sources for name in x.names))
    uses = tuple(dict.fromkeys(name for x in sources for name in x.uses))
    descriptions = {x.description for x in sources}
    first = sources[0]
    return _Source(
        first.kind, names, "" if len(descriptions) > 1 else first.description, uses, first.sides
    )


def _grouped(sources: Iterable[_Source], key: Any) -> list[_Source]:
    groups: dict[Any, list[_Source]] = {}
    for source in sources:
        groups.setdefault((source.kind, source.sides, key(source)), []).append(source)
    return list(map(_merged, groups.values()))


def _name(graph: nx.DiGraph, node: str) -> str:
    """In the spec. The node has its kind added if that name was taken."""
    return node.removesuffix(f" ({graph.nodes[node]['kind']})")


def _sources(graph: nx.DiGraph, spec: Spec, target: str) -> tuple[_Source, ...]:
    bounds = {_name(graph, node): node for node, kind in graph.nodes("kind") if kind == "bound"}
    tags = {name: f"(A{k}) " for k, name in enumerate(spec.stated_assumptions, 1)}
    sources = []
    for node, kind in graph.nodes("kind"):
        if kind not in _SOURCES:
            continue
        name = _name(graph, node)
        sides = frozenset(x for x in SIDES if graph.has_edge(node, bounds[f"{target}.{x}"]))
        uses = tuple(
            graph.nodes[x].get("label") or _name(graph, x) for x in graph if x in graph.pred[node]
        )
        if kind == "assumption":
            shown, description = tags.get(name, "") + capitalised(assumption_words(spec, name)), ""
        else:
            shown, description = (
                spec.vocabulary.labels.get(name, name),
                spec.symbols[name].description,
            )
            if name not in spec.vocabulary.labels and (chance := spec.symbols[name].probability):
                shown += f" = {chance.text}"
        sources.append(_Source(kind, (shown,), description, uses, sides))
    # The members of a family share a box, and then, if there are too many, all that are alike.
    sources = _grouped(
        sources, lambda x: (x.kind == "assumption" and x.names) or re.split(r"[ \[]", x.names[0])[0]
    )
    return tuple(sources if len(sources) <= _MOST_ROWS else _grouped(sources, lambda _: None))


def _panels(graph: nx.DiGraph, spec: Spec) -> Iterator[tuple[str, tuple[_Source, ...]]]:
    """Targets that rest on the same things share one."""
    bounds = (_name(graph, node) for node, kind in graph.nodes("kind") if kind == "bound")
    alike: dict[tuple[_Source, ...], list[str]] = {}
    for target in dict.fromkeys(name.rpartition(".")[0] for name in bounds):
        alike.setdefault(_sources(graph, spec, target), []).append(target_words(spec, target))
    return (("; ".join(map(capitalised, words)), sources) for sources, words in alike.items())


def _height(sources: Sequence[_Source]) -> float:
    return max(len(sources), 2) * _ROW


def _draw(host: Any, title: str, sources: Sequence[_Source]) -> None:
    height, margin = _height(sources), _BAR + _ARROW
    axes = host.add_subplot(xlim=(-0.02, _WIDTH + 0.02), ylim=(height, 0))
    axes.set_axis_off()
    axes.set_title(label(title, 76), fontsize=10)
    centred, gap = {"ha": "center", "va": "center"}, (_ROW - _BOX) / 2
    for side, left in zip(SIDES, (0, _WIDTH - _BAR), strict=True):
        axes.add_patch(Rectangle((left, gap), _BAR, height - 2 * gap, fc="#eeeeee", ec=_INK))
        axes.text(left + _BAR / 2, height / 2, f"{side.capitalize()}\nbound", size=10, **centred)
    for row, source in enumerate(sources):
        y, ink = (row + 0.5) * _ROW, _INK if source.sides else _FAINT
        style: dict[str, Any] = (
            {"fc": COLOURS[source.kind]} if source.sides else {"fc": "white", "ls": "--"}
        )
        axes.add_patch(
            Rectangle((margin, y - _BOX / 2), _WIDTH - 2 * margin, _BOX, ec=ink, lw=0.7, **style)
        )
        above, below = source.lines
        axes.text(_WIDTH / 2, y - 0.07, label(above, 56, 1), size=9, color=ink, **centred)
        axes.text(_WIDTH / 2, y + 0.09, label(below, 68, 1), size=7.5, color=ink, **centred)
        ends = {"lower": (margin, _BAR), "upper": (_WIDTH - margin, _WIDTH - _BAR)}
        for start, end in (ends[side] for side in SIDES if side in source.sides):
            arrow = {"arrowstyle": "-|>", "mutation_scale": 11, "shrinkA": 0, "shrinkB": 0}
            axes.add_patch(FancyArrowPatch((start, y), (end, y), color=_INK, **arrow))  # type: ignore[arg-type]


def target_figures(graph: nx.DiGraph, spec: Spec) -> list[Figure]:
    figures = []
    for title, sources in _panels(graph, spec):
        figures.append(new_figure(_WIDTH, _height(sources) + _TITLE))
        _draw(figures[-1], title, sources)
    return figures


def graph_figure(graph: nx.DiGraph, spec: Spec) -> Figure:
    """Every target, below any causal graph."""
    panels = list(_panels(graph, spec))
    drawings = [Drawing(causal) for causal in [spec.vocabulary.graph] if causal]
    heights = [x.size[1] for x in drawings] + [_height(x) + _TITLE for _, x in panels]
    figure = new_figure(max([_WIDTH, *(x.size[0] for x in drawings)]), sum(heights))
    hosts = map(figure.add_subfigure, figure.add_gridspec(len(heights), height_ratios=heights))  # type: ignore[call-overload]
    for drawing in drawings:
        drawing.draw(next(hosts))
    for host, panel in zip(hosts, panels, strict=True):
        _draw(host, *panel)
    return figure

"""The graph of quantities as DOT, and saved in any of its forms."""

from pathlib import Path

import networkx as nx

from identify.errors import IdentifyError
from identify.files import write_whole
from identify.render.escaping import plain_text
from identify.render.plots.causal_graph import dot_lines
from identify.render.text.explanation import edge_lines, graph_text
from identify.spec.design import Spec
from identify.spec.vocabulary import Graph

COLOURS = {
    "variable": "#dbe9f6",
    "column": "#eeeeee",
    "observed": "#d9f0d3",
    "parameter": "#fff3c4",
    "unknown": "#e7d4e8",
    "assumption": "#fde0c5",
    "bound": "#f4c7d0",
}


def _quoted(text: str) -> str:
    return '"' + plain_text(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def graph_dot(graph: nx.DiGraph, causal: Graph | None) -> str:
    lines = ["digraph design {", "  rankdir=LR;", '  node [shape=box, style="rounded,filled"];']
    lines += [f'  {_quoted(n)} [fillcolor="{COLOURS[kind]}"];' for n, kind in graph.nodes("kind")]
    lines += [f"  {_quoted(n)} [label={_quoted(x)}];" for n, x in graph.nodes("label") if x]
    lines += [f"  {_quoted(a)} -> {_quoted(b)};" for a, b in graph.edges]
    lines += [f"  {line}" for line in dot_lines(causal, _quoted, graph)] if causal else []
    return "\n".join([*lines, "}", ""])


def save_graph(graph: nx.DiGraph, spec: Spec, path: Path) -> None:
    suffix, causal = path.suffix.lower(), spec.vocabulary.graph
    if suffix in (".dot", ".gv"):
        write_whole(path, graph_dot(graph, causal))
    elif suffix == ".txt":
        edges = [*map(plain_text, edge_lines(causal)), ""] if causal else []
        write_whole(path, "\n".join([*edges, *graph_text(graph), ""]))
    elif suffix in (".png", ".pdf", ".svg"):
        from identify.render.plots.dependencies import graph_figure
        from identify.render.plots.figures import save_figure

        save_figure(graph_figure(graph, spec), path)
    else:
        raise IdentifyError(f"{path}: a graph's name must end in .dot, .txt, .png, .pdf or .svg")

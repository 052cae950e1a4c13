"""A graph without its latent causes: who depends on whom, and who is confounded with whom.

Loading a spec must be quick, so these few walks do without NetworkX, which is slow to import.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from identify.spec.vocabulary import Graph

Edge = tuple[str, str]


def cycle_in(arrows: Collection[Edge]) -> list[str]:
    """The nodes along one cycle, the first of them at both ends; empty if there is none."""
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for tail, head in arrows:
        sorter.add(head, tail)
    try:
        sorter.prepare()
    except CycleError as error:
        nodes = error.args[1][1:]
        drawn = [node for arrow in arrows for node in arrow]
        start = nodes.index(min(nodes, key=drawn.index))
        return [*nodes[start:], *nodes[: start + 1]]
    return []


def _reach(starts: Sequence[str], latent: Collection[str], arrows: Sequence[Edge]) -> set[str]:
    """The variables at which paths from these nodes first leave the latent ones."""
    seen = list(dict.fromkeys(starts))
    for node in seen:
        if node in latent:
            seen += [head for tail, head in arrows if tail == node and head not in seen]
    return set(seen).difference(latent)


def confounded_sets(graph: Graph) -> list[set[str]]:
    """The variables that each latent cause reaches, and those that each `<->` does."""
    sources: list[Sequence[str]] = [*([name] for name in graph.latent), *graph.arcs]
    return [_reach(starts, graph.latent, graph.arrows) for starts in sources]


def projected(
    variables: Sequence[str], latent: Sequence[str], arrows: Sequence[Edge], arcs: Sequence[Edge]
) -> Graph:
    children = {name: [head for tail, head in arrows if tail == name] for name in variables}
    effects = {name: _reach(children[name], latent, arrows) for name in variables}
    causes = {name: [other for other in variables if name in effects[other]] for name in variables}
    order = list(TopologicalSorter(causes).static_order())
    parents = {name: tuple(sorted(causes[name], key=order.index)) for name in order}
    graph = Graph(tuple(arrows), tuple(arcs), tuple(latent), parents, (), ())
    reaches = confounded_sets(graph)
    groups = _components(order, reaches)
    patchy = [group for group in groups if group[1:] and set(group) not in reaches]
    return replace(graph, groups=groups, patchy=tuple(patchy))


def _components(order: Sequence[str], reaches: Sequence[set[str]]) -> tuple[tuple[str, ...], ...]:
    together: Mapping[str, set[str]] = {name: {name} for name in order}
    for reached in reaches:
        merged = set().union(*(together[name] for name in reached))
        together = {**together, **dict.fromkeys(merged, merged)}
    return tuple(dict.fromkeys(tuple(x for x in order if x in together[name]) for name in order))

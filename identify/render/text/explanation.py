"""The explanation of a design, as text."""

from collections.abc import Mapping, Sequence

import networkx as nx
import pandas as pd

from identify.render.escaping import plain_text
from identify.render.maths.domain import best_of, exceptions_to_implications, grounds
from identify.render.maths.indexed import over_indices, with_indices
from identify.render.maths.notation import Notation
from identify.render.result_tables import frame_text
from identify.render.text.bounds import coverage_lines, derivation_text, heading
from identify.render.text.formula_lines import formula_lines
from identify.render.text.proofs import conventions, proof_paragraphs
from identify.spec.design import SIDES, Side, Spec
from identify.spec.vocabulary import Graph
from identify.symbolic.result import Derivation
from identify.verification.gains import Gain
from identify.verification.proofs.certificate import Proof


def gain_summary(gain: Gain) -> str:
    if gain.is_redundant:
        return "redundant: given the others, it moves neither bound"
    moved = [side for side in SIDES if gain.tightens[side] and side not in gain.through_series]
    unsettled = [side for side in SIDES if gain.tightens[side] is None]
    parts = [f"tightens the {' and the '.join(moved)} bound"] if moved else []
    if linked := gain.through_series:
        parts.append(f"tightens the {' and the '.join(linked)} bound through the series")
    parts += (
        [f"its effect on the {' and the '.join(unsettled)} bound is not settled"]
        if unsettled
        else []
    )
    return "; ".join(parts)


def shown_sides(gain: Gain) -> list[Side]:
    """Those whose formula may be another without the assumption."""
    sides = [s for s in SIDES if gain.tightens[s] is not False and s not in gain.through_series]
    return sides if gain.without.status != "numeric" else []


def _gain_lines(notation: Notation, gain: Gain) -> list[str]:
    lines = [plain_text(f"  {gain.assumption}: {gain_summary(gain)}")]
    doubt = "" if gain.without.status == "proved" else " (checked)"
    for side in (sides := shown_sides(gain)):
        label = f"    without it, {side}{doubt}: "
        lines += formula_lines(notation, label, with_indices(notation, gain.without.side(side)))
    return lines + (coverage_lines(notation, gain.without, "    ") if sides else [])


def _implication_lines(notation: Notation, derivation: Derivation) -> list[str]:
    if derivation.status == "numeric":
        return ["  They are not known, for there is no formula."]
    lines = [
        plain_text(f"  {notation.text(i.condition)}    (from {grounds(notation, i)})")
        for i in derivation.implications
    ]
    if cases := over_indices(notation, exceptions_to_implications(derivation), "some"):
        lines.append(f"  They need not hold where {'; '.join(map(notation.text, cases))}.")
    if derivation.status != "proved":
        return [*lines, "  There may be others, for the proof is unfinished."]
    return lines or ["  None: any values within their ranges fit the design."]


def explanation_text(
    spec: Spec,
    derivations: Sequence[Derivation],
    graph: nx.DiGraph,
    gains: Sequence[Gain],
    table: pd.DataFrame | None,
    proofs: tuple[Sequence[Proof], Mapping[str, str]] | None,
) -> str:
    notation = Notation(spec)
    blocks = [
        heading(spec),
        *(derivation_text(spec, d, with_conditions=False) for d in derivations),
    ]
    if causal := spec.vocabulary.graph:
        blocks.append(["The causal graph", *(plain_text(f"  {x}") for x in edge_lines(causal))])
    blocks.append(["What depends on what", *(f"  {line}" for line in graph_text(graph))])
    for derivation in derivations if gains else ():
        ours = [
            line
            for g in gains
            if g.target == derivation.target
            for line in _gain_lines(notation, g)
        ]
        blocks.append([plain_text(f"What each assumption buys for {derivation.target}"), *ours])
    blocks.append(["Testable implications", *_implication_lines(notation, best_of(derivations))])
    if proofs:
        remarks = [plain_text(f"  {sentence}") for sentence in conventions(spec)]
        blocks += [["Proofs, each confirmed by the independent checker", *remarks]] * bool(
            proofs[0]
        )
        blocks += proof_paragraphs(spec, proofs[0])
        blocks += [
            [plain_text(f"No proof of {t} is written out: {why}.")] for t, why in proofs[1].items()
        ]
    if table is not None:
        blocks.append(["On the data", *(f"  {line}" for line in frame_text(table).splitlines())])
    return "\n\n".join("\n".join(block) for block in blocks if block)


def edge_lines(graph: Graph) -> list[str]:
    lines = [f"{a} -> {b}" for a, b in graph.arrows] + [f"{a} <-> {b}" for a, b in graph.arcs]
    joined = {node for edge in (*graph.arrows, *graph.arcs) for node in edge}
    lines += [name for name in graph.parents if name not in joined]
    return lines + ([f"latent: {', '.join(graph.latent)}"] if graph.latent else [])


def node_labels(graph: nx.DiGraph) -> dict[str, str]:
    return {node: label or node for node, label in graph.nodes("label")}


def graph_text(graph: nx.DiGraph) -> list[str]:
    labels = node_labels(graph)
    return [
        plain_text(
            f"{labels[node]} <- {', '.join(labels[x] for x in graph if x in graph.pred[node])}"
        )
        for node in graph
        if graph.in_degree(node)
    ]

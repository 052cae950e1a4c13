"""The sections into which the explanation of a design falls, for a report or a fragment."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import pandas as pd

from identify.render.documents.assumption_sections import gain_blocks, implication_blocks
from identify.render.documents.blocks import Block, Heading, Picture
from identify.render.documents.glossary import Glossary
from identify.render.documents.proof_section import proof_blocks, unwritten_block
from identify.render.documents.propositions import Propositions, heading_of
from identify.render.documents.result_table import result_table
from identify.render.labels import assumption_words, target_words
from identify.render.maths.domain import best_of
from identify.symbolic.result import Derivation
from identify.verification.gains import Gain
from identify.verification.proofs.certificate import Proof

MOST_CONDITIONS = 200  # in a report or a notebook


@dataclass(frozen=True)
class Explained:
    glossary: Glossary
    derivations: Sequence[Derivation]
    gains: Sequence[Gain]
    proofs: Sequence[Proof]
    unwritten: Mapping[str, str]  # for each target without proofs, why
    most_conditions: int | None = None

    def _proof(self, target: str, lead: str) -> Iterator[Block]:
        if ours := [proof for proof in self.proofs if proof.target == target]:
            yield from proof_blocks(self.glossary, ours, lead)
        if target in self.unwritten:
            yield unwritten_block(heading_of(self.derivations, target), self.unwritten[target])

    def propositions(self, with_proofs: bool = False) -> Iterator[Block]:
        stated = Propositions(self.glossary, self.derivations, self.most_conditions)
        # The propositions name their repeated sums first, as they do without proofs.
        blocks = {d.target: list(stated.blocks(d)) for d in self.derivations}
        for target, proposition in blocks.items():
            yield from proposition
            yield from self._proof(target, "Proof") if with_proofs else ()

    def assumptions(self) -> Iterator[Block]:
        yield from gain_blocks(self.glossary, self.gains)
        yield from implication_blocks(
            self.glossary, best_of(self.derivations), self.most_conditions
        )

    def dependencies(self, graph: nx.DiGraph) -> Iterator[Block]:
        from identify.render.plots.dependencies import target_figures

        yield Heading("What depends on what")
        caption = (
            "An arrow leads from a symbol or an assumption to each bound that rests on it. "
            "A dashed box has no arrow of its own."
        )
        yield from (Picture(x, caption) for x in target_figures(graph, self.glossary.spec))

    def appendix(self) -> Iterator[Block]:
        yield Heading("Proofs", is_appendix=True)
        for target in (derivation.target for derivation in self.derivations):
            yield from self._proof(target, f"Proof of {heading_of(self.derivations, target)}")

    def on_data(self, table: pd.DataFrame | None) -> Iterator[Block]:
        if table is None:
            return
        spec, tags = self.glossary.spec, self.glossary.tags
        dropped = {name: f"{tag} {assumption_words(spec, name)}" for name, tag in tags.items()}
        table = table.assign(without=table["without"].map({"": "None", **dropped}))
        table.attrs["layout"] = {
            "targets": {name: target_words(spec, name) for name in spec.targets},
            "descriptions": {"without": "Assumption dropped"},
        }
        yield Heading("On the data")
        yield from result_table(table, "The bounds with all assumptions, and without each.")

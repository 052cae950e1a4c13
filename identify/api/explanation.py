"""What `explain` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from identify.api.calls import one_call
from identify.api.data.grid import Grid, Opened, build_grid
from identify.api.evaluation import bounds_on_grid, results_frame
from identify.numeric.answers import Answers, Code
from identify.numeric.rows.routes import Route
from identify.numeric.rows.rowwise import conflict_in
from identify.numeric.rows.series import monotone_targets
from identify.render.documents.explained import MOST_CONDITIONS, Explained
from identify.render.documents.fragments import fragment
from identify.render.documents.glossary import Glossary
from identify.render.documents.setting import setting_blocks
from identify.render.maths.domain import best_of
from identify.render.plots.graphs import save_graph
from identify.render.text.explanation import explanation_text
from identify.spec.design import Spec
from identify.spec.outline import outline_of
from identify.symbolic.derive import derive_all
from identify.symbolic.pickling import HoldsFormulas
from identify.symbolic.result import Boolean, Derivation
from identify.symbolic.shown import shown
from identify.tables.options import DataOptions
from identify.verification.gains import Gain, with_evidence
from identify.verification.graph import dependency_graph
from identify.verification.proofs.certificate import Proof
from identify.verification.reasons import reasons_for
from identify.work.clock import allowance, share
from identify.work.dispatch import Where


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(HoldsFormulas):
    """Where a model's bounds come from.

    - `graph`: a NetworkX graph from the columns, through symbols and assumptions, to the bounds.
    - `gains`: what each assumption buys, for each target.
    - `proofs`: one for each term of each bound.
    - `table`: with data, the bounds, and those without each assumption; otherwise None.
    - `conflict`: with infeasible data, a minimal set of entries that the first such row
      contradicts.

    >>> import identify
    >>> model = identify.load("manski-molinari")
    >>> explanation = model.explain()
    >>> explanation.redundant
    ('results_need_tests',)
    >>> "infection_rate" in explanation.text()
    True
    """

    _spec: Spec
    _derivations: tuple[Derivation, ...]
    _unwritten: Mapping[str, str]  # for each target without proofs, why
    graph: nx.DiGraph
    gains: tuple[Gain, ...]
    proofs: tuple[Proof, ...]
    table: pd.DataFrame | None
    conflict: tuple[str, ...]

    @property
    def redundant(self) -> tuple[str, ...]:
        """The assumptions that, each given the others, move no bound."""
        matter = {g.assumption for g in self.gains if not g.is_redundant}
        return tuple(name for name in self._spec.stated_assumptions if name not in matter)

    @property
    def implications(self) -> tuple[Boolean, ...]:
        """The conditions that the data must meet."""
        return tuple(
            implication.condition for implication in best_of(self._derivations).implications
        )

    def save_graph(self, path: str | Path) -> None:
        """Write the graph, and any causal graph, to `path`: a .dot, .txt, .png, .pdf or .svg."""
        save_graph(self.graph, self._spec, Path(path))

    def text(self, *, proofs: bool = False) -> str:
        """What the command prints; with `proofs`, those are written out too."""
        shown = (self.proofs, self._unwritten) if proofs else None
        return explanation_text(
            self._spec, self._derivations, self.graph, self.gains, self.table, shown
        )

    def latex(self, *, proofs: bool = False) -> str:
        """The same as a fragment for a document that loads amsmath, amssymb and booktabs.

        With `proofs`, each proposition is followed by its proof.
        """
        parts = self._parts(Glossary(self._spec, part="explained"))
        blocks = [*parts.propositions(proofs), *parts.assumptions(), *parts.on_data(self.table)]
        return fragment(
            parts.glossary, blocks, (f"{d.target}: {d.status}." for d in self._derivations)
        )

    def _parts(self, glossary: Glossary, most: int | None = None) -> Explained:
        return Explained(
            glossary, self._derivations, self.gains, self.proofs, self._unwritten, most
        )

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        from identify.render.documents.html import html_fragment

        parts = self._parts(Glossary(self._spec), MOST_CONDITIONS)
        blocks = [*setting_blocks(parts.glossary), *parts.propositions(), *parts.assumptions()]
        return html_fragment([*blocks, *parts.dependencies(self.graph), *parts.on_data(self.table)])


def _conflict(spec: Spec, grid: Grid, row: int) -> tuple[str, ...]:
    if grid.strata is None:
        return conflict_in(spec, grid.inputs, row)
    return grid.strata.conflict(spec, row)


def _on_data(
    spec: Spec, targets: Sequence[str], grid: Grid, route: Route
) -> tuple[pd.DataFrame, tuple[str, ...], dict[str | None, dict[str, Answers]]]:
    """The table, a conflict, and the answers without each assumption and without None."""
    frames, answers, conflict = {}, {}, tuple[str, ...]()
    for position, dropped in enumerate((None, *spec.stated_assumptions)):
        smaller = spec.without([dropped] if dropped else [])
        with share(1 / (1 + len(spec.stated_assumptions) - position)):
            results = bounds_on_grid(smaller, targets, grid, route)
            frames[dropped or ""] = results_frame(
                smaller, grid, {target: results[target] for target in targets}, {}
            )
        answers[dropped], first = results, results[targets[0]]
        for row in np.flatnonzero(first.codes == Code.INFEASIBLE)[: dropped is None].tolist():
            in_series = first.notes.get(row, "").startswith("conflict: series")
            conflict = ("series",) if in_series else _conflict(spec, grid, row)
    table = pd.concat(frames, names=["without"]).reset_index(0).reset_index(drop=True)
    return table, conflict, answers


def explain(
    spec: Spec,
    targets: Sequence[str],
    data: Opened,
    options: DataOptions,
    values: Mapping[str, float],
    time_limit: float | None,
    executor: Where,
) -> Explanation:
    table, conflict, answers, grid = None, tuple[str, ...](), None, None
    if data is not None or values or options != DataOptions():
        needed = spec.symbols_for([*targets, *monotone_targets(spec.series)])
        grid = build_grid(spec, needed, data, options, values, {})
    rows, outline = max(grid.problems, 1) if grid else 1, outline_of(spec)
    with one_call(time_limit, len(targets) * rows, executor):
        with allowance(time_limit, len(targets)), share(1 / 2):
            derivations = derive_all([(outline, target) for target in targets], time_limit)
            derivations = shown(outline, derivations, time_limit)
        if grid:
            with share(1 - 1 / (2 * rows)):
                route = Route(time_limit=time_limit, is_thrifty=True)
                table, conflict, answers = _on_data(spec, targets, grid, route)
        listed = best_of(derivations)  # only its implications are listed
        with allowance(time_limit, len(targets)):
            reasons = reasons_for(outline, derivations, listed, time_limit)
            gains = tuple(_shortened(outline, gain, time_limit) for gain in reasons.gains)
    derived = tuple(reasons.cited if d is listed else d for d in derivations)
    proofs = reasons.proofs
    if answers:
        gains = tuple(
            with_evidence(
                g, answers[None][g.target], answers[g.assumption][g.target], bool(spec.series)
            )
            for g in gains
        )
    graph = dependency_graph(outline, derived, proofs, gains)
    return Explanation(outline, derived, reasons.unwritten, graph, gains, proofs, table, conflict)


def _shortened(spec: Spec, gain: Gain, time_limit: float | None) -> Gain:
    """Only the bounds that an assumption may move are printed."""
    if all(moves is False for moves in gain.tightens.values()):
        return gain
    (without,) = shown(spec.without([gain.assumption]), [gain.without], time_limit)
    return replace(gain, without=without)

"""Rows of data that are divided into strata."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from identify.numeric.answers import Floats
from identify.numeric.rows.inputs import Inputs
from identify.numeric.rows.rowwise import conflict_in
from identify.program.trees import substituted
from identify.spec import syntax as s
from identify.spec.design import Spec


@dataclass(frozen=True, eq=False)
class Strata:
    label: Callable[[int], str]
    shares: Floats  # for each row, of each stratum
    within: Inputs  # for each stratum of each row, the strata running fastest
    pooled: Inputs  # for each row: what a symbol means where the target names it
    together: Callable[[], tuple[Spec, Inputs]]  # one design for all strata, built on first use

    def conflict(self, spec: Spec, row: int) -> tuple[str, ...]:
        """A minimal set of entries that the first infeasible stratum of this row contradicts."""
        for cell in (row * self.shares.shape[1] + np.flatnonzero(self.shares[row])).tolist():
            vacant = [n for n in self.within.counts if np.isnan(self.within.column(n)[cell])]
            if found := conflict_in(saying_nothing_of(spec, vacant), self.within, cell):
                return found
        return ()


def saying_nothing_of(spec: Spec, names: Collection[str]) -> Spec:
    """For an empty arm. An assumption that names such a symbol gets its definition instead."""
    if not names:
        return spec
    images = {s.Name(x): p.tree for x in names if (p := spec.symbols[x].probability)}
    smaller = spec.unobserved(names)
    return smaller.extended(
        assumptions=(
            replace(a, statement=replace(a.statement, tree=tree, stated=None, is_expanded=True))
            for a in smaller.assumptions.values()
            if (tree := substituted(a.statement.tree, images)) != a.statement.tree
        )
    )

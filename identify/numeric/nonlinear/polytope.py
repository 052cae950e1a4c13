"""The distributions that meet a design's linear statements, in exact arithmetic."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from identify.program.algebra import Exact, exact
from identify.program.atoms import TOTAL, Atoms
from identify.program.simplex import Tableau

Vector: TypeAlias = Any  # a NumPy array of exact numbers
Weights = Mapping[int, Exact]  # the coefficient of each atom's probability
Ends = tuple[Exact, Exact]
ZERO, ONE = exact(0), exact(1)
_MOST_RANGED_COLUMNS = 160


class Polytope:
    """Its columns are the cells, then a slack for each of the `rows` that is not an equality."""

    def __init__(self, atoms: Atoms, rows: Sequence[tuple[Weights, bool]]) -> None:
        self.atoms, self.rows = atoms, rows
        self.cells = atoms.masks.shape[1]
        self._slack_rows = [weights for weights, is_equality in rows if not is_equality]
        self.width = self.cells + len(self._slack_rows)
        self.equations: list[Vector] = []  # each is zero
        slack = self.cells
        for weights, is_equality in rows:
            self.equations.append(self.vector(weights))
            if not is_equality:
                self.equations[-1][slack] = -ONE
                slack += 1
        self._tableaux: dict[int, Tableau | None] = {}
        self._ranges: dict[tuple[int, int], Ends] = {}

    def vector(self, weights: Weights) -> Vector:
        result = np.full(self.width, ZERO, dtype=object)
        for atom, weight in weights.items():
            result[: self.cells][self.atoms.masks[atom]] += weight
        return result

    def _tableau(self, denominator: Vector) -> Tableau | None:
        """All is scaled so that the denominator is 1; None if it cannot be positive."""
        matrix = [row.tolist() for row in (denominator, *self.equations)]
        tableau = Tableau(matrix, [ONE, *[ZERO] * len(self.equations)], lambda: None)
        return None if tableau.make_feasible() else tableau

    def _given(self, atom: int) -> Tableau | None:
        if atom not in self._tableaux:
            self._tableaux[atom] = self._tableau(self.vector({atom: ONE}))
        return self._tableaux[atom]

    def can_occur(self, atom: int = TOTAL) -> bool:
        return self._given(atom) is not None

    @staticmethod
    def _ends(tableau: Tableau | None, cost: Vector) -> Ends:
        """An end is None if it is infinite."""
        assert tableau is not None
        least, most = (tableau.minimise((cost * sign).tolist()) for sign in (1, -1))
        return (least.dual[0] if least.dual else None), (-most.dual[0] if most.dual else None)

    def range(self, weights: Weights) -> Ends:
        return self._ends(self._given(TOTAL), self.vector(weights))

    def probability(self, joint: int, given: int = TOTAL) -> Ends:
        """The range of P(joint) / P(given), for an event that can occur."""
        if (joint, given) not in self._ranges:
            self._ranges[joint, given] = self._ends(self._given(given), self.vector({joint: ONE}))
        return self._ranges[joint, given]

    def quotient(self, top: Weights, bottom: Weights) -> Ends:
        """The range of a ratio whose denominator is never negative."""
        tableau = self._tableau(self.vector(bottom))
        return self._ends(tableau, self.vector(top)) if tableau else (None, None)

    def vertex(self) -> list[Exact]:
        tableau = self._given(TOTAL)
        assert tableau is not None
        outcome = tableau.minimise([ZERO] * self.width)
        masses = dict(zip(outcome.basis, outcome.primal, strict=True))
        return [masses.get(cell, ZERO) for cell in range(self.cells)]

    @cached_property
    def column_ranges(self) -> list[Ends]:
        """Exact for a narrow program; in a wide one, a cell is only bounded by its events."""
        slacks = [self.range(weights) for weights in self._slack_rows]
        if self.width <= _MOST_RANGED_COLUMNS:
            units = np.eye(self.width, dtype=object)[: self.cells] * ONE
            return [*(self._ends(self._given(TOTAL), unit) for unit in units), *slacks]
        most = np.full(self.cells, ONE, dtype=object)
        for atom, mask in enumerate(self.atoms.masks):
            low, high = self.probability(atom)
            most = np.minimum(most, np.where(mask, high, 1 - low))
        return [*((ZERO, high) for high in most), *slacks]

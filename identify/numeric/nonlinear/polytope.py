"""The distributions that meet a design's linear statements, in exact arithmetic."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from identify.program.algebra import Exact
from identify.program.atoms import TOTAL, Atoms
from identify.program.wide import NARROW, ONE, ZERO, Vector, WideProgram

Weights = Mapping[int, Exact]  # the coefficient of each atom's probability
Ends = tuple[Exact, Exact]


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
        self._programs: dict[int, WideProgram | None] = {}
        self._ranges: dict[tuple[int, int], Ends] = {}

    def vector(self, weights: Weights) -> Vector:
        result = np.full(self.width, ZERO, dtype=object)
        for atom, weight in weights.items():
            result[: self.cells][self.atoms.masks[atom]] += weight
        return result

    def _scaled(self, denominator: Vector) -> WideProgram | None:
        """All is scaled so that the denominator is 1; None if it cannot be positive."""
        program = WideProgram([denominator, *self.equations])
        return None if program.minimise(self.vector({})).kind == "infeasible" else program

    def _given(self, atom: int) -> WideProgram | None:
        if atom not in self._programs:
            self._programs[atom] = self._scaled(self.vector({atom: ONE}))
        return self._programs[atom]

    def can_occur(self, atom: int = TOTAL) -> bool:
        return self._given(atom) is not None

    @staticmethod
    def _ends(program: WideProgram | None, cost: Vector) -> Ends:
        """An end is None if it is infinite."""
        assert program is not None
        least, most = (program.minimise(cost * sign) for sign in (1, -1))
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
        program = self._scaled(self.vector(bottom))
        return self._ends(program, self.vector(top)) if program else (None, None)

    def vertex(self) -> list[Exact]:
        program = self._given(TOTAL)
        assert program is not None
        outcome = program.minimise(self.vector({}))
        masses = dict(zip(outcome.basis, outcome.primal, strict=True))
        return [masses.get(cell, ZERO) for cell in range(self.cells)]

    @cached_property
    def column_ranges(self) -> list[Ends]:
        """Exact for a narrow program; in a wide one, a cell is only bounded by its events."""
        slacks = [self.range(weights) for weights in self._slack_rows]
        if self.width <= NARROW:
            units = np.eye(self.width, dtype=object)[: self.cells] * ONE
            return [*(self._ends(self._given(TOTAL), unit) for unit in units), *slacks]
        most = np.full(self.cells, ONE, dtype=object)
        for atom, mask in enumerate(self.atoms.masks):
            low, high = self.probability(atom)
            most = np.minimum(most, np.where(mask, high, 1 - low))
        return [*((ZERO, high) for high in most), *slacks]

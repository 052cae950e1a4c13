"""A program in standard form, A x = b with x >= 0, kept as coefficients times a 0/1 matrix."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import fmpq_mat
from numpy.typing import NDArray

from identify.program.algebra import Exact, Point, Poly, value_at
from identify.program.atoms import TOTAL, Form
from identify.program.linear import LinearProgram, Row
from identify.program.simplex import Matrix

_MASS = -1  # the sum of the cells, as opposed to TOTAL, the number that it must equal


class StandardForm:
    """Row 0 makes the cells add up, and rows 1, 2, … are the program's.

    The columns are the cells, then a slack for each inequality. With a `denominator`, all are
    scaled so that it equals 1 (Charnes and Cooper): the scale is a last column, and that equation
    a last row.
    """

    def __init__(
        self,
        program: LinearProgram,
        denominator: Form | None = None,
        rows: Sequence[Row] | None = None,
    ) -> None:
        self.program = program
        self.ring = program.symbols.box.ring
        self.rows = tuple(program.rows if rows is None else rows)
        self.is_scaled = denominator is not None
        objective = program.objective
        forms = [*(row.form for row in self.rows), *(guard.form for guard in program.guards)]
        if objective:
            forms += [objective.numerator, objective.denominator or {}]
        atoms = sorted({atom for form in forms for atom in form} - {TOTAL})
        self.cells = program.atoms.distinct_cells(atoms)
        inequalities = [i for i, row in enumerate(self.rows) if not row.link.is_equality]
        slacks = {i: -2 - k for k, i in enumerate(inequalities)}
        keys = [_MASS, *atoms, *slacks.values(), *([TOTAL] if self.is_scaled else [])]
        self._position = {key: position for position, key in enumerate(keys)}
        extra = len(keys) - 1 - len(atoms)
        self.pattern: NDArray[np.int8] = np.zeros((len(keys), len(self.cells) + extra), np.int8)
        masks = program.atoms.masks[[TOTAL, *atoms]][:, self.cells]
        self.pattern[: len(masks), : len(self.cells)] = masks
        self.pattern[len(masks) :, len(self.cells) :] = np.eye(extra)

        one = self.ring.one
        equations = [{_MASS: one, TOTAL: -one}]
        for i, row in enumerate(self.rows):
            equations.append({**row.form, slacks[i]: -one} if i in slacks else row.form)
        self.rhs = [-self.constant(form) for form in equations]
        if denominator is not None:
            equations.append(denominator)
            self.rhs.append(one)
        self.coefficients = [self.spread(form) for form in equations]

    @property
    def width(self) -> int:
        return int(self.pattern.shape[1])

    def spread(self, form: Form) -> list[Poly]:
        """The form's coefficient for each row of `pattern`."""
        return [form.get(key, self.ring.zero) for key in self._position]

    def constant(self, form: Form) -> Poly:
        """The part of the form that `spread` leaves out."""
        return self.ring.zero if self.is_scaled else form.get(TOTAL, self.ring.zero)

    @cached_property
    def members(self) -> list[list[int]]:
        """For each column, the rows of `pattern` in which it has a 1."""
        return [np.flatnonzero(column).tolist() for column in self.pattern.T]

    def entry(self, coefficients: Sequence[Poly], column: int) -> Poly:
        return sum((coefficients[k] for k in self.members[column]), self.ring.zero)

    @cached_property
    def _exact_pattern(self) -> Matrix:
        return self.exact_pattern(range(self.width))

    def exact_pattern(self, columns: Sequence[int]) -> Matrix:
        return fmpq_mat(len(self.pattern), len(columns), self.pattern[:, columns].ravel().tolist())

    def at(self, coefficients: Sequence[Sequence[Poly]], point: Point) -> list[list[Exact]]:
        """These rows of coefficients at a point, with one entry for each column."""
        values = fmpq_mat([[value_at(poly, point) for poly in row] for row in coefficients])
        return list((values * self._exact_pattern).tolist())

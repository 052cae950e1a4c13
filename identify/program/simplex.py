"""The simplex method in exact rational arithmetic: min c·x subject to A x = b and x >= 0."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from flint import fmpq_mat

from identify.program.algebra import Exact, sign

Matrix: TypeAlias = Any  # flint.fmpq_mat


@dataclass(frozen=True)
class Outcome:
    """A final basis. With n columns, index n + i stands for a unit column in a redundant row i.

    optimal: `dual` is y with c - Aᵀy >= 0.
    infeasible: `dual` is `direction` times row `index` of the basis's inverse; Aᵀy <= 0 < b·y.
    unbounded: column `index` can grow for ever.
    """

    kind: Literal["optimal", "infeasible", "unbounded"]
    basis: tuple[int, ...]
    primal: tuple[Exact, ...]  # the values of the basic columns
    dual: tuple[Exact, ...] = ()
    index: int = 0
    direction: int = 1
    ray: tuple[Exact, ...] = ()  # how the basic columns change as column `index` grows


class Tableau:
    """[A | I | b], reduced to a basis. Bland's rule ends each phase."""

    def __init__(
        self, rows: Sequence[Sequence[Exact]], rhs: Sequence[Exact], tick: Callable[[], None]
    ):
        self.m, self.n = len(rows), len(rows[0])
        self._tick = tick
        self._width = self.n + self.m + 1
        entries: list[Exact] = []
        for i, (row, value) in enumerate(zip(rows, rhs, strict=True)):
            entries += [*row, *[0] * i, 1, *[0] * (self.m - i - 1), value]
        self._table: Matrix = fmpq_mat(self.m, self._width, entries).rref()[0]
        self.basis: list[int] = []
        column = 0
        for i in range(self.m):
            while not self._table[i, column]:
                column += 1
            self.basis.append(column)

    def _row(self, i: int) -> Matrix:
        return fmpq_mat(1, self.m, [int(k == i) for k in range(self.m)]) * self._table

    def _column(self, j: int) -> list[Exact]:
        return [self._table[i, j] for i in range(self.m)]

    def _pivot(self, i: int, j: int) -> None:
        self._tick()
        column = self._column(j)
        pivot = column[i]
        column[i] = pivot - 1
        self._table -= fmpq_mat(self.m, 1, [entry / pivot for entry in column]) * self._row(i)
        self.basis[i] = j

    def _outcome(self, kind: Any, **details: Any) -> Outcome:
        return Outcome(kind, tuple(self.basis), tuple(self._column(self._width - 1)), **details)

    def make_feasible(self) -> Outcome | None:
        """Dual steps to a feasible basis; else one row that shows there is none."""
        while True:
            values = self._column(self._width - 1)
            stuck = [i for i, j in enumerate(self.basis) if j >= self.n and values[i]]
            negative = [i for i, value in enumerate(values) if value < 0]
            if not stuck and not negative:
                return None
            i = stuck[0] if stuck else min(negative, key=self.basis.__getitem__)
            row = self._row(i).entries()
            entering = next((j for j in range(self.n) if row[j] < 0), None)
            if entering is None:
                direction = sign(values[i])
                dual = tuple(direction * entry for entry in row[self.n : -1])
                return self._outcome("infeasible", dual=dual, index=i, direction=direction)
            self._pivot(i, entering)

    def minimise(self, cost: Sequence[Exact], tie_break: Sequence[Exact] | None = None) -> Outcome:
        """From a feasible basis. Among optimal vertices, take the least in `tie_break`."""
        outcome, reduced = self._descend(cost, range(self.n))
        if outcome.kind == "optimal" and tie_break is not None:
            self._descend(tie_break, [j for j in range(self.n) if not reduced[j]])
            return self._outcome("optimal", dual=outcome.dual)
        return outcome

    def _descend(
        self, cost: Sequence[Exact], allowed: Sequence[int]
    ) -> tuple[Outcome, list[Exact]]:
        padded = [*cost, *[0] * (self.m + 1)]
        costs = fmpq_mat(1, self._width, padded)
        stalled = 0
        while True:
            basic = fmpq_mat(1, self.m, [padded[j] for j in self.basis])
            reduced = (costs - basic * self._table).entries()
            improving = [j for j in allowed if reduced[j] < 0]
            if not improving:
                dual = tuple(-entry for entry in reduced[self.n : -1])
                return self._outcome("optimal", dual=dual), reduced
            j = improving[0] if stalled > self.m else min(improving, key=reduced.__getitem__)
            column, values = self._column(j), self._column(self._width - 1)
            steps = [(values[i] / a, self.basis[i], i) for i, a in enumerate(column) if a > 0]
            if not steps:
                return self._outcome("unbounded", index=j, ray=tuple(-a for a in column)), reduced
            step, _, i = min(steps)
            stalled = 0 if step else stalled + 1
            self._pivot(i, j)

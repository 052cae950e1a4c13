"""An exact linear program of few rows and very many columns."""

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq_mat

from identify.program.algebra import exact
from identify.program.simplex import Outcome, Tableau

Vector: TypeAlias = Any  # a NumPy array of exact numbers
ZERO, ONE = exact(0), exact(1)
NARROW = 160


class WideProgram:
    """First row · x = 1, and the others zero. A wide one takes in columns as they are needed."""

    def __init__(self, rows: Sequence[Vector]) -> None:
        self._rows = np.array(rows, dtype=object)
        self._matrix = fmpq_mat(self._rows.tolist())
        self._use(range(min(self._rows.shape[1], NARROW)))

    def _use(self, columns: Iterable[int]) -> None:
        self._columns = list(dict.fromkeys(columns))
        rhs = [ONE, *[ZERO] * (len(self._rows) - 1)]
        self._tableau = Tableau(self._rows[:, self._columns].tolist(), rhs, lambda: None)

    def minimise(self, cost: Vector) -> Outcome:
        """The basis is given by columns of the whole program."""
        while True:
            tableau, columns = self._tableau, self._columns
            outcome = tableau.make_feasible() or tableau.minimise(cost[columns].tolist())
            basis = [columns[j] if j < len(columns) else -1 for j in outcome.basis]
            missing = []
            if outcome.kind != "unbounded" and len(columns) < len(cost):
                prices = np.array((fmpq_mat([outcome.dual]) * self._matrix).entries(), dtype=object)
                reduced = cost - prices if outcome.kind == "optimal" else -prices
                missing = np.flatnonzero(reduced < 0).tolist()
                missing = heapq.nsmallest(len(basis), missing, key=reduced.__getitem__)
            if not missing:
                return replace(outcome, basis=tuple(basis))
            self._use([*(j for j in basis if j >= 0), *columns, *missing])

"""Atoms: the distinct events of a program, whose probabilities are its unknowns."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from identify.errors import SpecError
from identify.program.algebra import Exact, Poly, exact
from identify.program.cells import first_of_each, list_cells
from identify.program.links import forbidden_events
from identify.spec import syntax as s
from identify.spec.design import Spec

TOTAL = 0  # the certain event; its coefficient in a form is the constant term
Form = dict[int, Poly]  # a linear form: the coefficient of each atom's probability


class Atoms:
    def __init__(self, spec: Spec, trees: Iterable[s.Node]) -> None:
        events: dict[s.Event, None] = {s.CERTAIN: None}
        for tree in trees:
            for probability in s.probabilities_in(tree):
                if probability.given is not None:
                    events[probability.given] = None
                events[probability.joint] = None
        forbidden = list(forbidden_events(spec).values())
        self.cells = list_cells(spec.variables, list(events), forbidden)
        if not len(self.cells.members):
            names = ", ".join(forbidden_events(spec))
            raise SpecError(f"together, these implications rule out every case: {names}")
        self.events: list[s.Event] = []
        self._index: dict[s.Event, int] = {}
        seen: dict[bytes, int] = {}
        rows: list[int] = []
        for row, event in enumerate(events):
            self._index[event] = seen.setdefault(self.cells.masks[row].tobytes(), len(rows))
            if self._index[event] == len(rows):
                rows.append(row)
                self.events.append(event)
        self.masks: NDArray[np.bool_] = self.cells.masks[rows]

    def of(self, event: s.Event | None) -> int:
        return TOTAL if event is None else self._index[event]

    @cached_property
    def coordinates(self) -> list[dict[int, Exact]]:
        """Each atom's probability as a combination of those of earlier, independent atoms."""
        # The Gram matrix has the same dependencies, and its counts are exact in floats.
        masks = self.masks.astype(np.float32)
        reduced, divisor, rank = fmpz_mat((masks @ masks.T).astype(np.int64).tolist()).rref()
        result: list[dict[int, Exact]] = [{} for _ in self.events]
        for row in reduced.tolist()[:rank]:
            entries = [(atom, entry) for atom, entry in enumerate(row) if entry]
            for atom, entry in entries:
                result[atom][entries[0][0]] = exact(1) * entry / divisor
        return result

    def distinct_cells(self, atoms: Sequence[int]) -> NDArray[np.intp]:
        """One cell for each pattern of membership in these atoms."""
        return first_of_each(self.masks[[TOTAL, *atoms]].T)

    def weights(self, form: Form, cells: Iterable[int], zero: Poly) -> list[Poly]:
        """The coefficient that the form gives to each of the cells."""
        terms = list(form.items())
        patterns = self.masks[list(form)][:, list(cells)].T.tolist()
        return [
            sum((c for (_, c), inside in zip(terms, pattern, strict=True) if inside), zero)
            for pattern in patterns
        ]

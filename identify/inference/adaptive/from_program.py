"""The hypothesis for a linear design, straight from its program: no formula is needed."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from identify.errors import SpecError
from identify.inference.adaptive.constraints import Constraints, Hypothesis, Linearised
from identify.inference.adaptive.polynomials import (
    Generators,
    Polynomials,
    Terms,
    UnsuitableError,
    terms_of,
)
from identify.numeric.answers import Floats
from identify.program.algebra import Poly
from identify.program.atoms import TOTAL, Form
from identify.program.linearise import linearise
from identify.spec.design import Spec
from identify.symbolic.expressions import from_tree

MOST_MASSES = 2500


class ProgramHypotheses:
    """Raises UnsuitableError if the design is not linear, or is too large."""

    def __init__(
        self, spec: Spec, target: str, sampled: tuple[str, ...], known: tuple[str, ...]
    ) -> None:
        try:
            program = linearise(spec, target)
        except SpecError:
            raise UnsuitableError from None
        objective = program.objective
        # A fragile row does not bind where an event is empty, so the program is not all there is.
        is_fragile = any(x.is_fragile for x in program.rows)
        if objective is None or is_fragile or any(x.is_fragile for x in program.restrictions):
            raise UnsuitableError
        forms = [*(row.form for row in program.rows), objective.numerator]
        forms.append(objective.denominator or {})
        atoms = [TOTAL, *sorted({atom for form in forms for atom in form} - {TOTAL})]
        cells = program.atoms.distinct_cells(atoms)
        if len(cells) > MOST_MASSES:
            raise UnsuitableError
        self._masks = program.atoms.masks[atoms][:, cells].astype(float)
        nodes = [from_tree(node) for node in program.symbols.nodes]
        self._generators = generators = Generators(sampled, known, nodes)
        positions = [generators.positions[node] for node in nodes]
        places = {atom: generators.size + k for k, atom in enumerate(atoms)}
        theta = generators.size + len(atoms)

        def spread(form: Form, scale: Poly | int = 1, *factors: int) -> Terms:
            return [
                term
                for atom, poly in form.items()
                for term in terms_of(
                    poly * scale, positions, *([] if atom == TOTAL else [places[atom]]), *factors
                )
            ]

        below = objective.denominator or {TOTAL: program.symbols.box.ring.one}
        rows = [([(1.0, (places[TOTAL],)), (-1.0, ())], True)]
        rows += [(spread(row.form), row.link.is_equality) for row in program.rows]
        for k, symbol in enumerate(spec.symbols[name] for name in sampled):
            for sign, end, usual in ((1.0, symbol.low, 0), (-1.0, symbol.high, 1)):
                if end not in (None, usual):
                    rows.append(([(sign, (k,)), (-sign * float(end or 0), ())], False))
        first = len(rows)
        rows += [(terms_of(x.poly, positions), x.is_equality) for x in program.restrictions]
        rows.append((spread(objective.numerator) + spread(below, -objective.scale, theta), True))
        self._polynomials = Polynomials([terms for terms, _ in rows], theta + 1)
        is_equality, place = np.array([flag for _, flag in rows]), np.arange(len(rows))
        has_target = place == len(rows) - 1
        self._flags = is_equality, has_target, is_equality & (place >= first) & ~has_target

    def constraints(self, values: Mapping[str, float]) -> Constraints:
        at = partial(self._at, self._generators.known_in(values))
        return Constraints(at, *self._flags, self._masks.shape[1])

    def given(self, values: Mapping[str, float]) -> Hypothesis:
        whole = self.constraints(values)
        return Hypothesis([whole.without_target()], [whole])

    def _at(self, known: Floats, symbols: Floats, masses: Floats, target: float) -> Linearised:
        values, by_symbol, rest = self._generators.table(
            self._polynomials, symbols, known, self._masks @ masses, [target]
        )
        return Linearised(values, by_symbol, rest[:, :-1] @ self._masks, rest[:, -1])

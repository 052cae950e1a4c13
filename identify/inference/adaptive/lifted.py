"""Constraints that are polynomials in the symbols, in θ and in sums of masses."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from identify.inference.adaptive.constraints import Constraints, Hypothesis, Linearised
from identify.inference.adaptive.polynomials import Generators, Polynomials, Terms
from identify.numeric.answers import Floats
from identify.spec.design import Symbol

_LEAST_DIVISOR = 1e-12


class Row(NamedTuple):
    terms: Terms
    is_equality: bool
    is_identity: bool = False


class Lifted:
    """The inputs of the rows are the generators, the sums, the sums' reciprocals, and then θ.

    `sums` is a sparse matrix, with a column for each mass.
    """

    def __init__(
        self, generators: Generators, sums: Any, rows: Sequence[Row], sampled: Sequence[Symbol]
    ) -> None:
        self._generators, self._sums, rows = generators, sums, list(rows)
        for k, symbol in enumerate(sampled):
            for sign, end, usual in ((1.0, symbol.low, 0), (-1.0, symbol.high, 1)):
                if end is not None and (end != usual or symbol.probability is None):
                    rows.append(Row([(sign, (k,)), (-sign * float(end), ())], False))
        first, inverses = generators.size, generators.size + sums.shape[0]
        theta = inverses + sums.shape[0]
        self._polynomials = Polynomials([row.terms for row in rows], theta + 1)

        def degree(factors: tuple[int, ...]) -> int:
            return sum((first <= k < theta) + (inverses <= k < theta) for k in factors)

        self._flags = [
            np.array([row.is_equality for row in rows]),
            np.array([any(theta in factors for _, factors in row.terms) for row in rows]),
            np.array([row.is_identity for row in rows]),
            np.array([any(degree(factors) > 1 for _, factors in row.terms) for row in rows]),
        ]

    def given(self, values: Mapping[str, float]) -> Hypothesis:
        at = partial(self._at, self._generators.known_in(values))
        is_equality, has_target, is_identity, is_curved = self._flags
        whole = Constraints(
            at, is_equality, has_target, is_identity, is_curved, self._sums.shape[1]
        )
        return Hypothesis([whole.without_target()], [whole])

    def _at(self, known: Floats, symbols: Floats, masses: Floats, target: float) -> Linearised:
        from scipy.sparse import csr_array

        sums = self._sums @ masses
        inverses = 1 / np.maximum(sums, _LEAST_DIVISOR)
        inputs, slopes = self._generators.at(symbols, known)
        values, table = self._polynomials.sparse(inputs, sums, inverses, [target])
        first, count = len(inputs), len(sums)
        by_sum = table[:, first : first + count] - table[:, first + count : -1] * inverses**2
        by_symbol = csr_array(self._generators.by_symbol(table, slopes))
        by_mass = csr_array(by_sum @ self._sums)
        return Linearised(values, by_symbol, by_mass, table[:, [-1]].toarray()[:, 0])

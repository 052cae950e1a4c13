"""Many polynomials and all their first derivatives, in a few NumPy calls."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import sympy

from identify.numeric.answers import Floats
from identify.program.algebra import Poly
from identify.symbolic.expressions import replaced
from identify.symbolic.result import Expr

Terms: TypeAlias = list[tuple[float, tuple[int, ...]]]  # a coefficient, and its factors' positions
_STEP = 1e-6  # of a difference quotient, relative


class UnsuitableError(Exception):
    """The design cannot be written as constraints that the test can use."""


def terms_of(poly: Poly, positions: Sequence[int], *factors: int) -> Terms:
    """The polynomial times `factors`. Its variables stand at `positions`."""
    return [
        (
            float(coefficient),
            (*(positions[k] for k, p in enumerate(powers) if p for _ in range(p)), *factors),
        )
        for powers, coefficient in poly.terms()
    ]


class Polynomials:
    def __init__(self, polynomials: Sequence[Terms], width: int) -> None:
        """Each has a value, and a derivative by each of `width` inputs."""
        self._shape = (len(polynomials), width + 1)
        entries = []
        for row, terms in enumerate(polynomials):
            start = row * (width + 1)
            for coefficient, factors in terms:
                entries.append((start + width, coefficient, factors))
                entries += [
                    (start + factor, coefficient, factors[:k] + factors[k + 1 :])
                    for k, factor in enumerate(factors)
                ]
        degree = max((len(factors) for *_, factors in entries), default=0)
        self._slots = np.array([entry[0] for entry in entries], dtype=np.intp)
        self._coefficients = np.array([entry[1] for entry in entries])
        padded = [(*factors, *[width] * (degree - len(factors))) for *_, factors in entries]
        self._factors = np.array(padded, dtype=np.intp).reshape(len(entries), degree).T.copy()

    def _terms(self, inputs: Sequence[Floats | list[float]]) -> Floats:
        products = np.concatenate((*inputs, (1.0,)))[self._factors].prod(axis=0)
        return np.asarray(self._coefficients * products)

    def dense(self, *inputs: Floats | list[float]) -> tuple[Floats, Floats]:
        sums = np.bincount(self._slots, self._terms(inputs), self._shape[0] * self._shape[1])
        table = sums.astype(float, copy=False).reshape(self._shape)
        return table[:, -1], table[:, :-1]

    def sparse(self, *inputs: Floats | list[float]) -> tuple[Floats, Any]:
        from scipy.sparse import csr_array

        table = csr_array((self._terms(inputs), divmod(self._slots, self._shape[1])), self._shape)
        return table[:, [-1]].toarray()[:, 0], table[:, :-1]


class Generators:
    """What the polynomials are in: the sampled symbols, the known ones, then functions of both."""

    def __init__(self, sampled: Sequence[str], known: Sequence[str], used: Sequence[Expr]) -> None:
        symbols = [sympy.Symbol(name) for name in (*sampled, *known)]
        functions = [node for node in dict.fromkeys(used) if not node.is_Symbol]
        varying = set(symbols[: len(sampled)])
        for node in (x for f in functions for x in f.atoms(sympy.Max, sympy.Min, sympy.Piecewise)):
            if node.free_symbols & varying:
                raise UnsuitableError
        self.positions = {node: k for k, node in enumerate([*symbols, *functions])}
        self.known, self.size, self._plain = tuple(known), len(self.positions), len(symbols)
        # The generated code sees only these names, never the user's.
        names = {symbol: sympy.Symbol(f"v{k}") for k, symbol in enumerate(symbols)}
        renamed = [replaced(function, names) for function in functions]
        self._functions = sympy.lambdify([*names.values()], renamed, "numpy") if functions else None

    def known_in(self, values: Mapping[str, float]) -> Floats:
        return np.array([values[name] for name in self.known])

    def at(self, sampled: Floats, known: Floats) -> tuple[Floats, Floats | None]:
        """Their values, and the derivatives of the functions among them by the sampled symbols."""
        if self._functions is None:
            return np.concatenate([sampled, known]), None
        count, steps = len(sampled), _STEP * np.maximum(np.abs(sampled), _STEP)
        moves = np.hstack([np.zeros((count, 1)), np.diag(steps), -np.diag(steps)])
        found = self._functions(*(sampled[:, None] + moves), *known)
        table = np.array([np.broadcast_to(x, 2 * count + 1) for x in found])
        slopes = (table[:, 1 : 1 + count] - table[:, 1 + count :]) / (2 * steps)
        # A function without a slope spoils only the polynomials that hold it.
        is_smooth = np.isfinite(slopes).all(axis=1)
        values, slopes[~is_smooth] = np.where(is_smooth, table[:, 0], np.nan), 0
        return np.concatenate([sampled, known, values]), slopes

    def by_symbol(self, derivatives: Any, slopes: Floats | None) -> Any:
        """From derivatives whose first columns are by the generators."""
        direct = derivatives[:, : self._plain - len(self.known)]
        return (
            direct if slopes is None else direct + derivatives[:, self._plain : self.size] @ slopes
        )

"""Many polynomials and all their first derivatives, in a few NumPy calls."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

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
        """Each row of the table is a value, followed by a derivative for each of `width` inputs."""
        self._shape = (len(polynomials), width + 1)
        entries = []
        for row, terms in enumerate(polynomials):
            start = row * (width + 1)
            for coefficient, factors in terms:
                entries.append((start, coefficient, factors))
                entries += [
                    (start + 1 + factor, coefficient, factors[:k] + factors[k + 1 :])
                    for k, factor in enumerate(factors)
                ]
        degree = max((len(factors) for *_, factors in entries), default=0)
        self._slots = np.array([entry[0] for entry in entries], dtype=np.intp)
        self._coefficients = np.array([entry[1] for entry in entries])
        padded = [(*factors, *[width] * (degree - len(factors))) for *_, factors in entries]
        self._factors = np.array(padded, dtype=np.intp).reshape(len(entries), degree).T.copy()

    def table(self, *inputs: Floats | Sequence[float]) -> Floats:
        terms = self._coefficients * np.concatenate((*inputs, (1.0,)))[self._factors].prod(axis=0)
        sums = np.bincount(self._slots, terms, self._shape[0] * self._shape[1])
        return sums.astype(float, copy=False).reshape(self._shape)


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

    def table(
        self, polynomials: Polynomials, sampled: Floats, known: Floats, *rest: Floats | list[float]
    ) -> tuple[Floats, Floats, Floats]:
        """The values, their derivatives by the sampled symbols, and those by the `rest`."""
        count = len(sampled)
        if self._functions is None:
            table = polynomials.table(sampled, known, *rest)
            return table[:, 0], table[:, 1 : 1 + count], table[:, 1 + self.size :]
        steps = _STEP * np.maximum(np.abs(sampled), _STEP)
        moved = sampled[:, None] + np.hstack(
            [np.zeros((count, 1)), np.diag(steps), -np.diag(steps)]
        )
        found = np.array(
            [np.broadcast_to(x, 2 * count + 1) for x in self._functions(*moved, *known)]
        )
        slopes = (found[:, 1 : 1 + count] - found[:, 1 + count :]) / (2 * steps)
        table = polynomials.table(sampled, known, found[:, 0], *rest)
        by_symbol = table[:, 1 : 1 + count] + table[:, 1 + self._plain : 1 + self.size] @ slopes
        return table[:, 0], by_symbol, table[:, 1 + self.size :]

"""An encoding in floats. It is rescaled exactly first, so that an input of 1e-9 is not lost."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from identify.numeric.answers import Floats, as_float
from identify.numeric.nonlinear.encoding import Encoding
from identify.numeric.nonlinear.problem import State
from identify.numeric.nonlinear.system import Variable
from identify.program.algebra import Exact, Poly, exact, fraction, value_at
from identify.program.atoms import TOTAL
from identify.program.wide import ONE, ZERO

Monomial = tuple[int, ...]
Terms = dict[Monomial, float]
_VISIBLE = 1e-6
_DUST = 1e-14  # of a cell's range


@dataclass(frozen=True)
class Row:
    """The sum of the terms is zero, or else is not negative."""

    terms: Terms
    is_equality: bool = False


def evaluated(terms: Terms, point: Floats) -> float:
    return math.fsum(c * math.prod(point[i] for i in monomial) for monomial, c in terms.items())


def _normalised(terms: Iterable[tuple[Monomial, Exact]]) -> tuple[Terms, Exact]:
    """The terms divided by the largest coefficient, and that coefficient."""
    kept = [(monomial, c) for monomial, c in terms if c]
    size = max((abs(c) for _, c in kept), default=ONE)
    return {monomial: float(c / size) for monomial, c in kept}, size


class Scaled:
    """The system's variables come first, and then the columns of the polytope."""

    def __init__(self, encoding: Encoding) -> None:
        self.encoding, self._system = encoding, encoding.system
        columns = [Variable(*ends) for ends in encoding.polytope.column_ranges]
        self._first_column = len(self._system.variables)
        self.variables = [*self._system.variables, *columns]
        self.low, self.high = np.array([_ends(v) for v in self.variables]).T
        self.binaries = [i for i, v in enumerate(self.variables) if v.is_binary]
        self.functions = self._system.functions
        self.rows = self._linear_rows(columns)
        self.rows += [Row(self.terms(poly), equal) for poly, equal in self._system.constraints]
        self.top, top_size = _normalised(self._system.rescaled(encoding.top))
        self.bottom, bottom_size = _normalised(self._system.rescaled(encoding.bottom))
        self.unit = as_float(fraction(top_size / bottom_size))  # of top / bottom
        self._unbounded = {i for i, v in enumerate(self.variables) if None in (v.low, v.high)}
        # A ratio of probabilities is huge only where they are tiny, which SCIP's tolerance covers.
        is_wild = any(self.variables[i].is_wild for i in self._unbounded)
        self._wild = self._unbounded if is_wild else set()

    def is_safe(self, terms: Terms) -> bool:
        """Whether a solver with a finite infinity cannot lose a solution of such a row."""
        return all(
            (abs(c) > _VISIBLE or self._unbounded.isdisjoint(monomial))
            and (len(monomial) == 1 or self._wild.isdisjoint(monomial))
            for monomial, c in terms.items()
        )

    @property
    def has_safe_target(self) -> bool:
        is_plain = self._wild.isdisjoint(i for monomial in self.bottom for i in monomial)
        return is_plain and self.is_safe(self.top) and 1e-250 < self.unit < 1e250

    def terms(self, poly: Poly) -> Terms:
        return _normalised(self._system.rescaled(poly))[0]

    def floors(self, floor: float) -> list[Row]:
        """Rows that keep each guard above this share of its size. They serve inner ends only."""
        rows = []
        for guard, gate in self._system.guards:
            size = _normalised(self._system.rescaled(guard))[1]
            rows.append(Row(self.terms(gate * (guard - size * exact(Fraction(floor))))))
        return rows

    def tightened(self, margin: float) -> list[Row]:
        """The inequalities, met with this much to spare. They serve inner ends only."""
        rows = (row.terms for row in self.rows if not row.is_equality)
        return [Row({**terms, (): terms.get((), 0.0) - margin}) for terms in rows]

    def _linear_rows(self, columns: list[Variable]) -> list[Row]:
        """Each equation is solved for its largest term, which brings out small differences."""
        polytope, named = self.encoding.polytope, self.encoding.lifter.atom_of
        vectors = [polytope.vector({TOTAL: ONE}), *polytope.equations]
        equations = len(vectors)
        vectors += [polytope.vector({atom: ONE}) for atom in named.values()]
        constants = [-ONE, *[ZERO] * (equations - 1), *(-self.variables[i].offset for i in named)]
        offsets = np.array([v.offset for v in columns], dtype=object)
        widths = np.array([v.unit if v.low != v.high else ZERO for v in columns], dtype=object)
        table = [
            np.append(vector * widths, vector @ offsets + constant)
            for vector, constant in zip(vectors, constants, strict=True)
        ]
        for i in range(equations):
            pivot = int(np.argmax(np.abs(table[i][:-1])))
            for k in range(len(table)) if table[i][pivot] else ():
                if k != i and table[k][pivot]:
                    table[k] = table[k] - table[i] * (table[k][pivot] / table[i][pivot])
        monomials = [*((self._first_column + j,) for j in range(len(columns))), ()]
        own: list[list[tuple[Monomial, Exact]]] = [[] for _ in range(equations)]
        own += [[((i,), -self.variables[i].unit)] for i in named]
        rows = (
            _normalised([*zip(monomials, row, strict=True), *extra])[0]
            for row, extra in zip(table, own, strict=True)
        )
        return [Row(terms, True) for terms in rows if terms]

    def state(self, point: Floats) -> State:
        clipped = np.clip(point, self.low, self.high)
        clipped[self._first_column :][clipped[self._first_column :] < _DUST] = 0.0
        values = [
            v.offset + v.unit * exact(Fraction(x))
            for v, x in zip(self.variables, clipped.tolist(), strict=True)
        ]
        masses = values[self._first_column :][: self.encoding.polytope.cells]
        padded = (values[: self._first_column] + [ZERO] * self._system.ring.size)[
            : self._system.ring.size
        ]
        unknowns = self.encoding.lifter.unknowns.items()
        total = sum(masses)
        return State(
            [fraction(mass / total) for mass in masses],
            {name: fraction(value_at(poly, padded)) for name, poly in unknowns},
        )


def _ends(v: Variable) -> tuple[float, float]:
    return (
        -math.inf if v.low is None else as_float(fraction((v.low - v.offset) / v.unit)),
        math.inf if v.high is None else as_float(fraction((v.high - v.offset) / v.unit)),
    )

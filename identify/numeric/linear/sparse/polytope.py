"""The least value of a line under sparse linear constraints, on variables from 0 to 1.

HiGHS finds a vertex in floats. The constraints that bind there are solved exactly, for the point
and for its multipliers. If those do not certify each other, HiGHS is given what is left of the
error, magnified (the iterative refinement of Gleixner, Steffy and Wolter, 2016).
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from identify.numeric.linear.sparse.elimination import (
    ONE,
    ZERO,
    Elimination,
    Line,
    Sources,
    magnitude,
)
from identify.numeric.linear.sparse.rows import ConflictError, is_negligible
from identify.program.algebra import Exact, exact
from identify.work.running import checkpoint, needs_worker

Point = dict[int, Exact]
MARGIN = -1  # a variable that no design has
_ROUNDS = 8
_BINDING, _FAR = 1e-9, 1e7  # in HiGHS's units
_GROWTH = 2**20  # of the magnification, in one round
_UNSEEN = fmpq(1, 10**30)  # an error that is too small to matter, relative to its row


class UnsettledError(Exception):
    """HiGHS gave no answer that could be confirmed."""


@dataclass
class Least:
    value: Exact
    point: Point
    multipliers: Point = field(default_factory=dict)  # by row
    is_exact: bool = True


def _exact(value: float) -> Exact:
    return exact(Fraction(value))


class Polytope:
    """No line of `limits` is negative. Raises ConflictError where that plainly cannot be."""

    def __init__(self, limits: Iterable[Line], tolerance: float = 0.0) -> None:
        self._tolerance = tolerance
        self._low: Point = {}
        self._high: Point = {}
        self._reasons: dict[tuple[int, bool], Line] = {}  # the row behind each upper and lower end
        self._rows: list[Line] = []
        for line in limits:
            if len(line.terms) > 1:
                self._rows.append(line)
            elif line.terms:
                self._confine(line)
            elif line.constant < 0 and not is_negligible(line, tolerance):
                raise ConflictError(line.sources)
        self._rows = [row for row in self._rows if row.at(self._corner(row)) < 0]

    def _ends(self, j: int) -> tuple[Exact, Exact]:
        return self._low.get(j, ZERO), self._high.get(j, ONE)

    def _confine(self, line: Line) -> None:
        ((j, slope),) = line.terms.items()
        end, (low, high) = -line.constant / slope, self._ends(j)
        if end <= low if slope > 0 else end >= high:
            return
        if not low <= end <= high:
            other = self._reasons.get((j, slope > 0), Line({j: ONE}))
            size = line.size / magnitude(slope) + other.size / magnitude(other.terms[j])
            near = high if slope > 0 else low
            if not is_negligible(Line({}, end - near, size), self._tolerance):
                raise ConflictError((line.sources, other.sources))
            end = near
        (self._low if slope > 0 else self._high)[j] = end
        self._reasons[j, slope < 0] = line

    def _corner(self, line: Line) -> Point:
        """Where the line is least, within the variables' own ends."""
        return {j: self._ends(j)[c < 0] for j, c in line.terms.items()}

    def completed(self, point: Point) -> Point:
        """With every other variable, which no row joins to the rest, at its lower end."""
        return defaultdict(lambda: ZERO, self._low | point)

    def settle(self) -> None:
        """Make sure of a point, giving way to rounding if need be. Raises ConflictError."""
        if not self._rows:
            return
        sizes = [_exact(row.size) + unit for row, unit in zip(self._rows, self._units, strict=True)]
        elastic = [row.times(ONE) for row in self._rows]
        for row, size in zip(elastic, sizes, strict=True):
            row.terms[MARGIN] = size + abs(row.constant)
        miss = self._with(elastic).least(Line({MARGIN: ONE}))
        if miss.value > _exact(self._tolerance):
            raise ConflictError(self._blamed(miss.multipliers))
        for row in elastic:
            row.constant += row.terms.pop(MARGIN) * miss.point[MARGIN]
        self._rows = elastic

    def has_room(self, lines: list[Line]) -> bool:
        """Whether all of them can be positive at one point."""
        doubtful = [line.times(ONE) for line in lines if line.at(self._corner(line)) <= 0]
        for line in doubtful:
            line.terms[MARGIN] = -ONE
        if not doubtful:
            return True
        widest = self._with([*self._rows, *doubtful]).least(Line({MARGIN: -ONE}))
        return bool(widest.point[MARGIN] > _UNSEEN)

    def _with(self, rows: list[Line]) -> "Polytope":
        other = Polytope(())
        other._low, other._high, other._rows = self._low, self._high, rows
        return other

    def _blamed(self, multipliers: Point) -> Sources:
        total = Line()
        for i, y in multipliers.items():
            total.add(self._rows[i], y)
        reasons = (self._reasons.get((j, c > 0)) for j, c in total.terms.items())
        return total.sources, *(line.sources for line in reasons if line)

    def least(self, cost: Line) -> Least:
        """Exact, or else an outer bound within 1e-30 of the size of the cost's terms."""
        if not self._rows:
            return Least(cost.at(corner := self._corner(cost)), corner)
        point = {j: self._ends(j)[0] for j in self._columns}
        point |= {j: x for j, x in self._corner(cost).items() if j not in point}
        unit = max((abs(cost.terms.get(j, ZERO)) * w for j, w in self._widths.items())) or ONE
        multipliers: Point = {}
        zoom, dual_zoom = ONE, 1 / unit
        for _ in range(_ROUNDS):
            checkpoint()
            result = self._highs(cost, point, multipliers, zoom, dual_zoom)
            point, multipliers = self._vertex(cost, point, multipliers, zoom, dual_zoom, result)
            slacks = [row.at(point) for row in self._rows]
            miss = max(-slack / size for slack, size in zip(slacks, self._units, strict=True))
            reduced = self._reduced(cost, multipliers)
            corner = self._corner(reduced)
            bound = reduced.at(corner)
            gaps = [abs(c * (point[j] - corner[j])) for j, c in reduced.terms.items()]
            gap = max([ZERO, *gaps, *(y * slacks[i] for i, y in multipliers.items())]) / unit
            if miss <= _UNSEEN and gap <= _UNSEEN:
                return Least(bound, point, multipliers, miss <= 0 and not gap)
            zoom = _magnified(zoom, miss, gap)
            dual_zoom = _magnified(dual_zoom * unit, gap * zoom, ZERO) / unit
        raise UnsettledError

    def _reduced(self, cost: Line, multipliers: Point) -> Line:
        """No greater than the cost at any point of the polytope."""
        reduced = Line(dict(cost.terms), cost.constant)
        for i, y in multipliers.items():
            reduced.add(Line(self._rows[i].terms, self._rows[i].constant), -y)
        return reduced

    @cached_property
    def _columns(self) -> dict[int, int]:
        return {j: k for k, j in enumerate(dict.fromkeys(j for x in self._rows for j in x.terms))}

    @cached_property
    def _widths(self) -> Point:
        """HiGHS sees each variable in units of its range, and each row in `_units`."""
        return {j: self._ends(j)[1] - self._ends(j)[0] for j in self._columns}

    @cached_property
    def _units(self) -> list[Exact]:
        widths = self._widths
        return [max(abs(c) * widths[j] for j, c in x.terms.items()) or ONE for x in self._rows]

    @cached_property
    def _matrix(self) -> Any:
        """Each row, less a slack of its own."""
        from scipy.sparse import coo_array

        count = len(self._columns)
        entries = [(-1.0, i, count + i) for i in range(len(self._rows))]
        for i, (row, unit) in enumerate(zip(self._rows, self._units, strict=True)):
            entries += [
                (float(c * self._widths[j] / unit), i, self._columns[j])
                for j, c in row.terms.items()
            ]
        values, *places = zip(*entries, strict=True)
        return coo_array((values, places), shape=(len(self._rows), count + len(self._rows)))

    def _highs(
        self, cost: Line, point: Point, multipliers: Point, zoom: Exact, dual_zoom: Exact
    ) -> Any:
        """The step from the point, and from the multipliers."""
        from scipy.optimize import linprog

        if len(self._columns) > 10_000:
            needs_worker()
        reduced = self._reduced(cost, multipliers).terms
        costs = [_near(reduced.get(j, ZERO) * w * dual_zoom) for j, w in self._widths.items()]
        costs += [
            _near(multipliers.get(i, ZERO) * unit * dual_zoom) for i, unit in enumerate(self._units)
        ]
        bounds: list[Any] = [
            [_near((end - point[j]) * zoom / (w or ONE)) for end in self._ends(j)]
            for j, w in self._widths.items()
        ]
        pairs = zip(self._rows, self._units, strict=True)
        bounds += [[_near(-row.at(point) * zoom / unit), np.inf] for row, unit in pairs]
        options = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        result = linprog(
            costs,
            A_eq=self._matrix,
            b_eq=np.zeros(len(self._rows)),
            bounds=np.array(bounds),
            method="highs-ds",
            options={**options, "presolve": False},
        )
        if result.status:
            raise UnsettledError
        return result

    def _vertex(
        self, cost: Line, point: Point, multipliers: Point, zoom: Exact, dual_zoom: Exact, step: Any
    ) -> tuple[Point, Point]:
        """The exact point and multipliers that HiGHS's step stands for."""
        count, rows = len(self._columns), self._rows
        is_low, is_high = (x.residual < _BINDING for x in (step.lower, step.upper))
        is_priced = np.abs(step.lower.marginals + step.upper.marginals) > _BINDING
        moved, inner = dict(point), {}
        for j, k in self._columns.items():
            rough = point[j] + _exact(step.x[k]) * self._widths[j] / zoom
            low, high = self._ends(j)
            if (is_low[k] and step.x[k] > -_FAR / 2) or (is_high[k] and step.x[k] < _FAR / 2):
                moved[j] = low if is_low[k] else high
            else:
                inner[j] = rough
        binding = [
            i for i in range(len(rows)) if is_low[count + i] and step.x[count + i] > -_FAR / 2
        ]
        binding.sort(key=lambda i: not is_priced[count + i])
        for j, x in _solution((rows[i] for i in binding), inner, moved).items():
            moved[j] = min(max(x, self._ends(j)[0]), self._ends(j)[1])
        prices = {
            i: multipliers.get(i, ZERO)
            + _exact(step.eqlin.marginals[i]) / (self._units[i] * dual_zoom)
            for i in binding
            if is_priced[count + i]
        }
        basic = [*inner, *(j for j, k in self._columns.items() if not is_priced[k])]
        columns = {j: Line({}, -cost.terms.get(j, ZERO)) for j in basic}
        for i in prices:
            for j in rows[i].terms.keys() & columns.keys():
                columns[j].terms[i] = rows[i].terms[j]
        return moved, {i: y for i, y in _solution(columns.values(), prices, {}).items() if y > 0}


def _solution(equations: Iterable[Line], rough: Point, fixed: Mapping[int, Exact]) -> Point:
    """Values for the variables of `rough`; they stay as they are where the equations let them."""
    system = Elimination()
    for line in equations:
        known = (c * fixed[j] for j, c in line.terms.items() if j not in rough)
        unknown = ((j, c) for j, c in line.terms.items() if j in rough)
        if (reduced := system.reduced(unknown, sum(known, line.constant))).terms:
            system.solve(reduced)
    return {j: system.solved[j].at(rough) if j in system.solved else x for j, x in rough.items()}


def _near(value: Exact) -> float:
    return float(value) if abs(value) < int(_FAR) else _FAR if value > 0 else -_FAR


def _magnified(zoom: Exact, error: Exact, other: Exact) -> Exact:
    """So that the error, or else the other one, comes into view."""
    size = error if error > 0 else other
    wanted = fmpq(2) ** (size.q.bit_length() - size.p.bit_length()) if size > 0 else zoom
    return max(ONE, min(wanted, zoom * _GROWTH**2))

"""Sparse linear equations in exact arithmetic, taken one at a time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from flint import fmpq

from identify.program.algebra import Exact
from identify.program.links import Source

ZERO, ONE = fmpq(0), fmpq(1)
Sources = Source | tuple["Sources", ...]  # nested, since merging sets at each step is quadratic


def listed(sources: Sources) -> frozenset[Source]:
    found, seen, pending = set(), set(), [sources]
    while pending:
        if isinstance(current := pending.pop(), Source):
            found.add(current)
        elif id(current) not in seen:
            seen.add(id(current))
            pending += current
    return frozenset(found)


def magnitude(value: Exact) -> float:
    try:
        return abs(float(value))
    except OverflowError:
        return 1e300


@dataclass(slots=True)
class Line:
    """constant + Σ terms[j] · x[j], which follows from `sources`.

    `size` and `weight` are what the constant and the coefficients would add up to had nothing
    cancelled, and so say what rounding in the data can have done to them.
    """

    terms: dict[int, Exact] = field(default_factory=dict)
    constant: Exact = ZERO
    size: float = 0.0
    weight: float = 0.0
    sources: Sources = ()

    def add(self, other: "Line", factor: Exact) -> None:
        terms, scale = self.terms, magnitude(factor)
        for j, coefficient in other.terms.items():
            if total := terms.get(j, ZERO) + coefficient * factor:
                terms[j] = total
            else:
                terms.pop(j, None)
        self.constant += other.constant * factor
        self.size += other.size * scale
        self.weight += other.weight * scale
        self.cite(other.sources)

    def cite(self, sources: Sources) -> None:
        if sources:
            self.sources = (self.sources, sources) if self.sources else sources

    def times(self, factor: Exact) -> "Line":
        result = Line()
        result.add(self, factor)
        return result

    def at(self, point: Mapping[int, Exact]) -> Exact:
        return sum((c * point[j] for j, c in self.terms.items()), self.constant)


class Elimination:
    """Each solved variable is kept as a line in the free ones."""

    def __init__(self) -> None:
        self.solved: dict[int, Line] = {}
        self._users: dict[int, set[int]] = {}

    def reduced(self, terms: Iterable[tuple[int, Exact]], constant: Exact = ZERO) -> Line:
        line = Line({}, constant, magnitude(constant))
        for j, coefficient in terms:
            if value := self.solved.get(j):
                line.add(value, coefficient)
                continue
            line.weight += magnitude(coefficient)
            if total := line.terms.pop(j, ZERO) + coefficient:
                line.terms[j] = total
        return line

    def solve(self, line: Line) -> None:
        """Learn that a reduced line, which is not constant, is zero."""
        users = self._users
        # Ties are scattered, or a long sum would be solved for each of its terms in turn.
        pivot = min(line.terms, key=lambda j: (len(users.get(j, ())), j * 2654435761 % 2**32))
        value = line.times(-1 / line.terms[pivot])
        del value.terms[pivot]
        changed = [pivot]
        for user in users.pop(pivot, ()):
            if factor := self.solved[user].terms.pop(pivot, None):
                self.solved[user].add(value, factor)
                changed.append(user)
        self.solved[pivot] = value
        for j in value.terms:
            users.setdefault(j, set()).update(changed)

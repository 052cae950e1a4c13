"""Exact elimination on sparse vectors, over the rationals or over rational functions."""

import operator
from collections.abc import Callable, Hashable, Mapping
from typing import Any

Vector = dict[Any, Any]


class Span:
    """The span of labelled vectors. `minus` may take a difference that is mere rounding for 0."""

    def __init__(self, one: Any, minus: Callable[[Any, Any], Any] = operator.sub) -> None:
        self._one, self._minus = one, minus
        self._rows: list[tuple[Hashable, Vector, Vector]] = []  # a pivot, its row, the row's mix

    def _subtract(self, vector: Vector, other: Vector, factor: Any) -> None:
        for key, entry in other.items():
            step = factor * entry
            vector[key] = self._minus(vector[key], step) if key in vector else -step
            if not vector[key]:
                del vector[key]

    def reduced(self, vector: Mapping[Any, Any]) -> tuple[Vector, Vector]:
        """What is left of the vector, and the weight of each label in what was taken away."""
        rest, mix = {key: x for key, x in vector.items() if x}, Vector()
        for pivot, row, theirs in self._rows:
            if pivot in rest:
                factor = rest[pivot] / row[pivot]
                self._subtract(rest, row, factor)
                self._subtract(mix, theirs, -factor)
        return rest, mix

    def mix(self, vector: Mapping[Any, Any]) -> Vector | None:
        """The weights that make the vector, or None if it lies outside."""
        rest, mix = self.reduced(vector)
        return None if rest else mix

    def add(self, vector: Mapping[Any, Any], label: Hashable) -> Vector | None:
        """As `mix`, but a vector that lies outside is taken in."""
        rest, mix = self.reduced(vector)
        if not rest:
            return mix
        own = {label: self._one, **{key: -x for key, x in mix.items()}}
        self._rows.append((max(rest), rest, own))
        return None

    def copy(self) -> "Span":
        other = Span(self._one, self._minus)
        other._rows = list(self._rows)
        return other

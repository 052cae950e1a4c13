"""A state of the world that fits a design, in exact numbers that a reader can check."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from identify.spec.syntax import Level


@dataclass(frozen=True)
class Witness:
    """`cells` maps levels, in the order of the spec's variables, to their positive probability."""

    target: Fraction
    cells: Mapping[tuple[Level, ...], Fraction] = field(default_factory=dict)
    unknowns: Mapping[str, Fraction] = field(default_factory=dict)

"""The hypothesis "some distribution fits the design, and its target is θ", as constraints."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from identify.numeric.answers import Floats

Flags = NDArray[np.bool_]


class Linearised(NamedTuple):
    """A row for each constraint."""

    values: Floats
    by_symbol: Floats
    by_mass: Floats
    by_target: Floats


@dataclass(frozen=True)
class Constraints:
    """Smooth functions of the sampled symbols, of some masses and of θ, each ≥ 0 or = 0.

    The masses are those of the design's cells, and never negative. Formulas need none. Each
    function is linear in θ.
    """

    at: Callable[[Floats, Floats, float], Linearised]
    is_equality: Flags
    has_target: Flags
    is_identity: Flags  # an equality between the symbols alone, which the design imposes
    masses: int = 0

    def only(self, rows: Flags) -> "Constraints":
        def at(symbols: Floats, masses: Floats, target: float) -> Linearised:
            return Linearised(*(part[rows] for part in self.at(symbols, masses, target)))

        flags = self.is_equality[rows], self.has_target[rows], self.is_identity[rows]
        return Constraints(at, *flags, self.masses)

    def without_target(self) -> "Constraints":
        return self.only(~self.has_target) if self.has_target.any() else self

    def identities(self) -> "Constraints":
        chosen, unused = self.only(self.is_identity), np.zeros(self.masses)

        def at(symbols: Floats, masses: Floats, target: float) -> Linearised:
            found = chosen.at(symbols, unused, target)
            return found._replace(by_mass=found.by_mass[:, :0])

        return replace(chosen, at=at, masses=0)


@dataclass(frozen=True)
class Hypothesis:
    """The data fit the design if they meet one of `fits`, and allow θ if one of `pieces`."""

    fits: list[Constraints]
    pieces: list[Constraints]

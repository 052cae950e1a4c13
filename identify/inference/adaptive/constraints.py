"""The hypothesis "some distribution fits the design, and its target is θ", as constraints."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from identify.numeric.answers import Floats

Flags = NDArray[np.bool_]
Matrix: TypeAlias = Any  # a NumPy array, or a sparse one of SciPy's


class Linearised(NamedTuple):
    """A row for each constraint. The matrices are sparse where there are masses."""

    values: Floats
    by_symbol: Matrix
    by_mass: Matrix
    by_target: Floats

    def dense(self) -> "Linearised":
        if isinstance(self.by_mass, np.ndarray):
            return self
        return self._replace(by_symbol=self.by_symbol.toarray(), by_mass=self.by_mass.toarray())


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
    is_curved: Flags  # not linear in the masses
    masses: int = 0

    def only(self, rows: Flags) -> "Constraints":
        def at(symbols: Floats, masses: Floats, target: float) -> Linearised:
            return Linearised(*(part[rows] for part in self.at(symbols, masses, target)))

        flags = self.is_equality[rows], self.has_target[rows], self.is_identity[rows]
        return Constraints(at, *flags, self.is_curved[rows], self.masses)

    def without_target(self) -> "Constraints":
        return self.only(~self.has_target) if self.has_target.any() else self

    def identities(self) -> "Constraints":
        chosen, unused = self.only(self.is_identity), np.ones(self.masses)

        def at(symbols: Floats, masses: Floats, target: float) -> Linearised:
            found = chosen.at(symbols, unused, target).dense()
            return found._replace(by_mass=found.by_mass[:, :0])

        return replace(chosen, at=at, masses=0)


@dataclass(frozen=True)
class Hypothesis:
    """The data fit the design if they meet one of `fits`, and allow θ if one of `pieces`."""

    fits: list[Constraints]
    pieces: list[Constraints]

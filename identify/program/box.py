"""The ranges of the symbols, and the signs that those ranges alone settle."""

import math
from collections.abc import Sequence
from fractions import Fraction

from identify.program.algebra import (
    Poly,
    Ring,
    coefficients,
    constant_of,
    exact,
    sign,
    variables_of,
)

Range = tuple[Fraction | None, Fraction | None]
_MOST_COEFFICIENTS = 2048


class Box:
    def __init__(self, ranges: Sequence[Range]) -> None:
        self.ranges = tuple(ranges)
        self.ring = Ring(len(self.ranges))
        self._signs: dict[str, tuple[int | None, bool]] = {}

    def fixed_sign(self, poly: Poly) -> tuple[int | None, bool]:
        """(s, strict) such that s·poly >= 0 on the whole box; s is None if that is not evident."""
        if poly.is_constant():
            return sign(constant_of(poly)), not poly.is_zero()
        key = str(poly)
        if key not in self._signs:
            linear = poly.total_degree() == 1
            self._signs[key] = self._linear_sign(poly) if linear else self._bernstein_sign(poly)
        return self._signs[key]

    def is_nonnegative(self, poly: Poly) -> bool:
        return self.fixed_sign(poly)[0] in (0, 1)

    def _linear_sign(self, poly: Poly) -> tuple[int | None, bool]:
        for direction in (1, -1):
            least = exact(0)
            for powers, coefficient in (direction * poly).terms():
                end = self.ranges[powers.index(1)][coefficient < 0] if any(powers) else 1
                if end is None:
                    break
                least += coefficient * exact(end)
            else:
                if least >= 0:
                    return direction, bool(least > 0)
        return None, False

    def _bernstein_sign(self, poly: Poly) -> tuple[int | None, bool]:
        """Map each range to [0, ∞), where coefficients of one sign settle the matter."""
        indices = variables_of(poly)
        size = math.prod(int(poly.degrees()[index]) + 1 for index in indices)
        if size > _MOST_COEFFICIENTS:
            return None, False
        for index in indices:
            low, high = self.ranges[index]
            u = self.ring.variables[index]
            if low is not None and high is not None:
                top, bottom = exact(low) + exact(high) * u, 1 + u
            elif low is not None:
                top, bottom = exact(low) + u, self.ring.one
            elif high is not None:
                top, bottom = exact(high) - u, self.ring.one
            else:
                return None, False
            parts = coefficients(poly, index)
            poly = self.ring.zero
            for power, part in enumerate(parts):
                poly += part * top**power * bottom ** (len(parts) - 1 - power)
        signs = {sign(coefficient) for coefficient in poly.coeffs()}
        return (signs.pop(), len(poly) == size) if len(signs) == 1 else (None, False)

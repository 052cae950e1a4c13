"""One scale for all panels of a target: logarithmic where a linear one would flatten a bound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colors, scale, ticker

from identify.render.plots.marks import bound_columns, numbers
from identify.spec.design import SIDES

_FLAT = 1 / 30  # of the scale: a bound that is typically below this cannot be told from zero
_NOISE, _MOST_DECADES = 1e-9, 12
_ZERO_ROOM = 0.5  # decades, between zero and the start of a logarithmic scale


def _tick_texts(ticks: Sequence[float]) -> list[str]:
    """All as decimals, or all as powers of ten."""

    def power(value: float) -> str:
        mantissa, exponent = f"{value:.0e}".split("e")
        factor = "" if mantissa == "1" else rf"{mantissa}\times"
        return f"${factor}10^{{{int(exponent)}}}$"

    is_plain = all(9e-5 < x < 1e6 for x in ticks if x)
    return [f"{x:,g}" if is_plain or not x else power(x) for x in ticks]


def round_values(low: float, high: float) -> list[float]:
    """A few, evenly spread on a logarithmic scale from one positive number to another."""
    first, last = math.log10(low), math.log10(high)
    steps = (1, 3) if last - first <= 3 else (1,)
    powers = range(math.floor(first), math.ceil(last) + 1, math.ceil((last - first) / 6))
    values = (step * 10.0**power for power in powers for step in steps)
    return [x for x in values if low / 1.5 <= x <= high * 2]


@dataclass(frozen=True)
class Scale:
    """`low` and `high` are the least and the greatest finite value."""

    low: float = 0.0
    high: float = 1.0
    start: float | None = None  # of the logarithmic part; below it there is room for zero
    is_open_below: bool = False
    is_open_above: bool = False

    @property
    def remark(self) -> str:
        return "" if self.start is None else " (log scale)"

    def _kind(self) -> Any:
        if self.start is None:
            return scale.LinearScale(None)
        if self.low >= self.start:
            return scale.LogScale(None)
        return scale.SymmetricalLogScale(None, linthresh=self.start, linscale=_ZERO_ROOM)

    def ends(self, strips: float = 0.0) -> tuple[float, float]:
        """With room to show that bounds run off it, and that share of the whole free below."""
        forward = self._kind().get_transform()
        low, high = forward.transform(np.array([self.low, self.high]))
        span = high - low if high - low > _NOISE * abs(high) else abs(high) or 1.0
        low -= (0.3 if self.is_open_below else 0.06) * span
        high += (0.3 if self.is_open_above else 0.06) * span
        ends = np.array([high - (high - low) / (1 - strips), high])
        with np.errstate(over="ignore"):
            low, high = np.minimum(forward.inverted().transform(ends), 1e305)
        return float(low), float(high)

    def set_ticks(self, axis: Any) -> None:
        if self.start is None:
            axis.get_major_locator().set_params(nbins=6)
            return
        ticks = [0.0] * (self.low < self.start) + round_values(self.start, self.high)
        axis.set_major_locator(ticker.FixedLocator(ticks))
        axis.set_major_formatter(ticker.FixedFormatter(_tick_texts(ticks)))
        axis.set_minor_locator(ticker.NullLocator())

    def apply(self, axes: Any, name: str, strips: float = 0.0) -> None:
        """To the axis of this `name`, x or y."""
        axes.set(**{f"{name}scale": self._kind()})
        axes.set(**{f"{name}lim": self.ends(strips)})
        self.set_ticks(getattr(axes, f"{name}axis"))

    def norm(self) -> colors.Normalize:
        if self.start is None:
            # Rounding error must not be painted as if it were a trend.
            is_flat = self.high - self.low <= _NOISE * abs(self.high)
            pad = 0.05 * (abs(self.high) or 1.0) * is_flat
            return colors.Normalize(self.low - pad, self.high + pad)
        if self.low >= self.start:
            return colors.LogNorm(self.low, self.high)
        return colors.SymLogNorm(self.start, _ZERO_ROOM, 0.0, self.high)


def scale_of(parts: Sequence[pd.DataFrame], bounds_only: bool = False) -> Scale:
    """Each part is one band, one interval or one map."""
    columns = SIDES if bounds_only else bound_columns(parts[0])
    values = np.concatenate([numbers(part, name) for part in parts for name in columns])
    finite, opens = (
        values[np.isfinite(values)],
        [bool((values == x).any()) for x in (-np.inf, np.inf)],
    )
    if not len(finite):
        return Scale(0.0, 1.0, None, *opens)
    low, high = float(finite.min()), float(finite.max())
    least = high * 10.0**-_MOST_DECADES
    bounds = (numbers(part, side) for part in parts for side in SIDES)
    typical = [
        np.median(x) for bound in bounds if len(x := bound[(bound > least) & (bound <= high)])
    ]
    if low < -least or opens[0] or min(typical, default=high) >= _FLAT * high:
        return Scale(low, high, None, *opens)
    start = low if low > least else 10.0 ** math.floor(math.log10(finite[finite > least].min()))
    return Scale(low if low > least else 0.0, high, start, *opens)

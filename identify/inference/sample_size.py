"""How wide a confidence interval is expected to be, once so many people are measured.

They are a simple random sample of those whom the measurement is about. A mean is planned as if
every answer lay at an end of its range, which gives the most sampling error that it can have.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc

from identify.numeric.answers import Floats
from identify.numeric.planning.outlook import Outlook

MOST_PEOPLE = 10**9
_RESULTS, _STEPS, _REACH = 129, 97, 6.0  # true results tried; counts for each, over so many errors
Widths = Callable[[Floats, int], Floats]  # from counts of so many people; NaN if nothing fits


@dataclass(frozen=True)
class Study:
    """`widths` is asked about some `nodes` counts, and those between are interpolated."""

    outlook: Outlook
    ends: tuple[Fraction, Fraction]
    widths: Widths
    nodes: int
    caveat: str = ""

    def expected_width(self, size: int) -> float:
        """At the true result for which it is greatest."""
        if math.isinf(self.outlook.worst):
            return math.inf
        least, most = map(float, self.ends)
        results = (self.outlook.low, self.outlook.high, self.outlook.worst_at)
        low, high, worst = (min(max((x - least) / (most - least), 0), 1) for x in results)
        near = np.clip(_likely(np.array([worst]), size)[0] / size, low, high)
        shares = np.union1d(np.linspace(low, high, _RESULTS), [worst, *near])
        counts = _likely(shares, size)
        nodes = np.unique(counts)
        if len(nodes) > self.nodes:
            nodes = nodes[np.linspace(0, len(nodes) - 1, self.nodes).round().astype(int)]
        widths = self.widths(nodes, size)
        # A count that contradicts the design is given the width of the nearest that does not.
        fits = ~np.isnan(widths)
        if not fits.any() or np.isinf(widths).any():
            return math.inf
        chances = np.diff(
            _at_most((counts[:, 1:] + counts[:, :-1]) // 2, size, shares), prepend=0, append=1
        )
        return float((chances * np.interp(counts, nodes[fits], widths[fits])).sum(axis=1).max())

    def obstacle(self, width: float) -> str:
        """Why no sample reaches the width."""
        if self.outlook.worst >= width:
            cause = "a search cannot rule out that" if self.outlook.found else "at the worst result"
            return f"no sample can reach {width:g}: {cause} the bounds alone are as wide or wider"
        floor = self.expected_width(MOST_PEOPLE)
        return f"no sample can reach {width:g}: even 10^9 people would leave {floor:.3g}"

    def least_size(self, width: float) -> int | None:
        """None if no sample, up to MOST_PEOPLE, is expected to reach the width at every result."""
        excess = cache(lambda size: min(self.expected_width(size), 1e300) - width)
        if self.outlook.worst > width or excess(MOST_PEOPLE) > 0:
            return None
        if excess(1) <= 0:
            return 1
        # The margin falls as one over the root of the size, so it is nearly straight in that.
        root = brentq(lambda x: excess(round(x**-2)), MOST_PEOPLE**-0.5, 1, xtol=1e-12, rtol=1e-4)
        fails = enough = round(root**-2)
        step = 1
        while excess(fails) <= 0 or excess(enough) > 0:
            fails, enough = max(fails - step, 1), min(enough + step, MOST_PEOPLE)
            step *= 4
        while enough - fails > 1:
            middle = (fails + enough) // 2
            fails, enough = (middle, enough) if excess(middle) > 0 else (fails, middle)
        return int(enough)


def _likely(shares: Floats, size: int) -> Floats:
    """For each share, rising counts that span all but a negligible part of its binomial law."""
    reach = _REACH * (np.sqrt(size * shares * (1 - shares)) + 1)
    first, last = (np.clip(size * shares + way * reach, 0, size) for way in (-1, 1))
    return np.linspace(first, last, _STEPS, axis=1).round()


def _at_most(counts: Floats, size: int, shares: Floats) -> Floats:
    return np.where(counts < size, betainc(size - counts, counts + 1, 1 - shares[:, None]), 1.0)

"""The people behind rows that come from records: all that sampling error depends on."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from identify.numeric.answers import Floats

Codes = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class People:
    """Those who are alike are merged into one kind. Each array has an element for each kind.

    `ratio(name)` gives what one person adds to a symbol's numerator and to its denominator, so
    that its value is `weight @ top / (weight @ bottom)`. A symbol that is no such ratio is
    linearised: `top` is its value plus the person's influence, and `bottom` is 1.
    """

    number: Floats
    weight: Floats  # their total; the mean over all people is 1
    squares: Floats  # the sum of their squared weights
    cluster: Codes | None
    stratum: Codes
    ratio: Callable[[str], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Records:
    """For each row of an `Inputs`, the way to its people."""

    names: Collection[str]  # the symbols that come from the records
    shares: Collection[str]  # those of them that are plain probabilities
    is_weighted: bool
    is_clustered: bool
    groups: Codes  # of each row
    settings: Mapping[str, Floats]  # what the symbols' definitions use besides the records
    of_group: Callable[[int, Mapping[str, Floats]], People]

    def is_share(self, name: str) -> bool:
        return name in self.shares

    def people(self, row: int) -> People:
        settings = {name: x[row] if np.ndim(x) else x for name, x in self.settings.items()}
        return self.of_group(int(self.groups[row]), settings)

    def subset(self, rows: Codes) -> "Records":
        settings = {name: x[rows] if np.ndim(x) else x for name, x in self.settings.items()}
        return replace(self, groups=self.groups[rows], settings=settings)

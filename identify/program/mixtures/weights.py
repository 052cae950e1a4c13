"""The best weights for a mixture, at given values of the symbols."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np

from identify.program.algebra import Exact, fraction
from identify.program.mixtures.blocks import Point
from identify.program.mixtures.forms import UnsuitedError
from identify.program.mixtures.hull import Clusters, Column, Hull, Variant
from identify.program.wide import ONE, ZERO, WideProgram

Weights = list[tuple[Variant, Column, Exact]]  # they add up to 1
Choice = tuple[Variant, list[Point]]  # a point for each of its pivots


@dataclass(frozen=True)
class Mixture:
    """The least value, and for each cluster the weights that reach it."""

    value: Fraction | float
    weights: Sequence[Weights] = ()


def corners(variants: Iterable[Variant]) -> Iterator[Choice]:
    for variant in variants:
        for points in product(*(variant.blocks[k].vertices for k in variant.pivots)):
            yield variant, list(points)


class Mixer:
    """Raises UnsuitedError if the target's denominator may change its sign."""

    def __init__(self, hull: Hull, at: Sequence[Exact] = ()) -> None:
        """`at` holds the values of the symbols, unless the hull is in numbers already."""
        self.hull, self._at = hull, at
        columns = [[c for variant in ours for c in variant.columns] for ours in hull.clusters]
        bottoms = [[self._numbers(column)[-1] for column in ours] for ours in columns]
        if not all(bottoms) or sum(map(min, bottoms)) < 0 < sum(map(max, bottoms)):
            raise UnsuitedError
        self._orientation = 1 if sum(map(min, bottoms)) >= 0 else -1

    def _numbers(self, column: Column) -> Sequence[Exact]:
        is_numeric = self.hull.field.is_numeric
        return column.values if is_numeric else [value.at(self._at) for value in column.values]

    def least(self, clusters: Clusters, sign: int) -> Mixture:
        """Of `sign` times the target. All is scaled so that its denominator is 1."""
        if not all(any(variant.size for variant in ours) for ours in clusters):
            return Mixture(math.inf)
        columns = [(k, v, c) for k, ours in enumerate(clusters) for v in ours for c in v.columns]
        *couplings, top, bottom = np.array([self._numbers(c) for *_, c in columns], dtype=object).T
        homes = np.array([k for k, *_ in columns])
        rows = [bottom * self._orientation, *couplings]
        rows += [((homes == k) * 1 - (homes == 0)).astype(object) for k in range(1, len(clusters))]
        slacks = [k + 1 for k, is_equality in enumerate(self.hull.equalities) if not is_equality]
        padded = [[*row, *(-ONE * (k == j) for j in slacks)] for k, row in enumerate(rows)]
        cost = np.array([*top * (sign * self._orientation), *[ZERO] * len(slacks)], dtype=object)
        outcome = WideProgram(padded).minimise(cost)
        if outcome.kind != "optimal":
            return Mixture(math.inf if outcome.kind == "infeasible" else -math.inf)
        basic = zip(outcome.basis, outcome.primal, strict=True)
        used = [(*columns[j], x) for j, x in basic if x and 0 <= j < len(columns)]
        total = sum(x for k, *_, x in used if k == 0)
        weights = [
            [(v, c, x / total) for j, v, c, x in used if j == k] for k in range(len(clusters))
        ]
        return Mixture(fraction(outcome.dual[0]), weights)

    def pivoted(
        self,
        clusters: Clusters,
        sign: int,
        goal: Fraction | float,
        candidates: Sequence[Iterable[Choice]],
    ) -> list[Choice]:
        """For one cluster after another, the candidate that comes nearest to the least value."""
        chosen = []
        for k, choices in enumerate(candidates):
            best = None
            for variant, points in choices:
                fixed = (*clusters[:k], (variant.at(points),), *clusters[k + 1 :])
                value = self.least(fixed, sign).value
                if value < (best[0] if best else math.inf):
                    best = value, fixed, (variant, points)
                if value <= goal:
                    break
            if best is None:
                return []
            goal, clusters, choice = best
            chosen.append(choice)
        return chosen

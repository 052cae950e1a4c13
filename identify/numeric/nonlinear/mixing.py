"""Bounds from mixtures of vertices, in exact arithmetic, with branching where those are too wide.

Where they apply, they close gaps that SCIP cannot: its relaxation of a product of two shares knows
only their ranges, and this one knows their whole polytopes.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain, count, islice

from identify.numeric.nonlinear.problem import Problem, State
from identify.numeric.rationals import simplest_between
from identify.program.algebra import Exact, exact, fraction
from identify.program.mixtures.blocks import Block, Point
from identify.program.mixtures.forms import UnsuitedError
from identify.program.mixtures.hull import Clusters, Hull, Variant, hull_of
from identify.program.mixtures.weights import Choice, Mixer, Mixture, Weights, corners
from identify.program.symbols import Symbols
from identify.program.wide import ONE, ZERO
from identify.spec import syntax as s

Advance = tuple[Fraction | float, Iterator[State]]  # a lower bound, and cases that may come near it
_NUDGE = ONE / 10**12  # towards the inside of a block, where no event is empty
_TRIES, _FIRST_TRIES = 6, 100


def _mean(points: Sequence[Point], weights: Sequence[Exact]) -> Point:
    pairs, total = list(zip(points, weights, strict=True)), sum(weights)
    return {i: sum(point[i] * weight for point, weight in pairs) / total for i in points[0]}


def _inside(block: Block, point: Point, nudge: Exact) -> Point:
    return _mean([point, *block.vertices], [1 - nudge, *[nudge] * len(block.vertices)])


def _shrunk(variant: Variant, nudge: Exact) -> Variant:
    blocks = (
        replace(block, vertices=tuple(_inside(block, x, nudge) for x in block.vertices))
        for block in variant.blocks
    )
    return replace(variant, blocks=tuple(blocks))


def _means(weights: Weights) -> list[Point]:
    """For each block."""
    points = zip(*(column.vertices for _, column, _ in weights), strict=True)
    return [_mean(ours, [weight for *_, weight in weights]) for ours in points]


class Mixing(Mixer):
    def __init__(self, problem: Problem, hull: Hull) -> None:
        super().__init__(hull)
        self._problem = problem
        cells = {mask.tobytes(): cell for cell, mask in enumerate(problem.atoms.masks.T)}
        self._cells = [cells[mask.tobytes()] for mask in hull.tables.masks.T]

    def states(
        self, clusters: Clusters, mixture: Mixture, sign: int, most: int = _FIRST_TRIES
    ) -> Iterator[State]:
        """Distributions near the mixture: with the pivots fixed, the best of what is linear."""
        candidates = [
            islice(chain(_candidates(weights), corners(variants)), most)
            for weights, variants in zip(mixture.weights, clusters, strict=False)
        ]
        if not (chosen := self.pivoted(clusters, sign, mixture.value, candidates)):
            return
        for nudge in (_NUDGE, ZERO):
            variants = []
            for variant, points in chosen:
                pairs = zip((variant.blocks[k] for k in variant.pivots), points, strict=True)
                variants.append(_centred(variant.at(_inside(*pair, nudge) for pair in pairs)))
            # The other blocks may need to keep off their walls too, if an event is to occur.
            for tried in (variants, (_shrunk(variant, nudge) for variant in variants)):
                if (found := self.least(tuple((v,) for v in tried), sign)).weights:
                    means = (point for ours in found.weights for point in _means(ours))
                    yield self._state({i: x for point in means for i, x in point.items()})

    def _state(self, shares: Point) -> State:
        masses = [ZERO] * self._problem.atoms.masks.shape[1]
        for cell, path in zip(self._cells, self.hull.tables.paths, strict=True):
            masses[cell] += math.prod((shares[share] for share in path), start=ONE)
        return State(list(map(fraction, masses)), {})

    def progress(self, sign: int) -> Iterator[Advance]:
        """Ever greater lower bounds of `sign` times the target."""
        order, most = count(), _FIRST_TRIES
        root = self.least(self.hull.clusters, sign)
        open_parts = [(root.value, next(order), self.hull.clusters, root)]
        with suppress(UnsuitedError):
            while open_parts:
                value, _, clusters, mixture = heapq.heappop(open_parts)
                yield value, self.states(clusters, mixture, sign, most)
                most = _TRIES
                if self.hull.dropped or not (halves := _halves(clusters, mixture)):
                    return
                for half in halves:
                    found = self.least(half, sign)
                    heapq.heappush(open_parts, (found.value, -next(order), half, found))


@lru_cache(maxsize=8)
def mixing_of(problem: Problem, target: s.Expression) -> Mixing | None:
    """None if mixtures do not apply, or if the target's denominator may change its sign."""
    spec, symbols = problem.spec, Symbols(problem.spec, (), (), problem.values)
    hull = hull_of(spec, problem.atoms, symbols, problem.statements, problem.occurring, target)
    if hull is None:
        return None
    with suppress(UnsuitedError):
        return Mixing(problem, hull)
    return None


def _candidates(weights: Weights) -> list[Choice]:
    """The pivots as in one of the columns, or at their means."""
    # A column in which the target's terms vanish has its pivots anywhere.
    telling = sorted(weights, key=lambda x: (not x[0].is_regular, -sum(map(bool, x[1].values))))
    variant = telling[0][0]
    means = _means([item for item in weights if item[0] is variant])
    likely = [(v, [column.vertices[k] for k in v.pivots]) for v, column, _ in telling]
    likely.append((variant, [means[k] for k in variant.pivots]))
    return likely


def _centred(variant: Variant) -> Variant:
    """With each block that nothing depends on at its centre."""
    used = {share for form in variant.forms for shares in form for share in shares}
    for k, block in enumerate(variant.blocks):
        if used.isdisjoint(block.vertices[0]):
            centre = _mean(block.vertices, [ONE] * len(block.vertices))
            variant = variant.with_block(k, block.only(centre))
    return variant


def _halves(clusters: Clusters, mixture: Mixture) -> list[Clusters]:
    """Two parts that both leave out the mixture; none if it is a distribution already."""
    worst: tuple[Exact, int, int, int, Exact] | None = None
    for k, weights in enumerate(mixture.weights):
        variant = weights[0][0]
        if any(other is not variant for other, *_ in weights):
            rest = tuple(other for other in clusters[k] if other is not variant)
            return [(*clusters[:k], part, *clusters[k + 1 :]) for part in ((variant,), rest)]
        for error, position, share, at in _errors(weights):
            if error and (worst is None or error > worst[0]):
                worst = error, k, position, share, at
    if worst is None:
        return []
    _, k, position, share, at = worst
    variant = mixture.weights[k][0][0]
    if rest := tuple(other for other in clusters[k] if other is not variant):
        parts = [(variant,), rest]
    else:
        blocks = (variant.blocks[position].cut({(share,): x, (): -x * at}) for x in (ONE, -ONE))
        parts = [(variant.with_block(position, block),) for block in blocks]
    return [(*clusters[:k], part, *clusters[k + 1 :]) for part in parts]


def _errors(
    weights: Weights,
) -> Iterator[tuple[Exact, int, int, Exact]]:
    """For each product, how far it is from the product of the means, and where to cut a factor."""
    variant, means = weights[0][0], _means(weights)
    home = {share: position for position, point in enumerate(means) for share in point}
    for shares in {shares for form in variant.forms for shares in form if shares[1:]}:
        values = [[column.vertices[home[i]][i] for i in shares] for _, column, _ in weights]
        mean = sum(math.prod(x) * weight for x, (*_, weight) in zip(values, weights, strict=True))
        error = abs(mean - math.prod(means[home[i]][i] for i in shares))
        spreads = {
            i: (min(x), max(x)) for i, x in zip(shares, zip(*values, strict=True), strict=True)
        }
        share = max(shares, key=lambda i: spreads[i][1] - spreads[i][0])
        low, high = spreads[share]
        at = min(max(means[home[share]][share], (4 * low + high) / 5), (low + 4 * high) / 5)
        near = (fraction(at + step * (high - low) / 50) for step in (-1, 1))
        yield error, home[share], share, exact(simplest_between(*near))

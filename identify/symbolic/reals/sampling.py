"""Seeded rational points of a space: anywhere, on its boundary, or near a given point."""

import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from identify.program.algebra import (
    Exact,
    Point,
    Poly,
    coefficients,
    exact,
    fraction,
    value_at,
    variables_of,
)
from identify.program.box import Range
from identify.spec.design import placed
from identify.symbolic.reals.conditions import Condition, Sample, Space, factors_in

_GRID = 10007  # a prime, so that drawn coordinates share no simple relation


def middle(ends: Range, index: int) -> Exact:
    return exact(placed(Fraction(index + 2, 2 * index + 5), *ends))


class Sampler:
    """Its points satisfy `equations` wherever those are linear in some variable."""

    def __init__(self, space: Space, equations: Sequence[Poly] = (), seed: int = 0) -> None:
        self._space, self._equations = space, equations
        self._ranges = space.box.ranges
        self.random = random.Random(seed)

    def _coordinate(self, index: int) -> Exact:
        # Thin regions tend to lie along the faces, so half of the draws crowd towards one.
        share = self.random.random()
        share = self.random.choice((share, share, share**3, 1 - share**3))
        steps = min(_GRID - 1, max(self.random.randint(1, 40), int(share * _GRID)))
        low, high = self._space.ends[index]
        if low is not None and high is not None:
            return low + (high - low) * steps / _GRID
        return exact(placed(Fraction(steps, _GRID), *self._ranges[index]))

    def _sample(self, point: Point, generic: bool) -> Sample:
        point, fixed = list(point), set[int]()
        for equation in self._equations:
            free = [i for i in variables_of(equation) if i not in fixed]
            if linear := [i for i in free if equation.degrees()[i] == 1]:
                point = solved_for(equation, linear[-1], point)
                fixed.update(variables_of(equation))
        return Sample(self._space, point, generic)

    def anywhere(self) -> Sample:
        return self._sample([self._coordinate(i) for i in range(len(self._ranges))], True)

    def varied(self, sample: Sample) -> Sample:
        """The sample with some coordinates drawn again."""
        share = self.random.choice((0.2, 0.5))
        point = [
            self._coordinate(index) if self.random.random() < share else value
            for index, value in enumerate(sample.point)
        ]
        return self._sample(point, sample.generic)

    def on_boundary(self, sample: Sample) -> Sample:
        """The sample with a coordinate or two moved to an end of their range, or tied."""
        point = list(sample.point)
        for _ in range(self.random.choice((1, 1, 2, 3)) if point else 0):
            index = self.random.randrange(len(point))
            ends = [exact(end) for end in self._ranges[index] if end is not None]
            point[index] = self.random.choice([*ends, *ends, self.random.choice(point)])
        return self._sample(point, False)

    def beyond(self, sample: Sample, region: Condition) -> Iterator[Sample]:
        """Along each axis, the points just past the nearest walls of the sample's region."""
        walls = [self._space.factors[factor] for factor in factors_in([region])]
        for index, here in enumerate(sample.point):
            linear = (wall for wall in walls if wall.degrees()[index] == 1)
            roots = [solved_for(wall, index, sample.point)[index] - here for wall in linear]
            for direction in (1, -1):
                if ahead := [fraction(root * direction) for root in roots if root * direction > 0]:
                    step = min(ahead) * (1 + Fraction(self.random.randint(10, 99), 3001))
                    grid = _GRID * math.ceil(1 / step)
                    moved = exact(Fraction(round((fraction(here) + direction * step) * grid), grid))
                    point = [*sample.point[:index], moved, *sample.point[index + 1 :]]
                    yield self._sample(point, sample.generic)

    def loosened(self, sample: Sample, condition: Condition) -> Sample:
        """A point nearby that meets the condition with as few coincidences as we can manage."""
        everything = range(len(sample.point))
        if moved := self._nudged(sample, everything, condition, tries=12):
            return moved
        for index in everything:
            sample = self._nudged(sample, [index], condition, tries=4) or sample
        return Sample(self._space, sample.point)

    def _nudged(
        self, sample: Sample, indices: Sequence[int], condition: Condition, tries: int
    ) -> Sample | None:
        for attempt in range(tries):
            point = list(sample.point)
            grid = _GRID * 8 ** (attempt // 2)
            for index in indices:
                low, high = self._ranges[index]
                here = fraction(point[index])
                direction = (
                    1 if here == low else -1 if here == high else self.random.choice((1, -1))
                )
                steps = round(here * grid) + direction * self.random.randint(1, 200)
                point[index] = exact(Fraction(steps, grid))
            moved = self._sample(point, True)
            if moved.is_in_space and moved.satisfies(condition):
                return moved
        return None


def solved_for(equation: Poly, index: int, point: Point) -> list[Exact]:
    """The point, with the coordinate in which the equation is linear moved onto it if possible."""
    constant, slope = (value_at(part, point) for part in coefficients(equation, index))
    return [-constant / slope if slope and i == index else x for i, x in enumerate(point)]


def along(start: Sample, index: int, walls: Sequence[Poly]) -> Iterator[Sample]:
    """On one axis, a point between each two walls that are linear in it, then one on each."""
    space = start.space

    def moved(x: Exact) -> Point:
        return [*start.point[:index], x, *start.point[index + 1 :]]

    low, high = space.ends[index]
    stops = {end for end in (low, high) if end is not None}
    for wall in (wall for wall in walls if wall.degrees()[index] == 1):
        at_0, at_1 = (value_at(wall, moved(exact(x))) for x in (0, 1))
        root = at_0 / (at_0 - at_1) if at_0 != at_1 else None
        if root is not None and (low is None or low < root) and (high is None or root < high):
            stops.add(root)
    ordered = sorted(stops) or [exact(0)]
    ends = [*[ordered[0] - 1] * (low is None), *ordered, *[ordered[-1] + 1] * (high is None)]
    for x in (*(_between(*pair) for pair in pairwise(ends)), *ordered):
        yield Sample(space, moved(x))


def _between(low: Exact, high: Exact) -> Exact:
    """A number in the middle that is no longer than it need be, but for the prime."""
    grid = _GRID * int((1 / (high - low)).ceil())
    return ((low + high) * grid / 2).floor() / exact(grid)

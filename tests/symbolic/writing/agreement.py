"""Whether a shortened derivation says just what the method's own does, point by point."""

import random
from fractions import Fraction
from itertools import islice

from identify.numeric.trial_points import trial_points
from identify.spec.core.partitions import completed
from identify.spec.design import SIDES
from identify.symbolic.exact_values import covers, holds_at, number_at
from identify.symbolic.writing.shortening import shorter_forms
from identify.work.budget import Budget


def short_form(spec, raw):
    *_, short = shorter_forms(spec, raw, Budget(600))
    return short


def is_in_range(spec, point):
    return all(spec.symbols[name].admits(value) for name, value in point.items())


def grid_points(spec, seeded):
    """Coarse, so that ends of ranges, ties and zero denominators all come up."""

    def drawn(x, steps):
        ends = [end for end in (x.low, x.high) if end is not None]
        inside = [x.at_share(Fraction(k, steps)) for k in range(1, steps)]
        return seeded.choice(inside + ends)

    while True:
        steps = seeded.choice((2, 3, 4, 5, 10))
        point = {x.name: drawn(x, steps) for x in spec.symbols.values() if x.kind != "unknown"}
        point = completed(spec, point) if seeded.random() < 0.9 else point
        if is_in_range(spec, point):
            yield point


def points(spec, target, count):
    seeded = random.Random(0)
    yield from islice(grid_points(spec, seeded), count)
    if spec.variables:
        fitting = islice(trial_points(spec, target, seeded), count // 4)
        whole = (completed(spec, point) for _, point in fitting)
        yield from (point for point in whole if is_in_range(spec, point))


def misfits(derivation, point):
    """Whether the derivation is sure that these data do not fit."""
    try:
        sturdy = (i.condition for i in derivation.implications if not i.is_fragile)
        is_regular = all(number_at(expr, point) != 0 for expr in derivation.nonzero)
        return is_regular and not all(holds_at(condition, point) for condition in sturdy)
    except ArithmeticError:
        return False


def as_read(short, side, point):
    """What a reader gets: the formula, or any one of the remarks that apply."""
    apart = [x for end, test, x in short.boundaries if end == side and holds_at(test, point)]
    return [number_at(formula, point) for formula in apart or [short.side(side)]]


def assert_agreement(spec, raw, short, tried):
    """Returns how many of the points the formulas cover."""
    covered = 0
    for point in tried:
        assert covers(short, point) == covers(raw, point), point
        # Off its total, a table misfits in truth, whether or not an exception is listed for it.
        if completed(spec, point) == point:
            assert misfits(short, point) == misfits(raw, point), point
        for side in SIDES if covers(raw, point) else ():
            expected = number_at(raw.side(side), point)
            for value in as_read(short, side, point):
                assert value == expected or abs(value - expected) < 1e-20, (side, point)
        covered += covers(raw, point)
    return covered

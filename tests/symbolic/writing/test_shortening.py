import random
from itertools import islice, product

import pytest
import sympy
from sympy import Eq, Le, Lt, Ne, Piecewise, sqrt

import identify
from identify.spec.design import SIDES
from identify.symbolic.derive import derive_afresh
from identify.symbolic.expressions import extreme
from identify.symbolic.result import Derivation, Implication
from identify.symbolic.writing import region
from identify.symbolic.writing.lengths import occurrences
from identify.work.budget import Budget
from tests.helpers import DESIGNS, symbols
from tests.symbolic.writing.agreement import assert_agreement, grid_points, points, short_form

a, b, c, d, k, g, u = symbols("a b c d k g u")
SPEC = identify.Model(
    unknowns={"x": {}},
    parameters={
        **{name: {"range": [0, 1]} for name in "abcdk"},
        "g": {"range": [1, float("inf")]},
        "u": {"range": [-1, 1]},
    },
    targets={"t": "x + a + b + c + d + k + g + u"},
)._spec
TABLE = Eq(a + b + c + d, 1)


def greatest(*terms):
    return extreme("lower", map(sympy.sympify, terms))


def least(*terms):
    return extreme("upper", map(sympy.sympify, terms))


def by_cases(*pairs):
    return Piecewise(*pairs[:-1], (pairs[-1], True), evaluate=False)


def derivation(formula, *implied, **more):
    implications = tuple(Implication(condition, ()) for condition in implied)
    return Derivation("t", "proved", formula, sympy.oo, implications, **more)


def checked(raw, count=60):
    short = short_form(SPEC, raw)
    tried = list(islice(grid_points(SPEC, random.Random(0)), count))
    if any(i.condition == TABLE for i in raw.implications):
        tables = [p | {"d": 1 - p["a"] - p["b"] - p["c"]} for p in tried]
        tried += [p for p in tables if p["d"] >= 0]
        tried += [
            p | {x: p[x] / total for x in "abcd"}
            for p in tried
            if (total := sum(p[x] for x in "abcd"))
        ]
    assert_agreement(SPEC, raw, short, tried)
    return short


# Each short form was worked out by hand.
REWRITINGS = {
    "a common summand": (derivation(greatest(a - k, b - k, c - k)), greatest(a, b, c) - k),
    "a common factor": (derivation(least(a * k, b * k)), k * least(a, b)),
    "a factor of either sign": (derivation(greatest(a * u, b * u)), greatest(a * u, b * u)),
    "a factor that the data sign": (
        derivation(greatest(a * (c - d), b * (c - d)), Le(d, c)),
        (c - d) * greatest(a, b),
    ),
    "a sum of two lists": (
        derivation(greatest(a + c, a + d, b + c, b + d)),
        greatest(a, b) + greatest(c, d),
    ),
    "a sum whose missing term never binds": (
        derivation(greatest(0, a - k, a + b - 2 * k, a + b + c - 3 * k), Le(b, a), Le(c, b)),
        greatest(0, a - k) + greatest(0, b - k) + greatest(0, c - k),
    ),
    "no sum, since the missing terms would bind": (
        derivation(greatest(0, a - k, a + b - 2 * k, a + b + c - 3 * k)),
        greatest(0, a - k, a + b - 2 * k, a + b + c - 3 * k),
    ),
    "a ratio of two lists": (
        derivation(greatest(a / c, a / d, b / c, b / d), nonzero=(c, d)),
        greatest(a, b) / least(c, d),
    ),
    "cells that add up to 1": (derivation(k + 1 - a - b - c, TABLE), k + d),
    "cells as weights": (
        derivation(a * k + b * u + (1 - a - b - c) * g + c, TABLE),
        a * k + b * u + c + d * g,
    ),
    "shares of two wholes": (
        derivation((a + b) / (a + b + c) - d / (d + k), nonzero=(a + b + c, d + k)),
        k / (d + k) - c / (a + b + c),
    ),
    "a fraction of two negative parts": (
        derivation((c - a) / (b + c - 1), Le(c, a), Le(b + c, 1), nonzero=(b + c - 1,)),
        (a - c) / (1 - b - c),
    ),
    "a case that the ranges exclude": (derivation(by_cases((a, Lt(g, k)), b)), b),
    "cases that meet": (derivation(by_cases((a, Le(a, b)), b)), least(a, b)),
    "a root": (derivation(1 - sqrt(k * (k - a)) / k, Le(a, k), nonzero=(k,)), 1 - sqrt(1 - a / k)),
    "a root over a divisor of either sign": (
        derivation(sqrt(u**2 * a) / u, nonzero=(u,)),
        sqrt(u**2 * a) / u,
    ),
    "a square that may be 0 beside a negative factor": (
        derivation(sqrt(k**2 * (a - b)) + k, Eq(k, 0) | Le(b, a)),
        sqrt(k**2 * (a - b)) + k,
    ),
    "a root that ends at 0": (
        derivation(by_cases((1 - sqrt(k - a), Lt(a, k)), 1)),
        1 - sqrt(greatest(0, k - a)),
    ),
}


def in_any_order(expr):
    if isinstance(expr, sympy.Max | sympy.Min | sympy.Add | sympy.Mul):
        return expr.func, frozenset(map(in_any_order, expr.args))
    return (expr.func, *map(in_any_order, expr.args)) if expr.args else expr


@pytest.mark.parametrize("name", REWRITINGS)
def test_a_formula_takes_its_short_form(name):
    raw, expected = REWRITINGS[name]
    short = checked(raw)
    assert in_any_order(short.lower) == in_any_order(expected), short.lower
    assert not short.boundaries


@pytest.mark.parametrize(
    ("raw", "formula", "remarks"),
    [
        (derivation(by_cases((1, Eq(k, 0)), a / k)), a / k, [(Eq(k, 0), 1)]),
        (derivation(by_cases((a, Ne(k, 1)), b + k)), a, [(Eq(k, 1), b + 1)]),
        (derivation(by_cases((1, Le(1, a + b)), c), Le(a + b, 1)), c, [(Eq(a + b, 1), 1)]),
        (derivation(d + by_cases((1, Eq(k, 0)), a)), d + a, [(Eq(k, 0), d + 1)]),
        (derivation(by_cases((b, Eq(k, 0)), a * k + b)), a * k + b, []),  # it is right there anyway
        (derivation(by_cases((c, Eq(a, b)), d), Eq(a, b)), c, []),  # all data lie there
    ],
)
def test_a_case_of_the_boundary_becomes_a_remark(raw, formula, remarks):
    short = checked(raw)
    assert short.lower == formula
    assert short.boundaries == tuple(("lower", *remark) for remark in remarks)


def test_conditions_lose_what_the_ranges_settle():
    either = (Eq(c, 0) | Le(a, b), Eq(c, 1) | Le(a, b))
    degenerate = (Eq(c + k, 0), Lt(b, a), Eq(d, 0), Eq(d, 0) & Lt(c, k))
    short = checked(derivation(a, *either, nonzero=(g, k, k + d), degenerate=degenerate), 400)
    assert [i.condition for i in short.implications] == [Le(a, b)]
    assert (short.nonzero, short.degenerate) == ((k,), (Eq(d, 0),))


def random_derivation(seeded):
    """Sums, ratios and cases of short lists, multiplied out, and at times with a term left out."""

    def small():
        x, y = seeded.sample([a, b, c, d, k, u], 2)
        return seeded.choice([0, 1, x, 1 - x, x - y, x * y, x + y - 1, x / g, x * (1 - y)])

    def flat():
        weights = [seeded.choice([1, 1, -1, k, 1 - k, u, a - b]) for _ in range(2)]
        pairs = product(*([w * small() for _ in range(seeded.randint(1, 3))] for w in weights))
        rest, divisors = small(), seeded.choice([[1], [1], [c + k], [a - b], [g, c + k]])
        terms = [sympy.expand(x + y + rest) / z for x, y in pairs for z in divisors[:2]][:8]
        return extreme(seeded.choice(SIDES), terms[seeded.random() < 0.4 and len(terms) > 1 :])

    tests = [Eq(k, 0), Ne(a, 1), Le(a, b), Lt(c, d) & Ne(k, 1), Eq(b, 0) | Lt(u, 0), Le(1, a + b)]
    formula = by_cases(*((flat(), x) for x in seeded.sample(tests, seeded.randint(1, 2))), flat())
    implied = [TABLE, Le(b, a), Le(a + b, 1), Le(c, d), Eq(k, 0) | Le(c, d), Le(0, u)]
    return derivation(
        formula if seeded.random() < 0.4 else flat(),
        *seeded.sample(implied, seeded.randint(0, 3)),
        nonzero=(c + k,),
        degenerate=(Eq(a, b), *seeded.sample(tests[:1] + tests[3:4], seeded.randint(0, 1))),
    )


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 24))]
)
def test_no_rewriting_changes_a_value(seed):
    checked(random_derivation(random.Random(seed)), 150)


@pytest.mark.parametrize("steps", [0, 100, 400])
def test_what_is_written_when_the_steps_run_out_is_right(steps, monkeypatch):
    monkeypatch.setattr(region, "_STEPS", steps)
    raw = derivation(greatest(*(k * (x + y) / g for x, y in product((a, 1 - b), (c, d * u)))))
    assert occurrences(checked(raw).lower) <= occurrences(raw.lower)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["attrition", "misclassification-selected", "independent-arms", "trimming-unordered"]
)
def test_a_derived_formula_keeps_its_values(name):
    spec = identify.load(DESIGNS / f"{name}.toml")._spec
    for target in spec.targets:
        raw = derive_afresh(spec, target, Budget(120))
        tried = points(spec, target, 300)
        assert assert_agreement(spec, raw, short_form(spec, raw), tried) > 10

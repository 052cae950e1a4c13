import random
from fractions import Fraction
from itertools import islice, product
from pathlib import Path

import pytest

from identify.numeric.nonlinear.mixing import mixing_of
from identify.numeric.nonlinear.problem import Problem
from identify.numeric.nonlinear.solve import solve_globally
from identify.program.meaning import judge
from identify.spec.loading import load_spec
from tests.numeric.nonlinear.confounding import (
    counterfactual,
    selected,
    standardised,
    unseen_risks,
    whole_risks,
)
from tests.numeric.nonlinear.designs import design, values_for

EVALUE = Path(__file__).parents[2] / "faults" / "evalue_full.toml"
RARE = {"e": 0.3, "p1": 0.02, "p0": 0.01, "g": 2, "d": 2}
COMMON = {"e": 0.6, "p1": 0.7, "p0": 0.8, "g": 3, "d": 1.5}
TINY = {"e": 0.3, "p1": 1e-8, "p0": 1e-9, "g": 7.3, "d": 1.7}
APART = ("independent(E; Y0 | U)", "independent(E; Y1 | U)")


def assert_closed(spec, values, expected):
    values = values_for(spec, **{k: x for k, x in values.items() if k in spec.symbols})
    answer = solve_globally(spec, next(iter(spec.targets)), values)
    assert (answer.lower, answer.upper) == pytest.approx(expected, rel=1e-6)
    assert answer.inner == pytest.approx(expected, rel=1e-6) and not answer.note


def test_the_e_value():
    # The observed ratio 2, over the bounding factor 4/3; and at most 1.5 times it, by hand.
    assert_closed(load_spec(EVALUE), {"e": 0.3, "r1": 0.02, "r0": 0.01}, (1.5, 3))


@pytest.mark.parametrize(
    ("spec", "values", "effect"),
    [
        (standardised(3), TINY, lambda a, b: a / b),
        (standardised(2, "N - M", "{}/{} <= d"), COMMON, lambda a, b: a - b),
        (standardised(2, "N/(1 - N)/(M/(1 - M))"), RARE, lambda a, b: a / (1 - a) / b * (1 - b)),
        (counterfactual(2, "P(Y1) - P(Y0)", APART), RARE, lambda a, b: a - b),
        pytest.param(
            counterfactual(3, "P(Y1)/P(Y0)"), COMMON, lambda a, b: a / b, marks=pytest.mark.slow
        ),
    ],
)
def test_confounding_agrees_with_a_hand_formula(spec, values, effect):
    assert_closed(spec, values, [effect(*risks) for risks in whole_risks(**values)])


@pytest.mark.parametrize("levels", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_selection_agrees_with_a_hand_formula(levels):
    # The extremes come where nearly nobody is selected.
    assert_closed(selected(levels), RARE, [a / b for a, b in unseen_risks(0.02, 0.01, 2, 2)])


def test_branching_closes_what_mixtures_leave_open():
    # P(A) P(B) = 0.09, so P(A or B) is least at P(A) = P(B) = 0.3, which is no vertex.
    spec = design("AB", {"u": "P(A, B)"}, ["independent(A; B)"], "P(A or B)")
    problem = Problem.of(spec, "x", values_for(spec, u=0.09))
    steps = mixing_of(problem, spec.targets["x"].expression.tree).progress(1)
    bounds = [float(bound) for bound, _ in islice(steps, 60)]
    assert bounds == sorted(bounds) and bounds[0] < 0.5 and 0.51 - 1e-6 < bounds[-1] <= 0.51


def _probability(seeded, given):
    names = [x for x in "ABC" if x not in given]
    condition = ", ".join(f"{x}={seeded.randint(0, 1)}" for x in given)
    return f"P({seeded.choice(names)}={seeded.randint(0, 1)}{' | ' * bool(given)}{condition})"


def _world(seeded, is_chain):
    """Many of its events are empty. In a chain, C depends on B alone."""
    share = {key: Fraction(seeded.choice((0, 1, 2, 3, 4)), 4) for key in range(7)}
    cells = {}
    for a, b, c in product((0, 1), repeat=3):
        shares = share[0], share[1 + a], share[3 + b + 2 * a * (not is_chain)]
        x, y, z = (p if level else 1 - p for p, level in zip(shares, (a, b, c), strict=True))
        cells[a, b, c] = x * y * z
    return cells


@pytest.mark.parametrize("seeds", [range(10), pytest.param(range(10, 90), marks=pytest.mark.slow)])
def test_no_distribution_lies_outside_the_mixtures(seeds):
    """The judge is the interpreter of statements, on distributions with many empty events."""
    compared = 0
    for seeded in map(random.Random, seeds):

        def drawn(seeded=seeded):
            return _probability(seeded, seeded.choice(("", "A", "A", "B", "AB", "AB")))

        forms = ["{} <= 2*{}", "{} + 0.25 <= {}", "{}/{} <= 0.5", "{}*{} >= 0.25", "{} = {}"]
        limits = [seeded.choice(forms).format(drawn(), drawn()) for _ in range(3)]
        is_chain = seeded.random() < 0.5
        limits += ["independent(A; C | B)"] * is_chain
        target = seeded.choice(["{}", "{} - {}", "{}/{}"]).format(drawn(), drawn())
        spec = design("ABC", {}, limits, target)
        mixing = mixing_of(Problem.of(spec, "x", {}), spec.targets["x"].expression.tree)
        if mixing is None:
            continue
        low, high = (k * mixing.least(mixing.hull.clusters, k).value for k in (1, -1))
        for reading in (judge(spec, "x", {}, _world(seeded, is_chain)) for _ in range(25)):
            if reading.fits and reading.target is not None:
                assert low <= reading.target <= high, (limits, target)
                compared += 1
    assert compared > len(seeds)

"""Expected values are worked out by hand, from the bounds given beside each test."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import identify

ROW = "--set", "t=0.1", "--set", "r=0.2"


def capped(cap, default, span=(0, 1), **more):
    """The upper bound is min(1, cap), and the design is infeasible where cap < 0."""
    return identify.Model(
        variables={"A": ""},
        parameters={"x": {"default": default, "range": list(span)}},
        assumptions={"cap": f"P(A) <= {cap}", **more},
        targets={"share": "P(A)"},
    )


def stops(frame):
    return [(r.outcome, pytest.approx(r.value, rel=1e-9), r.method) for r in frame.itertuples()]


def test_the_command(idbounds):
    # The upper bound is 0.2 + 0.8 U, and U may not fall below L = 0.1.
    done = idbounds(
        "breakdown", "manski-molinari", *ROW, "--vary", "U", "--upper", "60%", "--format", "json"
    )
    assert [(r["direction"], r["outcome"], r["value"], r["method"]) for r in done.json()] == [
        ("down", "infeasible", 0.1, "exact"),
        ("up", "crosses", 0.5, "exact"),
    ]


def test_a_lower_bound_that_starts_on_the_wrong_side():
    # The lower bound is 0.1 (0.2 + 0.8 L).
    found = identify.load("manski-molinari").breakdown("L", lower=0.04, values={"t": 0.1, "r": 0.2})
    assert stops(found) == [("never", 0, "exact"), ("crosses", 0.25, "exact")]


def test_a_crossing_two_billionths_wide_is_found():
    model = capped("0.5 + 1e-18 - (x - 0.7123)^2/2", 0.1)
    assert stops(model.breakdown("x", upper=0.5))[1] == ("crosses", 0.7123 - 2**0.5 * 1e-9, "exact")
    assert stops(model.breakdown("x", upper=0.500000001))[1] == ("never", 1, "exact")


def test_touching_the_threshold_at_an_irrational_point():
    found = capped("0.25 + (x^2 - 0.5)^2", 0.1).breakdown("x", upper=0.25)
    assert stops(found)[1] == ("crosses", 0.5**0.5, "exact")


def test_the_first_of_several_crossings_in_each_direction():
    found = capped("0.5 + (x - 0.1)*(x - 0.3)*(x - 0.6)*(x - 0.9)", 0.4).breakdown("x", upper=0.5)
    assert stops(found) == [("crosses", 0.3, "exact"), ("crosses", 0.6, "exact")]


def test_infinite_ranges():
    model = capped("x^2/(1 + x^2)", 1, (-math.inf, math.inf))
    assert stops(model.breakdown("x", upper=0.9)) == [("crosses", x, "exact") for x in (-3, 3)]
    assert stops(model.breakdown("x", upper=1))[0] == ("never", -math.inf, "exact")


def test_a_narrow_infeasible_stretch_comes_first():
    model = capped("x", 0.1, gap="1e-20 <= (x - 0.3)^2")
    assert stops(model.breakdown("x", upper=0.5))[1] == ("infeasible", 0.3 - 1e-10, "exact")


def test_roots_are_exact_and_exponentials_are_searched():
    assert stops(capped("sqrt(x)", 0.1).breakdown("x", upper=0.6))[1] == ("crosses", 0.36, "exact")
    found = capped("1 - exp(-x)", 0.1, (0, math.inf)).breakdown("x", upper=0.5)
    assert stops(found) == [("never", 0, "search"), ("crosses", math.log(2), "search")]


def test_a_jump_at_a_single_point():
    # P(A) is 0 unless x = 0.4, where it is free.
    model = capped("1", 0.1, tie="(x - 0.4)*P(A) = 0")
    assert stops(model.breakdown("x", upper=0.5))[1] == ("crosses", 0.4, "exact")


def test_a_symbol_that_acts_through_a_count():
    model = identify.Model(
        variables={"A": ""},
        observed={"a": {"probability": "P(A)", "count": "k", "of": "n*x"}},
        parameters={"x": 0.5},
        targets={"share": "P(A)"},
    )
    found = model.breakdown("x", lower=0.125, values={"k": 1, "n": 10})  # the share is 1/(10 x)
    assert stops(found) == [("infeasible", 0.1, "exact"), ("crosses", 0.8, "exact")]


def test_a_series_is_searched_with_its_other_dates():
    model = identify.load("manski-molinari")
    data = pd.DataFrame({"date": ["2020-03-01", "2020-03-02"], "t": 0.1, "r": [0.3, 0.2]})
    # Both dates have the second's upper bound, 0.2 + 0.8 U.
    found = model.breakdown("U", data, upper=0.6)
    assert stops(found) == [("infeasible", 0.1, "search"), ("crosses", 0.5, "search")] * 2
    # Each date's r moves alone, and the first date stays capped at 0.52 by the second.
    assert stops(model.breakdown("r", data, upper=0.55))[1::2] == [
        ("never", 1, "search"),
        ("crosses", 0.25, "search"),
    ]


@pytest.mark.parametrize("side", ["lower", "upper"])
def test_it_agrees_with_a_sweep_by_linear_programming(side):
    model = identify.load(Path(__file__).parents[1] / "designs/signed-ratio.toml")
    for start, threshold in [(0.05, -2.5), (0.6, 1.3), (0.15, 0.5)]:
        found = model.breakdown("a", target="wald", values={"a": start}, **{side: threshold})
        for stop in found.itertuples():
            step = math.copysign(1e-7, stop.value - start)
            points = [*np.linspace(start, stop.value - step, 12), stop.value, stop.value + step]
            swept = model.evaluate(target="wald", sweep={"a": points}, method="lp")
            within = swept[side] <= threshold if side == "upper" else swept[side] >= threshold
            assert within[:12].nunique() == 1
            assert stop.outcome != "crosses" or within.nunique() == 2


def test_no_bounds_at_the_start_is_a_finding(idbounds):
    done = idbounds(
        "breakdown", "manski-molinari", *ROW, "--set", "L=0.5", "--vary", "U", "--upper", "0.6"
    )
    assert (done.code, "no bounds at the start: conflict" in done.out) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary U", "give one threshold"),
        ("--vary U --lower 0.1 --upper 0.2", "give one threshold"),
        ("--vary u --upper 0.2", 'Did you mean "U"'),
        ("--vary U --upper 0.2 --without false_negatives", "do not depend"),
    ],
)
def test_bad_questions(idbounds, arguments, message):
    done = idbounds("breakdown", "manski-molinari", *ROW, *arguments.split())
    assert (done.code, message in done.err) == (2, True)

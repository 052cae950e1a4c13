"""Expected values are hand formulas at the limits of `scipy.stats.binomtest`."""

import math
import re

import numpy as np
import pytest
from scipy.stats import binom

import identify
from identify.errors import IdentifyWarning
from tests.conftest import ROOT
from tests.inference.designs import (
    FRECHET,
    NESTED,
    NONRESPONSE,
    SELECTIVE,
    SHARE,
    counts,
    design,
    ends,
    evaluate,
    limits,
)

BOTH_ROUTES = pytest.mark.parametrize("method", ["formula", "lp"])


def near(*expected):
    return pytest.approx(expected, abs=2e-6)


@BOTH_ROUTES
@pytest.mark.parametrize("count", [0, 1, 13, 2283])
def test_one_proportion_gets_clopper_and_pearsons_interval(count, method):
    assert ends(SHARE, counts(a=(count, 2283)), method=method) == near(*limits(count, 2283))


@BOTH_ROUTES
@pytest.mark.parametrize("cases", [0, 12, 40])
def test_monotone_bounds_are_taken_at_corners(cases, method):
    # Three limits matter, since a higher t narrows both ends.
    (t, _), (low, high) = limits(40, 100, 3 / 2), limits(cases, 40, 3 / 2)
    values = counts(t=(40, 100), r=(cases, 40))
    assert ends(NONRESPONSE, values, method=method) == near(low * t, high * t + 1 - t)
    assert ends(SELECTIVE, values, method=method) == near(low * t, high)


@BOTH_ROUTES
def test_an_optimum_inside_the_region(method):
    variance = design("A", {"a": "P(A)"}, "P(A) * (1 - P(A))")
    low, _ = limits(45, 100)
    assert ends(variance, counts(a=(45, 100)), method=method) == near(low * (1 - low), 0.25)


def test_a_kink_inside_the_region():
    model = design("AB", {"a": "P(A)"}, "P(B)", "P(B) <= a", "P(B) <= 1 - a")
    assert ends(model, counts(a=(45, 100))) == near(0, 0.5)


@BOTH_ROUTES
def test_an_infeasible_estimate_can_have_an_interval(method):
    row = evaluate(NESTED, counts(a=(35, 100), b=(30, 100)), method=method).iloc[0]
    assert row.status == "infeasible"
    assert (row.ci_lower, row.ci_upper) == near(limits(35, 100, 2)[0] / limits(30, 100, 2)[1], 1)


@BOTH_ROUTES
def test_an_empty_interval_is_reported(method):
    with pytest.warns(IdentifyWarning, match="interval is empty"):
        frame = NESTED.evaluate(
            values=counts(a=(80, 100), b=(20, 100)), confidence=0.95, method=method
        )
    assert frame.ci_lower.isna().all() and frame.ci_upper.isna().all()
    assert list(frame.ci_note) == ["empty"]


@pytest.mark.parametrize("rows", [1, 25], ids=["solved one by one", "by the face's formulas"])
def test_a_face_on_which_the_formula_is_wrong(rows):
    # Where nobody is tested the assumption says nothing, and the bound r gives way to 1.
    frame = evaluate(SELECTIVE, counts(t=(0, 50), r=(list(range(rows)), 200)))
    assert list(frame.ci_lower) == [0] * rows and list(frame.ci_upper) == [1] * rows


def test_a_share_of_nobody_says_nothing():

    assert ends(NONRESPONSE, counts(t=(0, 100), r=(0, 0))) == (0, 1)
    assert ends(FRECHET, counts(a=(40, 100), b=(0, 0))) == near(0, limits(40, 100, 2)[1])
    census = identify.Model(
        variables={"A": "", "B": ""},
        observed={
            "a": {"probability": "P(A)", "count": "a_k", "of": "a_n"},
            "b": {"probability": "P(B | A)", "count": "b_k", "of": "b_n", "sampled": False},
        },
        targets={"target": "P(A, B)"},
    )
    frame = evaluate(census, counts(a=(40, 100), b=([0, 1], [0, 2])))
    t, high = limits(40, 100)
    assert (*frame.ci_lower, *frame.ci_upper) == near(0, t / 2, high, high / 2)


def test_an_unbounded_ratio_stays_unbounded():
    ratio = design("AB", {"a": "P(A)", "b": "P(B)"}, "P(A) / P(B)")
    low, high = ends(ratio, counts(a=(30, 100), b=(0, 100)))
    assert (low, high) == near(limits(30, 100, 2)[0] / limits(0, 100, 2)[1], math.inf)


def test_an_undefined_target_is_not_an_empty_interval():
    model = design("AB", {"a": "P(A)"}, "P(A | B)", "P(B) <= k", parameters={"k": 0})
    assert evaluate(model, counts(a=(30, 100))).ci_note[0] == "undefined"


def test_cells_that_must_add_up():
    cells = {"a": "P(A, B)", "b": "P(A, not B)", "c": "P(not A)"}
    model = design("AB", cells, "P(A)", of="n")
    low, high = limits(50, 100, 3)  # tighter than the sum of the limits of a and b
    assert ends(model, {"a_k": 20, "b_k": 30, "c_k": 50, "n": 100}) == near(1 - high, 1 - low)


def test_a_symbol_that_an_assumption_names():
    model = design("AB", {"a": "P(A)"}, "P(B)", "a/2 <= P(B) <= a")
    low, high = limits(30, 100)
    for method in ("formula", "lp"):
        assert ends(model, counts(a=(30, 100)), method=method) == near(low / 2, high)


def test_a_design_with_no_linear_program():
    model = design("ABC", {"a": "P(A or B)"}, "P(A, B)", "independent(A; B)")
    # For a given union, the overlap is largest when P(A) = P(B).
    largest = (1 - math.sqrt(1 - limits(60, 100)[1])) ** 2
    assert ends(model, counts(a=(60, 100)), method="lp") == near(0, largest)


@BOTH_ROUTES
def test_a_model_given_by_equations(method):
    model = identify.Model(
        unknowns={"p": {"range": [0, 1]}, "se": {"range": [0.8, 0.9]}},
        observed={"r": {"range": [0, 1], "count": "r_k", "of": "r_n"}},
        assumptions={"test": "r = se*p"},
        targets={"prevalence": "p"},
    )
    low, high = limits(30, 100)
    assert ends(model, counts(r=(30, 100)), method=method) == near(low / 0.9, high / 0.8)


def test_icelands_turnout_is_binomial_among_all_invitees():
    e, f, q = 1892 / 364134, 227 / 1892, 7200 / 364134
    y, (low, high) = limits(2283, 6782, 3 / 2)[0] / (1 - q), limits(13, 2283, 3 / 2)
    model = identify.load("iceland-screening")
    row = model.evaluate(model.example, confidence=0.95).iloc[0]
    # Proposition 2 of Aspelund et al.
    expected = 1 - f * e / (low * y), 1 - f * e / (high * (1 - q) + f * q)
    assert (row.ci_lower, row.ci_upper) == near(*expected)


def test_a_sampled_share_in_a_denominator_counts_too():
    model = identify.Model(
        variables={"Q": "", "Y": ""},
        observed={
            "q": {"probability": "P(Q)", "count": "q_k", "of": "q_n"},
            "y": {"probability": "P(Y | not Q)", "count": "y_k", "of": "y_n*(1 - q)"},
        },
        targets={"target": "P(Y | not Q)"},
    )
    q, turnout = limits(10, 50, 2), limits(300, 1000, 2)
    expected = turnout[0] / (1 - q[0]), turnout[1] / (1 - q[1])
    assert ends(model, counts(q=(10, 50), y=(300, 1000))) == near(*expected)


def test_piecewise_bounds_against_a_fine_grid(tmp_path):
    text = (ROOT / "tests/designs/misclassification.toml").read_text()
    counted = 'r = { probability = \\1, count = "k", of = "n" }'
    (tmp_path / "counted.toml").write_text(re.sub(r'(?m)^r = (".*")$', counted, text))
    model = identify.load(tmp_path / "counted.toml")
    accuracy = {"sl": 0.7, "su": 0.8, "pl": 0.85, "pu": 0.9}
    for count in (3, 9, 20, 42, 52):
        low, high = ends(model, {"k": count, "n": 60, **accuracy}, target="prevalence")
        grid = np.linspace(*limits(count, 60), 4001)
        lower, upper = model.derive("prevalence")(r=grid, **accuracy)
        assert low <= np.nanmin(lower) < low + 1e-3
        assert high - 1e-3 < np.nanmax(upper) <= high


@pytest.mark.parametrize(("a", "b"), [(0.5, 0.5), (0.02, 0.02), (0.9, 0.1), (0.97, 0.6)])
def test_coverage_summed_over_every_possible_sample(a, b):
    first, second = (axis.ravel() for axis in np.mgrid[:21, :21])
    frame = evaluate(FRECHET, counts(a=(first, 20), b=(second, 20)))
    covers = (frame.ci_lower <= max(0, a + b - 1) + 1e-15) & (min(a, b) <= frame.ci_upper)
    assert (binom.pmf(first, 20, a) * binom.pmf(second, 20, b))[covers].sum() >= 0.95


@BOTH_ROUTES
def test_counts_that_cannot_affect_the_target_cost_nothing(method):
    others = {f"b{k}": f"P({name})" for k, name in enumerate("BCDFGHIJK")}
    model = design("ABCDFGHIJK", {"a": "P(A)", **others}, "P(A)")
    values = counts(a=(30, 100), **dict.fromkeys(others, (40, 100)))
    assert ends(model, values, method=method) == near(*limits(30, 100))


def test_a_count_that_shares_a_variable_may_still_be_beside_the_point():
    model = design("AB", {"a": "P(A)", "b": "P(B | A)"}, {"whole": "P(A)", "part": "P(A, B)"})
    frame = evaluate(model, counts(a=(30, 100), b=(10, 30)))
    (a, _), (b, _) = limits(30, 100, 2), limits(10, 30, 2)
    assert tuple(frame.ci_lower) == near(limits(30, 100)[0], a * b)

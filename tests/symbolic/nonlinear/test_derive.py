import math
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy

from identify.numeric.check import check
from identify.spec.loading import load_spec
from identify.symbolic.derive import derive
from identify.symbolic.nonlinear.derive import derive_nonlinear
from identify.symbolic.nonlinear.unions import Interval, union
from identify.work.budget import Budget
from tests.numeric.nonlinear.designs import (
    INDEPENDENT,
    UNKNOWN_ACCURACY,
    design,
    selectivity_bound,
    values_for,
)

RESPONSE = {"s1": "P(S | X)", "s0": "P(S | not X)", "y1": "P(Y | X, S)", "y0": "P(Y | not X, S)"}
ODDS_RATIO = "(P(Y | X)/P(not Y | X)) / (P(Y | not X)/(1 - P(Y | not X)))"
# With these, the risk is in [0.4, 0.6] among the exposed and in [0.18, 0.28] among the rest.
FIGURES = {"s1": 0.8, "s0": 0.9, "y1": 0.5, "y0": 0.2}
LEAST_ODDS, MOST_ODDS = (0.4 / 0.6) / (0.28 / 0.72), (0.6 / 0.4) / (0.18 / 0.82)


def ends_at(spec, **given):
    derivation = derive(spec, next(iter(spec.targets)))
    assert derivation.status == "proved"
    numbers = {sympy.Symbol(k): sympy.Rational(x) for k, x in values_for(spec, **given).items()}
    return [float(end.subs(numbers)) for end in (derivation.lower, derivation.upper)]


def test_selectivity(idbounds):
    outcome = idbounds("evaluate", "selectivity", "--set=t=0.04", "--set=r=0.363", "--format=json")
    (row,) = outcome.json()
    by_hand = selectivity_bound(0.04, 0.363, 0.95, 10), selectivity_bound(0.04, 0.363, 0.7, 1.5)
    assert (row["lower"], row["upper"]) == pytest.approx(by_hand, rel=1e-12)
    assert (round(row["lower"], 6), round(row["upper"], 6)) == (0.071193, 0.421986)


# Each by hand, from the ranges of the two risks.
@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("P(Y | X) - P(Y | not X)", (0.12, 0.42)),
        ("P(Y | X)/P(Y | not X)", (0.4 / 0.28, 0.6 / 0.18)),
        (ODDS_RATIO, (LEAST_ODDS, MOST_ODDS)),
        (f"log({ODDS_RATIO})", (math.log(LEAST_ODDS), math.log(MOST_ODDS))),
        ("1 - sqrt(P(Y | X))", (1 - 0.6**0.5, 1 - 0.4**0.5)),
        ("exp(-P(Y | X))", (math.exp(-0.6), math.exp(-0.4))),
        ("P(Y | X)*(1 - P(Y | X))", (0.24, 0.25)),
    ],
)
def test_attrition_with_unobserved_group_sizes(target, expected):
    assert ends_at(design("XSY", RESPONSE, [], target), **FIGURES) == pytest.approx(expected)


def test_an_odds_ratio_is_unbounded_where_a_risk_can_be_zero():
    spec = design("XSY", {"x": "P(X)", **RESPONSE}, [], ODDS_RATIO)
    assert ends_at(spec, x=0.5, **FIGURES | {"y0": 0})[1] == math.inf


def test_an_odds_ratio_under_misclassification():
    limits = [f"l <= P(R | Y, {x}) <= u" for x in ("X", "not X")]
    limits += [f"P(R | not Y, {x}) <= f" for x in ("X", "not X")]
    observed = {"x": "P(X)", "r1": "P(R | X)", "r0": "P(R | not X)"}
    spec = design("XYR", observed, limits, ODDS_RATIO, parameters={"l": 0.7, "u": 0.9, "f": 0.05})
    # By hand, each group's odds are (r - f) / (u - r) at least and r / (l - r) at most.
    expected = (0.35 / 0.5) / (0.2 / 0.5), (0.4 / 0.3) / (0.15 / 0.7)
    assert ends_at(spec, x=0.5, r1=0.4, r0=0.2) == pytest.approx(expected)


def test_parts_that_do_not_vary_independently_are_not_taken_to():
    # P(A) + P(B) = 0.8 here, so the corners 0.2² and 0.6² are out of reach.
    spec = design("AB", {"u": "P(A or B)", "v": "P(A, B)"}, [], "P(A)*P(B)")
    assert ends_at(spec, u=0.6, v=0.2) == pytest.approx((0.2 * 0.6, 0.4**2))


def test_a_stationary_point_with_a_square_root():
    u = sympy.Symbol("u")
    assert derive_nonlinear(INDEPENDENT, "x", Budget()).lower == 2 * sympy.sqrt(u) - u


def test_an_unknown_is_eliminated():
    # Rogan and Gladen's (r + k - 1) / (2 k - 1), at the ends of k.
    assert ends_at(UNKNOWN_ACCURACY, r=0.3) == pytest.approx((0.1 / 0.6, 0.25 / 0.9))


def test_formulas_allow_for_an_empty_condition():
    # With X empty the statement says nothing; otherwise P(Z) would be at least a half.
    spec = design("XYZ", {"y": "P(Y)"}, ["P(Y | X) + 0.5 <= P(Z)"], "P(Z)")
    assert ends_at(spec, y=0.3) == [0, 1]


def test_pooled_testing():
    # A pool is infected with probability 1 - (1 - p)², which is r over the sensitivity.
    expected = [1 - math.sqrt(1 - 0.19 / sensitivity) for sensitivity in (0.95, 0.8)]
    assert ends_at(load_spec("pooled-testing"), r=0.19) == pytest.approx(expected)


def test_check_allows_for_the_gap_but_not_for_a_wrong_formula():
    derivation = derive(INDEPENDENT, "x")
    assert check(INDEPENDENT, derivation, 4, 0).passed
    for error in (sympy.Rational(1, 10**5), sympy.Rational(-1, 10**5)):
        wrong = replace(derivation, lower=derivation.lower + error)
        assert check(INDEPENDENT, wrong, 4, 0).mismatches


def test_a_hopeless_design_names_its_statement():
    spec = design("ABC", {"u": "P(A)"}, ["P(B) <= 0.5", "exp(P(B)) <= 1 + P(C)"], "P(C | A)")
    derivation = derive_nonlinear(spec, "x", Budget())
    assert derivation.status == "numeric" and derivation.note.startswith('"a1" is not linear')


def test_elimination_of_a_plain_formula_finds_limits_and_poles():
    # a/z over 0 < z < b: never quite down to a/b, and without an upper end.
    a, b, z = sympy.symbols("a b z")
    ranges = dict.fromkeys("abz", (Fraction(0), Fraction(1)))
    hull = union([Interval(a / z, a / z, (z < b,), (z, a))], ranges, "z", Budget())
    assert (hull.lower, hull.upper) == (a / b, sympy.oo)
    assert set(hull.gaps) == {a, b}

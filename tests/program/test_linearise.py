"""Each expected bound is a hand calculation, given beside it."""

import pytest
import sympy

from identify.program.linear import NonlinearError
from identify.program.linearise import linearise
from tests.helpers import design, has_terms, same, symbols

a, b, k = symbols("a b k")


def linear_bounds(model):
    linearise(model._spec, "target")
    bounds = model.derive()
    assert bounds.status == "proved"
    return bounds.lower, bounds.upper


def test_a_pinned_term_makes_a_comparison_linear():
    # P(A) is a mixture of a and something between 0 and a, with any weights.
    model = design("A B", {"a": "P(A | B)"}, ["P(A | not B) <= P(A | B)"])
    assert linear_bounds(model) == (0, a)


def test_the_order_of_the_observations_does_not_matter():
    lower, upper = linear_bounds(design("A B", {"a": "P(A | B)", "b": "P(B)"}))
    assert same(lower, a * b) and same(upper, a * b + 1 - b)


@pytest.mark.parametrize("observed", [{"a": "P(A | B)", "b": "P(B)"}, {"a": "P(A | B)"}])
def test_independence_is_linear_when_one_side_is_identified(observed):
    assert linear_bounds(design("A B", observed, ["independent(A; B)"])) == (a, a)


def test_conditional_independence():
    # Missing at random given X: P(A) = a x + b (1 - x).
    observed = {
        "x": "P(X)",
        "a": "P(A | X, S)",
        "b": "P(A | not X, S)",
        "s": "P(S | X)",
        "u": "P(S | not X)",
    }
    lower, upper = linear_bounds(design("A S X", observed, ["independent(A; S | X)"]))
    (x,) = symbols("x")
    assert same(lower, a * x + b * (1 - x)) and same(upper, lower)


def test_odds_cancel_their_denominator():
    # Odds of at most k mean a probability of at most k / (1 + k).
    model = design(
        "A B",
        None,
        ["P(A | B) / P(not A | B) <= k"],
        "P(A | B)",
        parameters={"k": {"range": [0, "inf"]}},
    )
    assert same(linear_bounds(model)[1], k / (1 + k))


def test_a_minimum_on_the_larger_side_is_two_statements():
    model = design("A B", {"b": "P(B)"}, ["P(A) <= min(P(B), k)"], parameters={"k": 0.5})
    assert has_terms(linear_bounds(model)[1], b, k)


def test_a_function_of_symbols_is_a_coefficient():
    model = design("A", None, ["P(A) <= exp(-k)"], parameters={"k": {"range": [0, "inf"]}})
    assert linear_bounds(model) == (0, sympy.exp(-k))


def test_a_divisor_of_either_sign_keeps_its_direction():
    # P(A) / (a - b) <= 1 caps P(A) at a - b if that is positive, and else says nothing.
    bounds = design("A", None, ["P(A) / (a - b) <= 1"], parameters={"a": {}, "b": {}}).derive()
    assert bounds(a=0.5, b=0.2) == pytest.approx((0, 0.3))
    assert bounds(a=0.2, b=0.5) == (0, 1)


def test_what_stays_non_linear_is_named():
    with pytest.raises(NonlinearError, match=r"assumptions\.a1: this statement is not linear"):
        linearise(design("A B", None, ["P(A | B) <= P(A | not B)"])._spec, "target")

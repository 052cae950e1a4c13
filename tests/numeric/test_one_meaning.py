"""Formulas, the linear program and global optimisation read a design alike.

Every expected value is worked out by hand from docs/reference/spec.md, "Meaning".
"""

import math

import pytest

import identify
from tests.helpers import FAULTS, design
from tests.search.routes import answers_by_route

WIDE = {"range": [-9, 9]}


def assert_all_routes(model, expected, target=None, **values):
    answers = answers_by_route(model, target or model.targets[0], values)
    for route, answer in answers.items():
        if isinstance(expected, str):
            assert answer.code.name.lower() == expected, route
        else:
            assert (answer.lower, answer.upper) == pytest.approx(expected, abs=2e-6), route
    return answers


@pytest.mark.parametrize(
    ("name", "target", "values", "expected"),
    [
        ("routes_divisor", "y", {"a": 0.3, "k": 0}, (0, 1)),
        ("routes_divisor", "y", {"a": 0.3, "k": 0.5}, (0, 0.3)),
        ("routes_pinned", "c", {"a": 0.3}, (0.5, 1)),
        ("routes_pinned", "c_plus_cube", {"a": 0.3}, (0.625, 2)),
        ("empty_root", "y", {"a": 0}, (0, 0)),
    ],
)
def test_known_faults(name, target, values, expected):
    assert_all_routes(identify.load(FAULTS / f"{name}.toml"), expected, target, **values)


@pytest.mark.parametrize(
    ("assumptions", "target", "k", "expected"),
    [
        (["P(B) <= min(0.5, a/k)"], "P(B)", 0, (0, 1)),
        (["P(B) <= 0.2 + exp(-1/k)"], "P(B)", 0, (0, 1)),
        (["P(B)^2 <= 0.25*min(1, a/k)"], "P(B)", 0, (0, 1)),
        (["P(B) <= 0.5 + sqrt(k)"], "P(C)", -1, "undefined"),
        (["P(B) <= max(0.5, log(k))"], "P(B)", 0, "undefined"),
        ([], "P(B)*log(1e-20)", 0, (math.log(1e-20), 0)),
        ([], "P(B)*min(1, a/k)", 0, "undefined"),
        (["P(B) = 0", "max(P(C), P(A | B)) <= 0.25"], "P(C)", 0, (0, 1)),
        (["P(B) <= 0", "min(P(C), P(A | B)) >= P(C)^2 + 0.25"], "P(C)", 0, (0, 1)),
        (["max(P(C), P(A | B)) <= 0.25"], "P(C)", 0, (0, 0.25)),
        (["max(P(C), P(A | B)) <= 0.25"], "P(C)^2", 0, (0, 0.0625)),
        (["max(P(C | A), P(C | not A)) <= 0.25"], "P(C)", 0, (0, 0.25)),
        # 0/0 says nothing, and x/0 is infinite.
        (["P(A, B)/P(B) >= P(C) + 0.5"], "P(C)", 0, (0, 1)),
        (["sqrt(P(A, B)/P(B)) >= P(C) + 0.5"], "P(C)", 0, (0, 1)),
        (["P(B) = 0", "P(A)/P(B) <= 2"], "P(C)^2", 0, "infeasible"),
        (["P(B) = 0", "P(C)/P(B) <= 2"], "P(C)^2", 0, (0, 0)),
        (["P(B) = 0", "P(A)/P(B) >= 2"], "P(C)^2", 0, (0, 1)),
        (["P(B) = 0", "log(P(B)) <= P(C)"], "P(C)", 0, (0, 1)),
        # A root that is undefined breaks its statement.
        (["sqrt(P(A) - 0.5) <= 1"], "P(B)", 0, "infeasible"),
        (["sqrt(P(B) - 0.5) <= 1"], "P(B)", 0, (0.5, 1)),
        # A fixed value stands for itself, but only in the statements that mention it.
        (["P(A | B) = 0.5", "P(C)^2 >= P(not A | B)/2"], "P(C)", 0, (0.5, 1)),
        (["P(A | B) = 0.5", "P(C) >= P(A | B)", "P(C | B) >= P(C) + 0.5"], "P(C)", 0, (0.5, 1)),
        (["P(A | B) = 0.5", "P(A) >= P(A | B)"], "P(B)^2", 0, (0, 0)),
        (["P(A | B) = 0.5", "P(C) >= P(A | B)", "P(B) <= 0"], "P(C)^2", 0, (0, 1)),
        # Irrational values that are equal.
        (["P(B) = exp(-k)*exp(-k)", "P(B) = exp(-2*k)"], "P(B)", 0.7, [math.exp(-1.4)] * 2),
        (["P(B) = sqrt(k/9)", "3*P(B) = 1"], "P(B)", 1, (1 / 3, 1 / 3)),
    ],
)
def test_corner_cases(assumptions, target, k, expected):
    model = design("A B C", {"a": "P(A)"}, assumptions, target, parameters={"k": WIDE})
    assert_all_routes(model, expected, a=0.3, k=k)


@pytest.mark.parametrize("target", ["P(C)", "P(C)^2"])
def test_an_observed_value_is_not_escaped_but_its_event_may_be_forced_empty(target):
    def model(assumption):
        return design("A B C", {"r": "P(A | B)"}, [assumption], target)

    assert_all_routes(model("P(A | B) <= 0.2"), "infeasible", r=0.3)
    assert_all_routes(model("P(A | B)^2 <= 0.04"), "infeasible", r=0.3)
    assert_all_routes(model("P(C | B) >= 1.5"), (0, 1), r=0.3)
    assert_all_routes(model("P(C | B) >= 1.5 + P(C)^2"), (0, 1), r=0.3)


def test_a_value_that_only_these_data_fix_does_not_bind_an_empty_event():
    model = design("A B C", {"u": "P(A, B)"}, ["P(C) <= P(A | B)"], "P(C)")
    assert_all_routes(model, (0, 1), u=0)


def test_a_bound_that_needs_an_empty_event_says_so():
    # With anyone tested, the bound is 1 - k.
    model = identify.load(FAULTS / "valid_but_violated.toml")
    answers = assert_all_routes(model, (0, 1), k=0.5)
    assert "formula" in answers
    for answer in answers.values():
        assert "upper bound is reached only if P(T) = 0" in answer.note and "gap" in answer.note
    assert not any(answer.note for answer in assert_all_routes(model, (0, 1), k=0).values())


@pytest.mark.parametrize("target", ["P(C)", "P(C)^2"])
@pytest.mark.parametrize("ratio", ["P(A)/P(B)", "P(A | B)/P(A | not B)"])
def test_an_observed_ratio_is_not_escaped_either(ratio, target):
    model = design("A B C", {"q": ratio}, [f"{ratio} <= 1"], target)
    (row,) = model.evaluate(values={"q": 2}, method="lp").itertuples()
    assert row.status == "infeasible"


def test_an_observed_ratio_that_must_be_zero_over_zero_says_so():
    model = design("A B", {"q": "P(A | B)/P(A | not B)"}, ["P(A | B) <= P(A | not B)"], "P(A)")
    (row,) = model.evaluate(values={"q": 2}, method="lp").itertuples()
    assert (row.lower, row.upper) == (0, 0) and "nobody meets a condition in q" in row.note


@pytest.mark.parametrize(
    ("assumptions", "target", "expected"),
    [
        ([], "sqrt(P(A, B) - 0.75)^2", "undefined"),
        ([], "P(B) + 0*sqrt(P(B) - 0.75)", (0.75, 1)),
        (["P(B) = u"], "sqrt(u - 0.5)^2", (0, 0.5)),
        (["P(B) >= 0.5 + sqrt(u - 0.5)^2"], "P(B)", (0.5, 1)),
    ],
)
def test_a_root_that_cancels_must_still_be_defined(assumptions, target, expected):
    tables = {"unknowns": {"u": {"range": [0, 1]}}} if assumptions else {}
    assert_all_routes(design("A B", {"a": "P(A)"}, assumptions, target, **tables), expected, a=0.3)


def test_a_negative_power_of_zero_divides_by_it():
    model = design("A B", {"a": "P(A)"}, ["P(B) <= min(1, a^k)/2"], "P(B)", parameters={"k": WIDE})
    assert_all_routes(model, (0, 1), a=0, k=-1)


def test_a_rare_event_is_not_an_empty_one():
    model = design("A B C", {"a": "P(A)"}, ["P(B)*P(C) <= P(A)", "P(C) >= 0.5"], "P(C | B)")
    (row,) = model.evaluate(values={"a": 1e-20}, method="lp").itertuples()
    assert (row.lower, row.upper) == pytest.approx((0, 1), abs=2e-6)


def test_an_exponential_is_never_zero():
    model = design(
        "A", {"a": "P(A)"}, ["P(A) = exp(-u)"], "u", unknowns={"u": {"range": [0, math.inf]}}
    )
    assert_all_routes(model, "infeasible", a=0)


def test_a_statement_that_cannot_be_used_leaves_the_bounds_unattained():
    # min(1, 1/0) is 1, so the sharp upper bound is 0.5.
    model = design("A B", {"a": "P(A)"}, ["P(B) <= 0.5*min(1, 1/P(A))"], "P(B)")
    answer = answers_by_route(model, "target", {"a": 0})["point"]
    assert answer.upper >= 0.5 and not answer.inner[1] > 0.5 and "too wide" in answer.note

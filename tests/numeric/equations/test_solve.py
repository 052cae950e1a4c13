from fractions import Fraction as F
from math import inf, log, sqrt

import numpy as np
import pytest
from scipy.special import lambertw

from identify.numeric.answers import Answer, Code
from identify.numeric.check import check
from identify.numeric.equations import solve as module
from identify.numeric.equations.bisection import is_refuted, searched
from identify.numeric.equations.oracle import Oracle
from identify.numeric.equations.solve import solve_equations
from identify.spec.loading import load_spec
from identify.symbolic.derive import derive
from identify.symbolic.equations.system import system_of
from identify.work.budget import Budget
from tests.symbolic.equations.models import MODELS, POSITIVE, REAL, UNIT, each, spec_of


def exactly(values):
    return {name: F(str(value)) for name, value in values.items()}


def solved(spec, target="t", **values):
    return solve_equations(spec, target, exactly(values), None)


def oracle_at(name, values):
    return Oracle(system_of(MODELS[name], "t"), exactly(values), Budget())


BY_HAND = [
    ("rogan_gladen_numbers", {"p": 0.22}, 0.2, 0.275),
    ("recapture", {"n1": 60, "n2": 50, "m": 20}, 150, 150),
    ("recapture", {"n1": 0, "n2": 50, "m": 0}, 50, inf),
    ("two_roots", {"v": 0.21}, 0.3, 0.7),
    ("product_sum", {"b": 0.5}, sqrt(2), 1.5),
    ("odds", {"b": 0.2}, 0.25, inf),
    ("free", {"b": 1}, -inf, inf),
    ("capped", {"y": 3, "c": 3}, 3, inf),
    ("growth", {"c1": 10, "c2": 80, "t1": 2, "t2": 8}, log(2) / 2, log(2) / 2),
    ("pooled", {"q": 1, "n": 20}, 1, 1),
]


@pytest.mark.parametrize(("name", "values", "lower", "upper"), BY_HAND)
def test_both_methods_give_the_bounds_found_by_hand(name, values, lower, upper):
    for answer in (solved(MODELS[name], **values), searched(oracle_at(name, values))):
        assert answer.code == Code.OK
        assert (answer.lower, answer.upper) == pytest.approx((lower, upper), rel=1e-11)


def test_rational_bounds_are_exact():
    answer = solved(MODELS["rogan_gladen_numbers"], p=0.22)
    assert (answer.lower, answer.upper) == (F(1, 5), F(11, 40))


def test_a_cubic_against_numpy():
    answer, roots = solved(MODELS["cubic"], b=0.1), np.roots([1, 0, -1, -0.1])
    assert (answer.lower, answer.upper) == pytest.approx((roots.min(), roots.max()), rel=1e-11)


def test_the_final_size_of_an_epidemic_against_lambert_w():
    answer, size = solved(MODELS["attack_rate"], R=2), 1 + lambertw(-2 * np.exp(-2)).real / 2
    assert (answer.lower, answer.upper) == pytest.approx((size, size), rel=1e-11)
    assert solved(MODELS["attack_rate"], R=0.9).code == Code.INFEASIBLE


def test_an_end_where_an_expression_is_undefined_is_open():
    assert solved(MODELS["cancelling"], b=0).code == Code.INFEASIBLE
    answer = solved(spec_of(each("x", UNIT), {}, [], "log(x)"))
    assert (answer.lower, answer.upper) == (-inf, 0)


def test_undefined_is_not_infeasible():
    assert solved(MODELS["odds"], b=1).code == Code.UNDEFINED
    assert solved(MODELS["odds"], None, b=1).code == Code.OK
    spec = spec_of(each("x", REAL), each("a", POSITIVE), ["x = 1/a"], "x")
    assert solved(spec, a=0).code == Code.UNDEFINED
    assert solved(MODELS["two_roots"], None, v=0.3).code == Code.INFEASIBLE


def test_a_bound_past_the_range_of_floats():
    answer = solved(MODELS["compound"], a=0.01, b=5, n=0.0001)  # 500^10000 - 1
    assert (answer.code, answer.lower) == (Code.OK, inf)


@pytest.mark.parametrize(("name", "values", "lower", "upper"), BY_HAND[:5] + BY_HAND[8:9])
def test_wrong_bounds_are_refuted(name, values, lower, upper):
    def refutes(low, high):
        ends = (end if end == inf else F(end) for end in (low, high))
        return is_refuted(oracle_at(name, values), Answer(Code.OK, *ends), True)

    assert not refutes(lower, upper)
    assert refutes(lower - 1e-6, upper)
    assert refutes(lower + 1e-6, upper)
    assert refutes(lower, 1e9 if upper == inf else inf)


def test_a_fault_in_elimination_would_not_reach_the_answer(monkeypatch):
    monkeypatch.setattr(module, "_eliminated", lambda *_: Answer(Code.OK, F(3, 10), F(3, 10)))
    assert solved(MODELS["two_roots"], v=0.21).upper == pytest.approx(0.7)


@pytest.mark.parametrize(
    "name",
    [
        *("rogan_gladen_any_ranges", "quadratic", "sum_and_product", "cube", "product"),
        *("final_size", "travel-bounded"),
    ],
)
@pytest.mark.slow
def test_formulas_pass_the_check(name):
    spec = MODELS.get(name) or load_spec(name)
    assert check(spec, derive(spec, next(iter(spec.targets))), points=12, seed=0).passed

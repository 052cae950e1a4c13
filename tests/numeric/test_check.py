from dataclasses import replace

import pytest
import sympy

import identify
from identify.numeric.check import check


@pytest.fixture(scope="module")
def bounds():
    return identify.load("manski-molinari").derive()


def test_the_right_formula_passes_at_points_of_every_kind(bounds):
    result = check(bounds._spec, bounds._derivation, 40, seed=0)
    assert result.passed and result.points == {"interior": 20, "boundary": 10, "infeasible": 10}


@pytest.mark.parametrize(
    "fault",
    [
        lambda d: replace(d, upper=d.upper + sympy.Rational(1, 10**7)),
        lambda d: replace(d, lower=sympy.Symbol("r") * sympy.Symbol("t")),
        lambda d: replace(d, implications=()),
        lambda d: replace(d, nonzero=()),
    ],
    ids=["slightly loose", "wrong", "no mask", "no boundary"],
)
def test_a_wrong_formula_fails(bounds, fault):
    result = check(bounds._spec, fault(bounds._derivation), 200, seed=0)
    assert result.mismatches and not result.passed


def test_having_nothing_to_check_is_not_a_pass(bounds):
    assert not check(bounds._spec, replace(bounds._derivation, status="numeric"), 10, 0).passed

from pathlib import Path

import pytest
import sympy

from identify.spec.loading import load_spec
from identify.symbolic.derive import derive
from identify.symbolic.nonlinear.mixing import mixed_interval
from identify.work.budget import Budget, UndecidedError
from tests.numeric.nonlinear.confounding import selected, standardised, unseen_risks, whole_risks
from tests.numeric.nonlinear.designs import INDEPENDENT, design

POINTS = [
    {"e": e, "p1": p1, "p0": p0, "g": g, "d": 1.5}
    for e, g in ((0.3, 2.5), (0.9, 1.2))
    for p1 in (0.02, 0.9)
    for p0 in (0.01, 0.95)
]


def ends(found, values):
    numbers = {sympy.Symbol(name): sympy.Rational(str(x)) for name, x in values.items()}
    return [float(end.subs(numbers)) for end in (found.lower, found.upper)]


def test_the_e_value_is_proved():
    derivation = derive(load_spec(Path(__file__).parents[2] / "faults" / "evalue_full.toml"), "rr")
    assert derivation.status == "proved"
    assert ends(derivation, {"r1": 0.02, "r0": 0.01, "a": 2}) == [1.5, 3]  # by hand


@pytest.mark.parametrize("levels", [2, 3])
@pytest.mark.slow
def test_a_standardised_risk_ratio_agrees_with_a_hand_formula(levels):
    derivation = derive(standardised(levels), "x")
    for values in POINTS:
        assert ends(derivation, values) == pytest.approx([a / b for a, b in whole_risks(**values)])


def test_selection_bias_agrees_with_a_hand_formula():
    interval = mixed_interval(selected(2, "P(Y | A) - P(Y | not A)"), "x", Budget())
    for values in POINTS:
        risks = unseen_risks(*(values[name] for name in ("p1", "p0", "g", "d")))
        assert ends(interval, values) == pytest.approx([a - b for a, b in risks])


def test_a_bound_that_no_vertex_reaches_is_not_proved():
    with pytest.raises(UndecidedError):
        mixed_interval(INDEPENDENT, "x", Budget())


def test_a_vertex_that_no_distribution_comes_near_proves_nothing():
    # P(A) P(B) = 0 holds at P(A) = 0, where P(B) is free; but the target needs A to occur.
    spec = design("AB", {}, ["independent(A; B)", "P(A, B) = 0"], "P(B | A)")
    with pytest.raises(UndecidedError):
        mixed_interval(spec, "x", Budget())

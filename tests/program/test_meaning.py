"""The interpreter of docs/reference/spec.md, "Meaning". Expected values are worked out by hand."""

from fractions import Fraction

import pytest

from identify.program.meaning import judge
from tests.helpers import design, exact

NOBODY_HAS_B = {(1, 0, 0): Fraction(3, 10), (0, 0, 1): Fraction(7, 10)}  # cells of A, B, C


def read(*assumptions, observed=None, target="P(A)", **values):
    parameters = {name: {"range": [-9, 9]} for name in values if name not in (observed or {})}
    model = design("A B C", observed, assumptions, target, parameters=parameters)
    return judge(model._spec, "target", exact(**values), NOBODY_HAS_B)


@pytest.mark.parametrize(
    ("statement", "outcome"),
    [
        ("P(A) <= 0.3", "holds"),
        ("P(A) <= 0.29", "fails"),
        ("C -> A", "fails"),
        ("independent(A; B)", "holds"),
        ("independent(A; C)", "fails"),
        ("P(A | B) >= 2", "silent"),
        ("sqrt(P(A | B) - 2) <= 0", "silent"),
        ("sqrt(P(A) - 0.5) <= 9", "fails"),
        ("P(A)/P(B) <= 100", "fails"),
        ("P(A)/P(B) >= 100", "holds"),
        ("P(A)*P(B)^-1 <= 100", "fails"),
        ("min(1, P(A)/P(B)) = 1", "holds"),
        ("exp(-P(A)/P(B)) = 0", "holds"),
        ("P(A, B)/P(B) >= 2", "silent"),
        ("P(A)/P(B) - P(C)/P(B) = 0", "silent"),
        ("log(P(B)) <= -100", "holds"),
        ("log(P(B)) >= -100", "fails"),
        ("P(B)*log(P(B)) <= 1", "fails"),
        ("P(A) <= 0.1/k", "silent"),
        ("P(A) <= min(0.1, 1/k)", "silent"),
        ("P(A)/(k*P(C)) <= 1", "silent"),
    ],
)
def test_one_statement(statement, outcome):
    reading = read(statement, k=0)
    assert (reading.broken, reading.silent) == (
        ("a1",) * (outcome == "fails"),
        ("a1",) * (outcome == "silent"),
    )


def test_each_link_of_a_chain_stands_alone():
    assert read("P(A | B) <= P(C) <= 0.5").broken == ("a1",)


def test_a_fixed_value_is_not_evaded_lightly():
    assert read("P(A | B) = 0.5", "P(C) >= P(A | B)").counts
    reading = read("P(A | B) = 0.8", "P(C) >= P(A | B)")
    assert reading.fits and reading.evaded == ("a2",) and not reading.counts
    assert read(observed={"r": "P(A | B)"}, r="1/2").evaded == ("r",)


def test_the_target_needs_a_finite_value():
    assert read().target == Fraction(3, 10)
    assert {read(target=t).target for t in ("P(A | B)", "1/P(B)", "log(P(B))")} == {None}

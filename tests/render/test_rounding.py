"""Expected digits are rounded by hand; the property is judged in exact fractions."""

from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import identify
from identify.render.result_tables import cells_of
from identify.render.rounding import to_digits, to_places
from identify.studies.serology import text as serology
from identify.studies.travel import text as travel
from tests.helpers import FAULTS

VALUES = ["--set", "t=0.9999999", "--set", "r=0.3"]  # 0.29999997 to 0.30000007


@pytest.mark.parametrize(
    "command", [["evaluate"], ["evaluate", "--format", "latex"], ["explain"]], ids=" ".join
)
def test_a_narrow_bound_is_not_printed_as_a_point(idbounds, command):
    out = idbounds(command[0], FAULTS / "rounding.toml", *VALUES, *command[1:]).out
    assert 0 < out.index("0.299999") < out.index("0.300001")


def test_reports_round_outwards():
    report = identify.load(FAULTS / "rounding.toml").report(values={"t": 0.9999999, "r": 0.3})
    for text in (report.html(), report.latex()):
        assert "0.299" in text and "0.301" in text


@pytest.mark.parametrize(
    ("value", "lower", "upper"),
    [
        (0.1 + 0.2, "0.3", "0.3"),
        (1 - 0.999, "0.001", "0.001"),
        (-2 / 3, "-0.666667", "-0.666666"),
        (0.9999999, "0.999999", "1"),
        (0.3 + 1e-12, "0.3", "0.300001"),
        (1.0000004e-30, "1e-30", "1.00001e-30"),
        (1234564.0, "1.23456e+06", "1.23457e+06"),
        (float("-inf"), "-inf", "-inf"),
        (float("nan"), "", ""),
    ],
)
def test_every_end_in_a_table(value, lower, upper):
    names = [prefix + side for prefix in ("", "ci_", "mine_") for side in ("lower", "upper")]
    cells = cells_of(pd.DataFrame([{"target": "t", **dict.fromkeys(names, value)}]))
    assert [cells[name][0] for name in names] == [lower, upper] * 3


def test_what_is_no_end_goes_to_the_nearest():
    frame = pd.DataFrame([{"k_lower": 2 / 3, "target": "t", "se_lower": 2 / 3}])
    assert cells_of(frame) == {"k_lower": ["0.666667"], "target": ["t"], "se_lower": ["0.666667"]}


@given(st.floats(-1e30, 1e30).filter(lambda x: abs(x) > 1e-300), st.integers(1, 8))
def test_the_rounded_ends_hold_the_value_and_are_adjacent(value, digits):
    noise = Fraction(abs(value)) / 10**9
    for rounded, step in ((to_digits, abs(value) * 10 ** (1 - digits)), (to_places, 10**-digits)):
        low, high = (Fraction(rounded(value, side, digits)) for side in ("lower", "upper"))
        assert low - noise <= value <= high + noise and high - low <= 1.001 * step + noise


def test_serology_and_travel_intervals():
    assert serology._range((0.012399, 0.012401)) == "1.23% to 1.25%"
    assert serology._range((0.07, 0.29)) == "7.00% to 29.00%"
    assert [travel._rate(0.04159, "lower"), travel._rate(1.21e-5, "upper")] == ["0.0415", "1.3e-05"]
    assert [travel._count(1999.9, "lower"), travel._count(2000.1, "upper")] == ["1,999", "2,001"]

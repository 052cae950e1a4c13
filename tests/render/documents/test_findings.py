"""The sentences with which a report starts. Their numbers are read off the frames by hand."""

import numpy as np
import pandas as pd
import pytest

import identify
from identify.render.documents.data_section import records_blocks
from identify.render.documents.findings import Findings
from identify.render.rounding import number_text

DAYS = pd.date_range("2020-03-01", periods=4)


def said(layout=None, **columns):
    keys = {name: columns.pop(name) for name in ("date", "place", "U") if name in columns}
    frame = pd.DataFrame({**keys, "target": "x", "status": "ok", **columns})
    parts = Findings(frame, layout or {}, 3).sentences(["the rate"])
    return "".join(x if isinstance(x, str) else x.text for x in parts).strip()


@pytest.mark.parametrize(
    ("lower", "upper", "words"),
    [
        (0.12399, 0.45601, "between 0.123 and 0.457"),
        (0.12399, 0.12399, "0.124"),
        (1.2399, np.inf, "at least 1.23"),
        (-np.inf, -1.2399, "at most -1.23"),
        (-np.inf, np.inf, "unbounded"),
    ],
)
def test_one_row(lower, upper, words):
    assert said(lower=[lower], upper=[upper]) == f"Under the assumptions, the rate is {words}."


def test_rows_are_named_and_those_without_bounds_are_counted():
    assert said(
        {"interval": "It covers it with probability 90%."},
        place=["North", "South"],
        lower=[0.1, np.nan],
        upper=[0.2, np.nan],
        ci_lower=[0.05, 0.3],
        ci_upper=[0.25, 0.4],
        status=["ok", "infeasible"],
    ) == (
        "Under the assumptions, the rate is between 0.100 and 0.200 for North. Allowing for "
        "sampling error, with 90% confidence, it is between 0.0500 and 0.250 for North, and "
        "between 0.300 and 0.400 for South. The data contradict the assumptions in 1 of 2 rows."
    )


def test_a_series_is_told_by_its_last_date():
    lower = np.arange(8) / 10
    assert said(date=[*DAYS] * 2, place=[*"aaaabbbb"], lower=lower, upper=1.0) == (
        "Under the assumptions, on 2020-03-04 the rate is between 0.300 and 1.00 for a, "
        "and between 0.700 and 1.00 for b."
    )


def test_a_sweep_is_told_by_its_range():
    assert said({"swept": ["U"]}, U=[0.2, 0.4], lower=0.01, upper=[0.3331, 0.5551]) == (
        "With U from 0.2 to 0.4, the rate is always between 0.0100 and 0.556: its lower bound is "
        "0.0100, and its upper bound runs from 0.334 to 0.556."
    )


def test_a_sweep_claims_nothing_where_there_are_no_bounds():
    nothing = {"lower": [np.nan, 0.1], "upper": [np.nan, 0.2], "status": ["infeasible", "ok"]}
    words = said({"swept": ["U"]}, U=[0.2, 0.4], **nothing)
    assert "wherever there are bounds" in words
    assert words.endswith("The data contradict the assumptions in 1 of 2 rows.")


@pytest.mark.parametrize(
    ("value", "side", "text"),
    [(12345.0, "upper", "12400"), (0.99999, "upper", "1.00"), (1.239e-7, "lower", "1.23e-07")],
)
def test_three_digits(value, side, text):
    assert number_text(value, side) == text


def test_the_counts_of_records_become_a_table():
    model = identify.Model(variables={"A": ""}, observed={"a": "P(A)"}, targets={"x": "P(A)"})
    records = pd.DataFrame({"A": [0, 1, 1], "sex": ["f", "f", "m"]})
    counts = records_blocks(model.evaluate(records=records, by="sex").attrs["records"])[-1]
    assert counts.header == ["Symbol", "Definition", "All", "sex=f", "sex=m"]
    assert counts.rows == [["a", "P(A)", "2 of 3", "1 of 2", "1 of 1"]]

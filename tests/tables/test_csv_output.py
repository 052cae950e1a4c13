"""The output is read back with Python's csv module."""

import csv
import io

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from identify.tables.csv_output import csv_text


def read_back(frame):
    return list(csv.reader(io.StringIO(csv_text(frame), newline="")))


def test_each_type_of_column():
    frame = pd.DataFrame(
        {
            "date": pd.to_datetime(["2020-03-16", None]),
            "place": ['Broward, "FL"', None],
            "n": [-1, 2],
            "lower": [-np.inf, np.nan],
            "status": pd.Categorical(["ok", "missing"]),
        }
    )
    assert csv_text(frame) == (
        'date,place,n,lower,status\n2020-03-16,"Broward, ""FL""",-1,-inf,ok\n,,2,,missing\n'
    )
    assert csv_text(frame[:0]) == "date,place,n,lower,status\n"


def test_formulas_stay_text_and_negative_numbers_stay_numbers():
    formulas = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "\r=1", " =1", "-1+2"]
    harmless = ["-1.5e-3", "-inf", "a=b", "two\nlines"]
    rows = read_back(pd.DataFrame({"=header": formulas + harmless}))
    assert [cell for (cell,) in rows] == ["'=header", *("'" + f for f in formulas), *harmless]
    assert csv_text(pd.DataFrame({"a": ["x;=1"]})) == 'a\n"x;=1"\n'


@given(st.lists(st.floats()))
def test_floats_round_trip(numbers):
    rows = read_back(pd.DataFrame({"x": np.array(numbers, dtype=float)}))[1:]
    np.testing.assert_array_equal([float(cell or "nan") for (cell,) in rows], numbers)

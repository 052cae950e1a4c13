"""The quick way through a long file against the row-by-row one, and rows that are people."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from identify.errors import DataError, IdentifyWarning
from identify.tables import grids, numerals, spans
from identify.tables.reading import read_table

PLAIN = ["0", "1", "", "NA", "-2.5", "1e-3", "yes", "a longer word", "a longer wor", "é", "x" * 70]
QUOTED = ['"1"', '""', '"a,b"', '"say ""no"""', '"1,5"', '""""']
ODD = ['5"', ' "a"', '"a"b', '"a\nb"', "# note", " ", "a", "1,2", "Source: us", '="07"', "\ufeffa"]


def outcome(path, people):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            table = read_table(path, expected=["a", "b"], people=people)
            result = [table.headers, table.lines.tolist()]
            for j in range(len(table.headers)):
                result += [list(table.texts(j)), table.first_texts(j), str(table.numbers(j))]
        except DataError as error:
            result = str(error)
    return result, [str(warning.message) for warning in caught]


@settings(max_examples=200)
@given(
    st.lists(st.lists(st.sampled_from(3 * (PLAIN + QUOTED) + ODD), min_size=3, max_size=3)),
    st.integers(1, 3),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["", "A title\n\n", "\ufeff", "sep=,\n"]),
    st.integers(0, 2),
    st.booleans(),
)
def test_spans_read_what_rows_do(tmp_path_factory, rows, width, newline, above, ends, people):
    lines = [",".join(cells[:width]) for cells in [["a", "b", "c"], *rows]]
    path = tmp_path_factory.getbasetemp() / "long.csv"
    path.write_bytes((above + newline.join(lines) + newline * ends).encode())
    expected = outcome(path, people)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grids, "_WORTH_SPANS", 0)
        patch.setattr(spans, "_CHUNK", 20)
        patch.setattr(numerals, "_WORTH_PANDAS", 0)
        assert outcome(path, people) == expected


def test_a_long_file_keeps_every_float(tmp_path):
    random = np.random.default_rng(0)
    numbers = random.normal(size=5000) * 10.0 ** random.integers(-30, 30, 5000)
    pd.DataFrame({"w": numbers, "g": 'a "b", c'}).to_csv(tmp_path / "a.csv")
    table = read_table(tmp_path / "a.csv")
    assert isinstance(table.columns[1], spans.Spans)
    assert table.numbers(1).tolist() == numbers.tolist()
    assert table.distinct(2)[1] == ['a "b", c']


@pytest.mark.parametrize(
    ("content", "last_column", "warning"),
    [
        ('y\n""\n1\n\n0\n""\n\n', ["", "1", "", "0", ""], "line 2, 4, 6 are taken as people"),
        ("x,y\n1,1\n,\n\n0,0\n", ["1", "", "0"], "line 3 are taken as people"),
        ("x,y\n1,1\n0,0\n,\n", ["1", "0"], "left out the empty rows at its end, on line 4"),
        ("x,y\n1,1\n0,0\nSource: us\n", ["1", "0"], "line 4 is taken as a comment or a note"),
    ],
)
def test_no_person_is_lost_in_silence(file, content, last_column, warning):
    with pytest.warns(IdentifyWarning, match=warning):
        table = read_table(file(content), people=True)
    assert list(table.texts(len(table.headers) - 1)) == last_column


@pytest.mark.parametrize(
    "content",
    [
        "school,y\nsome,yes\nless than high school,no\n",
        "school,y\nless than high school,1\nless than high school,\n",
        "y\nyes\ndid not wish to say\n",
    ],
)
def test_a_last_row_of_words_is_no_note(file, content):
    assert read_table(file(content)).size == 2

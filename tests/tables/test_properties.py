"""Any input gives rows or one of our own errors, and sums agree with plain Python's."""

import io
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from identify.errors import IdentifyError
from tests.tables.helpers import load, values, written

pytestmark = pytest.mark.filterwarnings("error", "ignore::identify.errors.IdentifyWarning")

CELLS = st.sampled_from(
    [
        *("", " ", "NA", "Total", "A", "B", "#", '"', "\n", "\ufeff", "Note: x", "sep=", "٣"),
        *("0", "7", "-3", "0.5", "0,5", "1,234", "1.234", "5%", "1e308", "9" * 400, "43906"),
        *("2020-03-01", "2020-03-02", "03/04/2020", "13/04/20", "4/13/20", "0000-01-01"),
    ]
) | st.text(max_size=3)
HEADERS = st.lists(
    st.sampled_from(["date", "place", "tests", "population", "L", "l", "x", ""]),
    min_size=1,
    max_size=5,
    unique=True,
)
OPTIONS = st.fixed_dictionaries(
    {"time": st.sampled_from(["date", None]), "sum": st.booleans()},
    optional={
        "daily": st.just(True),
        "window": st.integers(1, 3),
        "since": st.just("2020-03-02"),
        "where": st.just({"place": "A"}),
        "date_order": st.sampled_from(["dmy", "ymd"]),
    },
)
USUAL = {"date": st.sampled_from(["2020-03-01", "2020-03-02", "2020-03-04"])}
USUAL["place"] = st.sampled_from("AB")


@st.composite
def grids(draw, odd_cells=CELLS):
    """Headers, and rows that are mostly sensible so that the later steps are reached."""
    headers = draw(HEADERS)

    def cell(header):
        usual = USUAL.get(header, st.sampled_from("1259"))
        return draw(odd_cells if draw(st.integers(0, 4)) == 4 else usual)

    return headers, [[cell(header) for header in headers] for _ in range(draw(st.integers(0, 4)))]


def check(*sources, **options):
    with suppress(IdentifyError):
        rows = load(*sources, **options)
        assert rows.size > 0
        gaps = {k for column in rows.numbers.values() for k in np.flatnonzero(~np.isfinite(column))}
        assert set(rows.problems) == gaps
        assert all(rows.problems[row] and rows.where_is(row) for row in gaps)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"date,tests\n"]), st.binary(max_size=60))
def test_any_bytes(folder, start, rest):
    check(written(folder, start + rest))


@settings(max_examples=200)
@given(st.lists(grids(), min_size=1, max_size=2), st.sampled_from(",;\t"), OPTIONS)
def test_any_text(folder, tables, separator, options):
    texts = ["\n".join(map(separator.join, [headers, *rows])) for headers, rows in tables]
    check(*(written(folder, text, f"{k}.csv") for k, text in enumerate(texts)), **options)


@given(grids(CELLS | st.floats() | st.integers() | st.none() | st.dates() | st.binary()), OPTIONS)
def test_any_frame(grid, options):
    check(pd.DataFrame(grid[1], columns=grid[0]), **options)


@settings(max_examples=30)
@given(st.integers(0, 4000), st.integers(0, 255))
def test_any_damaged_workbook(folder, position, byte):
    buffer = io.BytesIO()
    pd.DataFrame({"tests": [1]}).to_excel(buffer)
    content = bytearray(buffer.getvalue())
    content[position] = byte
    check(written(folder, bytes(content), "book.xlsx"))


@given(
    st.lists(
        st.tuples(st.sampled_from("AB"), st.integers(0, 5), st.integers(0, 99) | st.none()),
        min_size=1,
    ),
    st.none() | st.integers(1, 3),
)
def test_sums_over_days_agree_with_a_plain_loop(cells, window):
    frame = pd.DataFrame(
        [(place, date(2020, 3, 1) + timedelta(day), n) for place, day, n in cells],
        columns=["place", "date", "tests"],
    )
    rows = load(frame, sum=True, daily=window is None, window=window)
    assert rows.size == len({(place, day) for place, day, _ in cells})
    for place, stamp, total in zip(rows.groups, rows.dates, values(rows, "tests"), strict=True):
        last = stamp.item().day - 1
        parts = [(d, n) for p, d, n in cells if p == place and last - (window or 9) < d <= last]
        if window is None:  # a total begins on the first day with a figure
            first = min((d for d, n in parts if n is not None), default=0)
            parts = [(d, n) for d, n in parts if d >= first]
        complete = window is None or len({day for day, _ in parts}) == window
        counts = [n for _, n in parts]
        assert total == (sum(counts) if complete and None not in counts else None)

"""Files as dashboards publish them. Dates are from a calendar, and totals are added by hand."""

import io

import pandas as pd
import pytest

import identify
from identify.errors import DataError, IdentifyWarning, SpecError
from tests.helpers import FAULTS
from tests.tables.helpers import days, load, values

pytestmark = pytest.mark.filterwarnings("ignore::identify.errors.IdentifyWarning")


def dated(file, cells, **options):
    return days(load(file("date;tests\n" + "".join(f"{c};1\n" for c in cells)), **options))


@pytest.mark.parametrize(
    ("day", "spellings"),
    [
        ("2021-01-04", ["2021-W1", "2021W01", "2021 week 1", "KW 1/2021", "Week 1, 2021"]),
        ("2021-01-05", ["2021-W1-2", "2021W012"]),
        ("2021-03-08", ["2021-W10", "2021w10", "2021_KW10"]),
        ("2021-04-01", ["2021-Q2", "Q2 2021", "2021q2", "2021/4", "04/2021", "2021m4", "2021 Apr"]),
        ("2021-01-01", ["2021"]),
    ],
)
def test_a_period_means_its_first_day(file, day, spellings):
    assert {dated(file, [spelling])[0] for spelling in spellings} == {day}


def test_a_column_tells_weeks_from_months_and_seasons(file):
    assert dated(file, ["2021-11", "2021-12"]) == ["2021-11-01", "2021-12-01"]
    with pytest.warns(IdentifyWarning, match="is no month"):
        assert dated(file, ["2021-12", "2021-13"]) == ["2021-03-22", "2021-03-29"]
    assert dated(file, ["2021-01", "2021-31"]) == ["2021-01-01", "NaT"]
    with pytest.raises(DataError, match='"2010-11", which is not a date'):
        dated(file, ["2010-11", "2011-12"])
    assert dated(file, ["2020", "2021", "2022"], since="2021") == ["2021-01-01", "2022-01-01"]


@pytest.mark.parametrize(
    ("files", "flags", "bounds"),
    [
        ("week_one_digit", "--set population=100000 --until 2021-W1", [0.00308, 0.436]),
        ("gap_cases gap_tests", "--set population=10000 --daily", [0.00354, 0.412]),
        ("leading_blank", "--set population=10000 --daily", [0.00444, 0.432]),
        ("join_a join_b", "--column place=zip --column place=ZIP_CODE", [0.047 / 3, 0.49]),
    ],
)
def test_the_last_row_by_hand(idbounds, files, flags, bounds):
    data = [f"--data={FAULTS / name}.csv" for name in files.split()]
    last = idbounds("evaluate", "manski-molinari", *data, *flags.split(), "--format=json").json()[
        -1
    ]
    assert [last["lower"], last["upper"]] == pytest.approx(bounds)


def test_a_day_that_one_file_lacks_has_no_total_and_spoils_none():
    with pytest.warns(IdentifyWarning, match="days are absent before 2020-05-03"):
        rows = load(FAULTS / "gap_cases.csv", FAULTS / "gap_tests.csv", daily=True)
    assert (values(rows, "tests"), values(rows, "cases")) == ([100, None, 300], [1, 3, 6])


def test_people_whose_rate_lacks_a_row_are_a_gap():
    dates = pd.date_range("2020-05-01", periods=3)
    tests = pd.DataFrame({"tests": 100}, index=dates)
    rates = pd.DataFrame({"positivity": 0.1}, index=dates[::2])
    frame = identify.load(FAULTS / "rate_sum.toml").evaluate(
        [tests, rates], values={"population": 1000}, daily=True
    )
    assert list(frame["status"]) == ["ok", "missing", "missing"]


@pytest.mark.parametrize(
    ("parts", "totals"),
    [
        ([",,1,2"], [None, None, 1, 3]),
        (["NA,1,,2"], [None, 1, None, None]),
        (["<5,1,1,2"], [None, None, None, None]),
        ([",1,2,4", ",,10,20"], [None, None, 13, 37]),
        (["1,,2,4", ",,10,20"], [None, None, None, None]),
        (["1,2,4,8", "x,,10,20"], [1, None, 17, 45]),
        (["1,2,4,8", ",,,"], [None, None, None, None]),
    ],
)
def test_only_blanks_before_the_first_figure_are_passed_over(file, parts, totals):
    lines = [
        f"2020-03-0{day},{lab},{cell}\n"
        for lab, cells in zip("AB", parts, strict=False)
        for day, cell in enumerate(cells.split(","), 1)
        if cell != "x"
    ]
    rows = load(file("date,lab,tests\n" + "".join(lines)), daily=True, sum=len(parts) > 1)
    assert values(rows, "tests") == totals


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("q,a,note,tests\nsex,m,x,1\nsex,f,y,2", ["q", "a"]),
        ("q,same,a,tests\nsex,x,m,1\nsex,x,f,2", ["q", "a"]),
        ("date,a,tests\n2020-03-01,m,1\n2020-03-02,f,2", []),
        ("date,a,tests\n2020-03-01,m,1\n2020-03-01,f,2", ["a"]),
        ("Year,a,tests\n2020,m,1\n2021,m,2", ["Year", "a"]),
        ("Tag,tests\n01.03.2020,1\n02.03.2020,2", ["Tag"]),
        ("a,rate,tests\nm,4.8 [4.7-4.9],1\nm,4.1 [4.0-4.2],2", ["a", "line"]),
        ("line,tests\nm,1\nm,2", ["line", "line_"]),
        ("other,tests\n1,1\n2,2", []),
    ],
)
def test_labels_tell_rows_apart(file, content, labels):
    assert list(load(file(content), time=None, by=None).labels) == labels


def test_rows_by_year_and_region():
    model = identify.load(FAULTS / "screening.toml")
    frame = model.evaluate(FAULTS / "years.csv", target="prevalence", columns={"date": "Year"})
    assert list(frame["date"].dt.year) == [2022, 2022, 2023, 2023]
    assert list(frame["Region"]) == ["North", "South"] * 2


@pytest.mark.parametrize(
    ("content", "layout"),
    [
        ("Date,Indicator,Value\n2020-05-01,Tests,100\n2020-05-01,Cases,10", "indicator-and-value"),
        ("date,metric,value,population\n2020-05-01,newPCR,100,900", "indicator-and-value"),
        ("day,what,n\n2020-05-01,tests,100\n2020-05-01,cases,10", "indicator-and-value"),
        ("place,1/22/20,1/23/20\nA,1,2", "dates as columns"),
        ("Country,Series Name,2019 [YR2019],2020 [YR2020]\nA,Tests,1,2", "dates as columns"),
    ],
)
def test_another_layout_is_named(file, content, layout):
    with pytest.raises(DataError, match=f"{layout}.*Other layouts"):
        load(file(content))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sheet": "a"}, "sheet= does not apply to a DataFrame"),
        ({"encoding": "cp1252"}, "encoding= does not apply"),
        ({"decimal": "comma"}, "decimal= does not apply"),
        ({"date_order": "dmy"}, "date_order= needs dates"),
        ({"columns": {"date": "n"}}, '"n" is "7", which is not a date'),
        ({"columns": {"tests": ["n", "tests"]}}, 'has both "n" and "tests"'),
        ({"columns": {"tests": ["n", "absent"]}}, 'no column "absent"'),
    ],
)
def test_an_option_that_cannot_apply_is_an_error(options, message):
    with pytest.raises(DataError, match=message):
        load(pd.DataFrame({"n": [7], "tests": [1]}), time=None, **options)


def test_a_confidence_level_may_be_a_percentage(idbounds):
    command = ["evaluate", FAULTS / "rogan_gladen.toml", "--set=pos=50", "--set=n=1000"]
    assert idbounds(*command, "--confidence=90%") == idbounds(*command, "--confidence=0.9")
    assert "such as 0.95 or 95%" in idbounds(*command, "--confidence=high").err
    assert "--seed is for an interval" in idbounds(*command, "--seed=3").err


def test_invisible_characters_in_a_spec(file):
    text = (FAULTS / "no_break_space.toml").read_text(encoding="utf-8")
    pasted = text.replace("[targets]", "\u200b[targets]\u2003").replace("from a", "from\u00a0a")
    assert "from\u00a0a survey" in identify.load(file(pasted, "a.toml")).title
    for old, new in (("<= k", "<= \u200bk"), ("S = ", '"S\u200b" = ')):
        with pytest.raises(SpecError, match=r"U\+200B \(zero width space\)"):
            identify.load(file(text.replace(old, new), "a.toml"))


@pytest.mark.parametrize(
    ("files", "pos", "n", "flags", "rows"),
    [
        ("rki.csv", "tests_positive", "tests_total", [], 172),
        ("rki.xlsx", "tests_positive", "tests_total", [], 172),
        ("react1_r16_formatted.csv", "Positive_r16", "Total_r16", [], 65),
        (
            "react2_prevalences_full.csv",
            "Total antibody positive",
            "Total tests (with valid results)",
            [],
            165,
        ),
        (
            "jp_pcr_positive_daily.csv jp_pcr_tested_daily.csv",
            "PCR 検査陽性者数(単日)",
            "PCR 検査実施件数(単日)",
            ["--daily"],
            381,
        ),
    ],
)
def test_dashboards_keep_every_row_under_a_label(idbounds, shared, files, pos, n, flags, rows):
    data = [f"--data={shared / 'data' / 'dashboards' / name}" for name in files.split()]
    flags = [*data, *flags, f"--column=pos={pos}", f"--column=n={n}", "--format=csv"]
    result = idbounds("evaluate", FAULTS / "rogan_gladen.toml", *flags)
    keys = pd.read_csv(io.StringIO(result.out), keep_default_na=False).loc[:, :"target"]
    assert len(keys.drop_duplicates()) == rows and "line" not in keys

"""A study small enough to work by hand.

Travel on 1 and 2 March, lag 1. A traveller a day has exposure 200/(1100 - 100) + 200/(1100 - 200)
= 19/45, so A, B and the benchmark have 19, 38 and 19. The benchmark has 10% of 1,000 infected on
3 March, and half as many on 2 March. With 10 and 30 cases the slope is (10 + 60)/(5 * 19), and
the rate 14/50.
"""

import json
import math
from contextlib import suppress
from math import e

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from identify.errors import IdentifyError, IdentifyWarning
from identify.studies.travel.api import reporting_rate
from tests.studies.travel.simulation import simulate

pytestmark = pytest.mark.filterwarnings("error")

STUDY = """cases = "cases.csv"
arrivals = "arrivals.csv"
start = 2020-03-01
end = 2020-03-03
lag = 1
[epicenters]
Source = 1100
[benchmark]
place = "Isle"
population = 1000
date = 2020-03-03
tests = 100
positives = 10
"""
COUNTS = {"Source": (100, 200, 400), "Isle": (0, 4, 8), "A": (0, 1, 10), "B": (0, 2, 30)}
CASES = "place,date,cases\n" + "".join(
    f"{place},2020-03-0{day},{count}\n"
    for place, counts in COUNTS.items()
    for day, count in enumerate(counts, 1)
)
ARRIVALS = "place,origin,per_day\nB,Source,90\nIsle,Source,45\nA,Source,45\n"
BY_DATE = (
    "place,origin,3/1/20,3/2/20,3/13/20\nB,Source,90,90,\nIsle,Source,45,45,\nA,Source,45,45,\n"
)
GLOBAL = """Province/State,Country/Region,Lat,Long,3/1/20,3/2/20,3/3/20,3/13/20
East,Source,1.5,2,60,150,300,300
West,Source,1.5,2,40,50,100,100
,Isle,1.5,2,0,4,8,8
Colony,Isle,1.5,2,0,9,9,9
A,Union,1.5,2,0,1,10,10
B,Union,1.5,2,0,2,30,30
"""


@pytest.fixture
def estimate(tmp_path):
    def run(study=STUDY, cases=CASES, arrivals=ARRIVALS, encoding="utf-8", **changes):
        for name, text in {
            "study.toml": study,
            "cases.csv": cases,
            "arrivals.csv": arrivals,
        }.items():
            (tmp_path / name).write_bytes(text.encode(encoding))
        return reporting_rate(tmp_path / "study.toml", **changes)

    return run


def test_the_hand_calculation(estimate):
    result = estimate()
    assert result.reporting_rate == pytest.approx(0.28)
    assert result.standard_error == pytest.approx(0.04)  # residuals -4 and 2: sqrt(20 / 5) / 50
    b, a = result.places
    assert (a.place, a.exposure, a.reporting_rate) == ("A", pytest.approx(19), pytest.approx(0.2))
    assert (b.leverage, b.rate_without) == pytest.approx((0.8, 0.2))
    assert result.infections("2020-03-03")[1].infections == pytest.approx(10 / 0.28)


@pytest.mark.parametrize(
    "change",
    [
        {"encoding": "utf-16"},
        {"encoding": "utf-8-sig", "study": "format = 1\r\n" + STUDY.replace("\n", "\r\n")},
        {"arrivals": ARRIVALS.upper().replace(",", " ; ")},
        {"arrivals": BY_DATE},
        {"arrivals": ARRIVALS.replace("A,", "Aa,"), "aliases": {"Aa": "A"}},
        {
            "cases": CASES.replace("place", "Town"),
            "study": STUDY.replace('"cases.csv"', '{ file = "cases.csv", place = "Town" }'),
        },
    ],
)
def test_other_spellings_of_the_same_study(estimate, change):
    assert estimate(**change).reporting_rate == pytest.approx(0.28)


def test_provinces_are_added_up_unless_the_country_has_its_own_row(estimate):
    with pytest.warns(IdentifyWarning, match='not in the arrivals: "Colony, Isle"'):
        assert estimate(cases=GLOBAL).reporting_rate == pytest.approx(0.28)


def test_on_a_perfect_line_the_interval_is_the_benchmarks_alone(estimate):
    cases = CASES.replace(",30", ",20")
    benchmark = {"place": "Isle", "date": "2020-03-03", "tests": 100, "positives": 10}
    many = estimate(cases=cases, benchmark=benchmark | {"population": 10**9}, confidence=0.9)
    wilson = stats.binomtest(10, 100).proportion_ci(0.9, "wilson")
    expected = [many.reporting_rate * 0.1 / share for share in (wilson.high, wilson.low)]
    assert many.interval == pytest.approx(expected, rel=1e-5)
    everyone = benchmark | {"population": 1000, "tests": 1000, "positives": 100}
    assert estimate(cases=cases, benchmark=everyone).interval == pytest.approx((0.2, 0.2))


def test_every_place_left_out_has_its_reason(estimate):
    last = {"Springfield": 5, "Zero": 0, "Gap": "", "Far": 1, "Torn": 1, "Odd": 1}
    cases = CASES + "".join(f"{place},2020-03-03,{count}\n" for place, count in last.items())
    first = {"Springfeld": 1, "Zero": 1, "Gap": 1, "Far": 0, "Torn": "", "Odd": 1, "Source": 1}
    arrivals = ARRIVALS + "".join(f"{place},Source,{n}\n" for place, n in first.items())
    with pytest.warns(IdentifyWarning) as caught:
        result = estimate(
            cases=cases, arrivals=arrivals + "A,Elsewhere,7", exclude="odd", drop_zero_counts=True
        )
    assert result.reporting_rate == pytest.approx(0.28)
    assert result.left_out == {
        "Springfeld": "in the arrivals but not in the cases",
        "Springfield": "in the cases but not in the arrivals",
        "Zero": "no cases on 2020-03-03, and drop_zero_counts is set",
        "Gap": "its cases on 2020-03-03 are missing",
        "Far": "no arrivals from an epicenter with cases",
        "Torn": "a cell of its arrivals is empty or unreadable",
        "Odd": "excluded by the study",
        "Source": "an epicenter",
        "Elsewhere": "an origin of arrivals, but not among the epicenters",
    }
    assert any('"Springfield" = "Springfeld"' in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"end": "2020-03-09"}, "2020-03-08 is outside the data: .* runs from 2020-03-01 to"),
        ({"end": "2020-03-04"}, "2020-03-04 is outside the data"),
        ({"start": "2020-02-01"}, "2020-02-01 is outside the data"),
        ({"start": "2020-03-04"}, "is after the end"),
        ({"lag": 3}, "the lag of 3 days is longer than the window"),
        ({"lag": -1}, "lag: expected a whole number"),
        ({"lag": 2}, 'the benchmark "Isle" has no cases on 2020-03-01'),
        ({"study": STUDY.replace("ves = 10", "ves = 0")}, "study.toml:13: .* no positive tests"),
        ({"study": STUDY.replace("ves = 10", "ves = 101")}, "more positives than tests"),
        ({"study": STUDY.replace("lag", "lags")}, '(?s)study.toml:5: .*Did you mean "lag"'),
        ({"study": STUDY + "size = 1"}, 'unknown key "size"'),
        ({"study": "format = 2\nnew = 1\n" + STUDY}, "reads format 1, not format 2"),
        ({"study": STUDY.replace("end =", "#")}, '"end" is missing'),
        ({"beta": 0.2}, "beta cancels"),
        ({"benchmark": None}, "estimating beta needs"),
        ({"epicenters": {"Sorce": 1100}}, 'Did you mean "Source"'),
        ({"epicenters": {"Source": 150}}, "as many cases as people"),
        ({"exclude": ["C"]}, 'there is no place "C"'),
        ({"exclude": ["A", "B"]}, "no place is left"),
        ({"arrivals": ARRIVALS.replace("90", "1e-320")}, "too large or too small"),
        ({"arrivals": ARRIVALS.replace("45", "1e-320", 1)}, "too large or too small"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"cases": CASES + "A,2020-03-03,1"}, 'cases.csv:14: a second row for "A" on 2020-03-03'),
        ({"cases": CASES.replace(",200", ",")}, '"Source" on 2020-03-02 are missing'),
        ({"cases": CASES.replace("cases", "n")}, 'no column "cases"'),
        ({"arrivals": ARRIVALS + "a,Source,1"}, "a second time"),
        ({"arrivals": ARRIVALS.replace("90", "-9")}, "arrivals.csv:2: .* negative"),
        ({"arrivals": ARRIVALS.replace("Isle,Source,45\n", "")}, "not in the arrivals"),
        ({"arrivals": ARRIVALS.replace("90", '"1,200"')}, 'file = "...", decimal = "point"'),
    ],
)
def test_a_study_that_cannot_work(estimate, change, message):
    with pytest.raises(IdentifyError, match=message):
        estimate(**change)


@pytest.mark.parametrize(
    ("change", "warning", "rate"),
    [
        ({"cases": CASES.replace(",30", ",300")}, "is above 1", 2.44),  # 610 / 5 / 50
        ({"arrivals": ARRIVALS + "Total,,180"}, "left out the totals on line 5", 0.28),
        ({"exclude": ["B"]}, "one place gives no standard error", 0.2),
        ({"benchmark": None, "beta": -1, "exclude": ["Isle"]}, "is below 0", 1 - 14 * e / 19),
        ({"arrivals": BY_DATE.replace("3/2/20", "3/3/20")}, "taken as none", 0.28),
    ],
)
def test_a_doubtful_estimate_is_given_with_a_warning(estimate, change, warning, rate):
    with pytest.warns(IdentifyWarning, match=warning):
        assert estimate(**change).reporting_rate == pytest.approx(rate)


def test_a_grid_keeps_the_cells_that_have_no_rate(estimate):
    with pytest.warns(IdentifyWarning, match="no rate in 1 of"):
        grid = estimate().grid(lags=[0, 1, 2])
    # With no lag the window ends on 2 March, when A and B have 1 and 2 cases.
    assert [cell.reporting_rate for cell in grid.cells] == pytest.approx([0.02, 0.28, None])
    assert "outside the data" in grid.cells[2].problem
    assert (grid.mean, grid.percentile_10) == pytest.approx((0.15, 0.046))


SIMULATED = simulate()
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.dates() | st.just("Oak"),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["Eastland", "file", "place"]), inner, max_size=2)
    ),
    max_leaves=3,
)


@pytest.mark.filterwarnings("ignore::identify.errors.IdentifyWarning")
@given(st.sampled_from([*SIMULATED, *SIMULATED["benchmark"], "format", "beta", "aliases"]), VALUES)
def test_any_entry_gives_a_result_or_our_own_error(key, value):
    changes = {key: value}
    if key in SIMULATED["benchmark"]:
        changes = {"benchmark": SIMULATED["benchmark"] | changes}
    elif key == "beta":
        changes["benchmark"] = None
    with suppress(IdentifyError):
        result = reporting_rate(SIMULATED | changes).to_dict()
        assert json.loads(json.dumps(result, allow_nan=False))["places"]


def test_the_full_interval_adds_the_places_scatter_to_the_benchmark(estimate):
    benchmark = {"place": "Isle", "date": "2020-03-03", "tests": 1000, "positives": 100}
    everyone = benchmark | {"population": 1000}
    on_the_line = estimate(cases=CASES.replace(",30", ",20"), benchmark=everyone)
    # All that is left is the ratio of 4 to 8 cases, which carries the tests to another date.
    factor = math.exp(stats.norm.isf(0.025) * math.sqrt(1 / 4 - 1 / 8))
    assert on_the_line.full_interval == pytest.approx((0.2 / factor, 0.2 * factor))
    scattered = estimate(cases=CASES.replace(",30", ",60"), benchmark=everyone)
    assert scattered.full_interval[0] <= scattered.interval[0]
    assert scattered.to_dict()["full_interval"] == list(scattered.full_interval)
    growing = estimate(benchmark=None, beta=0.5)
    assert growing.full_interval == growing.interval

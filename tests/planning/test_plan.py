"""Expected values come from hand calculations, from oracle.py, or from a simulation."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import beta

import identify
from identify import IdentifyError
from tests.helpers import design
from tests.planning.oracle import Chance, Design
from tests.render.viewers import faults_in, pdflatex

MM = identify.load("manski-molinari")
T, R = 777568 / 19453561, 282143 / 777568
NEW_YORK = {"tests": 777568, "cases": 282143, "population": 19453561}
UNTESTED, NEGATIVES = "P(C=1 | T=0)", "P(C=1 | T=1, R=0)"
NUMBERS = ["low", "high", "width", "best_width", "worst_width"]


def numbers(model, measure, **more):
    return model.plan(measure=measure, **more).table.iloc[0]


def test_new_york_by_hand(idbounds):
    """With the untested at m and the negatives at f, the rate is t(r + (1 - r)f) + (1 - t)m."""
    flags = ["--example", "--where=place=New York", "--format=json"]
    asked = [f"--measure={measure}" for measure in (NEGATIVES, UNTESTED)]
    first, second = idbounds("plan", "manski-molinari", *asked, *flags).json()
    least, most = (R + (1 - R) * f for f in (0.1, 0.4))
    assert (first["measure"], second["measure"]) == (UNTESTED, NEGATIVES)
    width = most - T * least
    assert [first[x] for x in NUMBERS] == pytest.approx([0, most, width, 0, T * (most - least)])
    expected = [0.1, 0.4, width, (1 - T) * least, (1 - T) * most]
    assert [second[x] for x in NUMBERS] == pytest.approx(expected)


def against_a_grid(seed, points):
    made = Design(seed, assumptions=4)
    measure = Chance(made.draw)
    found = numbers(made.model, measure.text, values=made.values)
    low, high = made.bounds(measure)
    assert (found["low"], found["high"]) == pytest.approx((low, high), abs=1e-7)

    def widths(results):
        ends = (made.bounds(made.target, equal=[measure.minus(x)]) for x in results)
        return np.array([pair[1] - pair[0] if pair else np.nan for pair in ends])

    # Just inside the ends too, where the target may be undefined or jump.
    grid = np.union1d(np.linspace(low, high, points), np.clip([low + 1e-5, high - 1e-5], low, high))
    coarse = widths(grid)
    for column, pick in (("best_width", np.nanargmin), ("worst_width", np.nanargmax)):
        results, seen = grid, coarse
        for _ in range(4):
            k = pick(seen)
            results = np.linspace(results[max(k - 1, 0)], results[min(k + 1, len(seen) - 1)], 9)
            seen = widths(results := np.union1d(results, grid[pick(coarse)]))
        assert found[column] == pytest.approx(seen[pick(seen)], abs=2e-3)
    assert found["best_width"] - 1e-6 <= np.nanmin(coarse)
    assert np.nanmax(coarse) <= found["worst_width"] + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_the_optima_are_those_of_a_grid(seed):
    against_a_grid(seed, 21)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 24))
def test_the_optima_are_those_of_a_fine_grid(seed):
    against_a_grid(seed, 101)


def test_a_worst_case_between_the_points_of_any_grid():
    """Given P(A) = 1/7 + 1e-9, P(A, B) has Fréchet's bounds, widest for P(B) in [a, 1 - a]."""
    model = design("A B", {"a": "P(A)"}, target="P(A, B)")
    found = numbers(model, "P(B)", values={"a": 0.5 - 1e-9})
    assert (found["best_width"], found["worst_width"]) == (0, pytest.approx(0.5 - 1e-9, abs=1e-15))


def test_a_width_that_peaks_between_corners():
    """P(B) = P(A, B)/m, from 0.1/m to min(1, 0.3/m): at most 2/3 wide, at m = 0.3."""
    model = design("A B", assumptions=["0.1 <= P(A, B) <= 0.3"], target="P(B)")
    found = numbers(model, "P(A | B)")
    assert list(found[NUMBERS]) == pytest.approx([0.1, 1, 0.9, 0, 2 / 3])


def test_an_unbounded_ratio():
    """P(A)/P(B) is known once P(B) is, and has no upper limit until then."""
    model = design("A B C", {"a": "P(A)"}, target="P(A)/P(B)")
    table = model.plan(measure=["P(C)", "P(B)"], values={"a": 0.3}).table
    assert table[["measure", "worst_width"]].values.tolist() == [["P(B)", 0], ["P(C)", math.inf]]


def test_a_mean_under_an_intervention():
    """With E[Y(1)] known, the effect is as wide as E[Y(0)]: 100 times the share treated."""
    model = identify.Model(
        variables={"X": "", "Y": {"range": [0, 100]}},
        graph={"edges": ["X -> Y", "X <-> Y"]},
        observed={"x": "P(X)", "a": "E[Y | X=1]", "b": "E[Y | X=0]"},
        targets={"effect": "E[Y(X=1) - Y(X=0)]"},
    )
    table = model.plan(values={"x": 0.25, "a": 60, "b": 40}).table
    assert list(table["measure"]) == ["E[Y(X=1)]", "E[Y(X=0)]"]
    assert list(table.iloc[0][NUMBERS]) == pytest.approx([15, 90, 100, 25, 25])


def test_no_proposal_sees_anybody_in_two_worlds():
    model = design("X Y0 Y1", {"a": "P(Y1 | X)", "b": "P(Y0 | not X)"}, target="P(Y1, not Y0)")
    proposed = list(model.plan(values={"a": 0.6, "b": 0.3}).table["measure"])
    assert "P(Y1=1)" in proposed and not any("Y0" in x and "Y1" in x for x in proposed)
    trial = identify.load("non-compliance")
    table = trial.plan(trial.example, target="effect").table
    assert "P(Y(X=1)=1)" in list(table["measure"])
    assert all(measure.count("(") <= 2 for measure in table["measure"])


def test_earlier_dates_bear_on_the_last():
    """The first date's lower bound, 0.5·(0.5 + 0.1·0.5) = 0.275, holds on the second too."""
    data = pd.DataFrame({"date": ["2020-04-01", "2020-04-02"], "t": [0.5, 0.1], "r": [0.5, 0.2]})
    (found,) = MM.plan(data, measure=UNTESTED).table.to_dict("records")
    assert found["date"] == pd.Timestamp("2020-04-02")
    assert (found["low"], found["width"]) == pytest.approx(((0.275 - 0.052) / 0.9, 0.52 - 0.275))


def test_a_search_gives_outer_values_and_says_so():
    """P(A)·P(B), with P(B) from 0.2 to 0.6, is 0.4·m wide once P(A) = m, from 0.5 to 1."""
    limits = ["0.2 <= P(B) <= 0.6", "P(A) >= 0.5"]
    found = numbers(design("A B", assumptions=limits, target="P(A)*P(B)"), "P(A)")
    assert "outer values" in found["note"]
    assert found["best_width"] <= 0.2 and 0.4 <= found["worst_width"] <= 0.41
    assert (found["best_found"], found["worst_found"]) == pytest.approx((0.2, 0.4), abs=1e-3)


def new_york_width(cases, size):
    """Clopper and Pearson's limits for the untested, put into the formulas by hand."""
    low = np.nan_to_num(beta.ppf(0.025, cases, size - cases + 1))
    high = np.nan_to_num(beta.ppf(0.975, cases + 1, size - cases), nan=1)
    least, most = (R + (1 - R) * f for f in (0.1, 0.4))
    low, high = np.minimum(low, most), np.minimum(high, most)
    return T * (most - np.maximum(least, low)) + (1 - T) * (high - low)


@pytest.mark.parametrize("width", [0.3, 0.02])
def test_a_simulation_confirms_the_least_sample(width):
    size = numbers(MM, UNTESTED, values=NEW_YORK, width=width)["sample_size"]
    draw = np.random.default_rng(0)

    def simulated(size):
        counts = (draw.binomial(size, x, 2000) for x in np.linspace(0.3, 0.6, 13))
        return max(new_york_width(cases, size).mean() for cases in counts)

    assert simulated(int(size * 0.9)) > width
    assert simulated(size) == pytest.approx(width, rel=0.02)
    at = [numbers(MM, UNTESTED, values=NEW_YORK, sample_size=int(n)) for n in (size, size - 1)]
    assert at[0]["expected_width"] <= width < at[1]["expected_width"]


def test_todays_sampling_error_counts_too():
    """The planned width is the mean of what `evaluate` gives on simulated studies."""
    tables = {"variables": {"C": "", "T": ""}, "targets": {"rate": "P(C)"}}
    today = {"t": "P(T)", "r": {"probability": "P(C | T)", "count": "cases", "of": "tests"}}
    later = {"m": {"probability": "P(C | not T)", "count": "found", "of": "asked"}}
    values = {"t": 0.5, "cases": 20, "tests": 100}
    model = identify.Model(**tables, observed=today)
    planned = numbers(model, "P(C | not T)", values=values, sample_size=200)["expected_width"]
    studies = pd.DataFrame({"found": np.random.default_rng(1).binomial(200, 0.5, 300)})
    found = identify.Model(**tables, observed=today | later).evaluate(
        studies, values=values | {"asked": 200}, confidence=0.95
    )
    assert planned == pytest.approx((found["ci_upper"] - found["ci_lower"]).mean(), rel=0.01)
    assert "no sample can" in numbers(model, "P(C | not T)", values=values, width=0.05)["note"]


def test_no_sample_beats_the_bounds(idbounds):
    flags = ["--example", "--where=place=New York", f"--measure={NEGATIVES}", "--width=0.3"]
    (found,) = idbounds("plan", "manski-molinari", *flags, "--format=json").json()
    assert found["sample_size"] is None and "no sample can reach 0.3" in found["note"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"measure": "P(Q)"}, '"Q"'),
        ({"measure": "L + 1"}, "something that a study can measure"),
        ({"measure": "P(C) - P(T)", "sample_size": 10}, "is neither"),
        ({"sample_size": 0}, "whole number"),
        ({"width": -1}, "above 0"),
        ({"confidence": 0.9}, "planned for a sample"),
        ({"sample_size": 10, "confidence": 2}, "between 0 and 1"),
    ],
)
def test_mistakes_are_named(keywords, message):
    with pytest.raises(IdentifyError, match=message):
        MM.plan(values=NEW_YORK, **keywords)


def test_data_that_do_not_fit_have_no_plan(idbounds):
    found = idbounds("plan", "manski-molinari", "--set=t=0.1", "--set=r=0.2", "--set=L=0.5")
    assert found.code == 1 and "infeasible" in found.err


def test_the_plot_draws_the_bounds():
    (axes,) = MM.plan(measure=NEGATIVES, values=NEW_YORK).plot().axes
    results, upper = axes.lines[0].get_data()
    assert upper == pytest.approx(R + (1 - R) * results)


def test_records_within_strata():
    """Nonrespondents are no likelier ill than their stratum's respondents, 1/2 and 1/4 of whom
    are. They are 1/3 of 6 and 3/7 of 14 people, so at most (1 + 1.5)/8 of them are ill."""
    people = pd.DataFrame(
        {"G": list("aaabbb"), "R": [1, 1, 0] * 2, "Y": [1, 0, None] * 2, "n": [2, 2, 2, 2, 6, 6]}
    )
    model = design("R Y", {"r": "P(R)", "y": "P(Y | R)"}, ["P(Y | not R) <= P(Y | R)"], "P(Y)")
    found = numbers(model, "P(Y | not R)", records=people, count="n", adjust="G")
    assert list(found[NUMBERS]) == pytest.approx([0, 2.5 / 8, 2.5 / 20, 0, 0])
    needed = model.weakest(upper=0.33, records=people, count="n", adjust="G")
    assert needed.table.values.tolist() == [[("a1",), pytest.approx(0.2), pytest.approx(0.325)]]


@pytest.mark.slow
def test_a_report_includes_every_kind(idbounds, tmp_path):
    data = ["manski-molinari", "--example", "--where=place=New York"]
    asked = [f"--measure={UNTESTED}", "--width=0.3", "--lower=0.016", "--vary=U", "--vary=L"]
    for name in ("report.html", "plan.tex"):
        assert idbounds("report", *data, *asked, "--output", tmp_path / name).code == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("What to measure next", ">41<", "without no false positives", "The frontier"):
        assert words in page
    assert faults_in(pdflatex((tmp_path / "plan.tex").read_text(encoding="utf-8"), tmp_path)) == []

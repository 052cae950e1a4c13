"""Each paper's tables. Expected values are printed ones, or were computed without idbounds."""

from collections import Counter

import pandas as pd
import pytest

import identify
from identify.studies.reproduction.printed import read_printed


def one(name, data=None):
    (paper,) = identify.reproduce(name, data).papers
    return paper


def cells(table):
    return {(figure.row, figure.column): figure for figure in table.figures}


def verdicts(*tables):
    return Counter(f.evidence or f.status for table in tables for f in table.figures)


def test_manski_and_molinari(shared):
    first, second, third, *asymptomatic = one("manski-molinari", shared / "data").tables
    assert verdicts(first) == {"match": 360}
    assert verdicts(second) == {"match": 229, "reference": 11}
    assert verdicts(third) == {"match": 240}
    assert verdicts(*asymptomatic) == {"match": 36}


def test_the_bundled_counts_give_the_last_day():
    paper = one("manski-molinari")
    # Three places with 3 + 2 + 2 columns, and the 36 figures of section 4.
    assert paper.counts == {"match": 57, "explained": 0, "unexplained": 0, "skipped": 819}
    assert len(paper.missing) == 4


def test_aspelund(shared):
    claimed, sharp, daily, cumulative = one("aspelund", shared / "data").tables
    assert verdicts(claimed) == verdicts(sharp) == {"match": 4, "recomputed": 4}
    assert all(figure.inferred for figure in claimed.figures)
    upper = "Proposition 3, 13-19 March", "upper"
    assert cells(claimed)[upper].value == pytest.approx(0.936941, abs=1e-6)  # the formula
    assert cells(sharp)[upper].value == pytest.approx(0.936324, abs=1e-6)  # a separate LP
    assert set(verdicts(daily, cumulative)) == {"match", "recomputed"}
    # By hand: 25 cases in 1,707 tests, where the paper had 24.
    figure = cells(daily)["2020-03-16", "upper"]
    assert (figure.value, figure.check) == pytest.approx([0.4 + 0.6 * n / 1707 for n in (25, 24)])
    last = [figure.value for figure in cumulative.figures[-2:]]
    assert last == pytest.approx([0.0106, 0.429], rel=0.005)


def test_stock():
    (table,) = one("stock").tables
    assert verdicts(table) == {"match": 1, "recomputed": 3, "size": 4, "skipped": 6}
    # Equation 1 by hand.
    ineligible = 17 / 3061 * (364134 - 2499)
    figure = cells(table)["No symptoms, 13-19 March", "lower"]
    assert figure.value == pytest.approx(ineligible / (ineligible + 247))
    assert figure.inferred


@pytest.mark.slow
def test_toulis():
    sets, hypotheses, methods = one("toulis").tables
    assert verdicts(sets) == {"match": 19, "recomputed": 1, "size": 1}
    assert verdicts(hypotheses) == {"match": 1, "recomputed": 2}
    assert verdicts(methods) == {"match": 6, "size": 4}
    # From a separate scan of the author's grid.
    high = cells(sets)["Los Angeles, exact, fpr 0.5%", "high"]
    assert high.value == pytest.approx(100 * 43 / 846)
    assert hypotheses.figures[-1].value == pytest.approx(0.000456, abs=5e-7)


@pytest.mark.slow
def test_hortacsu(shared):
    tables = one("hortacsu", shared / "data").tables
    assert verdicts(*tables) == {"match": 80, "recomputed": 441, "reference": 9}
    reference = pd.read_csv(shared / "reference/travel.csv")
    rows = reference.query("arrivals == 'arrivals.csv' and not drop_zero_counts")
    assert len(rows) == 6
    for row in rows.itertuples():
        name = {0: "China", 1: "China and Italy", 4: "All five"}[row.epicenters.count("+")]
        figure = cells(tables[1])[f"{name}, lag {row.lag}", "rate"]
        assert figure.value == pytest.approx(row.reporting_rate, rel=1e-6)
        assert any("row position" in cause for cause in figure.causes) == (name == "All five")
    inferred = {figure.row for table in tables for figure in table.figures if figure.inferred}
    assert inferred == {"Harris", "Miami-Dade"}


@pytest.mark.parametrize("number", [2, 3])
def test_the_bundled_tables_are_the_printed_ones(shared, number):
    source = pd.read_csv(shared / f"published/manski_molinari_table{number}.csv", dtype=str)
    assert read_printed("manski-molinari", f"table-{number}").cells == {
        (row.date, f"{row.place} {side}"): getattr(row, side)
        for row in source.itertuples()
        for side in ("lower", "upper")
    }

"""The publishers' files as they stand, against Manski and Molinari (2020) and official counts."""

import numpy as np
import pandas as pd
import pytest

from identify.errors import IdentifyWarning
from tests.tables.helpers import load

SPRING = {"since": "2020-03-16", "until": "2020-04-24"}
ITALY = {"date": "data", "tests": "tamponi", "cases": "totale_casi", "deaths": "deceduti"}
STUDIES = {
    "Illinois": (
        12_671_821,
        ["illinois_idph_historical_state_testing_results.csv"],
        {"columns": {"date": "testDate", "tests": "total_tested", "cases": "confirmed_cases"}},
    ),
    "New York": (
        19_453_561,
        ["New_York_State_Statewide_COVID-19_Testing.csv", "covidtracking_states_daily_4pm_et.csv"],
        {
            "columns": {
                "date": "Test Date",
                "tests": "Cumulative Number of Tests Performed",
                "cases": "Cumulative Number of Positives",
                "deaths": "death",
            },
            "where": {"state": "NY"},
            "sum": True,
        },
    ),
    "Italy": (60_359_546, ["dpc-covid19-ita-andamento-nazionale.csv"], {"columns": ITALY}),
}


@pytest.mark.parametrize("place", STUDIES)
def test_table_1(shared, place):
    population, names, options = STUDIES[place]
    rows = load(*(shared / "data/surveillance" / name for name in names), **options, **SPRING)
    printed = pd.read_csv(shared / "published/manski_molinari_table1.csv").query("place == @place")
    tests, cases, deaths = (rows.numbers[name] for name in ("tests", "cases", "deaths"))
    assert list(map(str, rows.dates)) == list(printed.date)
    np.testing.assert_allclose(tests / population, printed.p_tested, atol=5e-4)
    np.testing.assert_allclose(cases / tests, printed.p_positive_given_tested, atol=5e-4)
    np.testing.assert_allclose(deaths / population, printed.p_death, atol=5e-6)


def test_italys_cases_fall_on_19_june(shared):
    path = shared / "data/surveillance/dpc-covid19-ita-andamento-nazionale_to_june.csv"
    with pytest.warns(IdentifyWarning, match="cases falls: 2020-06-19"):
        load(path, columns=ITALY, until="2020-06-20")


def test_icelands_daily_files_give_the_announced_totals(shared):
    folder = shared / "data/iceland"
    files = folder / "iceland_daily_tests_owid.csv", folder / "iceland_daily_cases.csv"
    columns = {"tests": "Daily change in cumulative total", "cases": "new_cases"}
    rows = load(*files, columns=columns, daily=True, since="2020-03-19", until="2020-04-03")
    # The government announced 9,189 and 23,640 tests, of which 41 came before the file begins.
    assert (rows.numbers["tests"][[0, -1]] + 41).tolist() == [9189, 23640]
    cumulative = pd.read_csv(files[1], index_col="date").total_cases
    assert rows.numbers["cases"].tolist() == cumulative["2020-03-19":"2020-04-03"].tolist()

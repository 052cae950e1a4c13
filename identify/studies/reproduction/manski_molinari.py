"""Manski and Molinari: Tables 1 to 3, and the bounds with a known asymptomatic share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from identify.api.data.grid import Data, build_grid
from identify.api.data.opening import data_options
from identify.api.model import Model, load
from identify.spec.design import SIDES
from identify.spec.loading import bundled_folder, load_spec, read_toml
from identify.studies.reproduction.comparison import Account, Values, compare
from identify.studies.reproduction.folder import Found
from identify.studies.reproduction.printed import Cell, read_printed
from identify.studies.reproduction.results import DataFile, Table

NAME = "manski-molinari"
CITATION = (
    "Manski and Molinari (2020), Estimating the COVID-19 Infection Rate: Anatomy of an Inference "
    "Problem, cemmap working paper CWP20/20"
)
_ILLINOIS = DataFile(
    "illinois_idph_historical_state_testing_results.csv",
    "Illinois Department of Public Health. Copy: github.com/luisibanez/covid-19-data, "
    "data/United_States/Illinois/historical_state_testing_results.csv at 46bed64, renamed",
)
_NEW_YORK = DataFile(
    "New_York_State_Statewide_COVID-19_Testing.csv",
    "New York State Department of Health, data set xdss-u53e. Copy: "
    "github.com/katiesegreti/health at 775bb23",
)
_TRACKING = DataFile(
    "covidtracking_states_daily_4pm_et.csv",
    "The COVID Tracking Project: github.com/COVID19Tracking/covid-tracking-data, "
    "data/states_daily_4pm_et.csv at 8266933, renamed",
)
_ITALY = DataFile(
    "dpc-covid19-ita-andamento-nazionale.csv",
    "Dipartimento della Protezione Civile: github.com/pcm-dpc/COVID-19 at 872e127",
)
FILES = (_ILLINOIS, _NEW_YORK, _TRACKING, _ITALY)

_FATALITY = "manski-molinari-fatality"
# Later days would tighten earlier upper bounds, so each series is cut where the paper's ends.
_FIRST_DAY, _LAST_DAY = "2020-03-16", "2020-04-24"
_GARBLED = (
    "The cell is garbled in the machine-read copy of the paper that was transcribed, most often "
    "into the row above. The reference was computed from the same data, independently of idbounds."
)


@dataclass(frozen=True)
class _Place:
    name: str
    population: int
    files: tuple[DataFile, ...]
    options: dict[str, Any]


def _columns(*headers: str) -> dict[str, str]:
    return dict(zip(("date", "tests", "cases", "deaths"), headers, strict=True))


_PLACES = (
    _Place(
        "Illinois",
        12_671_821,
        (_ILLINOIS,),
        {"columns": _columns("testDate", "total_tested", "confirmed_cases", "deaths")},
    ),
    _Place(
        "New York",
        19_453_561,
        (_NEW_YORK, _TRACKING),
        {
            "columns": _columns(
                "Test Date",
                "Cumulative Number of Tests Performed",
                "Cumulative Number of Positives",
                "death",
            ),
            "where": {"state": "NY"},
            "sum": True,
        },
    ),
    _Place(
        "Italy",
        60_359_546,
        (_ITALY,),
        {"columns": _columns("data", "tamponi", "totale_casi", "deceduti")},
    ),
)


def _counts(place: _Place, found: Found) -> pd.DataFrame:
    """The place's counts and rates on each day, or without its files on the last day alone."""
    spec = load_spec(_FATALITY)
    data: Data = spec.example
    options, days = {"where": {"place": place.name}}, [_LAST_DAY]
    if all(file in found for file in place.files):
        data, options = [found[file] for file in place.files], place.options
        days = list(pd.date_range(_FIRST_DAY, _LAST_DAY))
    reading = data_options({**options, "since": _FIRST_DAY, "until": _LAST_DAY})
    grid = build_grid(spec, ["t", "r", "d"], data, reading, {"population": place.population}, {})
    frame = pd.DataFrame(grid.inputs.values, index=pd.DatetimeIndex(grid.keys["date"]))
    # A day that the files lack is a figure without a result, not one that was skipped.
    return frame.reindex(pd.DatetimeIndex(days, name="date"))


def _bounds(model: Model, counts: pd.DataFrame, **values: float) -> pd.DataFrame:
    rows = counts[["tests", "cases", "deaths", "population"]]
    return model.evaluate(rows, values=values, method="lp")


def _cells(place: str, bounds: pd.DataFrame, target: str, row: str | None = None) -> Values:
    return {
        (row or f"{day.date:%Y-%m-%d}", f"{place} {side}"): getattr(day, side)
        for day in bounds[bounds.target == target].itertuples()
        for side in SIDES
    }


def _with_asymptomatic_share() -> Model:
    """The fatality model, with the asymptomatic model's variable and assumptions added."""
    fatality, asymptomatic = (
        read_toml(bundled_folder() / f"{name}.toml", name)[0]
        for name in (_FATALITY, "manski-molinari-asymptomatic")
    )
    merged = ("variables", "observed", "parameters", "assumptions", "targets", "series")
    return Model({key: {**fatality[key], **asymptomatic[key]} for key in merged})


def tables(found: Found) -> Iterator[Table]:
    counts = {place.name: _counts(place, found) for place in _PLACES}
    rates = {
        (f"{day:%Y-%m-%d}", f"{place} {column}"): rate
        for place, frame in counts.items()
        for symbol, column in (("t", "tested"), ("r", "positive"), ("d", "dead"))
        for day, rate in frame[symbol].items()
    }
    yield compare("Table 1: tests, positives and deaths", read_printed(NAME, "table-1"), rates)

    bounds = {place: _bounds(load(_FATALITY), frame) for place, frame in counts.items()}
    for number, rate in ((2, "infection"), (3, "fatality")):
        ours: dict[Cell, float | None] = {}
        for place, frame in bounds.items():
            ours |= _cells(place, frame, f"{rate}_rate")
        yield compare(
            f"Table {number}: bounds on the {rate} rate",
            read_printed(NAME, f"table-{number}"),
            ours,
            [Account((_GARBLED,), ours, by_reference=True)],
        )

    model = _with_asymptomatic_share()
    for rate in ("infection", "fatality"):
        printed, ours = read_printed(NAME, f"asymptomatic-{rate}"), {}
        for alpha in printed.rows:
            for place, frame in counts.items():
                last_day = _bounds(model, frame.tail(1), alpha=float(alpha))
                ours |= _cells(place, last_day, f"{rate}_rate", alpha)
        title = f"Section 4: the {rate} rate on 24 April, with a share alpha without symptoms"
        yield compare(title, printed, ours)

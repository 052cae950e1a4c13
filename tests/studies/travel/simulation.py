"""Epidemics simulated day by day from the model of Hortaçsu, Liu and Schwieg (2020).

Nothing here uses the estimator's closed form. `python -m tests.studies.travel.simulation` writes
the example in models/examples/travel/, and prints the coverage that the manual reports.
"""

import warnings
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from identify.studies.travel.api import reporting_rate

EXAMPLE = Path(__file__).parents[3] / "models/examples/travel"
START = date(2021, 2, 1)
EPICENTERS = {
    "Eastland": (60_000_000, 100_000),
    "Westland": (20_000_000, 15_000),
}  # people, infected
TOWNS = [
    *("Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch"),
    *("Maple", "Oak", "Pine", "Rowan", "Spruce", "Willow"),
]
ISLAND, ISLANDERS, TESTS = "Testholm", 300_000, 20_000


def simulate(
    seed=0, rate=0.1, epicenter_rate=0.2, selection=0.7, lag=5, noise=True, by_date=False, beta=0.15
):
    """A study of 14 days' travel, with its data as frames."""
    random = np.random.default_rng(seed)
    count = random.poisson if noise else np.asarray
    days, last = 14, 14 + lag + 4
    dates = [START + timedelta(day) for day in range(last + 1)]
    places = [*TOWNS, ISLAND]
    sizes = np.r_[random.lognormal(8, 0.7, len(TOWNS)), 6000]
    cases, arrivals = [], []
    imported = np.zeros((len(places), last + 1))
    for origin, (people, infected_at_start) in EPICENTERS.items():
        infected = infected_at_start * np.exp(beta * np.arange(last + 1))
        reported = epicenter_rate * infected * np.exp(-beta * lag)
        cases += zip(
            [origin] * len(dates), dates, reported.round() if noise else reported, strict=True
        )
        share = selection * (1 - epicenter_rate) * infected / (people - reported)
        for row, place in enumerate(places):
            travellers = np.full(last + 1, (sizes[row] * random.uniform(0.3, 1)).round())
            if by_date:
                travellers = (travellers * random.uniform(0, 2, last + 1)).round()
                arrivals += [(place, origin, *day) for day in zip(travellers, dates, strict=True)]
            else:
                arrivals.append((place, origin, travellers[0]))
            imported[row] += count(travellers * share)
    infections = np.zeros_like(imported)
    for day in range(last + 1):
        before = infections[:, day - 1] if day else np.zeros(len(places))
        infections[:, day] = before + count(before * np.expm1(beta)) + imported[:, day]
    for place, infected in zip(places, infections, strict=True):
        new = np.diff(infected, prepend=0)
        share = 0.3 if place == ISLAND else rate
        found = random.binomial(new.astype(int), share) if noise else share * new
        lagged = np.r_[np.zeros(lag), found.cumsum()][: last + 1]
        cases += zip([place] * len(dates), dates, lagged, strict=True)
    prevalence = infections[-1, days] / ISLANDERS
    positives = random.binomial(TESTS, prevalence) if noise else TESTS * prevalence
    columns = ["place", "origin", "per_day", "date"][: 4 if by_date else 3]
    return {
        "cases": pd.DataFrame(cases, columns=["place", "date", "cases"]),
        "arrivals": pd.DataFrame(arrivals, columns=columns),
        "start": START,
        "end": dates[days + lag],
        "lag": lag,
        "epicenters": {name: people for name, (people, _) in EPICENTERS.items()},
        "benchmark": {
            "place": ISLAND,
            "population": ISLANDERS,
            "date": dates[days],
            "tests": TESTS,
            "positives": float(positives),
        },
    }


def example_files():
    study = simulate()
    benchmark = study["benchmark"]
    epicenters = "\n".join(f"{name} = {people}" for name, people in study["epicenters"].items())
    text = f"""# Simulated: the places and all figures are invented. The true reporting rate is 0.1.
format = 1
title = "A simulated epidemic (true reporting rate 0.1)"
cases = "simulated-cases.csv"
arrivals = "simulated-arrivals.csv"
start = {study["start"]}
end = {study["end"]}
lag = {study["lag"]}

[epicenters]  # populations
{epicenters}

[benchmark]
place = "{ISLAND}"
population = {ISLANDERS}
date = {benchmark["date"]}
tests = {TESTS}
positives = {benchmark["positives"]:.0f}
"""
    return {"study.toml": text} | {
        f"simulated-{name}.csv": study[name].to_csv(
            index=False, float_format="%.0f", lineterminator="\n"
        )
        for name in ("cases", "arrivals")
    }


def estimates(replications):
    with warnings.catch_warnings(action="ignore"):
        return [reporting_rate(simulate(seed)) for seed in range(replications)]


if __name__ == "__main__":
    for name, text in example_files().items():
        (EXAMPLE / name).write_text(text)
    results = estimates(2000)
    print("mean estimate:", np.mean([result.reporting_rate for result in results]))
    print("interval covers:", np.mean([r.interval[0] <= 0.1 <= r.interval[1] for r in results]))
    full = [r.full_interval[0] <= 0.1 <= r.full_interval[1] for r in results]
    print("full interval covers:", np.mean(full))
    usual = [abs(r.reporting_rate - 0.1) <= 1.96 * r.standard_error for r in results]
    print("1.96 usual standard errors cover:", np.mean(usual))

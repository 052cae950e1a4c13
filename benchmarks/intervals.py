"""Time the intervals on 1,000 rows, against optimising over each row's region in turn.

Run: python benchmarks/intervals.py [ROWS]
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

import identify
from identify.errors import IdentifyWarning

BASELINE_ROWS = 20
METHODS = ("adaptive", "exact", "least-favorable", "imbens-manski", "bootstrap", "bootstrap-normal")


def selective_testing(random, rows):
    """Manski and Molinari's design on surveys: one term a side."""
    model = identify.Model(
        variables={"C": "", "T": "", "R": ""},
        observed={
            "t": {"probability": "P(T)", "count": "tests", "of": "people"},
            "r": {"probability": "P(R | T)", "count": "cases", "of": "tests"},
        },
        parameters={"L": 0.1, "U": 0.4},
        assumptions={
            "results_need_tests": "R -> T",
            "no_false_positives": "R -> C",
            "false_negatives": "L <= P(C | T, not R) <= U",
            "testing_monotonicity": "P(C | not T) <= P(C | T)",
        },
        targets={"rate": "P(C)"},
    )
    people = random.integers(50, 5000, rows)
    tests = random.binomial(people, random.uniform(0.05, 0.5, rows))
    cases = random.binomial(tests, random.uniform(0, 0.4, rows))
    return model, pd.DataFrame({"people": people, "tests": tests, "cases": cases})


def screening(random, rows):
    """Two terms a side, and a few rows without a positive."""
    invitees = random.integers(1000, 10_000, rows)
    tests = random.binomial(invitees, 0.34)
    census = {"population": 364134, "quarantined": 7200, "nuhi_tests": 1892, "nuhi_positives": 227}
    counts = {"decode_tests": tests, "decode_positives": random.binomial(tests, 0.0057)}
    data = pd.DataFrame({**census, "invitees": invitees, **counts})
    return identify.load("iceland-screening"), data


def timed(model, data, **options):
    start = time.process_time()
    frame = model.evaluate(data, confidence=0.95, **options)
    return time.process_time() - start, frame[["ci_lower", "ci_upper"]].to_numpy()


def one_trial():
    """The vitamin A trial without monotonicity: Balke and Pearl's eight terms a side."""
    model = identify.load("non-compliance").without("no_defiers")
    for label, method in (
        ("first call", "formula"),
        ("again", "formula"),
        ("by the program", "lp"),
    ):
        seconds, _ = timed(
            model, model.example, target="effect", interval="adaptive", method=method
        )
        print(f"One row of the instrument design, adaptive, {label}: {seconds:.2f} s")


def main(rows):
    warnings.simplefilter("ignore", IdentifyWarning)
    one_trial()
    for build in (selective_testing, screening):
        model, data = build(np.random.default_rng(0), rows)
        timed(model, data.head(1))  # derives the formulas
        print(f"{build.__name__}, {rows:,} rows, CPU seconds")
        found = {method: timed(model, data, interval=method) for method in METHODS}
        for method, (seconds, _) in found.items():
            print(f"  {method:18}{seconds:7.2f}")
        seconds, ends = timed(model, data.head(BASELINE_ROWS), method="lp")
        baseline, (ours, our_ends) = seconds * rows / len(ends), found["exact"]
        print(
            f"  exact, row by row {baseline:7.2f} (scaled up from {len(ends)} rows): "
            f"{baseline / ours:.0f} times as long, with ends within "
            f"{np.abs(ends - our_ends[: len(ends)]).max():.0e}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)

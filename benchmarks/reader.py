"""Time the data reader and the CSV writer against pandas, which does none of their checks.

Run: python benchmarks/reader.py [ROWS]
"""

import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from identify.tables.csv_output import csv_text
from identify.tables.options import DataOptions
from identify.tables.rows import load_rows

DAYS = 1000


def surveillance(rows):
    """A date, a place and four columns of numbers."""
    random = np.random.default_rng(0)
    shape = (rows // DAYS, DAYS)
    tests = random.integers(100, 1000, shape)
    return pd.DataFrame(
        {
            "date": np.tile(pd.date_range("2020-01-01", periods=DAYS), shape[0]),
            "place": np.repeat([f"Place {k}" for k in range(shape[0])], DAYS),
            "tests": tests.cumsum(axis=1).ravel(),
            "cases": random.binomial(tests, 0.1).cumsum(axis=1).ravel(),
            "population": np.repeat(random.integers(10**6, 10**7, shape[0]), DAYS),
            "U": random.uniform(0.3, 0.5, shape).round(4).ravel(),
        }
    )


def read(path):
    return load_rows(
        [path],
        DataOptions(),
        wanted=["tests", "cases", "population", "U"],
        counts=["tests", "cases"],
        totals=["population"],
        time="date",
        by="place",
    )


def cpu_seconds(task):
    start = time.process_time()
    task()
    return time.process_time() - start


def compare(label, ours, baseline):
    mine, theirs = (min(cpu_seconds(task) for _ in range(3)) for task in (ours, baseline))
    print(f"{label:<48}{mine:6.2f} s   pandas {theirs:5.2f} s   ratio {mine / theirs:4.1f}")


def main(largest):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        for rows in (largest // 10, largest):
            frame = surveillance(rows)
            path.write_text(csv_text(frame))
            baseline = partial(pd.read_csv, path, parse_dates=["date"])
            compare(f"read {rows:,} rows", partial(read, path), baseline)
        tracemalloc.start()
        read(path)
        print(f"{'  peak memory':<48}{tracemalloc.get_traced_memory()[1] / 2**20:6.0f} MiB")
        tracemalloc.stop()

        frame.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
        baseline = partial(baseline, sep=";", decimal=",", dayfirst=True)
        compare("  with semicolons and decimal commas", partial(read, path), baseline)

    rate = frame.cases / frame.tests
    result = frame[["date", "place"]].assign(target="rate", lower=rate / 3, upper=rate, status="ok")
    baseline = partial(result.to_csv, index=False)
    compare(f"write {largest:,} rows of results", partial(csv_text, result), baseline)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)

"""Cold derivations, the compiled evaluator, and a large CSV file from end to end.

The baseline is `scipy.optimize.linprog` on one row of Manski and Molinari's design, both sides.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import identify

ROWS = 1_000_000
DESIGNS = Path(__file__).parent.parent / "tests" / "designs"


def linprog_bounds(t: float, r: float, low: float = 0.1, high: float = 0.4) -> list[float]:
    """The unknowns are the infected among the untested, and among the negative."""
    limits = [(0, 1 - t), (low * t * (1 - r), high * t * (1 - r))]
    monotone = {"A_ub": [[t, t - 1]], "b_ub": [(1 - t) * r * t]}
    return [r * t + s * linprog([s, s], bounds=limits, **monotone).fun for s in (1, -1)]


def best_time(function, repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def evaluator() -> float:
    t, r, low = np.random.default_rng(0).random((3, ROWS))
    bounds = identify.load("manski-molinari").derive()
    np.testing.assert_allclose(bounds(t=t[0], r=r[0]), linprog_bounds(t[0], r[0]))
    baseline = best_time(lambda: list(map(linprog_bounds, t[:100], r[:100]))) / 100
    print(f"linprog: {baseline * 1e3:.2f} ms a row")
    for label, values in (("all rows feasible", {}), ("60% infeasible", {"L": low})):
        ours = best_time(lambda values=values: bounds(t=t, r=r, **values)) / ROWS
        print(f"evaluator, {label}: {ours * 1e9:.1f} ns a row, {baseline / ours:,.0f} times faster")
    return baseline


def derivations(baseline: float) -> None:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["IDBOUNDS_CACHE"] = cache
        for name in ("manski-molinari", "iceland-screening", "iceland-odds-ratio"):
            seconds = best_time(identify.load(name).derive, 1)
            print(f"{name}: {seconds:.2f} s, or {seconds / baseline:,.0f} rows of linprog")
        results = []
        for model in map(identify.load, sorted(DESIGNS.glob("*.toml"))):
            for target in model.targets:
                start, status = time.perf_counter(), model.derive(target).status
                results.append((time.perf_counter() - start, status))
    times, proved = [t for t, _ in results], sum(status == "proved" for _, status in results)
    print(f"tests/designs: {proved} of {len(results)} targets proved;", end=" ")
    print(f"median {np.median(times):.2f} s, longest {max(times):.1f} s")


def large_file(rows: int, baseline: float) -> None:
    random, days = np.random.default_rng(0), 500
    tests = random.integers(100, 1000, (rows // days, days)).cumsum(axis=1)
    columns = {
        "date": np.tile(
            pd.date_range("2020-03-01", periods=days).strftime("%Y-%m-%d"), rows // days
        ),
        "place": np.repeat([f"place {k}" for k in range(rows // days)], days),
        "tests": tests.ravel(),
        "cases": tests.ravel() // 7,
        "population": 10**7,
    }
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(columns).to_csv(path := Path(folder, "data.csv"), index=False)
        command = [sys.executable, "-m", "identify", "evaluate", "manski-molinari", "--data", path]
        start = time.perf_counter()
        subprocess.run([*command, "--format", "csv"], stdout=subprocess.DEVNULL, check=True)
    seconds = time.perf_counter() - start
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"{rows:,} rows, CSV to CSV: {seconds:.1f} s, {memory:,.0f} MiB,", end=" ")
    print(f"{baseline * rows / seconds:,.0f} times faster than linprog alone")


if __name__ == "__main__":
    one_row = evaluator()
    derivations(one_row)
    for size in (ROWS, 10 * ROWS):
        large_file(size, one_row)

"""Whole commands on files of records, against pandas and against sums that are done by hand.

Run: python benchmarks/records.py [rows] [strata] [trimming] [--quick]

Times are processor times, the workers' included. `--quick` leaves out ten million rows.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

INSTRUMENT = """
variables = { Z = "", X = "", Y = "" }
graph.edges = ["Z -> X -> Y", "X <-> Y"]
observed."p[x,y,z]" = "P(X=x, Y=y | Z=z)"
[targets]
effect = "E[Y(X=1) - Y(X=0)]"
ratio = "E[Y(X=1)] / E[Y(X=0)]"
"""
TRIMMING = """
variables = { D = "", S = "", Y = { levels = "data" } }
graph.edges = ["D -> S", "D -> Y", "S <-> Y"]
observed = { "s[d]" = "P(S=1 | D=d)", "p[y,d]" = "P(Y=y | S=1, D=d)" }
assumptions.monotone = "S(D=1) >= S(D=0)"
targets.effect = "E[Y(D=1) - Y(D=0) | S(D=0)=1, S(D=1)=1]"
"""
RANDOM = np.random.default_rng(0)


def command(folder, spec, *arguments):
    """Its processor time, its wall time and its bounds, with an empty cache."""
    (folder / "spec.toml").write_text(spec)
    before, started = sum(os.times()[2:4]), time.perf_counter()
    with tempfile.TemporaryDirectory() as cache:
        done = subprocess.run(
            [
                sys.executable,
                "-m",
                "identify",
                "evaluate",
                "spec.toml",
                "--format=json",
                *arguments,
            ],
            cwd=folder,
            env={**os.environ, "IDBOUNDS_CACHE": cache},
            capture_output=True,
            text=True,
        )
    assert done.returncode == 0, done.stderr
    (row,) = json.loads(done.stdout)
    return sum(os.times()[2:4]) - before, time.perf_counter() - started, row["lower"], row["upper"]


def trial(rows):
    """Nobody is treated unless assigned, so every sample fits, and the bounds are simple sums."""
    z = RANDOM.integers(0, 2, rows)
    x = z * (RANDOM.random(rows) < 0.6)
    y = 1 * (RANDOM.random(rows) < 0.4 + 0.1 * x)
    age, weight = RANDOM.integers(18, 90, rows), RANDOM.uniform(0.5, 3, rows).round(3)
    return pd.DataFrame({"id": np.arange(rows), "Z": z, "X": x, "Y": y, "age": age, "w": weight})


def risks(people):
    """The least and greatest risk if treated, and the risk if not."""
    assigned = people[people.Z == 1]
    least = (assigned.X * assigned.Y).mean()
    return np.array([least, least + 1 - assigned.X.mean(), people.Y[people.Z == 0].mean()])


def rows(folder):
    arguments = ["--records=trial.csv", "--target=effect"]
    trial(1000).to_csv(folder / "trial.csv", index=False)
    start_up = min(command(folder, INSTRUMENT, *arguments)[0] for _ in range(3))
    print(f"start-up: the command on 1,000 records {start_up:17.2f} s")
    people = trial(10**6)
    header, body = people.to_csv(index=False).split("\n", 1)
    for millions in (1,) if "--quick" in sys.argv else (1, 10):
        (folder / "trial.csv").write_text(f"{header}\n{body * millions}")
        tries = range(3 if millions == 1 else 1)
        reading = min(seconds_to_read(folder / "trial.csv") for _ in tries)
        for extra in ([], ["--weight=w"]):
            used, _, *found = min(command(folder, INSTRUMENT, *arguments, *extra) for _ in tries)
            assert extra or np.allclose(found, risks(people)[:2] - risks(people)[2])
            print(
                f"{millions:2} million records {' '.join(extra):24}{used:13.2f} s   read_csv "
                f"{reading:.2f} s   ratio without start-up {(used - start_up) / reading:.1f}"
            )


def seconds_to_read(path):
    start = time.process_time()
    pd.read_csv(path)
    return time.process_time() - start


def strata(folder):
    people = trial(300_000).assign(site=RANDOM.integers(0, 1000, 300_000))
    people.to_csv(folder / "sites.csv", index=False)
    low, high, untreated = sum(len(x) * risks(x) for _, x in people.groupby("site")) / len(people)
    for target, wanted in (
        ("effect", [low - untreated, high - untreated]),
        ("ratio", [low / untreated, high / untreated]),
    ):
        arguments = ["--records=sites.csv", "--adjust=site", f"--target={target}"]
        report(f"1,000 strata, the {target}", command(folder, INSTRUMENT, *arguments), wanted)
    # With treatment in both arms, neither risk is known, and the ratio takes a search.
    people.loc[(people.Z == 0) & (RANDOM.random(len(people)) < 0.15), "X"] = 1
    people.to_csv(folder / "sites.csv", index=False)
    report("1,000 strata, a ratio of two unknowns", command(folder, INSTRUMENT, *arguments))


def trimming(folder):
    size, values = 100_000, RANDOM.permutation(np.arange(10_000) / 100)
    d = RANDOM.integers(0, 2, size)
    seen = RANDOM.random(size) < 0.7 + 0.1 * d
    y = np.full(size, np.nan)
    y[seen] = np.resize(values, seen.sum())
    pd.DataFrame({"D": d, "S": 1 * seen, "Y": y}).to_csv(folder / "wages.csv", index=False)
    treated = np.sort(y[seen & (d == 1)])
    kept = len(treated) * seen[d == 0].mean() / seen[d == 1].mean()
    lowest = np.clip(kept - np.arange(len(treated)), 0, 1) / kept
    wanted = np.array([lowest @ treated, lowest[::-1] @ treated]) - y[seen & (d == 0)].mean()
    report("trimming on 10,000 values", command(folder, TRIMMING, "--records=wages.csv"), wanted)


def report(label, outcome, wanted=None):
    used, wall, *found = outcome
    assert wanted is None or np.allclose(found, wanted, rtol=1e-9), (found, wanted)
    print(f"{label:42}{used:14.2f} s   wall {wall:.2f} s")


if __name__ == "__main__":
    parts = [part for part in (rows, strata, trimming) if part.__name__ in sys.argv]
    with tempfile.TemporaryDirectory() as name:
        for part in parts or (rows, strata, trimming):
            part(Path(name))

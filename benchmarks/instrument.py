"""Trials with imperfect compliance, from parsed spec to formulas, with no cache.

Run it as `python -m benchmarks.instrument`. The baseline in the same run is one point's bounds by
`scipy.optimize.linprog` on the full table, which also checks the formulas. causaloptim is not run:
its times, for version 1.0.1 with set-up included, were taken on a machine of the same kind.
"""

import os
import tempfile
import time
from itertools import product

import numpy as np
from scipy.optimize import linprog

import identify
from tests.instruments import instrument

CAUSALOPTIM = {(2, 2): 0.09, (3, 2): 0.26, (4, 2): 0.8, (3, 3): 1.8, (5, 2): 6.7, (4, 3): None}


def by_linprog(arms: int, treatments: int) -> tuple[dict[str, float], list[float], float]:
    """Observed values from a random distribution, their bounds, and the time taken."""
    cells = np.array(list(product(*[range(treatments)] * arms, *[(0, 1)] * treatments)))
    masses = np.random.default_rng(0).dirichlet(np.full(len(cells), 0.1))
    events = {
        f"p{x}{y}_{z}": (cells[:, z] == x) & (cells[:, arms + x] == y)
        for z, x, y in product(range(arms), range(treatments), (0, 1))
    }
    matrix, effect = np.array(list(events.values()), float), cells[:, arms + 1] - cells[:, arms]
    start = time.perf_counter()
    ends = [s * linprog(s * effect, A_eq=matrix, b_eq=matrix @ masses).fun for s in (1, -1)]
    return dict(zip(events, matrix @ masses, strict=True)), ends, time.perf_counter() - start


def main() -> None:
    identify.load("manski-molinari").derive()  # imports are not part of the time
    by_linprog(2, 2)
    for (arms, treatments), theirs in CAUSALOPTIM.items():
        model = identify.Model(instrument(arms, treatments))
        start = time.perf_counter()
        bounds = model.derive(time_limit=120)
        seconds = time.perf_counter() - start
        values, ends, baseline = by_linprog(arms, treatments)
        np.testing.assert_allclose(bounds({x: values[x] for x in model.symbols}), ends, atol=1e-7)
        against = f"{theirs / seconds:.0f} times faster than" if theirs else "unfinished by"
        print(
            f"{arms} × {treatments}: {bounds.status}, {len(bounds.lower.args):,} terms a side, "
            f"{seconds:.3f} s, {seconds / baseline:.0f} rows of linprog, {against} causaloptim"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["IDBOUNDS_CACHE"] = cache
        main()

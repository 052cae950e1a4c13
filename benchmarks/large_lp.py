"""The LP route on 4,096 cells and on ten times as many, none of which merge.

The marginals and the neighbouring pairs of twelve binary variables are observed. The baseline is
`scipy.optimize.linprog` on the same matrix, built beforehand and solved in floats only.
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
from scipy.optimize import linprog

import identify

BINARY = 12


def measure(strata: int) -> str:
    cells = np.array(list(product(*[(0, 1)] * BINARY, range(strata))))
    events = {f"V{k}": cells[:, k] == 1 for k in range(BINARY)}
    events |= {f"V{k}, V{k + 1}": cells[:, k : k + 2].all(axis=1) for k in range(BINARY - 1)}
    events |= {f"G={g}": cells[:, -1] == g for g in range(1, strata)}
    matrix = np.array([np.ones(len(cells)), *events.values()])
    shares = matrix @ np.random.default_rng(0).dirichlet(np.full(len(cells), 0.001))
    model = identify.Model(
        variables={**{f"V{k}": "" for k in range(BINARY)}, "G": {"levels": list(range(strata))}},
        observed={f"p{k}": f"P({event})" for k, event in enumerate(events)},
        targets={"ends": f"P(V0, V5, V{BINARY - 1})"},
    )
    values = {f"p{k}": round(share, 6) for k, share in enumerate(shares[1:])}
    model.evaluate(values=values, method="lp")  # lists the cells, once for all rows
    start = time.perf_counter()
    frame = model.evaluate(values=values, method="lp")
    ours, memory = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    start, target = time.perf_counter(), cells[:, [0, 5, BINARY - 1]].all(axis=1)
    ends = [s * linprog(s * target, A_eq=matrix, b_eq=[1, *values.values()]).fun for s in (1, -1)]
    baseline = time.perf_counter() - start
    np.testing.assert_allclose([frame.lower[0], frame.upper[0]], ends, atol=1e-7)
    return (
        f"{len(cells):,} cells: {ours:.2f} s a row, {ours / baseline:.1f} times linprog's time; "
        f"{memory / 1024:.0f} MiB for the process"
    )


if __name__ == "__main__":
    for count in (1, 10):
        with ProcessPoolExecutor(1) as fresh_process:
            print(fresh_process.submit(measure, count).result())

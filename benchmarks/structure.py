"""Ecological inference and a monotone instrument over ever more strata.

The baseline is `scipy.optimize.linprog` on the whole table, as a sparse matrix built beforehand
and solved in floats only. Times are the processor's, and ours include loading the spec.
"""

import os
import time
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

os.environ["IDBOUNDS_WORKERS"] = "0"

import identify
from identify.symbolic.derive import derive_afresh
from identify.work.budget import Budget

Program = tuple[dict[str, Any], dict[str, np.ndarray], np.ndarray, dict[str, Any]]


def precincts(count: int, generator: np.random.Generator) -> Program:
    tables = {
        "variables": {"G": list(range(count)), "X": "", "T": ""},
        "observed": {"w[g]": "P(G=g)", "x[g]": "P(X | G=g)", "t[g]": "P(T | G=g)"},
        "targets": {"goal": "P(T | X)"},
    }
    w, (x, t) = generator.dirichlet(np.full(count, 3)), generator.random((2, count))
    group, votes = np.array(list(product((0, 1), repeat=2))).T
    rows = sparse.kron(sparse.eye(count), [np.ones(4), group, votes])
    equal = {"A_eq": rows, "b_eq": np.column_stack([np.ones(count), x, t]).ravel()}
    return tables, {"w": w, "x": x, "t": t}, np.kron(w, group * votes) / (w @ x), equal


def instrument(count: int, generator: np.random.Generator) -> Program:
    rising = "E[Y{0} | G=v] <= E[Y{0} | G=w] for v, w if v < w"
    tables = {
        "variables": {"G": list(range(count)), "D": "", "Y0": "", "Y1": ""},
        "observed": {
            "w[g]": "P(G=g)",
            "d[g]": "P(D | G=g)",
            "a[g]": "P(Y1 | D, G=g)",
            "b[g]": "P(Y0 | not D, G=g)",
        },
        "assumptions": {f"rising{k}": rising.format(k) for k in (0, 1)},
        "targets": {"goal": "E[Y1 - Y0]"},
    }
    w, (d, a, b) = generator.dirichlet(np.full(count, 3)), generator.uniform(0.4, 0.6, (3, count))
    takes, y0, y1 = np.array(list(product((0, 1), repeat=3))).T
    steps = sparse.eye(count - 1, count) - sparse.eye(count - 1, count, 1)
    rows = {
        "A_eq": sparse.kron(sparse.eye(count), [np.ones(8), takes, takes * y1, (1 - takes) * y0]),
        "b_eq": np.column_stack([np.ones(count), d, a * d, b * (1 - d)]).ravel(),
        "A_ub": sparse.kron(steps, [y0, y1]),
        "b_ub": np.zeros(2 * (count - 1)),
    }
    return tables, {"w": w, "d": d, "a": a, "b": b}, np.kron(w, y1 - y0), rows


def measure(design: Callable[[int, np.random.Generator], Program], count: int) -> str:
    tables, families, cost, rows = design(count, np.random.default_rng(0))
    values = {f"{name}_{g}": x for name, xs in families.items() for g, x in enumerate(xs.tolist())}
    start = time.process_time()
    frame = identify.Model(tables).evaluate(values=values, method="lp")
    ours, start = time.process_time() - start, time.process_time()
    ends = [sign * linprog(sign * cost, **rows).fun for sign in (1, -1)]
    baseline = time.process_time() - start
    np.testing.assert_allclose([frame.lower[0], frame.upper[0]], ends, atol=1e-6)
    line = (
        f"{design.__name__:10} {count:5,} strata: LP route {ours:.2f} s, "
        f"{1000 * ours / count:.1f} ms a stratum, {ours / baseline:.0f} times linprog's time"
    )
    if count > 64:
        return line
    start = time.process_time()
    status = derive_afresh(identify.Model(tables)._spec, "goal", Budget(60)).status
    return f"{line}; {status} in {time.process_time() - start:.2f} s"


if __name__ == "__main__":
    for kind in (precincts, instrument):
        measure(kind, 16)  # pays for the imports
        for strata in (16, 64, 250, 1000):
            print(measure(kind, strata), flush=True)

"""Made-up trials with an instrument, and their bounds by a linear program over response types."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.optimize import linprog

import identify

X0, X1, Y0, Y1 = np.array(list(product((0, 1), repeat=4))).T
EVERYONE = np.ones(16)


def instrument(targets, joint=False, **tables):
    observed = "P(X=x, Y=y, Z=z)" if joint else "P(X=x, Y=y | Z=z)"
    return identify.Model(
        variables={"Z": "", "X": "", "Y": ""},
        graph={"edges": ["Z -> X -> Y", "X <-> Y"]},
        observed={"p[x,y,z]": observed},
        targets=targets if isinstance(targets, dict) else {"goal": targets},
        **tables,
    )


def trial(seed, strata=3, size=400):
    """Both arms of a stratum hold the same people, so the sample fits the design exactly."""
    random = np.random.default_rng(seed)
    parts = []
    for g in range(strata):
        types = random.choice(16, int(random.integers(size // 2, size)), p=_law(random))
        for z in [0, 1] + [1] * (g % 3):
            x = (X1 if z else X0)[types]
            y = np.where(x, Y1[types], Y0[types])
            parts.append(pd.DataFrame({"g": g, "Z": z, "X": x, "Y": y}))
    return pd.concat(parts, ignore_index=True)


def _law(random):
    law = random.dirichlet(np.ones(16)) * np.where(X1 > X0, 5, 1)
    return law / law.sum()


def constraints(people, weight=None):
    """On the masses of each stratum's types, which add up to the stratum's share."""
    w = people[weight] if weight else pd.Series(1.0, people.index)
    blocks, totals = [], []
    for _, stratum in people.assign(w=w / w.sum()).groupby("g"):
        rows, share = [EVERYONE], stratum.w.sum()
        totals.append(share)
        for z, arm in stratum.groupby("Z"):
            x = X1 if z else X0
            for a, b in product((0, 1), repeat=2):
                rows.append((x == a) & (np.where(x, Y1, Y0) == b))
                totals.append(share * arm.w[(a == arm.X) & (b == arm.Y)].sum() / arm.w.sum())
        blocks.append(np.array(rows, dtype=float))
    return block_diag(*blocks), np.array(totals)


def ratio_bounds(people, top, bottom=EVERYONE, weight=None):
    """By Charnes and Cooper's change of variables. A vector is for each stratum, or for all."""
    matrix, totals = constraints(people, weight)
    top, bottom = (np.resize(np.ravel(x).astype(float), matrix.shape[1]) for x in (top, bottom))
    equations = np.vstack([np.column_stack([matrix, -totals]), [*bottom, 0]])
    right, ends = np.r_[np.zeros(len(totals)), 1], []
    for sign in (1, -1):
        found = linprog(sign * np.r_[top, 0], A_eq=equations, b_eq=right)
        assert found.status in (0, 3), found.message
        ends.append(sign * (found.fun if found.status == 0 else -np.inf))
    return ends


def ends(frame):
    assert list(frame["status"].unique()) == ["ok"], list(frame["note"])
    return frame[["lower", "upper"]].to_numpy().ravel().tolist()

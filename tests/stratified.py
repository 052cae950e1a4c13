"""Designs with strata, arms and chains, each with a linear program over its whole table.

That program is written from Python functions of a cell, and shares no code with the engine.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, product
from operator import attrgetter
from types import SimpleNamespace

import numpy as np
from scipy.optimize import linprog

import identify


def anyone(cell):
    return 1


@dataclass
class Design:
    """A quantity is a pair of functions: what is averaged, and among whom.

    The `target` is a sum of signed quantities whose conditions the data fix, or else a `ratio`.
    """

    tables: dict
    levels: dict
    observed: dict
    target: list = field(default_factory=list)
    ratio: tuple = ()
    ordered: list = field(default_factory=list)  # a quantity, one that is no less, and a margin
    allowed: object = anyone

    def model(self):
        return identify.Model(self.tables)

    @cached_property
    def cells(self):
        rows = (dict(zip(self.levels, x, strict=True)) for x in product(*self.levels.values()))
        return [cell for row in rows if self.allowed(cell := SimpleNamespace(**row))]

    def column(self, function):
        return np.array([float(function(cell)) for cell in self.cells])

    def world(self, seed, concentration=1.0):
        generator = np.random.default_rng(seed)
        return 1 + np.floor(300 * generator.gamma(concentration, size=len(self.column(anyone))))

    def mean(self, quantity, world):
        """Its coefficient for each cell."""
        value, given = map(self.column, quantity)
        return value * given * world.sum() / (given @ world)

    def values(self, world):
        pairs = ((name, *map(self.column, x)) for name, x in self.observed.items())
        return {name: float((a * b) @ world / (b @ world)) for name, a, b in pairs}

    def bounds(self, world):
        """None if nothing fits. With a ratio, the rows are homogeneous and its divisor is 1."""
        values = self.values(world)
        equal = [
            self.column(given) * (self.column(value) - values[name])
            for name, (value, given) in self.observed.items()
        ]
        below = [self.mean(a, world) - self.mean(b, world) - k for a, b, k in self.ordered]
        if self.ratio:
            cost, unit = map(self.column, self.ratio)
        else:
            cost = sum(sign * self.mean(quantity, world) for sign, quantity in self.target)
            unit = self.column(anyone)
        ends = []
        for sign in (1, -1):
            result = linprog(
                sign * cost,
                *((below, np.zeros(len(below))) if below else (None, None)),
                [*equal, unit],
                [*np.zeros(len(equal)), 1],
            )
            if result.status == 2:
                return None
            ends.append(sign * (-np.inf if result.status == 3 else result.fun))
        return ends


def within(g, also=anyone):
    return lambda c: g == c.G and also(c)


def _shares(count):
    return {f"w_{g}": (within(g), anyone) for g in range(count)}


TURNOUT = {
    "P(T | X)": {"target": [(1, (lambda c: c.T, lambda c: c.X))]},
    "P(T | X) - P(T | not X)": {
        "target": [(1, (lambda c: c.T, lambda c: c.X)), (-1, (lambda c: c.T, lambda c: not c.X))]
    },
    "P(X, T | X or T)": {"ratio": (lambda c: c.X and c.T, lambda c: c.X or c.T)},
}


def ecological(count, target="P(T | X)", form="shares"):
    """Duncan and Davis's precincts: with `shares`, as `margins` of the whole, or `unweighted`."""
    levels = {"G": range(count), "X": (0, 1), "T": (0, 1)}
    texts = {"w[g]": "P(G=g)", "x[g]": "P(X | G=g)", "t[g]": "P(T | G=g)"}
    observed = _shares(count)
    for g, (name, value) in product(range(count), [("x", lambda c: c.X), ("t", lambda c: c.T)]):
        is_joint = form == "margins"
        observed[f"{name}_{g}"] = (within(g, value), anyone) if is_joint else (value, within(g))
    if form == "margins":
        texts |= {"x[g]": "P(X, G=g)", "t[g]": "P(T, G=g)"}
    goal = TURNOUT[target]
    if form == "unweighted":
        del texts["w[g]"]
        observed = {name: x for name, x in observed.items() if name[0] != "w"}
        goal = {"ratio": (lambda c: c.X and c.T, lambda c: c.X)}
    variables = {name: list(x) for name, x in levels.items()}
    tables = {"variables": variables, "observed": texts, "targets": {"goal": target}}
    return Design(tables, levels, observed, **goal)


EFFECTS = {
    "E[Y1 - Y0]": {"target": [(1, (lambda c: c.Y1 - c.Y0, anyone))]},
    "E[Y1]": {"target": [(1, (lambda c: c.Y1, anyone))]},
    "E[Y1 - Y0 | D]": {"target": [(1, (lambda c: c.Y1 - c.Y0, lambda c: c.D))]},
    "E[Y1 | G=1]": {"target": [(1, (lambda c: c.Y1, within(1)))]},
    "E[Y1] / E[Y0]": {"ratio": (lambda c: c.Y1, lambda c: c.Y0)},
    "P(Y1 > Y0)": {"target": [(1, (lambda c: c.Y1 > c.Y0, anyone))]},
}


def instrument(
    count, target="E[Y1 - Y0]", scores=(0, 1), also=(), loop="v < w", relation="<=", is_joint=False
):
    """Manski and Pepper's monotone instrument, `also` with monotone response or selection."""
    levels = {"G": range(count), "D": (0, 1), "Y0": scores, "Y1": scores}
    arms = [(0, lambda c: c.Y0, lambda c: not c.D), (1, lambda c: c.Y1, lambda c: c.D)]
    texts = {"w[g]": "P(G=g)", "d[g]": "P(D | G=g)"}
    observed = _shares(count) | {f"d_{g}": (lambda c: c.D, within(g)) for g in range(count)}
    if is_joint:
        texts, observed = {}, {}
    assumptions, ordered = {}, []
    margin = 0.05 if "margin" in also else 0
    for k, outcome, arm in arms:
        if is_joint:
            texts[f"p{k}[g,y]"] = f"P(G=g, D={k}, Y{k}=y)"
            for g, y in product(range(count), scores):
                cell = within(g, lambda c, a=arm, o=outcome, y=y: a(c) and o(c) == y)
                observed[f"p{k}_{g}_{y}"] = cell, anyone
        else:
            texts[f"m{k}[g]"] = f"E[Y{k} | D={k}, G=g]"
            observed |= {f"m{k}_{g}": (outcome, within(g, arm)) for g in range(count)}
        if k == 0 and "one arm" in also:
            continue
        right = f"E[Y{k} | G=w]" + (f" + {margin}" if margin else "")
        assumptions[f"miv{k}"] = f"E[Y{k} | G=v] {relation} {right} for v, w if {loop}"
        pairs = [(v, w) for v, w in combinations(range(count), 2) if "<" in loop or w == v + 1]
        turned = [(w, v) for v, w in pairs]
        for v, w in {"<=": pairs, ">=": turned, "=": pairs + turned}[relation]:
            slack = margin if v < w else -margin
            ordered.append(((outcome, within(v)), (outcome, within(w)), slack))
        if "selection" in also:
            assumptions[f"mts{k}"] = f"E[Y{k} | D=0, G=g] <= E[Y{k} | D=1, G=g] for g"
            for g in range(count):
                ordered.append((*((outcome, within(g, x[2])) for x in arms), 0))
    allowed = anyone
    if "response" in also:
        assumptions["mtr"], allowed = "Y1 >= Y0", lambda c: c.Y1 >= c.Y0
    variables = {name: list(x) for name, x in levels.items()}
    tables = {"variables": variables, "observed": texts, "assumptions": assumptions}
    tables["targets"] = {"goal": target}
    return Design(tables, levels, observed, ordered=ordered, allowed=allowed, **EFFECTS[target])


def schooling(count, weights):
    """Three treatments, with monotone response and a monotone instrument for each outcome."""
    names = ("Y0", "Y1", "Y2")
    levels = {"G": range(count), "D": range(3)} | dict.fromkeys(names, (0, 1))
    texts, observed = {"w[g]": "P(G=g)", "d[g,t]": "P(D=t | G=g)"}, _shares(count)
    assumptions, ordered, target = {"mtr": "Y0 <= Y1 <= Y2"}, [], []
    for t, name in enumerate(names):
        outcome, arm = attrgetter(name), lambda c, t=t: t == c.D
        texts[f"m{t}[g]"] = f"E[{name} | D={t}, G=g]"
        assumptions[f"miv{t}"] = f"E[{name} | G=v] <= E[{name} | G=w] for v, w if v < w"
        target.append((weights[t], (outcome, anyone)))
        for g in range(count):
            observed |= {f"d_{g}_{t}": (arm, within(g)), f"m{t}_{g}": (outcome, within(g, arm))}
            ordered += [((outcome, within(g - 1)), (outcome, within(g)), 0)] if g else []
    goal = " + ".join(f"({k})*E[{name}]" for k, name in zip(weights, names, strict=True) if k)
    tables = {"variables": {name: list(x) for name, x in levels.items()}, "observed": texts}
    tables |= {"assumptions": assumptions, "targets": {"goal": goal}}
    return Design(tables, levels, observed, target, (), ordered, lambda c: c.Y0 <= c.Y1 <= c.Y2)

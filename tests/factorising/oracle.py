"""Graphs as laws on response types, and their bounds by local search from many starts.

No code of the package is used.
"""

import math
import re
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.optimize import minimize


class Design:
    """`parents` has causes first. `observed` maps a family's name to (event, condition).

    Each is a string of tests: "X" runs over the levels of X, and "S1" is S=1.
    """

    def __init__(self, parents, confounded, observed, levels=None):
        self.parents, self.observed = parents, observed
        self.levels = {name: (levels or {}).get(name, 2) for name in parents}
        alone = [name for name in parents if name not in "".join(confounded)]
        self.groups = [*confounded, *alone]

    def tables(self, target, **more):
        edges = [f"{a} -> {b}" for b, causes in self.parents.items() for a in causes]
        latent = {f"U{k}": group for k, group in enumerate(self.groups)}
        edges += [f"{cause} -> {name}" for cause, group in latent.items() for name in group]
        observed = {}
        for name, (event, given) in self.observed.items():
            indices = ",".join(v.lower() for v, level in _tests(event + given) if not level)
            sides = (
                ", ".join(f"{v}={level or v.lower()}" for v, level in _tests(side))
                for side in (event, given)
                if side
            )
            observed[f"{name}[{indices}]" if indices else name] = f"P({' | '.join(sides)})"
        return {
            "variables": {name: list(range(count)) for name, count in self.levels.items()},
            "graph": {"edges": edges, "latent": list(latent)},
            "observed": observed,
            "targets": {"goal": target},
            **more,
        }

    def cells(self):
        """Each symbol's name, its event with its condition, and its condition."""
        for name, (event, given) in self.observed.items():
            free = [v for v, level in _tests(event + given) if not level]
            for chosen in product(*(range(self.levels[v]) for v in free)):
                at = dict(zip(free, chosen, strict=True))
                both, condition = (
                    {v: int(level or at[v]) for v, level in _tests(side)}
                    for side in (event + given, given)
                )
                yield "_".join([name, *map(str, chosen)]), both, condition

    def _settings(self, name):
        return math.prod(self.levels[parent] for parent in self.parents[name])

    def types(self, group):
        """All of them: for each variable, its level at each setting of its parents."""
        tables = (product(range(self.levels[v]), repeat=self._settings(v)) for v in group)
        return list(product(*tables))

    def some_types(self, group, seeded, count):
        return [
            tuple(
                tuple(seeded.randrange(self.levels[v]) for _ in range(self._settings(v)))
                for v in group
            )
            for _ in range(count)
        ]


def _tests(text):
    return re.findall(r"([A-Z])(\d?)", text)


class Population:
    """Everyone who has one of these types in each group. Axis k of an array is group k's type."""

    def __init__(self, design, types):
        self.design, self.types = design, types
        self.shape = tuple(map(len, types))

    def value(self, name, **done):
        if name in done:
            return np.broadcast_to(done[name], self.shape)
        design, setting = self.design, np.zeros(self.shape, int)
        for parent in design.parents[name]:
            setting = setting * design.levels[parent] + self.value(parent, **done)
        (k,) = (k for k, group in enumerate(design.groups) if name in group)
        table = np.array([kind[design.groups[k].index(name)] for kind in self.types[k]])
        return table[np.indices(self.shape)[k], setting]

    def event(self, levels):
        tests = [self.value(name) == level for name, level in levels.items()]
        return np.logical_and.reduce([np.ones(self.shape, bool), *tests]).astype(int)

    def observed(self, laws):
        """None where the condition is empty."""
        values = {}
        for name, both, condition in self.design.cells():
            top, bottom = (mean(self.event(x), laws) for x in (both, condition))
            values[name] = top / bottom if bottom else None
        return values


def mean(array, laws):
    for law in reversed(laws):
        array = array @ law
    return array


def exact_law(seeded, count, has_zeros=False):
    weights = [
        seeded.randint(1, 9) ** 2 * (not has_zeros or seeded.random() < 0.6) for _ in range(count)
    ]
    weights[0] += not any(weights)
    return np.array([Fraction(weight, sum(weights)) for weight in weights], dtype=object)


def searched_bounds(population, values, target, starts):
    """The least and greatest `target(chance)` that were found, where `chance` takes a mean."""
    ends = np.cumsum(population.shape)[:-1]
    rows = np.array(
        [
            population.event(both) - float(values[name]) * population.event(condition)
            for name, both, condition in population.design.cells()
        ]
    )

    def laws(x):
        return [part / part.sum() for part in np.split(x**2, ends)]

    def gaps(x):
        return mean(rows, laws(x))

    generator, found = np.random.default_rng(0), []
    for sign, _ in product((1, -1), range(starts)):
        x = generator.random(sum(population.shape))
        # An augmented Lagrangian, since the constraints repeat each other.
        multipliers, penalty = np.zeros(len(rows)), 100.0

        def cost(x):
            own, off = laws(x), gaps(x)
            value = np.arctan(target(lambda a: mean(a, own)))  # or a ratio would outrun the penalty
            return sign * value + (multipliers + penalty * off) @ off  # noqa: B023

        for _ in range(9):
            x = minimize(cost, x, method="BFGS", options={"maxiter": 150}).x
            multipliers, penalty = multipliers + 2 * penalty * gaps(x), penalty * 3
        if np.abs(gaps(x)).max() < 1e-5:
            found.append(target(lambda a: mean(a, laws(x))))  # noqa: B023
    return min(found), max(found)

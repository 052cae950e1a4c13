"""Random linear and linear-fractional designs, each with a distribution that satisfies it.

The probabilities are computed here from the full table, by none of the project's code.
"""

import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import product


@dataclass
class Design:
    tables: dict
    values: dict  # the symbols' values under the distribution
    truth: Fraction  # the target's value under it


class _Maker:
    def __init__(self, seed, size):
        self.random = random.Random(seed)
        self.levels = {name: self.random.choice((2, 2, 2, 3)) for name in "ABCDE"[:size]}
        cells = [
            dict(zip(self.levels, c, strict=True))
            for c in product(*map(range, self.levels.values()))
        ]
        self.assumptions, self.observed, self.parameters, self.values = {}, {}, {}, {}
        if self.random.random() < 0.5:
            a, b = self.random.sample(sorted(self.levels), 2)
            self.assumptions["implication"] = f"{a}=1 -> {b}=1"
            cells = [cell for cell in cells if cell[a] != 1 or cell[b] == 1]
        self.table = [(cell, self.random.randint(1, 9) ** 2) for cell in cells]

    def mass(self, event):
        return sum(w for cell, w in self.table if all(cell[v] == x for v, x in event.items()))

    def event(self, size, avoid=()):
        names = [name for name in self.levels if name not in avoid]
        chosen = self.random.sample(names, min(size, len(names)))
        return {name: self.random.randrange(self.levels[name]) for name in sorted(chosen)}

    def probability(self, given=None):
        """The text and value of a probability strictly between 0 and 1, and its joint event."""
        for _ in range(20):
            condition = self.event(self.random.choice((0, 1, 1, 2))) if given is None else given
            event = self.event(self.random.choice((1, 1, 1, 2)), condition)
            if 0 < self.mass(event | condition) < self.mass(condition):
                texts = [", ".join(f"{v}={x}" for v, x in e.items()) for e in (event, condition)]
                value = Fraction(self.mass(event | condition), self.mass(condition))
                return f"P({' | '.join(filter(None, texts))})", value, event | condition
        return self.probability({})

    def parameter(self, value, high=1):
        name = f"k{len(self.parameters)}"
        self.parameters[name], self.values[name] = {"range": [0, high]}, value
        return name

    def design(self, symbols):
        known = [{}]  # events whose probability the observations fix
        for index in range(self.random.randint(1, max(1, symbols - 1))):
            given = self.random.choice(known) if self.random.random() < 0.85 else None
            text, value, joint = self.probability(given)
            if text not in self.observed.values():
                self.observed[f"o{index}"], self.values[f"o{index}"] = text, value
                known += [joint] if given is not None else []
        for index in range(self.random.randint(1, 3)):
            kind = self.random.choice(("limit", "limit", "order", "order", "ratio", "gap"))
            if len(self.values) >= symbols:
                kind = "order"
            if kind == "limit":
                text, value, _ = self.probability()
                limit = self.random.choice((value / 2, value, (1 + value) / 2))
                statement = f"{text} {'<=' if value <= limit else '>='} {self.parameter(limit)}"
            else:
                pair = [self.probability(self.random.choice(known))[:2] for _ in range(2)]
                (low, small), (high, large) = sorted(pair, key=lambda item: item[1])
                statement = f"{low} <= {high}"
                if kind == "ratio":
                    statement = f"{high} <= {self.parameter(large / small + 1, 'inf')} * {low}"
                elif kind == "gap":
                    statement = f"{high} - {low} <= {self.parameter((1 + large - small) / 2)}"
            self.assumptions[f"a{index}"] = statement
        target, truth, _ = self.probability()
        if self.random.random() < 0.4:
            (a, x), (b, y) = (self.probability(self.random.choice(known))[:2] for _ in range(2))
            target, truth = self.random.choice(((f"{a} - {b}", x - y), (f"{a} / {b}", x / y)))
        tables = {
            "variables": {name: {"levels": list(range(n))} for name, n in self.levels.items()},
            "observed": self.observed,
            "parameters": self.parameters,
            "assumptions": self.assumptions,
            "targets": {"target": target},
        }
        return Design(tables, self.values, truth)


def random_design(seed, variables=3, symbols=5):
    return _Maker(seed, variables).design(symbols)

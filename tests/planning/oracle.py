"""Small random designs, and their bounds by SciPy's LP on the full table, with none of our code."""

import random
from itertools import product

import numpy as np
from scipy.optimize import linprog

import identify

NAMES = "ABC"
CELLS = [dict(zip(NAMES, cell, strict=True)) for cell in product((0, 1), repeat=len(NAMES))]


class Chance:
    """P(event | given), as text and as two rows over the cells."""

    def __init__(self, draw, conditions=(0, 1, 1)):
        names = draw.sample(NAMES, 1 + draw.choice(conditions))
        event, *given = ((name, draw.randrange(2)) for name in names)
        self.bottom = np.array([all(c[n] == x for n, x in given) for c in CELLS], dtype=float)
        self.top = self.bottom * [cell[event[0]] == event[1] for cell in CELLS]
        condition = ", ".join(f"{name}={level}" for name, level in given)
        self.text = f"P({event[0]}={event[1]}{condition and ' | '}{condition})"

    def at(self, table):
        return self.top @ table / (self.bottom @ table)

    def minus(self, value):
        return self.top - value * self.bottom


class Design:
    """With `slack` below zero, some assumptions are false of the table behind the data."""

    def __init__(self, seed, assumptions, slack=(0.02, 0.3)):
        self.draw = draw = random.Random(seed)
        table = np.array([draw.randint(1, 9) ** 2 for _ in CELLS], dtype=float)
        self.target, seen = Chance(draw), Chance(draw, (0,))
        self.values = {"p": round(seen.at(table), 3)}
        self.equal, self.rows, statements = [seen.minus(self.values["p"])], {}, {}
        for k in range(assumptions):
            chance, sign = Chance(draw, (0, 1, 1, 2)), draw.choice((1, -1))
            limit = round(min(max(chance.at(table) + sign * draw.uniform(*slack), 0.02), 0.98), 2)
            statements[f"a{k}"] = f"{chance.text} {'<=' if sign > 0 else '>='} {limit}"
            self.rows[f"a{k}"] = sign * chance.minus(limit)
        self.model = identify.Model(
            variables=dict.fromkeys(NAMES, ""),
            observed={"p": seen.text},
            assumptions=statements,
            targets={"target": self.target.text},
        )

    def bounds(self, chance, kept=None, equal=()):
        """Charnes and Cooper's form: every row is homogeneous, and the denominator is 1."""
        rows = [self.rows[name] for name in (self.rows if kept is None else kept)] or None
        equations = [*self.equal, *equal, chance.bottom]
        right = [0] * (len(equations) - 1) + [1]
        found = [
            linprog(sign * chance.top, rows, rows and [0] * len(rows), equations, right)
            for sign in (1, -1)
        ]
        return None if found[0].status or found[1].status else (found[0].fun, -found[1].fun)

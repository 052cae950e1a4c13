"""Observed values from a law drawn at random, under which the groups are independent."""

import math
import random
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

import numpy as np

from identify.program.atoms import TOTAL
from identify.program.factorising.factors import Factors
from identify.program.symbols import Values, value_of
from identify.spec import syntax as s
from identify.spec.design import Spec

Chances = Callable[[s.Probability], Fraction]


def drawn_values(
    spec: Spec, factors: Factors, parameters: Values, seeded: random.Random, sparse: bool = False
) -> dict[str, Fraction]:
    """A `sparse` law has empty cells. Values that it leaves undefined are left out."""
    generator = np.random.default_rng(seeded.getrandbits(32))
    masses = []
    for block in factors.blocks:
        cells = block.atoms.masks.shape[1]
        weights = 1 + (1000 * np.power(generator.random(cells), seeded.choice((1, 4)))).astype(int)
        kept = np.greater(generator.random(cells), 0.25 * sparse)
        masses.append((block.atoms.masks @ (weights * kept if kept.any() else weights)).tolist())

    def mass(event: s.Event) -> Fraction:
        boxes = ([atom for x in box for atom in x.members] for box in factors.boxes(event))
        shares = ([Fraction(masses[b][k], masses[b][TOTAL]) for b, k in x] for x in boxes)
        return Fraction(sum(map(math.prod, shares)))

    def probability(node: s.Probability) -> Fraction:
        return mass(node.joint) / (1 if node.given is None else mass(node.given))

    return read_off(spec, parameters, probability)


def read_off(spec: Spec, values: Values, probability: Chances) -> dict[str, Fraction]:
    result = {}
    for symbol in spec.symbols.values():
        with suppress(ArithmeticError, KeyError):
            if symbol.probability and symbol.admits(
                x := value_of(symbol.probability.tree, values, probability)
            ):
                result[symbol.name] = x
    return result

"""Random values of a design's symbols, in exact arithmetic."""

import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from identify.program.factorising.drawing import Chances, drawn_values, read_off
from identify.program.factorising.parts import factors_of
from identify.program.linearise import structure
from identify.program.size import is_large
from identify.program.symbols import Values
from identify.spec import syntax as s
from identify.spec.core.partitions import tables_of
from identify.spec.design import Spec, Symbol

_TINY = Fraction(1, 10**9)


def trial_points(spec: Spec, target: str, seeded: random.Random) -> Iterator[tuple[bool, Values]]:
    """Endless pairs of a point and whether it was pushed to a boundary.

    Half take their observed values from a random distribution: where few values are feasible,
    uniform draws would find none.
    """
    symbols = [spec.symbols[name] for name in spec.symbols_for([target])]
    while True:
        on_boundary = seeded.random() < 0.4
        values = {symbol.name: _drawn(symbol, seeded) for symbol in symbols}
        for table in tables_of(spec):
            total = sum(values[name] for name in table)
            values.update({name: values[name] / (total or 1) for name in table})
        if spec.variables and seeded.random() < 0.5:
            values.update(_observed(spec, target, values, seeded, on_boundary))
        for symbol in seeded.sample(symbols, min(len(symbols), seeded.randint(1, 2) * on_boundary)):
            ends = [end for end in (symbol.low, symbol.high) if end is not None]
            choices = [*ends, *ends, *(end + _TINY for end in ends), *values.values()]
            values[symbol.name] = seeded.choice([x for x in choices if symbol.admits(x)])
        yield on_boundary, values


def _drawn(symbol: Symbol, seeded: random.Random) -> Fraction:
    share = Fraction(max(1, int(9999 * seeded.random() ** seeded.choice((1, 1, 3)))), 10000)
    return symbol.at_share(share if seeded.random() < 0.7 else 1 - share)


def even_point(spec: Spec, names: Sequence[str]) -> Values:
    """Parameters have their defaults, and the rest is what an even distribution gives."""
    symbols = (spec.symbols[name] for name in names)
    half = Fraction(1, 2)
    values = {x.name: x.at_share(half) if x.default is None else x.default for x in symbols}
    probability = _by_flows(spec, lambda: 1)
    return values | (read_off(spec, values, probability) if probability else {})


def _by_flows(spec: Spec, weight: Callable[[], int]) -> Chances | None:
    """A distribution that divides each fork's probability in proportion to drawn weights."""
    from identify.numeric.linear.sparse.rows import layout_of

    if (layout := layout_of(spec, None)) is None:
        return None
    masses = layout.flows.divided(weight)

    def probability(node: s.Probability) -> Fraction:
        joint, given = (layout.flows.reaching[event] for event in layout.events[id(node)])
        return Fraction(sum(masses[j] for j in joint), sum(masses[j] for j in given))

    return probability


def _observed(
    spec: Spec, target: str, values: Values, seeded: random.Random, sparse: bool
) -> Values:
    if spec.has_independence and (factors := factors_of(spec, target)):
        return drawn_values(spec, factors, values, seeded, sparse)
    if is_large(spec):
        least = seeded.choice((1, 10, 40))
        if by_flows := _by_flows(spec, lambda: seeded.randint(least * (not sparse), least + 19)):
            return read_off(spec, values, by_flows)
    atoms = structure(spec, target)[1]
    generator = np.random.default_rng(seeded.getrandbits(32))
    cells = atoms.masks.shape[1]
    weights = 1 + (1000 * np.power(generator.random(cells), seeded.choice((1, 4)))).astype(int)
    masses = (atoms.masks @ (weights * (generator.random(cells) > 0.4 * sparse))).tolist()

    def probability(node: s.Probability) -> Fraction:
        return Fraction(masses[atoms.of(node.joint)], masses[atoms.of(node.given)])

    return read_off(spec, values, probability)

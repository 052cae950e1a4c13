"""A distribution, or values of the unknowns, whose target lies beyond a claimed bound."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product

from identify.numeric.linear.violations import find_witness as by_lp
from identify.numeric.witness import Witness
from identify.program.linear import NonlinearError
from identify.program.meaning import Cells, judge
from identify.program.symbols import Values
from identify.spec.design import Side, Spec
from identify.work.budget import Budget


def find_witness(
    spec: Spec, target: str, values: Values, side: Side, beyond: Fraction, budget: Budget
) -> Witness | None:
    if not spec.variables:
        from identify.numeric.equations.violations import find_witness as by_elimination

        return by_elimination(spec, target, values, side, beyond, budget)
    try:
        witness = _by_linear_programs(spec, target, values, side, beyond)
    except NonlinearError:
        from identify.numeric.nonlinear.violations import find_witness as by_search

        witness = by_search(spec, target, values, side, beyond, budget)
    if witness and spec.groups[1:]:
        witness = replace(witness, cells=_with_independent_groups(spec, witness.cells))
    return witness if witness and _fits(spec, values, witness) else None


def _by_linear_programs(
    spec: Spec, target: str, values: Values, side: Side, beyond: Fraction
) -> Witness | None:
    if spec.has_independence:
        from identify.numeric.factorising.violations import find_witness as by_parts

        with suppress(NonlinearError):
            return by_parts(spec, target, values, side, beyond)
    return by_lp(spec, target, values, side, beyond)


def _with_independent_groups(spec: Spec, cells: Cells) -> Cells:
    """The product of the groups' own laws, which is what a graph's statements describe."""
    result = {}
    for parts in product(*(law.items() for law in spec.marginals(cells).values())):
        pairs = zip(spec.groups, parts, strict=True)
        levels = {n: x for names, (cell, _) in pairs for n, x in zip(names, cell, strict=True)}
        mass = math.prod((p for _, p in parts), start=Fraction(1))
        result[tuple(levels[name] for name in spec.variables)] = mass
    return result


def _fits(spec: Spec, values: Values, witness: Witness) -> bool:
    return judge(spec, None, {**values, **witness.unknowns}, witness.cells).fits


def any_witness(spec: Spec, target: str, values: Values, budget: Budget) -> Witness | None:
    """A case that fits the design and gives the target a value, which is below 1 or above 0."""
    below = find_witness(spec, target, values, "lower", Fraction(1), budget)
    return below or find_witness(spec, target, values, "upper", Fraction(0), budget)


def is_regular(spec: Spec, values: Values | None, witness: Witness | None) -> bool:
    """Whether there is a case, and no statement of the spec falls silent in it."""
    if values is None or witness is None:
        return False

    cells = witness.cells or {(): Fraction(1)}
    return not judge(spec, None, {**values, **witness.unknowns}, cells).silent

"""Proofs that some quantities of a piece can take any values in their intervals together."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations, product
from typing import Any

import sympy

from identify.program.atoms import Atoms
from identify.program.divisors import ZERO
from identify.program.symbols import ranges_of
from identify.spec import syntax as s
from identify.spec.design import Spec, Symbol
from identify.spec.expansion.linear_spans import weighted
from identify.symbolic.exact_values import coverage_formulas
from identify.symbolic.reals.margins import Margins
from identify.symbolic.structure.assembly import Assembly, Part
from identify.symbolic.structure.orders import terms_of
from identify.symbolic.structure.pieces import Entry, WholeError
from identify.symbolic.structure.summands import total

Pairs = tuple[tuple[int, int], ...]
_MOST_BY_CORNERS = 3  # goals; each more doubles the corners


def always_ordered(spec: Spec) -> Pairs:
    """Pairs of goals, the first of which is the smaller in some cells, and nowhere the larger."""
    trees = [target.expression.tree for target in spec.targets.values()]
    atoms, values = Atoms(spec, trees), dict[int, Any]()
    for k, terms in enumerate(map(weighted, trees)):
        if terms and not any(p and p.given for _, p in terms):
            masks = (
                (x, atoms.masks[atoms.of(p.event if p else None)].astype(object)) for x, p in terms
            )
            values[k] = sum(mask * weight for weight, mask in masks)
    gaps = (((a, b), values[b] - values[a]) for a, b in permutations(values, 2))
    return tuple(pair for pair, gap in gaps if min(gap) >= 0 and max(gap) > 0)


def is_box(assembly: Assembly, part: Part, goals: Sequence[s.Expression]) -> bool:
    """For a few goals: a convex set that has every corner of its bounding box is that box."""
    if len(goals) > _MOST_BY_CORNERS:
        return False
    for signs in product((1, -1), repeat=len(goals) - 1) if goals[1:] else ():
        corner = [goals[0], *(total([pair]) for pair in zip(signs, goals[1:], strict=True))]
        if not (found := assembly.pieces.reached_together(part.piece, corner)):
            return False
        assembly.rest_on(part, found)
    return True


def check_ordered_box(
    assembly: Assembly, part: Part, goals: Sequence[s.Expression], pairs: Pairs
) -> None:
    """Were the goals observed, their intervals and this order would be all that the data must meet.

    Raises WholeError.
    """
    piece, pieces = part.piece, assembly.pieces
    names = [assembly.spec.unused_name(f"value_{k}") for k in range(len(goals))]
    observed = [Entry(name, goal, True) for name, goal in zip(names, goals, strict=True)]
    own = piece.own | {name: Symbol(name, "observed", None, None) for name in names}
    fuller = replace(piece, entries=[*piece.entries, *observed], own=own)
    found, values = pieces.bounds(fuller, ZERO), list(map(sympy.Symbol, names))
    facts = [sympy.Le(values[a], values[b], evaluate=False) for a, b in pairs]
    for value, goal in zip(values, goals, strict=True):
        ends = pieces.bounds(piece, goal)
        facts += [sympy.Le(x, value, evaluate=False) for x in terms_of("lower", ends.lower)]
        facts += [sympy.Le(value, x, evaluate=False) for x in terms_of("upper", ends.upper)]
        facts += coverage_formulas(ends)
    needed = [implication.condition for implication in found.implications]
    if sympy.Tuple(*found.nonzero, *found.degenerate).has(*values):
        raise WholeError
    ranges = ranges_of(fuller.spec([ZERO]))
    margins = Margins(ranges, needed, list(dict.fromkeys(facts)), pieces.budget)
    if not all(map(margins.is_implied, needed)):
        raise WholeError
    assembly.rest_on(part, replace(found, implications=()))

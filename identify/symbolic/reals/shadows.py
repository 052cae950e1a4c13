"""What a few signs imply once a variable is eliminated, by Fourier and Motzkin's method."""

from collections.abc import Sequence
from itertools import permutations

from identify.program.algebra import Poly, Ratio, coefficients, substituted, variables_of
from identify.symbolic.reals.conditions import (
    EQ,
    GE,
    GT,
    LE,
    LT,
    NE,
    Condition,
    Sign,
    Space,
    all_of,
    any_of,
    factors_in,
)
from identify.work.budget import Budget

Row = tuple[Poly, int]  # the polynomial has one of these signs
_LONGEST = 60  # terms; beyond that, products swell faster than variables go


def shadows(space: Space, signs: Sequence[Sign], budget: Budget) -> list[tuple[int, Condition]]:
    """For some variables, a condition that holds wherever the signs do; the plainest first."""
    polys = [space.factors[sign.factor] for sign in signs]
    found = []
    for index in sorted({index for poly in polys for index in variables_of(poly)}):
        moving = [(p, x.allowed) for p, x in zip(polys, signs, strict=True) if p.degrees()[index]]
        fixed = [x for p, x in zip(polys, signs, strict=True) if not p.degrees()[index]]
        variable, (low, high) = space.ring.variables[index], space.ends[index]
        moving += [(k * (variable - x), GE) for k, x in ((1, low), (-1, high)) if x is not None]
        equations = [p for p, allowed in moving if allowed == EQ and p.degrees()[index] == 1]
        if max(map(len, polys)) > _LONGEST:
            break
        if equations:
            budget.tick(2 * len(moving))
            cast = _substituting(space, moving, min(equations, key=len), index)
        elif all(poly.degrees()[index] == 1 for poly, _ in moving):
            budget.tick(len(moving) ** 2)
            cast = _pairing(space, moving, index)
        else:
            continue
        found.append((index, all_of([*fixed, cast])))
    return sorted(found, key=lambda pair: _difficulty(space, pair[1]))


def _difficulty(space: Space, condition: Condition) -> int:
    """A variable in which a polynomial is not linear can seldom be eliminated next."""
    polys = (space.factors[factor] for factor in factors_in([condition]))
    return sum(len(poly) ** 2 * (1 + sum(n > 1 for n in poly.degrees())) for poly in polys)


def _substituting(space: Space, rows: Sequence[Row], equation: Poly, index: int) -> Condition:
    rest, slope = coefficients(equation, index)
    root, where = Ratio(-rest, slope), space.where
    at_root = (where(substituted(poly, index, root), allowed) for poly, allowed in rows)
    others = (where(poly, allowed) for poly, allowed in rows if poly != equation)
    flat = all_of([where(slope, EQ), where(rest, EQ), *others])
    return any_of([all_of([where(slope, NE), *at_root]), flat])


def _pairing(space: Space, rows: Sequence[Row], index: int) -> Condition:
    lines = [
        (*coefficients(k * poly, index), GE if allowed & EQ else GT)
        for poly, allowed in rows
        for k, wrong in ((1, LT), (-1, GT))
        if not allowed & wrong
    ]
    where = space.where
    parts = [any_of([where(slope, NE), where(rest, allowed)]) for rest, slope, allowed in lines]
    for (b, a, ours), (d, c, theirs) in permutations(lines, 2):
        # With a > 0 > c, the sum a (c x + d) - c (a x + b) is free of x.
        if (apart := any_of([where(a, LE), where(c, GE)])) != all_of([]):
            parts.append(any_of([apart, where(a * d - c * b, ours & theirs)]))
    return all_of(parts)

"""The exact numbers that floats were meant to be."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from identify.program.algebra import Point, Poly, exact, fraction, value_at, variables_of
from identify.program.linear import LinearProgram
from identify.program.linearise import linearise
from identify.program.symbols import Values, is_opaque, span_of, value_of
from identify.spec import syntax as s
from identify.spec.design import Spec

ROUNDING = 4e-15  # the relative error allowed for in a number that was computed in floats
_TYPED_DIGITS = 13
_SLACK = Fraction(1, 10**35)


def meant(value: float) -> Fraction:
    """The decimal that was typed, or else the simplest fraction that rounds to the float."""
    if float(typed := f"{value:.{_TYPED_DIGITS}g}") == value:
        return Fraction(typed)
    above, below = value.as_integer_ratio()
    (p, q), (p_before, q_before) = (1, 0), (0, 1)
    while True:
        whole, rest = divmod(above, below)
        p, q, p_before, q_before = whole * p + p_before, whole * q + q_before, p, q
        if p / q == value:
            return Fraction(p, q)
        above, below = below, rest


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the smallest denominator in a closed interval."""
    if low <= 0 <= high:
        return Fraction(0)
    whole = math.ceil(low)
    if whole <= high:
        return Fraction(whole if low > 0 else math.floor(high))
    return whole - 1 + 1 / simplest_between(1 / (high - whole + 1), 1 / (low - whole + 1))


def may_be_rounded(value: Fraction) -> bool:
    """Short numbers that miss a condition miss it by far more than rounding."""
    return max(abs(value.numerator), 1) * value.denominator > 10**11


def within_rounding(spec: Spec, values: Values) -> Iterator[tuple[Spec, Values]]:
    """The row itself, and then what else to try before it is called infeasible."""
    yield spec, values
    if nearby := _feasible_neighbour(spec, values):
        yield spec, nearby
    if looser := _allowing_for_functions(spec, values):
        yield looser, values


def _allowing_for_functions(spec: Spec, values: Values) -> Spec | None:
    """Irrational values have 50 digits, so two that are equal may differ in the last."""
    looser = {}
    for name, assumption in spec.assumptions.items():
        parts = s.statements_in(assumption.statement.tree)
        loosened = s.together(x for part in parts for x in _loosened(spec, part, values))
        if loosened != assumption.statement.tree:
            looser[name] = replace(
                assumption, statement=replace(assumption.statement, tree=loosened)
            )
    return replace(spec, assumptions={**spec.assumptions, **looser}) if looser else None


def _loosened(spec: Spec, tree: s.Statement, values: Values) -> list[s.Statement]:
    sizes = [_irrational_size(spec, node, values) for node in s.walk(tree) if is_opaque(node)]
    if not (isinstance(tree, s.Chain) and any(sizes)):
        return [tree]
    slack = s.Number(max(sizes) * _SLACK)
    return [
        s.Chain((small, s.Sum((large, slack))), ("<=",)) for small, large in _inequalities(tree)
    ]


def _inequalities(chain: s.Chain) -> Iterator[tuple[s.Expression, s.Expression]]:
    for left, relation, right in chain.links():
        yield from [(left, right)] if relation != ">=" else ()
        yield from [(right, left)] if relation != "<=" else ()


def _irrational_size(spec: Spec, node: Any, values: Values) -> Fraction:
    """0 for a function whose value is known exactly, or is not a number at all."""
    if s.probabilities_in(node) or not values.keys() >= set(s.symbols_in(node)):
        return Fraction(0)
    with suppress(ArithmeticError):
        if span_of(spec, node, values).width:
            return abs(value_of(node, values))
    return Fraction(0)


@lru_cache(maxsize=16)
def _program(spec: Spec) -> LinearProgram:
    return linearise(spec, None, in_part=True)


def _feasible_neighbour(spec: Spec, values: Values) -> Values | None:
    """Feasible values within rounding error of these, as when 1 - a - b was computed in floats."""
    if not (spec.variables and any(map(may_be_rounded, values.values()))):
        return None
    program = _program(spec)
    nodes = program.symbols.nodes
    from identify.symbolic.linear.domain import Domain
    from identify.symbolic.reals.conditions import Sample, factors_in
    from identify.work.budget import Budget

    domain = Domain(program, Budget(math.inf))
    try:
        sample = Sample(domain.space, [exact(value_of(node, values)) for node in nodes])
    except ArithmeticError:
        return None
    movable = [index for index, node in enumerate(nodes) if isinstance(node, s.Name)]
    for _ in range(2 * len(nodes)):
        if not sample.is_in_space:
            return None
        if domain.is_feasible(sample):
            named = zip(nodes, sample.point, strict=True)
            return {**values, **{n.name: fraction(x) for n, x in named if isinstance(n, s.Name)}}
        region = next(e.region for e in domain.exclusions if sample.satisfies(e.region))
        moves = (
            (index, Sample(domain.space, point))
            for factor in factors_in([region])
            for index, point in _tiny_moves(domain.space.factors[factor], sample.point, movable)
        )
        move = next((m for m in moves if m[1].is_in_space and not m[1].satisfies(region)), None)
        if move is None:
            return None
        # Moving the same symbol again would undo this repair.
        movable.remove(move[0])
        sample = move[1]
    return None


def _tiny_moves(poly: Poly, point: Point, movable: list[int]) -> list[tuple[int, Point]]:
    """Ways onto the polynomial's zero, if it is zero but for rounding; the least move first."""
    scale = sum(
        abs(c) * math.prod(abs(x) ** int(p) for x, p in zip(point, powers, strict=True))
        for powers, c in poly.terms()
    )
    if abs(value_at(poly, point)) > scale * exact(Fraction(ROUNDING)):
        return []
    linear = [i for i in variables_of(poly) if poly.degrees()[i] == 1 and i in movable and point[i]]
    from identify.symbolic.reals.sampling import solved_for

    moves = [(i, solved_for(poly, i, point)) for i in linear]
    shifts = {i: abs(moved[i] / point[i] - 1) for i, moved in moves}
    return sorted((m for m in moves if shifts[m[0]] * 10**9 < 1), key=lambda m: shifts[m[0]])

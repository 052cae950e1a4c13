"""Sums shortened by cells that add up to 1: a + b + c - 1 is -d."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import islice, product
from typing import Any, TypeVar

import sympy

from identify.symbolic.result import Boolean, Expr

Cell = TypeVar("Cell", bound=Hashable)
Table = tuple[Expr, ...]
_MOST_TIES = 64


def linear_parts(expr: Expr) -> tuple[dict[Expr, Any], Any] | None:
    """Each symbol's coefficient and the constant, if the expression is such a sum."""
    weights: dict[Expr, Any] = {}
    for term in sympy.Add.make_args(expr):
        weight, rest = term.as_coeff_Mul(rational=True)
        if not (rest.is_Symbol or rest is sympy.S.One):
            return None
        weights[rest] = weights.get(rest, 0) + (weight.p if weight.q == 1 else weight)
    constant = weights.pop(sympy.S.One, 0)
    return weights, constant


def difference(relation: Boolean) -> tuple[dict[Expr, Any], Any] | None:
    """The linear parts of a relation's left side minus its right."""
    if not relation.is_Relational:
        return None
    left, right = map(linear_parts, relation.args)
    if left is None or right is None:
        return None
    weights = {x: left[0].get(x, 0) - right[0].get(x, 0) for x in left[0] | right[0]}
    return weights, left[1] - right[1]


def tables_in(
    conditions: Iterable[Boolean], order: Sequence[Expr], relation: type = sympy.Eq
) -> dict[Boolean, Table]:
    """The conditions that compare a sum of symbols with 1. No symbol is in two of them."""
    found: dict[Boolean, Table] = {}
    taken: set[Expr] = set()
    places = {symbol: place for place, symbol in enumerate(order)}
    for condition in conditions:
        if isinstance(condition, relation) and (parts := difference(condition)):
            weights, constant = parts
            is_total = constant and set(weights.values()) == {-constant}
            if is_total and len(weights) > 1 and taken.isdisjoint(weights):
                found[condition] = tuple(sorted(weights, key=places.__getitem__))
                taken.update(weights)
    return found


def shortest(
    weights: Mapping[Cell, Any], constant: Any, tables: Iterable[Sequence[Cell]]
) -> tuple[dict[Cell, Any], Any]:
    """An equal sum with the fewest cells: each table's commonest weight goes into the constant."""
    touched = [table for table in tables if not weights.keys().isdisjoint(table)]
    ties = []
    for table in touched:
        counts = Counter(weights.get(cell, 0) for cell in table)
        most = max(counts.values())
        ties.append(sorted(weight for weight, count in counts.items() if count == most))
    choices = [*islice(product(*ties), _MOST_TIES), tuple(tie[-1] for tie in ties)]

    def shifted(shifts: Sequence[Any]) -> tuple[dict[Cell, Any], Any]:
        result = dict(weights)
        for table, shift in zip(touched, shifts, strict=True):
            result.update({cell: weights.get(cell, 0) - shift for cell in table} if shift else {})
        return {cell: weight for cell, weight in result.items() if weight}, constant + sum(shifts)

    def awkwardness(candidate: tuple[dict[Cell, Any], Any]) -> tuple[Any, ...]:
        # Authors add cells of one sign, and speak of an event sooner than of its absence.
        ours, rest = candidate
        firsts = sum(len(t) - k for t in touched for k, cell in enumerate(t) if cell in ours)
        signs = {bool(weight > 0) for weight in ours.values()}
        weighted = sum(abs(weight) != 1 for weight in ours.values())
        return bool(rest) or True not in signs, len(signs), weighted, False in signs, firsts

    candidates = list(map(shifted, dict.fromkeys(choices)))
    return min(candidates, key=awkwardness) if candidates[1:] else candidates[0]


def is_plain(weights: Mapping[Cell, Any], constant: Any) -> bool:
    """Whether the symbols are all added, or all taken from a number."""
    signs = {bool(weight > 0) for weight in weights.values()}
    return signs == {True} or (signs == {False} and constant > 0)


def linear_sum(weights: Mapping[Expr, Any], constant: Any) -> Expr:
    return sympy.Add(*(weight * symbol for symbol, weight in weights.items()), constant)

"""Syntax trees made from syntax trees."""

from collections.abc import Mapping, Sequence
from typing import Any

from identify.program.algebra import Poly, fraction
from identify.program.divisors import sum_of
from identify.spec import syntax as s


def substituted(node: Any, images: Mapping[Any, s.Expression]) -> Any:
    """The tree with some of its expressions replaced."""
    if isinstance(node, s.Independent | s.Implies):
        return node
    if node in images or isinstance(node, s.Probability | s.Name | s.Number):
        return images.get(node, node)
    return s.with_children(node, [substituted(child, images) for child in s.children(node)])


def tree_of(poly: Poly, leaves: Sequence[s.Expression]) -> s.Expression:
    """The polynomial multiplied out, with a leaf for each variable."""
    terms: list[s.Expression] = []
    for powers, coefficient in poly.terms():
        number = s.Number(fraction(coefficient))
        factors = [leaves[i] for i, power in enumerate(powers) for _ in range(int(power))]
        terms.append(s.Product((number, *factors)) if factors else number)
    return sum_of(terms)

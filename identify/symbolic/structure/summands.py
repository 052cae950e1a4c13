"""A target as a sum of probabilities, each times numbers, symbols and known probabilities."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import sympy

from identify.program.divisors import ZERO, product_of
from identify.program.trees import substituted
from identify.spec import syntax as s
from identify.symbolic.result import Expr
from identify.symbolic.structure.pieces import WholeError

Known = Callable[[s.Event], Expr | None]  # the probability of an event, if the data fix it


class Summand(NamedTuple):
    """± scale · factors · P(event). The scale is made of probabilities, so it is not negative."""

    sign: int
    scale: Expr
    factors: tuple[s.Expression, ...]
    event: s.Event | None  # None for a constant


def signed_terms(node: s.Expression, sign: int = 1) -> Iterator[tuple[int, s.Expression]]:
    if isinstance(node, s.Sum):
        yield from (term for operand in node.operands for term in signed_terms(operand, sign))
    elif isinstance(node, s.Negative):
        yield from signed_terms(node.operand, -sign)
    else:
        yield sign, node


def total(terms: Iterable[tuple[int, s.Expression]]) -> s.Expression:
    parts = tuple(term if sign > 0 else s.Negative(term) for sign, term in terms)
    return s.Sum(parts) if parts[1:] else parts[0] if parts else ZERO


def tree_of(summands: Iterable[Summand]) -> s.Expression:
    """Their sum, without their scales."""
    return total(
        (x.sign, product_of((*x.factors, s.Probability(x.event or s.CERTAIN)))) for x in summands
    )


def summands(node: s.Expression, known: Known) -> list[Summand]:
    """Raises WholeError unless the node is linear, given what is known."""
    return [
        part._replace(sign=part.sign * sign)
        for sign, term in signed_terms(node)
        for part in _of_product(term.operands if isinstance(term, s.Product) else (term,), known)
    ]


def _of_product(operands: tuple[s.Expression, ...], known: Known) -> list[Summand]:
    factors = tuple(x for x in operands if not s.probabilities_in(x))
    random = [x for x in operands if s.probabilities_in(x)]
    scale = sympy.S.One
    for part in list(random):
        inner = part.operand if isinstance(part, s.Reciprocal) else part
        may_go = isinstance(inner, s.Probability) and (inner is not part or random[1:])
        if may_go and (value := known(inner.joint)) is not None:  # type: ignore[union-attr]
            value *= _inverse(inner.given, known)  # type: ignore[union-attr]
            if inner is not part and value == 0:
                raise WholeError
            scale *= value if inner is part else 1 / value
            random.remove(part)
    match random:
        case []:
            return [Summand(1, scale, factors, None)]
        case [s.Probability() as last]:
            return [Summand(1, scale * _inverse(last.given, known), factors, last.joint)]
        case [s.Sum() | s.Negative() | s.Product() as last]:
            parts = summands(last, known)
            return [x._replace(scale=x.scale * scale, factors=x.factors + factors) for x in parts]
    raise WholeError


def _inverse(given: s.Event | None, known: Known) -> Expr:
    if not (share := sympy.S.One if given is None else known(given)):
        raise WholeError
    return 1 / share


def check_linear(node: s.Expression) -> None:
    """Raises WholeError unless it is linear in its probabilities, conditional or not."""
    plain = {p: s.Probability(p.event) for p in s.probabilities_in(node)}
    summands(substituted(node, plain), lambda event: None)

"""What an expression divides by: after a bar, and after a slash."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from identify.spec import syntax as s

ZERO, ONE = s.Number(Fraction(0)), s.Number(Fraction(1))


def product_of(factors: tuple[s.Expression, ...]) -> s.Expression:
    if not factors or isinstance(factors[0], s.Reciprocal):
        factors = (ONE, *factors)
    return factors[0] if len(factors) == 1 else s.Product(factors)


def sum_of(terms: Sequence[s.Expression]) -> s.Expression:
    return s.Sum(tuple(terms)) if terms[1:] else terms[0] if terms else ZERO


def conditioning_events(node: s.Node) -> list[s.Event]:
    events = (probability.given for probability in s.probabilities_in(node))
    return list(dict.fromkeys(event for event in events if event is not None))


def quotients(node: s.Node) -> Iterator[tuple[s.Expression, s.Expression]]:
    """Each dividend and divisor, conditional probabilities aside."""
    for inner in s.walk(node):
        if isinstance(inner, s.Product):
            above = tuple(x for x in inner.operands if not isinstance(x, s.Reciprocal))
            dividend = product_of(above)
            yield from ((dividend, x.operand) for x in inner.operands if x not in above)  # type: ignore[union-attr]
        elif isinstance(inner, s.Power) and (s.constant_value(inner.exponent) or 0) < 0:
            yield ONE, inner.base
    if isinstance(node, s.Reciprocal):
        yield ONE, node.operand


def denominators(node: s.Node) -> list[s.Expression]:
    """All that the node divides by, conditioning events aside."""
    return list(dict.fromkeys(divisor for _, divisor in quotients(node)))


def divisors_in(node: s.Node) -> list[s.Expression]:
    return [*map(s.Probability, conditioning_events(node)), *denominators(node)]


def symbol_divisors(node: s.Node) -> list[s.Expression]:
    """The divisors, and factors of divisors, that hold symbols and no probability."""
    found: list[s.Expression] = []
    for divisor in denominators(node):
        is_mixed = isinstance(divisor, s.Product) and s.probabilities_in(divisor)
        found += s.children(divisor) if is_mixed else [divisor]  # type: ignore[arg-type]
    return [
        part
        for part in dict.fromkeys(found)
        if s.symbols_in(part) and not (s.probabilities_in(part) or isinstance(part, s.Reciprocal))
    ]


def zero_divisors(node: s.Node) -> list[s.Expression]:
    return [divisor for divisor in denominators(node) if s.constant_value(divisor) == 0]


def cleared(node: s.Expression) -> tuple[s.Expression, s.Expression]:
    """A numerator and a denominator, with nothing cancelled. Functions stay as they are."""

    def times(*factors: s.Expression) -> s.Expression:
        return product_of(tuple(factor for factor in factors if factor != ONE))

    match node:
        case s.Negative():
            top, bottom = cleared(node.operand)
            return s.Negative(top), bottom
        case s.Reciprocal():
            return cleared(node.operand)[::-1]
        case s.Product():
            tops, bottoms = zip(*map(cleared, node.operands), strict=True)
            return times(*tops), times(*bottoms)
        case s.Sum():
            parts = [cleared(operand) for operand in node.operands]
            distinct = list(dict.fromkeys(bottom for _, bottom in parts))
            terms = (times(top, *(b for b in distinct if b != own)) for top, own in parts)
            return s.Sum(tuple(terms)), times(*distinct)
        case s.Power() if exponent := s.integer_exponent(node):
            power = s.Number(Fraction(abs(exponent)))
            top, bottom = (x if x == ONE else s.Power(x, power) for x in cleared(node.base))
            return (top, bottom) if exponent > 0 else (bottom, top)
    return node, ONE

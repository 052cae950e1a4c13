"""The symbols of a program as variables of a ring, or as the numbers that they stand for."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

import mpmath

from identify.program.algebra import Ratio, Ring, check_terms
from identify.program.box import Box, Range
from identify.spec import syntax as s
from identify.spec.design import Spec

Values = Mapping[str, Fraction]
_DIGITS = 60
_LARGEST_LOG = 700


class NotRationalError(Exception):
    """A function such as `sqrt` or `min` is applied to a probability."""


def is_opaque(node: s.Node) -> bool:
    """Whether the node is a function that rational arithmetic cannot see into."""
    return isinstance(node, s.Call) or (
        isinstance(node, s.Power) and s.integer_exponent(node) is None
    )


def to_ratio(node: s.Expression, ring: Ring, leaf: Callable[[s.Expression], Ratio]) -> Ratio:
    """Do the node's arithmetic; `leaf` gives names, probabilities, opaque nodes and divisors."""
    match node:
        case s.Number():
            return ring.number(node.value)
        case s.Negative():
            return -to_ratio(node.operand, ring, leaf)
        case s.Power() if (exponent := s.integer_exponent(node)) is not None:
            if exponent < 0:
                return leaf(s.Reciprocal(node.base)) ** -exponent
            return to_ratio(node.base, ring, leaf) ** exponent
        case s.Sum() | s.Product():
            result, *parts = (to_ratio(operand, ring, leaf) for operand in node.operands)
            for part in parts:
                check_terms(result.size * part.size // 4)
                result = result + part if isinstance(node, s.Sum) else result * part
            return result
    return leaf(node)


def value_of(
    node: s.Expression,
    values: Values,
    probability: Callable[[s.Probability], Fraction] | None = None,
) -> Fraction:
    """Exact if rational, else to 60 digits. Raises ArithmeticError where it is undefined."""
    match node:
        case s.Number():
            return node.value
        case s.Name():
            return values[node.name]
        case s.Probability():
            if probability is None:
                raise NotRationalError
            return probability(node)
    parts = [value_of(child, values, probability) for child in s.children(node)]  # type: ignore[arg-type]
    match node:
        case s.Negative():
            return -parts[0]
        case s.Reciprocal():
            return 1 / parts[0]
        case s.Sum():
            return sum(parts, Fraction(0))
        case s.Product():
            result = Fraction(1)
            for part in parts:
                result *= part
            return result
        case s.Call(function="min" | "max"):
            return min(parts) if node.function == "min" else max(parts)
        case s.Power() if not is_opaque(node):
            return parts[0] ** int(parts[1])
    return _transcendental(node.function if isinstance(node, s.Call) else "power", parts)


def _transcendental(function: str, parts: list[Fraction]) -> Fraction:
    with mpmath.workdps(_DIGITS):
        arguments = [mpmath.mpf(part.numerator) / part.denominator for part in parts]
        result = getattr(mpmath, function)(*arguments)
        if not isinstance(result, mpmath.mpf) or not mpmath.isfinite(result):
            raise ArithmeticError(f"{function} is undefined here")
        if result and abs(mpmath.log(abs(result))) > _LARGEST_LOG:
            if abs(result) > 1:
                raise OverflowError(f"{function} is too large here")
            return Fraction(0)
        return Fraction(mpmath.nstr(result, _DIGITS - 10))


class Symbols:
    """The ring's variables: the named symbols, then one for each opaque function of them.

    An opaque function is treated as free within its range, so whatever is proved holds for its
    true value too. With `values`, the ring has no variables, and every symbol is a number.
    """

    def __init__(
        self, spec: Spec, names: Iterable[str], trees: Iterable[s.Node], values: Values | None
    ) -> None:
        self.values = values
        self.nodes: list[s.Expression] = []
        if values is None:
            self.nodes += [s.Name(name) for name in names]
            for tree in trees:
                self.nodes += [n for n in _opaque_nodes(tree) if n not in self.nodes]
        self.nodes = list(dict.fromkeys(self.nodes))
        self._index = {node: index for index, node in enumerate(self.nodes)}
        self.box = Box([_range(spec, node) for node in self.nodes])

    def ratio(self, node: s.Expression, ring: Ring) -> Ratio:
        """A name or an opaque node, in a ring whose first variables are ours."""
        if self.values is not None:
            return ring.number(value_of(node, self.values))
        if node not in self._index:
            raise NotRationalError
        return ring.variable(self._index[node])


def _opaque_nodes(node: Any) -> list[s.Expression]:
    if is_opaque(node):
        return [] if s.probabilities_in(node) else [node]
    return [inner for child in s.children(node) for inner in _opaque_nodes(child)]


def _range(spec: Spec, node: s.Expression) -> Range:
    if isinstance(node, s.Name):
        return spec.symbols[node.name].low, spec.symbols[node.name].high
    try:
        enclosure = _enclosure(spec, node)
        low, high = float(enclosure.a), float(enclosure.b)
    except (ArithmeticError, TypeError, ValueError, NotImplementedError):
        return None, None
    # Rounded outwards, to ends that are short to print and to compute with.
    return (
        Fraction(int(mpmath.floor(mpmath.mpf(low) * 64)), 64) if mpmath.isfinite(low) else None,
        Fraction(int(mpmath.ceil(mpmath.mpf(high) * 64)), 64) if mpmath.isfinite(high) else None,
    )


def _enclosure(spec: Spec, node: Any) -> Any:
    """An interval that holds every value of the node."""
    iv = mpmath.iv

    def point(value: Fraction) -> Any:
        return iv.mpf(value.numerator) / value.denominator

    if isinstance(node, s.Number):
        return point(node.value)
    if isinstance(node, s.Name):
        low, high = _range(spec, node)
        return iv.mpf(
            ["-inf" if low is None else point(low).a, "inf" if high is None else point(high).b]
        )
    parts = [_enclosure(spec, child) for child in s.children(node)]
    if max(abs(end) for p in parts for end in (p.a, p.b, 0) if abs(end) != iv.inf) > 1e6:
        raise OverflowError  # a tower of exponentials would take for ever
    match node:
        case s.Negative():
            return -parts[0]
        case s.Reciprocal():
            return 1 / parts[0]
        case s.Sum():
            return sum(parts)
        case s.Product():
            return iv.fprod(parts)
        case s.Power():
            return parts[0] ** parts[1]
        case s.Call(function="min" | "max"):
            pick = min if node.function == "min" else max
            return iv.mpf([pick(p.a for p in parts), pick(p.b for p in parts)])
        case s.Call(function="sqrt" | "log"):
            return getattr(iv, node.function)(iv.mpf([max(parts[0].a, 0), parts[0].b]))
    return iv.exp(parts[0])

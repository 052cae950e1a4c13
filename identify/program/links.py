"""Every observation and assumption, as single comparisons and forbidden events."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, Literal

from identify import limits
from identify.program.divisors import ZERO, conditioning_events, symbol_divisors, zero_divisors
from identify.program.symbols import Values, is_opaque, value_of
from identify.spec import syntax as s
from identify.spec.core.independence import factorisations
from identify.spec.design import Spec
from identify.spec.parser import Parsed


@dataclass(frozen=True)
class Source:
    """An entry of the spec that constrains the distribution."""

    kind: Literal["observed", "assumption"]
    name: str


@dataclass(frozen=True, eq=False)
class Link:
    """`left = right`, or else `left <= right`. It says nothing where a denominator is zero."""

    source: Source
    left: s.Expression
    right: s.Expression
    is_equality: bool
    origin: Parsed[Any]
    divisors: tuple[s.Expression, ...] = ()  # symbols that it divides by, as it was written

    @property
    def statement(self) -> s.Chain:
        return s.Chain((self.left, self.right), ("=" if self.is_equality else "<=",))


def is_silenced(link: Link, values: Values) -> bool:
    """Whether the link divides by symbols whose value is zero, and so says nothing.

    Otherwise raises ArithmeticError if a function of these values alone is undefined.
    """

    def is_fixed(node: s.Node) -> bool:
        return not s.probabilities_in(node) and values.keys() >= set(s.symbols_in(node))

    try:
        if any(is_fixed(divisor) and not value_of(divisor, values) for divisor in link.divisors):
            return True
        for node in s.walk(link.statement):
            if is_opaque(node) and is_fixed(node):
                value_of(node, values)  # type: ignore[arg-type]
    except ZeroDivisionError:
        return True
    return False


def forbidden_events(spec: Spec) -> dict[str, s.Event]:
    """For each assumption that has implications, the event that they rule out."""
    forbidden = {}
    for name, assumption in spec.assumptions.items():
        parts = s.statements_in(assumption.statement.tree)
        if implications := [part for part in parts if isinstance(part, s.Implies)]:
            events = (s.And((x.premise, s.Not(x.conclusion))) for x in implications)
            forbidden[name] = s.any_of(events)
    return forbidden


def links_of(spec: Spec) -> list[Link]:
    """For a program over one table of cells, which can hold only so many."""
    return _links(spec, limits.CONSTRAINTS, None)


def links_and_orders(spec: Spec) -> tuple[list[Link], list[tuple[Source, s.Ordered]]]:
    """A long ordering stays whole, since it has a link for each pair."""
    orders: list[tuple[Source, s.Ordered]] = []
    return _links(spec, limits.MEMBERS * 10, orders), orders


def neighbours(spec: Spec, source: Source, order: s.Ordered) -> Iterator[Link]:
    chain = s.Chain(order.operands, order.relations)
    return _links_in(chain, source, spec.assumptions[source.name].statement)


def _links(spec: Spec, most: int, orders: list[tuple[Source, s.Ordered]] | None) -> list[Link]:
    links = [
        Link(
            Source("observed", name),
            symbol.probability.tree,
            s.Name(name),
            True,
            symbol.probability,
            tuple(symbol_divisors(symbol.probability.tree)),
        )
        for name, symbol in spec.symbols.items()
        if symbol.probability
    ]
    for name, assumption in spec.assumptions.items():
        source, origin = Source("assumption", name), assumption.statement
        for part in s.statements_in(origin.tree):
            if isinstance(part, s.Ordered) and orders is not None:
                orders.append((source, part))
            elif isinstance(part, s.Chain):
                links += islice(_links_in(part, source, origin), most + 1)
            elif isinstance(part, s.Independent):
                pairs = factorisations(spec.variables, part, origin)
                links += [Link(source, *pair, True, origin) for pair in pairs]
            if len(links) > most:
                raise origin.error(f"the spec is past the limit of {most:,} constraints")
    # A value that was put in for a symbol may have silenced a link for good.
    spoken = [x for x in links if all(s.constant_value(d) != 0 for d in x.divisors)]
    return spoken if spec.variables else links


def _links_in(chain: s.Chain, source: Source, origin: Parsed[Any]) -> Iterator[Link]:
    for left, relation, right in chain.links():
        divisors = (*symbol_divisors(left), *symbol_divisors(right))
        divisors += (*zero_divisors(left), *zero_divisors(right))
        if relation == "=":
            yield Link(source, left, right, True, origin, divisors)
            continue
        low, high = (left, right) if relation == "<=" else (right, left)
        for pair in product(_extremes(low, "max"), _extremes(high, "min")):
            yield Link(source, *_tied(*pair, low, high), False, origin, divisors)


def _tied(
    small: s.Expression, large: s.Expression, *whole: s.Expression
) -> tuple[s.Expression, s.Expression]:
    """A part of a link says nothing where one of the whole link's events must be empty."""
    own = [*conditioning_events(small), *conditioning_events(large)]
    others = {
        p.given: p for x in whole for p in s.probabilities_in(x) if p.given not in (None, *own)
    }
    ties = tuple(s.Product((ZERO, p)) for p in others.values())
    return small, s.Sum((large, *ties), span=large.span) if ties else large


def _extremes(node: s.Expression, function: str) -> list[s.Expression]:
    """max(a, b) <= c says a <= c and b <= c, and likewise for min on the right."""
    if isinstance(node, s.Call) and node.function == function:
        return [part for operand in node.operands for part in _extremes(operand, function)]
    return [node]

"""The syntax tree of events, expressions and statements. Spans take no part in equality."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

Span = tuple[int, int]
Level = int | str
Relation = Literal["<=", ">=", "="]


@dataclass(frozen=True)
class Node:
    span: Span = field(default=(0, 0), compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Is(Node):
    variable: str
    level: Level
    level_span: Span | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Not(Node):
    operand: Event


@dataclass(frozen=True)
class And(Node):
    operands: tuple[Event, ...]


@dataclass(frozen=True)
class Or(Node):
    operands: tuple[Event, ...]


Event = Is | Not | And | Or
CERTAIN = And(())
IMPOSSIBLE = Or(())


@dataclass(frozen=True)
class Number(Node):
    value: Fraction


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class Probability(Node):
    event: Event
    given: Event | None = None

    @property
    def joint(self) -> Event:
        return self.event if self.given is None else And((self.event, self.given))


@dataclass(frozen=True)
class Negative(Node):
    operand: Expression


@dataclass(frozen=True)
class Reciprocal(Node):
    """A divisor; it occurs only as a later operand of a `Product`."""

    operand: Expression


@dataclass(frozen=True)
class Sum(Node):
    operands: tuple[Expression, ...]


@dataclass(frozen=True)
class Product(Node):
    operands: tuple[Expression, ...]


@dataclass(frozen=True)
class Power(Node):
    base: Expression
    exponent: Expression


@dataclass(frozen=True)
class Call(Node):
    function: str
    operands: tuple[Expression, ...]


Expression = Number | Name | Probability | Negative | Reciprocal | Sum | Product | Power | Call


@dataclass(frozen=True)
class Chain(Node):
    operands: tuple[Expression, ...]
    relations: tuple[Relation, ...]

    def links(self) -> Iterator[tuple[Expression, Relation, Expression]]:
        return zip(self.operands, self.relations, self.operands[1:], strict=False)


@dataclass(frozen=True)
class Implies(Node):
    premise: Event
    conclusion: Event


@dataclass(frozen=True)
class Independent(Node):
    """Mutual independence of groups of variables.

    Among `given`, a `Name` stands for each level of its variable in turn.
    """

    groups: tuple[tuple[Name, ...], ...]
    given: tuple[Name | Event, ...] = ()


Statement = Chain | Implies | Independent


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case And() | Or() | Sum() | Product() | Call() | Chain():
            return node.operands
        case Not() | Negative() | Reciprocal():
            return (node.operand,)
        case Probability():
            return (node.event,) if node.given is None else (node.event, node.given)
        case Power():
            return (node.base, node.exponent)
        case Implies():
            return (node.premise, node.conclusion)
        case Independent():
            return (*(name for group in node.groups for name in group), *node.given)
    return ()


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, from left to right."""
    pending = [node]
    while pending:
        current = pending.pop()
        yield current
        pending.extend(reversed(children(current)))


def symbols_in(node: Node) -> list[str]:
    if isinstance(node, Independent):
        return []
    return list(dict.fromkeys(n.name for n in walk(node) if isinstance(n, Name)))


def variables_in(node: Node) -> list[str]:
    names = []
    for inner in walk(node):
        if isinstance(inner, Is):
            names.append(inner.variable)
        elif isinstance(inner, Name) and isinstance(node, Independent):
            names.append(inner.name)
    return list(dict.fromkeys(names))


def probabilities_in(node: Node) -> list[Probability]:
    return [inner for inner in walk(node) if isinstance(inner, Probability)]


def constant_value(node: Expression) -> Fraction | None:
    """The value of plain arithmetic on numbers, or None for anything else."""
    match node:
        case Number():
            return node.value
        case Negative():
            value = constant_value(node.operand)
            return None if value is None else -value
        case Reciprocal():
            value = constant_value(node.operand)
            return 1 / value if value else None
        case Sum() | Product():
            total = Fraction(isinstance(node, Product))
            for operand in node.operands:
                if (value := constant_value(operand)) is None:
                    return None
                total = total + value if isinstance(node, Sum) else total * value
            return total
        case Power():
            base, exponent = constant_value(node.base), integer_exponent(node)
            if base is not None and exponent is not None and (base or exponent >= 0):
                return base**exponent
    return None


def integer_exponent(node: Power) -> int | None:
    value = constant_value(node.exponent)
    return int(value) if value is not None and value.denominator == 1 else None

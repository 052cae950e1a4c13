"""The core: the events, expressions and statements into which every formula is expanded.

Spans take no part in equality.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations
from typing import Any, Literal

Span = tuple[int, int]
Level = int | float | str  # two levels are the same if their `str` is
Relation = Literal["<=", ">=", "="]
Comparator = Literal["<=", ">=", "=", "<", ">", "!="]
COMPARATORS: dict[Comparator, Callable[[Any, Any], Any]] = {
    "<=": operator.le, ">=": operator.ge, "=": operator.eq,
    "<": operator.lt, ">": operator.gt, "!=": operator.ne,
}  # fmt: skip


@dataclass(frozen=True)
class Node:
    span: Span = field(default=(0, 0), compare=False, repr=False, kw_only=True)

    @property
    def parts(self) -> tuple[Node, ...]:
        """The children of a node that `children` does not know."""
        return ()


@dataclass(frozen=True)
class Is(Node):
    variable: str
    level: Level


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


def all_of(events: Iterable[Event]) -> Event:
    """The flat conjunction, or the only event."""
    flat = [part for e in events for part in (e.operands if isinstance(e, And) else (e,))]
    return flat[0] if len(flat) == 1 else And(tuple(flat))


def any_of(events: Iterable[Event]) -> Event:
    flat = [part for e in events for part in (e.operands if isinstance(e, Or) else (e,))]
    return flat[0] if len(flat) == 1 else Or(tuple(flat))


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


@dataclass(frozen=True)
class Holds(Node):
    """A comparison of two numbers, which unlike those of a `Chain` may be strict."""

    left: Expression
    relation: Comparator
    right: Expression

    @property
    def parts(self) -> tuple[Node, ...]:
        return (self.left, self.right)


@dataclass(frozen=True)
class Cases(Node):
    """`value` where the condition holds, else `otherwise`. Only claims have cases.

    The condition is a `Holds`, or an `And`, `Or` or `Not` of conditions.
    """

    condition: Node
    value: Expression
    otherwise: Expression

    @property
    def parts(self) -> tuple[Node, ...]:
        return (self.condition, self.value, self.otherwise)


Expression = (
    Number | Name | Probability | Negative | Reciprocal | Sum | Product | Power | Call | Cases
)


@dataclass(frozen=True)
class Chain(Node):
    operands: tuple[Expression, ...]
    relations: tuple[Relation, ...]

    def links(self) -> Iterator[tuple[Expression, Relation, Expression]]:
        return zip(self.operands, self.relations, self.operands[1:], strict=False)


@dataclass(frozen=True)
class Ordered(Chain):
    """Each operand is at most every later one, which still binds if those between say nothing."""

    def links(self) -> Iterator[tuple[Expression, Relation, Expression]]:
        return ((small, "<=", large) for small, large in combinations(self.operands, 2))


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


@dataclass(frozen=True)
class All(Node):
    """Several statements that are one assumption."""

    statements: tuple[Chain | Implies | Independent, ...]

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.statements


Statement = Chain | Implies | Independent | All


def statements_in(statement: Statement) -> tuple[Chain | Implies | Independent, ...]:
    return statement.statements if isinstance(statement, All) else (statement,)


def together(statements: Iterable[Statement]) -> Statement:
    flat = tuple(dict.fromkeys(part for s in statements for part in statements_in(s)))
    return flat[0] if len(flat) == 1 else All(flat)


_CHILDREN: dict[type, Callable[[Any], tuple[Node, ...]]] = {
    **dict.fromkeys((Is, Number, Name), lambda node: ()),
    **dict.fromkeys((And, Or, Sum, Product, Call, Chain, Ordered), operator.attrgetter("operands")),
    **dict.fromkeys((Not, Negative, Reciprocal), lambda node: (node.operand,)),
    Probability: lambda node: (node.event,) if node.given is None else (node.event, node.given),
    Power: operator.attrgetter("base", "exponent"),
    Implies: operator.attrgetter("premise", "conclusion"),
    Independent: lambda node: (*(name for group in node.groups for name in group), *node.given),
}


def children(node: Node) -> tuple[Node, ...]:
    found = _CHILDREN.get(type(node))
    return found(node) if found else node.parts


def with_children(node: Any, parts: Sequence[Any]) -> Any:
    """The same operation, or statement, on other operands."""
    match node:
        case Negative() | Reciprocal() | Not():
            return type(node)(parts[0], span=node.span)
        case Sum() | Product() | And() | Or() if parts:
            return type(node)(tuple(parts), span=node.span)
        case Power():
            return replace(node, base=parts[0], exponent=parts[1])
        case Holds():
            return replace(node, left=parts[0], right=parts[1])
        case Cases():
            return Cases(*parts, span=node.span)
        case All():
            return replace(node, statements=tuple(parts))
    return replace(node, operands=tuple(parts)) if parts else node


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, from left to right."""
    pending = [node]
    while pending:
        current = pending.pop()
        yield current
        pending += children(current)[::-1]


def symbols_in(node: Node) -> list[str]:
    parts = (part for part in _separately(node) if not isinstance(part, Independent))
    return list(dict.fromkeys(n.name for part in parts for n in walk(part) if isinstance(n, Name)))


def variables_in(node: Node) -> list[str]:
    names = []
    for part in _separately(node):
        for inner in walk(part):
            if isinstance(inner, Is):
                names.append(inner.variable)
            elif isinstance(inner, Name) and isinstance(part, Independent):
                names.append(inner.name)
    return list(dict.fromkeys(names))


def _separately(node: Node) -> tuple[Node, ...]:
    return node.statements if isinstance(node, All) else (node,)


def probabilities_in(node: Node) -> list[Probability]:
    found, pending = [], [node]
    while pending:
        current = pending.pop()
        if isinstance(current, Probability):
            found.append(current)
        else:
            pending += children(current)[::-1]
    return found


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

"""What a spec says of one distribution: "Meaning" in docs/reference/spec.md, as an interpreter.

Every method of finding bounds answers to this: a distribution that `counts` has its target within
the bounds, and each point that is called attained, or a counterexample, `fits`.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial

from identify.program.divisors import ZERO, conditioning_events, symbol_divisors
from identify.program.enclosure import End
from identify.program.links import Link, forbidden_events, is_silenced, links_of
from identify.program.pinned import pinned_links
from identify.program.symbols import Values, value_of
from identify.spec import syntax as s
from identify.spec.design import Spec

Cells = Mapping[tuple[s.Level, ...], Fraction]  # by levels, in the order of the spec's variables
Mass = Callable[[s.Event], Fraction]


class SaysNothingError(Exception):
    """The statement neither holds nor fails here."""


class World:
    """A distribution, and a value for each symbol."""

    def __init__(self, mass: Mass, values: Values) -> None:
        self.mass, self.values = mass, values
        self._has_divided_by_zero = False

    def value(self, node: s.Expression) -> Fraction:
        """As for a target. Raises ArithmeticError unless every part has a finite value."""
        return value_of(
            node, self.values, lambda p: self.mass(p.joint) / self.mass(p.given or s.CERTAIN)
        )

    def excess(self, comparison: s.Chain) -> End:
        """By how much `left <= right`, or `left = right`, fails. It holds if that is at most 0.

        Raises SaysNothingError, or ArithmeticError where a root or logarithm is undefined: there
        the comparison fails.
        """
        if not all(map(self.mass, conditioning_events(comparison))):
            raise SaysNothingError
        for divisor in symbol_divisors(comparison):
            if not self.value(divisor):
                raise ZeroDivisionError  # an unknown never takes such a value
        self._has_divided_by_zero = False
        left, right = comparison.operands
        difference = self._extended(s.Sum((left, s.Negative(right))))
        return max(difference, -difference) if comparison.relations == ("=",) else difference

    def _extended(self, node: s.Expression) -> End:
        """With probabilities, x/0 and log(0) are infinite, and 0/0 and its like say nothing."""
        if isinstance(node, s.Probability) or not s.probabilities_in(node):
            return self.value(node)
        if (
            isinstance(node, s.Power)
            and (exponent := s.constant_value(node.exponent) or ZERO.value) < 0
        ):
            return self._extended(s.Reciprocal(s.Power(node.base, s.Number(-exponent))))
        parts = [self._extended(child) for child in s.children(node)]  # type: ignore[arg-type]
        if parts == [0] and isinstance(node, s.Reciprocal):
            self._has_divided_by_zero = True
            return math.inf
        if parts == [0] and isinstance(node, s.Call) and node.function == "log":
            return -math.inf
        if all(isinstance(part, Fraction) for part in parts):
            return value_of(s.with_children(node, [s.Number(Fraction(x)) for x in parts]), {})
        if isinstance(result := _with_infinities(node, parts), float) and math.isnan(result):
            raise SaysNothingError if self._has_divided_by_zero else ArithmeticError
        return result


def _with_infinities(node: s.Expression, parts: list[End]) -> End:
    signs = [(x > 0) - (x < 0) for x in parts]
    match node:
        case s.Negative():
            return -parts[0]
        case s.Sum():
            return sum(x for x in parts if isinstance(x, float))
        case s.Product():
            return math.inf * math.prod(signs)
        case s.Call(function="min" | "max"):
            return min(parts) if node.function == "min" else max(parts)
        case s.Reciprocal():
            return Fraction(0)
        case s.Call(function="exp"):
            return max(parts[0], Fraction(0))
        case s.Power() if (exponent := s.integer_exponent(node)) is not None:
            return math.inf * signs[0] ** exponent if exponent else Fraction(1)
        case s.Power() if signs[0] >= 0 and parts[0] != 1 and parts[1]:
            return math.inf if (parts[0] > 1) == (parts[1] > 0) else Fraction(0)
        case s.Power() if signs[0] >= 0:
            return math.nan
    if signs[0] < 0:
        raise ArithmeticError("a root or logarithm of a negative number")
    return math.inf


@dataclass(frozen=True)
class Reading:
    """Each list names entries of the spec."""

    broken: tuple[str, ...]
    silent: tuple[str, ...]  # some link says nothing, for an empty event or a zero divisor
    evaded: tuple[str, ...]  # silent, although its value was observed or is fixed by equalities
    target: Fraction | None  # None where it is undefined

    @property
    def fits(self) -> bool:
        return not self.broken

    @property
    def counts(self) -> bool:
        """One that fits by evading an entry counts only where the design leaves no other way."""
        return self.fits and not self.evaded


def mass_of(spec: Spec, cells: Cells, event: s.Event) -> Fraction:
    position = {name: k for k, name in enumerate(spec.variables)}

    def occurs(event: s.Event, cell: tuple[s.Level, ...]) -> bool:
        if isinstance(event, s.Is):
            return str(cell[position[event.variable]]) == str(event.level)
        if isinstance(event, s.Not):
            return not occurs(event.operand, cell)
        return (all if isinstance(event, s.And) else any)(occurs(e, cell) for e in event.operands)

    return sum((p for cell, p in cells.items() if occurs(event, cell)), Fraction(0))


def judge(spec: Spec, target: str | None, values: Values, cells: Cells) -> Reading:
    """`values` has the unknowns too. A model without variables takes the cells {(): 1}."""
    mass = cache(partial(mass_of, spec, cells))
    world = World(mass, values)
    known = {name: x for name, x in values.items() if spec.symbols[name].kind != "unknown"}

    def holds(link: Link) -> bool | None:
        try:
            if spec.variables and is_silenced(link, known):
                return None
            return world.excess(link.statement) <= 0
        except SaysNothingError:
            return None
        except ArithmeticError:
            return False

    outcomes = [(link, holds(link)) for link in links_of(spec)]
    broken = [name for name, x in values.items() if not spec.symbols[name].admits(x)]
    broken += [name for name, event in forbidden_events(spec).items() if mass(event)]
    broken += [link.source.name for link, outcome in outcomes if outcome is False]
    silent = [link for link, outcome in outcomes if outcome is None]
    evaded = [link.source.name for link in silent if link.source.kind == "observed"]
    if silent:
        evaded += [p.link.source.name for p in pinned_links(spec) if holds(p.link) is False]
    try:
        value = None if target is None else world.value(spec.targets[target].expression.tree)
    except ArithmeticError:
        value = None
    lists = (broken, [link.source.name for link in silent], evaded)
    first, second, third = (tuple(dict.fromkeys(names)) for names in lists)
    return Reading(first, second, third, value)

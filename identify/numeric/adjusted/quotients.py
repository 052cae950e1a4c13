"""Parts of a target that are one linear combination of sums, divided by another."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from identify.numeric.adjusted.sums import CONSTANT, Linear
from identify.numeric.answers import Floats
from identify.numeric.rows.inputs import on_arrays
from identify.program.divisors import ONE
from identify.spec import syntax as s


def combination(*terms: tuple[Floats | float, Linear]) -> Linear:
    total: dict[str, Floats] = {}
    for factor, linear in terms:
        for name, own in linear.items():
            total[name] = total.get(name, 0.0) + factor * own
    return total


def is_constant(linear: Linear) -> bool:
    return linear.keys() <= {CONSTANT}


def _is_same(a: Linear, b: Linear) -> bool:
    return a.keys() == b.keys() and all(np.array_equal(a[n], b[n], equal_nan=True) for n in a)


@dataclass(frozen=True)
class Quotient:
    """A constant `bottom` is 1."""

    top: Linear
    bottom: Linear


class Quotients:
    """`known` has the symbols, and the sums that the data settle."""

    def __init__(self, known: Mapping[str, Floats], size: int) -> None:
        self._known, self._ones = known, np.ones(size)
        self._one: Linear = {CONSTANT: self._ones}

    def of(self, node: s.Expression) -> Quotient | None:
        if self._known.keys() >= set(s.symbols_in(node)):
            is_divisor = isinstance(node, s.Reciprocal)
            value = on_arrays(s.Product((ONE, node)) if is_divisor else node, self._known)
            return Quotient({CONSTANT: value * self._ones}, self._one)
        if isinstance(node, s.Name):
            return Quotient({node.name: self._ones}, self._one)
        found = [self.of(child) for child in s.children(node)]  # type: ignore[arg-type]
        if len(parts := [part for part in found if part]) < len(found):
            return None
        match node:
            case s.Negative():
                return Quotient(combination((-1, parts[0].top)), parts[0].bottom)
            case s.Reciprocal():
                return self._product([parts[0].bottom], [parts[0].top])
            case s.Product():
                return self._product([x.top for x in parts], [x.bottom for x in parts])
            case s.Sum():
                return self._sum(parts)
        return None

    def _product(self, tops: list[Linear], bottoms: list[Linear]) -> Quotient | None:
        factor, above, below = self._ones, [], [x for x in bottoms if not is_constant(x)]
        for linear in filter(is_constant, bottoms):
            factor = factor / linear[CONSTANT]
        for linear in tops:
            if is_constant(linear):
                factor = factor * linear[CONSTANT]
            elif same := [k for k, other in enumerate(below) if _is_same(linear, other)]:
                del below[same[0]]
            else:
                above.append(linear)
        if above[1:] or below[1:]:
            return None
        return Quotient(combination((factor, [*above, self._one][0])), [*below, self._one][0])

    def _sum(self, parts: list[Quotient]) -> Quotient | None:
        bottom = next((x.bottom for x in parts if not is_constant(x.bottom)), self._one)
        terms: list[tuple[Floats | float, Linear]] = []
        for part in parts:
            if _is_same(part.bottom, bottom):
                terms.append((1.0, part.top))
            elif is_constant(part.top) and is_constant(part.bottom):
                terms.append((part.top[CONSTANT], bottom))
            else:
                return None
        return Quotient(combination(*terms), bottom)

    def split(self, node: s.Expression, parts: dict[str, Quotient]) -> s.Expression:
        """The tree with a name for each of its largest quotients, which are added to `parts`."""
        if isinstance(node, s.Number):
            return node
        if not isinstance(node, s.Reciprocal) and (quotient := self.of(node)):
            parts[name := f"part {len(parts)}"] = quotient
            return s.Name(name)
        return s.with_children(node, [self.split(x, parts) for x in s.children(node)])  # type: ignore[no-any-return, arg-type]

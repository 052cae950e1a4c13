"""The formulas of the parts, added up and written in the design's own symbols."""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction

import sympy

from identify.program.divisors import ONE
from identify.program.factorising.drawing import drawn_values
from identify.program.factorising.groups import EntangledError
from identify.program.factorising.parts import GOAL, Part, Parts, take_apart
from identify.program.symbols import span_of
from identify.spec import syntax as s
from identify.spec.design import SIDES, Side, Spec
from identify.symbolic.exact_values import holds_at, negated
from identify.symbolic.expressions import extreme, from_tree, vanishing
from identify.symbolic.factorising.substitution import Substitution
from identify.symbolic.result import Boolean, Derivation, Expr, Implication
from identify.symbolic.writing.formulas import cases
from identify.work.budget import Budget

Method = Callable[[Spec, str, Budget], Derivation]
_DRAWS = 3


def derive_by_parts(spec: Spec, target: str, budget: Budget, method: Method) -> Derivation | None:
    """None if the design must be derived as a whole. `method` derives each part."""
    parts = take_apart(spec, target, budget)
    if parts is None or parts.target is None:
        return None
    with suppress(EntangledError):
        derivation = _Assembly(spec, parts, budget, method).derivation(target)
        if _covers_some(spec, parts, derivation):
            return derivation
    return None


def _covers_some(spec: Spec, parts: Parts, derivation: Derivation) -> bool:
    """A divisor can be 0 on all data that fit, where the groups tie the symbols together."""
    zeros = [*map(vanishing, derivation.nonzero)]
    zeros += (x for x in derivation.degenerate if isinstance(x, sympy.Eq))
    seeded = random.Random(0)
    for _ in range(_DRAWS if zeros else 0):
        shares = ((x, Fraction(seeded.randint(1, 996), 997)) for x in spec.symbols.values())
        values = {symbol.name: symbol.at_share(share) for symbol, share in shares}
        values |= drawn_values(spec, parts.factors, values, seeded)
        with suppress(ArithmeticError):
            if not any(holds_at(zero, values) for zero in zeros):
                return True
    return not zeros


class _Assembly:
    def __init__(self, spec: Spec, parts: Parts, budget: Budget, method: Method) -> None:
        self._spec, self._parts, self._budget, self._method = spec, parts, budget, method
        self._own = Substitution(parts, budget)
        self._derived: list[Derivation] = []
        self._ranges = spec.extended(parts.symbols.values())

    def _derive(self, part: Part, name: str) -> Derivation:
        if (found := self._method(part.spec, name, self._budget)).status == "numeric":
            raise EntangledError
        self._derived.append(found)
        return found

    def derivation(self, name: str) -> Derivation:
        parts, own, target = self._parts, self._own, self._parts.target
        assert target is not None
        offset = own.shortest(from_tree(target.offset))
        lowers, uppers = [offset], [offset]
        emptying: tuple[tuple[Side, str, Expr], ...] = ()
        degenerate = [vanishing(from_tree(divisor)) for divisor in target.divisors]
        conditions = [(x, False) for x in own.equalities]
        conditions += ((own.nonnegative(x), False) for x in dict.fromkeys(parts.ledger.nonnegative))
        for part in parts.parts:
            found = self._derive(part, GOAL)
            conditions += ((own.implication(x.condition), x.is_fragile) for x in found.implications)
            degenerate += (_is_zero(self._derive(part, guard)) for guard in part.guards)
            if part.weight is not None:
                lower, upper = self._weighted(part.weight, found)
                lowers, uppers = [*lowers, lower], [*uppers, upper]
            if found.emptying:
                if part.weight != ONE or len(target.shares) > 1:
                    raise EntangledError
                emptying = tuple((a, b, offset + own.formula(x)) for a, b, x in found.emptying)
        degenerate += (x for found in self._derived for x in found.degenerate)
        gaps = dict.fromkeys(map(own.condition, degenerate))
        if sympy.true in gaps or any(x is sympy.false for x, _ in conditions):
            raise EntangledError
        sources = (
            *(x.name for x in self._spec.symbols.values() if x.probability),
            *self._spec.assumptions,
        )
        implications = (
            Implication(condition, sources, is_fragile or parts.is_fragile)
            for condition, is_fragile in dict.fromkeys(conditions)
            if condition is not sympy.true
        )
        unproved = next((x for x in self._derived if x.status != "proved"), None)
        nonzero = tuple(dict.fromkeys(self._nonzero()))
        repeated = [sympy.false, *map(vanishing, nonzero)]
        return Derivation(
            name,
            unproved.status if unproved else "proved",
            sympy.Add(*lowers),
            sympy.Add(*uppers),
            tuple(implications),
            nonzero,
            tuple(x for x in gaps if x not in repeated),
            unproved.note if unproved else "",
            emptying=emptying,
        )

    def _nonzero(self) -> Iterator[Expr]:
        ledger, own = self._parts.ledger, self._own
        inner = (own.formula(x) for found in self._derived for x in found.nonzero)
        for expr in (*(own.written(ledger.ring.ratio(x)) for x in own.needed_nonzero()), *inner):
            if expr == 0:
                raise EntangledError
            if not expr.is_Rational:
                yield expr

    def _weighted(self, weight: s.Expression, found: Derivation) -> tuple[Expr, Expr]:
        own, span = self._own, span_of(self._ranges, weight)
        factor = own.formula(from_tree(weight))
        low, high = (_times(factor, own.formula(found.side(side))) for side in SIDES)
        sign = 1 if span.low >= 0 else -1 if span.high <= 0 else None
        if sign is None and (value := own.value(from_tree(weight))) is not None:
            sign = own.sign(value)
        if sign is None:
            return extreme("upper", [low, high]), extreme("lower", [low, high])
        return (low, high) if sign > 0 else (high, low)


def _times(factor: Expr, bound: Expr) -> Expr:
    return bound if factor == 1 else factor * bound


def _is_zero(found: Derivation) -> Boolean:
    """Where both bounds are 0, so that the quantity must be."""
    return sympy.And(_is_beyond(found.lower, sympy.Ge), _is_beyond(found.upper, sympy.Le))


def _is_beyond(bound: Expr, relation: type[Boolean]) -> Boolean:
    """Where `bound relation 0`, with no Max, Min or case left at the top."""
    if isinstance(bound, sympy.Max | sympy.Min):
        needs_all = isinstance(bound, sympy.Max) == (relation is sympy.Le)
        return (sympy.And if needs_all else sympy.Or)(
            *(_is_beyond(x, relation) for x in bound.args)
        )
    if isinstance(bound, sympy.Piecewise):
        ways, rest = [], sympy.true
        for value, test in cases(bound):
            ways.append(sympy.And(rest, test, _is_beyond(value, relation)))
            rest = sympy.And(rest, negated(test))
        return sympy.Or(*ways)
    return relation(bound, 0, evaluate=bound.is_number)

"""The first crossing of a threshold by a proved bound, from the exact roots of its formula.

With the other symbols fixed, whether the data fit and on which side of the threshold the bound
lies depend only on the signs of some polynomials in one variable. Nothing changes between their
roots, so it is enough to look at each root and at one point after it.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, Literal

import sympy
from flint import ctx, fmpq_poly

from identify.numeric.answers import Code, as_float
from identify.numeric.point import solve_point
from identify.program.algebra import Poly, coefficients, constant_of, fraction, variables_of
from identify.spec.design import SIDES, Side, Spec
from identify.symbolic.expressions import rational, replaced
from identify.symbolic.reals.conditions import (
    EQ,
    Condition,
    Sign,
    all_of,
    any_of,
    factors_in,
    negation,
)
from identify.symbolic.reals.translation import Translator
from identify.symbolic.result import Derivation, Expr
from identify.work.budget import Budget, UndecidedError

Outcome = Literal["crosses", "infeasible", "undefined", "never", "unsettled"]
State = Literal["within", "beyond", "infeasible", "undefined", "unsettled"]
_BITS = 400  # of an irrational root
_CLOSED_GAP = 1e-4  # absolute, or relative above 1
_JUST_AFTER = Fraction(1, 10**12)


@dataclass(frozen=True)
class Question:
    """A bound is `within` if it is no wider than the threshold, and else `beyond`."""

    spec: Spec
    symbol: str
    target: str
    side: Side
    threshold: Fraction

    def state(self, code: int, bound: Fraction | float, attained: Fraction | float) -> State:
        """The true bound lies between `bound` and `attained`, which is NaN if nothing is."""
        if code != Code.OK:
            return "infeasible" if code == Code.INFEASIBLE else "undefined"
        if self._is_within(bound):
            return "within"
        outer, inner = as_float(bound), as_float(attained)
        is_near = math.isclose(outer, inner, rel_tol=_CLOSED_GAP, abs_tol=_CLOSED_GAP)
        is_open = math.isnan(inner) or (self._is_within(attained) and not is_near)
        return "unsettled" if is_open else "beyond"

    def _is_within(self, bound: Fraction | float) -> bool:
        limit = self.threshold if isinstance(bound, Fraction) else float(self.threshold)
        return bound <= limit if self.side == "upper" else bound >= limit

    def end(self, direction: int) -> Fraction | None:
        symbol = self.spec.symbols[self.symbol]
        return symbol.high if direction > 0 else symbol.low


@dataclass(frozen=True)
class Stop:
    """What happens first in one direction, and where, or else how far it was followed."""

    outcome: Outcome
    value: float


def stop_at(state: State, value: Fraction | float) -> Stop:
    return Stop("crosses" if state == "within" or state == "beyond" else state, float(value))


def _with_numbers(expr: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """Constants such as exp(1/2) get 50 digits, as they do everywhere else."""
    expr = replaced(expr, values)
    if expr.has(sympy.nan, sympy.zoo, sympy.I):
        raise UndecidedError
    constants = {
        node: sympy.Rational(str(node.evalf(50)))
        for node in sympy.preorder_traversal(expr)
        if (node.is_Pow or isinstance(node, sympy.exp | sympy.log) or node is sympy.E)
        and node.is_number
        and node.is_real
    }
    return replaced(expr, constants)


def _real_roots(poly: Any) -> Iterator[Fraction]:
    """Those of an irreducible polynomial. FLINT isolates them rigorously."""
    if poly.degree() == 1:
        yield fraction(-poly[0] / poly[1])
        return
    with ctx.workprec(_BITS):
        roots = [root.real.mid().man_exp() for root, _ in poly.complex_roots() if root.imag == 0]
    yield from (int(mantissa) * Fraction(2) ** int(power) for mantissa, power in roots)


class Line:
    """One row of data as one symbol moves. `values` gives every symbol in terms of that one.

    Raises UndecidedError wherever the formula cannot settle the matter.
    """

    def __init__(
        self, question: Question, derivation: Derivation, values: Mapping[str, Expr], budget: Budget
    ) -> None:
        self._question, self._values, self._budget = question, values, budget
        numbers = {sympy.Symbol(name): value for name, value in values.items()}

        def fixed(*formulas: Any) -> list[Any]:
            return [_with_numbers(formula, numbers) for formula in formulas]

        (bound,) = fixed(derivation.side(question.side))
        sturdy = fixed(*(i.condition for i in derivation.implications if not i.is_fragile))
        fragile = fixed(*(i.condition for i in derivation.implications if i.is_fragile))
        degenerate, nonzero = fixed(*derivation.degenerate), fixed(*derivation.nonzero)
        formulas = [bound, *sturdy, *fragile, *degenerate, *nonzero, *values.values()]
        self._translator = t = Translator({question.symbol: (None, None)}, formulas, budget)
        if not t.is_exact:
            raise UndecidedError
        symbols = question.spec.symbols
        self._in_ranges = all_of(
            t.at_most(*(rational(end), value)[::step])
            for name, value in values.items()
            for end, step in ((symbols[name].low, 1), (symbols[name].high, -1))
            if end is not None
        )
        self._regular = all_of(
            [
                *map(t.defined, formulas),
                *(t.condition(sympy.Ne(expr, 0, evaluate=False)) for expr in nonzero),
            ]
        )
        self._fits = all_of(map(t.condition, sturdy))
        self._covered = all_of(
            [*map(t.condition, fragile), negation(any_of(map(t.condition, degenerate)))]
        )
        pair = (bound, rational(question.threshold))
        self._within = t.at_most(*pair[:: 1 if question.side == "upper" else -1])
        self._roots = self._all_roots()

    def _without_radicals(self, poly: Poly) -> Iterator[Poly]:
        """Polynomials in the symbol alone that vanish wherever this one does."""
        t, index = self._translator, max(variables_of(poly), default=0)
        self._budget.tick()
        if poly.is_zero():
            raise UndecidedError
        if not index:
            yield poly
            return
        node, y = t.variables[index], t.space.ring.variable(index)
        for _, base in t.cases(node.base):
            equation = (y ** int(node.exp.q) - base ** int(node.exp.p)).num
            yield from self._without_radicals(poly.resultant(equation, index))

    def _all_roots(self) -> dict[Fraction, set[int] | None]:
        """For an irrational root, the factors that may vanish there."""
        conditions = [self._in_ranges, self._regular, self._fits, self._covered, self._within]
        roots: dict[Fraction, set[int] | None] = {}
        for number in factors_in(conditions):
            for poly in self._without_radicals(self._translator.space.factors[number]):
                plain = fmpq_poly([constant_of(c) for c in coefficients(poly, 0)])
                for factor, _ in plain.factor()[1]:
                    for root in _real_roots(factor):
                        owners = roots.setdefault(root, set() if factor.degree() > 1 else None)
                        if owners is not None:
                            owners.add(number)
        return roots

    def _by_formula(self, x: Fraction) -> State | None:
        sample = self._translator.sample_at({self._question.symbol: x})
        if sample is None:
            return None
        owners = self._roots.get(x)

        def sign(factor: int) -> int:
            poly = self._translator.space.factors[factor]
            if variables_of(poly) == [0]:
                return EQ if owners and factor in owners else sample.sign(factor)
            # Radicals have 50 digits, and a resultant has roots that are not the factor's.
            is_zero = x in self._roots and abs(fraction(poly(*sample.point))) < _rounding(
                poly, sample
            )
            return EQ if is_zero else sample.sign(factor)

        def holds(condition: Condition) -> bool:
            if isinstance(condition, Sign):
                return bool(sign(condition.factor) & condition.allowed)
            return (all if condition.is_all else any)(map(holds, condition.parts))

        if not holds(self._regular):
            return None
        if not holds(self._in_ranges) or not holds(self._fits):
            return "infeasible"
        if not holds(self._covered):
            return None
        return "within" if holds(self._within) else "beyond"

    def state(self, x: Fraction, is_stretch: bool = False) -> State:
        """With `is_stretch`, the answer must hold up to the next root."""
        if state := self._by_formula(x):
            return state
        if self._roots.get(x):
            raise UndecidedError  # no program can be solved at an irrational point
        question, at = self._question, {sympy.Symbol(self._question.symbol): rational(x)}
        point = {name: _with_numbers(value, at) for name, value in self._values.items()}
        if not all(value.is_Rational for value in point.values()):
            raise UndecidedError
        values = {name: Fraction(int(value.p), int(value.q)) for name, value in point.items()}
        answer = solve_point(question.spec, question.target, values, self._budget.remaining)
        bound, k = getattr(answer, question.side), SIDES.index(question.side)
        state = question.state(answer.code, bound, answer.inner[k] if answer.inner else bound)
        if state == "unsettled" or (is_stretch and answer.code == Code.OK):
            raise UndecidedError
        return state

    def path(self, start: Fraction, direction: int) -> Iterator[tuple[Fraction, State]]:
        """The state just past each root ahead, and at the next, to the end of the range."""
        end = self._question.end(direction)
        ahead = {x for x in (*self._roots, end) if x is not None and (x - start) * direction > 0}
        points = [start, *sorted(ahead, reverse=direction < 0)]
        if end is None:
            points.append(points[-1] + direction)  # past the last root, nothing changes
        else:
            points = [x for x in points if (end - x) * direction >= 0]
        for near, far in pairwise(points):
            yield near, self.state(near + (far - near) * _JUST_AFTER, True)
            yield far, self.state(far)

    def first_stop(self, start: Fraction, direction: int) -> Stop:
        end, before = self._question.end(direction), self.state(start)
        for value, state in self.path(start, direction):
            if state != before:
                return stop_at(state, value)
        return Stop("never", direction * float("inf") if end is None else float(end))


def _rounding(poly: Poly, sample: Any) -> Fraction:
    """What rounding to 50 digits could leave of a zero."""
    sizes = poly.context().from_dict({powers: abs(c) for powers, c in poly.terms()})
    return fraction(sizes(*map(abs, sample.point))) / 10**45

"""Whether one sum of maxima is at least another, proved a summand at a time."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import sympy

from identify.errors import SpecError
from identify.program.algebra import (
    Poly,
    Ratio,
    coefficients,
    factorise,
    fraction,
    substituted,
    variables_of,
)
from identify.program.box import Range
from identify.spec.core.components import components
from identify.symbolic.reals.conditions import (
    EQ,
    FALSE,
    GE,
    LT,
    RELATIONS,
    TRUE,
    Condition,
    Space,
    all_of,
    any_of,
    negation,
)
from identify.symbolic.reals.solver import Solver
from identify.symbolic.reals.sums import Sums
from identify.symbolic.result import Boolean, Expr
from identify.work.budget import Budget, UndecidedError

Hint = dict[str, Fraction]  # values of some symbols, at which a summand is negative
_EFFORT = 12
_NEAR = 16  # so many symbols may join a question for the sake of the facts that they are in


class Margins:
    """Compares `formulas` where the `facts` hold and no denominator vanishes.

    `shared` symbols, such as parameters, do not tie summands together.
    """

    def __init__(
        self,
        ranges: Mapping[str, Range],
        formulas: Sequence[Expr],
        facts: Sequence[Boolean],
        budget: Budget,
        shared: Sequence[str] = (),
    ) -> None:
        self._arguments = ranges, formulas, facts, budget
        self._facts, self._budget = facts, budget
        self._places = {name: k for k, name in enumerate(ranges)}
        self._shared = {self._places[name] for name in shared}
        self.hints: list[Hint] = []

    @cached_property
    def _sums(self) -> Sums:
        return Sums(*self._arguments)

    @cached_property
    def _solver(self) -> Solver:
        return Solver(Space(self._sums.box), self._budget)

    def is_same(self, first: Expr, second: Expr) -> bool:
        """Whether they cancel. If not, they may still be equal."""
        try:
            return first == second or self._sums.is_zero(self._sums.difference(first, second))
        except (UndecidedError, SpecError, ZeroDivisionError):
            return False

    def is_equal(self, first: Expr, second: Expr) -> bool:
        """True only if it is proved."""
        return self.is_same(first, second) or (
            self.is_at_least(first, second) and self.is_at_least(second, first)
        )

    def is_at_least(self, large: Expr, small: Expr) -> bool:
        """True only if it is proved. A failure may add to `hints`."""
        with suppress(UndecidedError, SpecError, ZeroDivisionError):
            if self._sums.is_zero(self._sums.weakened(large, small)):
                return True
        try:
            margin = self._sums.total(self._sums.difference(large, small))
            content, factors = factorise(margin.den)
            signs = (self._sign(factor) for factor, power in factors if power % 2)
            top = margin.num * content
            for sign in signs:
                top *= sign
            return self._is_nonnegative(top, {})
        except (UndecidedError, SpecError, ZeroDivisionError):
            return False

    def is_implied(self, condition: Boolean) -> bool:
        """By all the facts together, so only where they are few. Raises UndecidedError."""
        question = [negation(self._condition(condition)), *map(self._condition, self._facts)]
        return self._solver.find(all_of(question), _EFFORT, approximate=True) is None

    def _sign(self, factor: Poly) -> Poly | int:
        """A number with the factor's sign, or else the factor."""
        if known := self._sums.sign_of(factor):
            return known
        count = len(self.hints)
        found = next((k for k in (1, -1) if self._is_nonnegative(factor * k, {})), factor)
        del self.hints[count:]
        return found

    def _inside(self, variables: Sequence[int]) -> set[int]:
        """These variables, and all that their definitions mention."""
        sums, found = self._sums, set(variables)
        for k in variables:
            for term in sums.maxima.get(k, ()):
                found |= self._inside([*variables_of(term.num), *variables_of(term.den)])
            if k in sums.others:
                found |= {self._places[symbol.name] for symbol in sums.others[k].free_symbols}
        return found

    @cached_property
    def _simplices(self) -> list[tuple[list[int], bool]]:
        """Symbols that add up to 1 (True) or to no more, and are not negative."""
        found, ring = [], self._sums.ring
        for poly, is_equality in self._sums.linear_facts:
            shares = variables_of(poly)
            rest = ring.one - sum(ring.variables[k] for k in shares)
            if poly == rest or (is_equality and poly == -rest):
                signs = (self._sums.box.is_nonnegative(ring.variables[k]) for k in shares)
                found += [(shares, is_equality)] if all(signs) else []
        return sorted(found, key=lambda pair: -len(pair[0]))

    def _corners(self, poly: Poly) -> Iterator[tuple[Poly, dict[int, int]]]:
        """If it is linear in some shares, its values where one of them has everything."""
        used = variables_of(poly)
        defined = self._inside([k for k in used if k >= len(self._places)])
        for shares, is_whole in self._simplices:
            if len(set(shares) & set(used)) < 2 or defined & set(shares):
                continue
            if all(sum(powers[k] for k in shares) <= 1 for powers in poly.monoms()):
                for chosen in shares if is_whole else [*shares, None]:
                    corner = {k: int(k == chosen) for k in shares}
                    yield poly.subs(corner), corner
                return

    def _cases(self, poly: Poly) -> list[Poly]:
        """With each of its terms for a subtracted maximum that pools what shares weigh."""
        sums = self._sums
        for k in (k for k in variables_of(poly) if k in sums.maxima):
            inside = self._inside([k])
            is_pooled = any(
                len(inside.intersection(x)) > len(x) // 2 > 1 for x, _ in self._simplices
            )
            if is_pooled and all(term.den.is_one() for term in sums.maxima[k]):
                _, *slopes = coefficients(poly, k)
                if len(slopes) == 1 and sums.box.is_nonnegative(-slopes[0]):
                    return [substituted(poly, k, term).num for term in sums.maxima[k]]
        return []

    @cached_property
    def _scopes(self) -> list[set[int]]:
        return [{self._places[x.name] for x in fact.free_symbols} for fact in self._facts]

    def _summands(self, poly: Poly) -> list[Poly]:
        """Parts that share no symbol, nor any fact about few symbols."""
        ring = self._sums.ring
        terms = [ring.context.from_dict({powers: c}) for powers, c in poly.terms()]
        items = [(term, self._inside(variables_of(term))) for term in terms]
        items += [(ring.zero, scope) for scope in self._scopes if len(scope) <= _NEAR // 2]
        groups = components(items, lambda item: item[1] - self._shared)
        totals = (sum((term for term, _ in group), ring.zero) for group in groups)
        return [total for total in totals if not total.is_zero()]

    def _is_nonnegative(self, poly: Poly, fixed: Mapping[int, int]) -> bool:
        if self._sums.box.is_nonnegative(poly) or self._sums.is_zero([self._sums.ring.ratio(poly)]):
            return True
        if corners := list(self._corners(poly)):
            return all(self._is_nonnegative(x, {**fixed, **corner}) for x, corner in corners)
        if cases := self._cases(poly):
            return all(self._is_nonnegative(case, fixed) for case in cases)
        parts = self._summands(poly)
        if parts[1:] and all(self._is_never_negative(part, fixed) for part in parts):
            return True
        is_small = len(self._inside(variables_of(poly))) <= 2 * _NEAR
        return (is_small or not parts[1:]) and self._is_never_negative(poly, fixed)

    def _is_never_negative(self, poly: Poly, fixed: Mapping[int, int]) -> bool:
        """By Z3, from the facts that are near. Leaving others out can only lose a proof."""
        space, used = self._solver.space, self._inside(variables_of(poly))
        for scope in (scope for scope in self._scopes if scope & used - self._shared):
            used |= scope if len(used | scope) <= _NEAR else set()
        pairs = zip(self._facts, self._scopes, strict=True)
        facts = [self._condition(fact) for fact, scope in pairs if scope <= used]
        defined = [k for k in sorted(used) if k >= len(self._places)]
        question = all_of([space.where(poly, LT), *facts, *map(self._definition, defined)])
        if (found := self._solver.find(question, _EFFORT, approximate=True)) is not None:
            values = {k: fraction(found.point[k]) for k in used} | dict(fixed)
            self.hints.append(
                {x: Fraction(values[k]) for x, k in self._places.items() if k in values}
            )
        return found is None

    def _where(self, value: Ratio, allowed: int) -> Condition:
        space = self._solver.space
        return all_of([space.defined([value]), space.where(value, allowed)])

    def _definition(self, index: int) -> Condition:
        """A root or logarithm is left free, so whatever is proved holds for its true value."""
        sums = self._sums
        own = sums.ring.variable(index)
        if terms := sums.maxima.get(index):
            above = (self._where(own - term, GE) for term in terms)
            return all_of([*above, any_of(self._where(own - term, EQ) for term in terms)])
        if not isinstance(node := sums.others[index], sympy.Piecewise):
            return TRUE
        cases: list[Condition] = []
        rest: Condition = TRUE
        for term, test in node.args:
            value = sums.value(term)
            inner = (k for k in self._inside(variables_of(value.num)) if k >= len(self._places))
            equal = [self._where(own - value, EQ), *map(self._definition, inner)]
            cases.append(all_of([rest, self._condition(test), *equal]))
            rest = all_of([rest, negation(self._condition(test))])
        return any_of(cases)

    def _condition(self, fact: Boolean) -> Condition:
        if fact in (sympy.true, sympy.false):
            return TRUE if fact else FALSE
        if isinstance(fact, sympy.And | sympy.Or):
            join = all_of if isinstance(fact, sympy.And) else any_of
            return join(map(self._condition, fact.args))
        margin = self._sums.total(self._sums.difference(*fact.args))
        return self._solver.space.where(margin, RELATIONS[fact.rel_op])

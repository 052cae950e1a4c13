"""The shortest of the formulas that are seen to equal a given one throughout a region."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import sympy

from identify.errors import SpecError
from identify.program.algebra import Ratio, common_denominator
from identify.symbolic.expressions import generators, is_arithmetic, is_choice, replaced
from identify.symbolic.reals.conditions import EQ, GE, GT, LE, LT, NE, Condition
from identify.symbolic.result import Boolean, Expr
from identify.symbolic.writing import minkowski
from identify.symbolic.writing.arithmetic import UNSIGNED_BRACKET, Arithmetic
from identify.symbolic.writing.branches import paths, pruned, tests_of
from identify.symbolic.writing.cells import difference, is_plain, linear_parts, linear_sum, shortest
from identify.symbolic.writing.formulas import cases, joined
from identify.symbolic.writing.lattices import with_shared_terms, without_tests
from identify.symbolic.writing.lengths import length, occurrences
from identify.symbolic.writing.pulling import Choice, pulled
from identify.symbolic.writing.quotients import as_product
from identify.symbolic.writing.region import ExhaustedError, Region
from identify.symbolic.writing.roots import clipped, with_plainer_roots
from identify.symbolic.writing.shares import with_fewer_shares
from identify.work.budget import UndecidedError

_SIGNS = {"<": LT, "<=": LE, "==": EQ, "!=": NE, ">=": GE, ">": GT}
_LONGEST_EXPANDED, _LONGEST_WITH_FRACTIONS = 90, 24  # occurrences in a term that is multiplied out
_LONGEST_REVISITED = 12
_MOST_OPENED, _MOST_LISTS, _MOST_PULLED, _SHORT_LIST = 2, 8, 40, 4
_HABIT = 0.25  # what a new form must gain on the method's own
_FAILURES = (SpecError, ZeroDivisionError, UndecidedError, ExhaustedError)  # SpecError: too large


def _is_list(expr: Expr) -> bool:
    return isinstance(expr, sympy.Max | sympy.Min)


def _least_gain(expr: Expr) -> int:
    """A few symbols are not worth a less familiar form, unless every term repeats them."""
    return 1 if any(map(_repeats_a_part, generators(expr))) else max(2, occurrences(expr) // 6)


def _overlaps(expr: Expr) -> bool:
    """Whether some symbol is in every term of one of its lists, numbers aside."""
    lists = filter(_is_list, generators(expr))
    used = ([term.free_symbols for term in node.args if term.free_symbols] for node in lists)
    return any(sets and set.intersection(*sets) for sets in used)


def _repeats_a_part(node: Expr) -> bool:
    """Whether it chooses among terms that all have the same summand, or the same factor."""
    values = node.args if _is_list(node) else [value for value, _ in cases(node)]
    terms = [value for value in values if value != 0]
    return len(terms) > 1 and any(
        not part.is_number and all(part in kind.make_args(term) for term in among)
        for kind, among in ((sympy.Add, values), (sympy.Mul, terms))
        for part in kind.make_args(terms[0])
    )


def _is_infinite(expr: Expr) -> bool:
    return bool(expr.has(sympy.oo, -sympy.oo))


def _is_expandable(expr: Expr) -> bool:
    """A sum of fractions with long denominators is best left so."""
    if linear_parts(expr) is not None:
        return True
    size = _outer_size(expr)
    return size <= _LONGEST_WITH_FRACTIONS or (
        size <= _LONGEST_EXPANDED and len(set(_denominators(expr))) <= 1
    )


def _outer_size(expr: Expr) -> int:
    return sum(map(_outer_size, expr.args)) if is_arithmetic(expr) else not expr.is_Rational


def _denominators(expr: Expr) -> Iterator[Expr]:
    if is_arithmetic(expr):
        if expr.is_Pow and expr.exp < 0 and expr.base.is_Add:
            yield expr.base
        for part in expr.args:
            yield from _denominators(part)


def _is_flat(expr: Expr) -> bool:
    return not any(is_choice(node) for part in expr.args for node in generators(part))


def _brackets(expr: Expr) -> Iterator[Expr]:
    for part in expr.args if is_arithmetic(expr) else ():
        if part.is_Add and not any(map(is_choice, generators(part))):
            yield part
        yield from _brackets(part)


class Rewriter:
    def __init__(self, region: Region, is_own: bool = False) -> None:
        """A form stays unless another is clearly shorter, or it `is_own`: the writer made it."""
        self._is_own = is_own
        self._region, self._knowledge = region, region.knowledge
        self._formulas: dict[Expr, Expr] = {}
        self._terms: dict[Expr, Expr] = {}
        self._branches: dict[Condition, Rewriter] = {}

    def formula(self, expr: Expr) -> Expr:
        if expr not in self._formulas:
            self._formulas[expr] = expr
            with suppress(*_FAILURES):
                self._formulas[expr] = self._formula(expr)
        return self._formulas[expr]

    def afresh(self, expr: Expr) -> Expr:
        """For a sum of pieces that were each written alone, and may have factors in common."""
        with suppress(*_FAILURES):
            if expr.free_symbols and _is_expandable(expr):
                arithmetic = Arithmetic(self._region, [expr])
                return min(expr, arithmetic.expression(arithmetic.ratio(expr)), key=occurrences)
        return expr

    def _formula(self, expr: Expr) -> Expr:
        if not expr.free_symbols or expr.is_Symbol:
            return expr
        if isinstance(expr, sympy.Piecewise):
            return self._by_cases(expr)
        if not (is_arithmetic(expr) or _is_list(expr)):
            return replaced(expr, {part: self.formula(part) for part in expr.args})
        lists = list(filter(_is_list, generators(expr)))
        parts = [expr, *(term for node in lists for term in node.args)]
        is_simple = all(x.is_Symbol or x in lists for part in parts for x in generators(part))
        source = expr if is_simple else self._plainly(expr)
        new = source
        with suppress(*_FAILURES):
            new = self._restructured(source)
        if is_simple and 2 * occurrences(new) < occurrences(expr):
            return new  # without the work of writing a long list well
        plain = self._plainly(expr)
        if self._is_own:
            return min(plain, new, key=lambda x: (occurrences(x), length(x)))
        return new if occurrences(new) + _least_gain(plain) <= occurrences(plain) else plain

    def _plainly(self, expr: Expr) -> Expr:
        """Every list keeps its terms, and each of them is written well."""
        if _is_list(expr):
            return replaced(expr, {term: self._listed(term) for term in expr.args})
        inner = {
            node: self._plainly(node) if _is_list(node) else self.formula(node)
            for node in generators(expr)
        }
        return self.term(replaced(expr, inner))

    def _listed(self, term: Expr) -> Expr:
        return self.term(term) if all(x.is_Symbol for x in generators(term)) else self.formula(term)

    def term(self, expr: Expr) -> Expr:
        """Only the arithmetic changes, and the roots in it."""
        if not is_arithmetic(expr):
            return expr
        self._knowledge.budget.tick()
        if (parts := linear_parts(expr)) is not None:
            weights, constant = shortest(*parts, self._knowledge.tables)
            is_good = len(weights) == len(parts[0]) and is_plain(*parts)
            return expr if is_good or weights == parts[0] else linear_sum(weights, constant)
        if (shares := with_fewer_shares(expr)) is not None:
            return shares
        if expr not in self._terms:
            best = self._arithmetic(expr)
            with suppress(*_FAILURES):
                others = with_plainer_roots(best, self._region) if _is_expandable(best) else ()
                best = min([best, *map(self._arithmetic, others)], key=occurrences)
            self._terms[expr] = best
        return self._terms[expr]

    def _arithmetic(self, expr: Expr) -> Expr:
        if _is_infinite(expr):
            return expr
        if self._is_by_arms(expr):
            return sympy.Add(*map(self._turned, sympy.Add.make_args(expr)))
        best = expr
        # The method has searched its own terms already, though without the tables.
        is_new = _outer_size(expr) <= _LONGEST_REVISITED or self._touches_table(expr)
        if is_new and _is_expandable(expr):
            with suppress(*_FAILURES):
                arithmetic = Arithmetic(self._region, [expr])
                new = arithmetic.expression(arithmetic.ratio(expr))
                best = new if self._cost(new) + _HABIT < self._cost(expr) else expr
                if occurrences(new) <= occurrences(expr):
                    return best
        by_parts = replaced(expr, {part: self.term(part) for part in expr.args})
        return min(best, self._turned(by_parts), key=self._cost)

    def _is_by_arms(self, expr: Expr) -> bool:
        """Whether it divides a table's cells by several totals, which is the form to keep."""
        totals = {x for x in _denominators(expr) if not any(map(is_choice, generators(x)))}
        return sum(map(self._touches_table, totals)) > 1

    def _turned(self, expr: Expr) -> Expr:
        """A product whose brackets are positive."""
        factors, sign = [], 1
        for factor in sympy.Mul.make_args(expr) if not expr.is_Add else ():
            base, power = factor.as_base_exp() if is_arithmetic(factor) else (factor, 1)
            is_negative = base.is_Add and self._region.usual_sign(base) == -1
            factors.append((-base if is_negative else base) ** power)
            sign *= -1 if is_negative and power % 2 else 1
        return sympy.Mul(sign, *factors) if factors else expr

    def _cost(self, expr: Expr) -> float:
        """Symbols count most; then brackets that are not positive, numbers and signs."""
        signs = list(map(self._region.usual_sign, _brackets(expr)))
        awkward = signs.count(-1) + 2 * UNSIGNED_BRACKET * signs.count(None)
        return 3 * occurrences(expr) + length(expr) + awkward

    def _restructured(self, expr: Expr) -> Expr:
        """With common parts pulled out of its lists, and those split into sums."""
        lists = list(filter(_is_list, generators(expr)))
        terms = [term for node in lists for term in node.args]
        if not 0 < len(terms) <= minkowski.MOST_TERMS or _is_infinite(expr):
            return expr
        if any(map(self._is_by_arms, terms)):
            return expr
        if len(lists) <= _MOST_OPENED and all(map(_is_expandable, [expr, *terms])):
            arithmetic = Arithmetic(self._region, [expr, *terms], lists)
            if opened := _opened(arithmetic, expr, lists):
                return self._best_of(expr, arithmetic, *opened)
        if _is_list(expr):
            return expr
        return self.term(replaced(expr, {part: self.formula(part) for part in expr.args}))

    def _best_of(
        self, expr: Expr, arithmetic: Arithmetic, rest: Ratio, choices: list[Choice]
    ) -> Expr:
        found = []
        longest = max(len(choice.terms) for choice in choices)
        split = [part for choice in choices for part in _split(arithmetic, choice)]
        if len(split) > _MOST_LISTS:
            zero = arithmetic.ring.number(0)
            parts = [pulled(arithmetic, zero, [choice], self._plainly) for choice in split]
            found.append(sympy.Add(arithmetic.expression(rest), *parts))
        elif len(split) > len(choices):
            found.append(pulled(arithmetic, rest, split, self._plainly))
        with suppress(*_FAILURES):
            if _is_list(expr) and (
                ratio := as_product(arithmetic, choices[0].terms, choices[0].is_max)
            ):
                found.append(replaced(ratio, {x: self.formula(x) for x in generators(ratio)}))
            if longest <= _SHORT_LIST or (
                not found and longest <= _MOST_PULLED and _overlaps(expr)
            ):
                found.insert(0, pulled(arithmetic, rest, choices, self._plainly))
        return min(found, key=occurrences, default=expr)

    def _by_cases(self, expr: Expr) -> Expr:
        expr = pruned(expr, self._region)
        if not isinstance(expr, sympy.Piecewise):
            return self.formula(expr)
        best = self._case_by_case(expr)
        found = [best]
        with suppress(*_FAILURES):
            new = self._pulled_from_cases(best)
            found += [new] if occurrences(new) + _least_gain(best) <= occurrences(best) else []
        if 2 * min(map(occurrences, found)) >= occurrences(expr):
            with suppress(*_FAILURES):
                forms = without_tests(expr, self._region), with_shared_terms(expr)
                found += clipped(best, self._region)
                for form in (self.formula(form) for form in forms if form is not None):
                    # A list inside another, or below the line, must earn its place.
                    if _is_flat(form) or 8 * occurrences(form) <= 7 * occurrences(best):
                        found.insert(0, form)
        return min(found, key=occurrences)

    def _case_by_case(self, expr: Expr) -> Expr:
        parts = []
        for (value, test), path in zip(
            cases(expr), paths(tests_of(expr, self._region)), strict=True
        ):
            if path not in self._branches:
                self._branches[path] = Rewriter(self._region.within(path), self._is_own)
            parts.append((self._branches[path].formula(value), self.condition(test)))
        return joined(parts)

    def _pulled_from_cases(self, expr: Expr) -> Expr:
        values, tests = zip(*cases(expr), strict=True)
        if _is_infinite(expr) or not all(map(_is_expandable, values)):
            return expr
        arithmetic = Arithmetic(self._region, values)
        terms, ring = tuple(map(arithmetic.ratio, values)), arithmetic.ring
        # A test may be all that keeps a denominator from zero.
        if len(terms) < 2 or not arithmetic.is_nonzero(common_denominator(terms, ring.one)):
            return expr
        choice = Choice(ring.number(1), terms, tests=tests)
        finished = Rewriter(self._region, is_own=True)._case_by_case
        return pulled(arithmetic, ring.number(0), [choice], finished)

    def condition(self, condition: Boolean) -> Boolean:
        """Each relation with its sides written well. It is true at the same points."""
        if isinstance(condition, sympy.And | sympy.Or):
            return condition.func(*map(self.condition, condition.args))
        if not condition.is_Relational or not self._touches_table(condition):
            return condition
        new = condition
        if (parts := difference(condition)) is not None:
            weights, constant = shortest(*parts, self._knowledge.tables)
            left = linear_sum({x: w for x, w in weights.items() if w > 0}, max(constant, 0))
            right = linear_sum({x: -w for x, w in weights.items() if w < 0}, max(-constant, 0))
            is_turned = left.is_number and isinstance(condition, sympy.Eq | sympy.Ne)
            sides = (right, left) if is_turned else (left, right)
            new = condition.func(*sides, evaluate=not weights)
        elif all(map(_is_expandable, condition.args)) and not any(
            map(self._is_by_arms, condition.args)
        ):
            with suppress(*_FAILURES):
                arithmetic = Arithmetic(self._region, condition.args)
                gap = arithmetic.ratio(condition.lhs) - arithmetic.ratio(condition.rhs)
                if gap.den.is_one() and not gap.is_constant:
                    new = arithmetic.relation(gap.num, _SIGNS[condition.rel_op])
        return min(condition, new, key=occurrences)

    def _touches_table(self, expr: Expr) -> bool:
        symbols = expr.free_symbols
        return any(not symbols.isdisjoint(table) for table in self._knowledge.tables)


def _opened(
    arithmetic: Arithmetic, expr: Expr, lists: Sequence[Expr]
) -> tuple[Ratio, list[Choice]] | None:
    """The expression as a rest and a weighted sum of its lists, if it is one."""
    value = arithmetic.ratio(expr)
    places = [arithmetic.leaves.index(node) for node in lists]
    weights = [Ratio(value.num.derivative(place), value.den) for place in places]
    polys = [value.den, *(weight.num for weight in weights)]
    if not all(weights) or any(poly.degrees()[place] > 0 for poly in polys for place in places):
        return None
    rest = Ratio(value.num.subs(dict.fromkeys(places, 0)), value.den)
    choices = []
    for node, weight in zip(lists, weights, strict=True):
        terms = tuple(dict.fromkeys(map(arithmetic.ratio, node.args)))
        if len(terms) < 2:
            return None
        choices.append(Choice(weight, terms, isinstance(node, sympy.Max)))
    return rest, choices


def _split(arithmetic: Arithmetic, choice: Choice) -> list[Choice]:
    sign = 1 if choice.is_max else -1
    parts = minkowski.summands(arithmetic, [term.scaled(sign) for term in choice.terms])
    return [
        Choice(choice.weight, tuple(term.scaled(sign) for term in part), choice.is_max)
        for part in parts
    ]

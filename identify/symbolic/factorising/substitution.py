"""A part's formulas and conditions, in the design's own symbols."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction

import sympy

from identify.program.algebra import Poly, Ratio, exact, factorise, substituted, variables_of
from identify.program.factorising.groups import EntangledError
from identify.program.factorising.parts import Parts
from identify.program.factorising.spans import Span
from identify.symbolic.expressions import extreme, from_poly, from_tree, rational, to_ratio
from identify.symbolic.reals.conditions import EQ, GE, Space
from identify.symbolic.result import Boolean, Expr
from identify.symbolic.writing.formulas import Writer, joined
from identify.work.budget import Budget

_LONGEST_SEARCHED = 10  # terms of a fraction for which the shortest form is sought
_LONGEST_TESTED = 200  # terms of a condition that may be evident


class Substitution:
    """Sums keep one fraction for each denominator: over a common one they would be far longer."""

    def __init__(self, parts: Parts, budget: Budget) -> None:
        self._ledger, self._budget = parts.ledger, budget
        self._ring, self._box = parts.ledger.ring, parts.ledger.symbols.box
        self._variables = [from_tree(node) for node in parts.ledger.symbols.nodes]
        self._writer = Writer(Space(self._box), self._variables)
        self._meanings = {x: (self._ring.variable(k),) for k, x in enumerate(self._variables)}
        self._meanings |= {sympy.Symbol(name): x for name, x in parts.meanings.items()}
        # Each fraction has a number, and so has each denominator.
        self._fractions = list(dict.fromkeys(x for found in self._meanings.values() for x in found))
        numbers, below = {x: k for k, x in enumerate(self._fractions)}, dict[str, int]()
        self._terms = {
            name: [(below.setdefault(str(x.den), len(below)), numbers[x]) for x in found]
            for name, found in self._meanings.items()
        }
        self._sums: dict[tuple[tuple[int, Expr], ...], tuple[Ratio, Expr]] = {}
        self._totals: list[Poly] = []  # linear, and zero wherever the data fit
        self._solved: list[tuple[int, Ratio]] = []  # each total, solved for one symbol
        self._equalities = Span(exact(1))
        polys = sorted(map(self._essential, parts.ledger.zero), key=lambda x: x.total_degree())
        self.equalities = [x for x in map(self._equality, polys) if x is not sympy.true]

    def _essential(self, value: Ratio) -> Poly:
        """The numerator, without the factors that cannot be 0."""
        if not (value and self._reduced(value.num)):
            return self._ring.zero
        result = self._ring.one
        for factor, _ in factorise(value.num)[1]:
            if str(factor) not in self._ledger.nonzero:
                result *= factor
        return result

    def _reduced(self, poly: Poly) -> Poly:
        """Equal for two polynomials that the totals make equal."""
        for index, value in self._solved:
            if poly.degrees()[index] > 0:
                poly = substituted(poly, index, value).num
        return poly

    def _equality(self, poly: Poly) -> Boolean:
        """True if it follows from those before it."""
        self._budget.tick()
        rest = self._reduced(poly)
        if self._equalities.add(dict(rest.terms()), str(poly)) is not None:
            return sympy.true
        if rest.is_constant():
            raise EntangledError
        if rest.total_degree() == 1:
            index = variables_of(rest)[-1]
            value = self._ring.variables[index] - rest / rest.derivative(index)
            self._totals.append(poly)
            self._solved.append((index, self._ring.ratio(value)))
        return self._relation(poly, EQ)

    def _forms(self, poly: Poly) -> Iterator[Poly]:
        """Polynomials that are equal to this one wherever the data fit."""
        yield poly
        if poly.total_degree() == 1:
            own = dict(poly.terms())
            for total in self._totals:
                steps = (own[powers] / c for powers, c in total.terms() if powers in own)
                yield from (poly - total * step for step in dict.fromkeys(steps))

    def written(self, value: Ratio) -> Expr:
        if value.den.is_one():
            value = self._ring.ratio(min(self._forms(value.num), key=len))
        elif min(value.den.coeffs()) > 0:
            if value.num.total_degree() <= 1:
                return from_poly(value.num, self._variables) / from_poly(value.den, self._variables)
            if all(x.total_degree() == 1 for x, _ in factorise(value.num)[1]):
                return self._factored(value)  # margins of a table, which will be given names
        return self._writer.expression(value) if _is_short(value) else self._factored(value)

    def _factored(self, value: Ratio) -> Expr:
        (above, tops), (below, bottoms) = factorise(value.num), factorise(value.den)
        powers = [*tops, *((factor, -power) for factor, power in bottoms)]
        parts = (from_poly(factor, self._variables) ** power for factor, power in powers)
        return sympy.Mul(rational(above / below), *parts)

    def _relation(self, poly: Poly, allowed: int) -> Boolean:
        """That it is 0, or is not negative."""
        if _is_short(self._ring.ratio(poly)):
            return self._writer.relation(poly, allowed)
        negative = poly.context().from_dict({x: -c for x, c in poly.terms() if c < 0})
        sides = (self._factored(self._ring.ratio(x)) for x in (negative, poly + negative))
        return (sympy.Eq if allowed == EQ else sympy.Le)(*sides, evaluate=False)

    def _fractions_of(self, terms: Iterable[tuple[Expr, Expr]]) -> list[tuple[Ratio, Expr]]:
        """A sum of multiples of symbols, as fractions and as they are written."""
        alike: dict[int, list[tuple[int, Expr]]] = {}
        for symbol, weight in terms:
            for below, number in self._terms[symbol]:
                alike.setdefault(below, []).append((number, weight))
        keys = [tuple(sorted(found, key=lambda pair: pair[0])) for found in alike.values()]
        for key in keys:
            if key not in self._sums:
                top = sum(self._fractions[k].num * exact(Fraction(w.p, w.q)) for k, w in key)
                value = Ratio(top, self._fractions[key[0][0]].den)
                self._sums[key] = value, self.written(value)
        return [self._sums[key] for key in keys]

    def _split(self, expr: Expr) -> tuple[Expr, list[tuple[Ratio, Expr]], list[Expr]]:
        """Its constant, its linear part and its other summands."""
        constant, linear, others = sympy.S.Zero, [], []
        for term in sympy.Add.make_args(expr):
            weight, rest = term.as_coeff_Mul(rational=True)
            if term.is_Rational:
                constant += term
            elif rest in self._terms:
                linear.append((rest, weight))
            else:
                others.append(term)
        return constant, self._fractions_of(linear), others

    def formula(self, expr: Expr) -> Expr:
        self._budget.tick()
        if not expr.is_Add and expr not in self._terms:
            parts = [self._node(part) for part in expr.args]
            if isinstance(expr, sympy.Max | sympy.Min):
                return extreme("lower" if isinstance(expr, sympy.Max) else "upper", parts)
            if isinstance(expr, sympy.Piecewise):
                return _cases(parts)
            return expr.func(*parts) if parts else expr
        constant, fractions, others = self._split(expr)
        if constant and len(fractions) == 1:
            whole = fractions[0][0] + self._number(constant)
            if whole.den.is_one() or len(whole.num) <= len(fractions[0][0].num):
                constant, fractions = sympy.S.Zero, [(whole, self.written(whole))]
        return sympy.Add(constant, *(x for _, x in fractions), *map(self.formula, others))

    def shortest(self, expr: Expr) -> Expr:
        """As `formula`, or else as one rational function, in which much may cancel."""
        uses = Counter(x for term in sympy.Add.make_args(expr) for x in term.free_symbols)
        common = sorted((x for x in uses if uses[x] > 1), key=lambda x: (-uses[x], x.name))
        forms = [self.formula(sympy.collect(expr, common) if expr.is_Add else expr)]
        if (value := self.value(expr)) is not None and value.size <= _LONGEST_TESTED:
            forms.append(self.written(value))
        return min(forms, key=lambda x: sum(y.is_Symbol for y in sympy.preorder_traversal(x)))

    def _node(self, node: Expr) -> Expr:
        if isinstance(node, sympy.Tuple):
            return self.formula(node[0]), self.condition(node[1])
        return self.formula(node)

    def _number(self, number: Expr) -> Ratio:
        return self._ring.number(Fraction(number.p, number.q))

    def value(self, expr: Expr) -> Ratio | None:
        """None unless it is a rational function that is fairly short."""
        ledger = self._ledger
        below = {k: x for y in expr.free_symbols for k, x in self._terms.get(y, ())}
        if math.prod(len(self._fractions[k].den) for k in below.values()) > _LONGEST_TESTED:
            return None
        constant, fractions, others = self._split(expr)
        parts = [self._number(constant), *(value for value, _ in fractions)]
        with suppress(KeyError, EntangledError, ZeroDivisionError):
            parts += (
                to_ratio(x, self._ring, lambda y: ledger.total(self._meanings[y])) for x in others
            )
            return ledger.total(parts)
        return None

    def sign(self, value: Ratio) -> int | None:
        """0 if it vanishes wherever the data fit; else the sign that it evidently has, or is 0."""
        top, bottom = self._sign(value.num), self._sign(value.den)
        return 0 if top == 0 else None if top is None or bottom is None else top * bottom

    def _sign(self, poly: Poly) -> int | None:
        if self._reduced(poly).is_zero():
            return 0
        content, factors = factorise(poly)
        result = 1 if content > 0 else -1
        for factor in (factor for factor, power in factors if power % 2):
            if not (found := next(filter(None, map(self._plain_sign, self._forms(factor))), 0)):
                return None
            result *= found
        return result

    def _plain_sign(self, poly: Poly) -> int | None:
        signs = {1 if c > 0 else -1 for c in poly.coeffs()}
        if len(signs) == 1 and self._has_no_negatives(poly):
            return signs.pop()
        return self._box.fixed_sign(poly)[0] if len(poly) <= _LONGEST_TESTED else None

    def _has_no_negatives(self, poly: Poly) -> bool:
        """Among its symbols."""
        lows = (self._box.ranges[index][0] for index in variables_of(poly))
        return all(low is not None and low >= 0 for low in lows)

    def needed_nonzero(self) -> list[Poly]:
        """A sum of cells cannot be 0 if a part of it is not."""
        polys = list(self._ledger.nonzero.values())
        sums = [x for x in polys if min(x.coeffs()) > 0 and self._has_no_negatives(x)]
        parts = [set(x.terms()) for x in sums]
        return [x for x in polys if x not in sums or not any(y < set(x.terms()) for y in parts)]

    def nonnegative(self, value: Ratio) -> Boolean:
        self._budget.tick()
        if self.sign(value) in (0, 1):
            return sympy.true
        if value.is_constant:
            raise EntangledError
        if direction := self._sign(value.den):
            return self._relation(self._unsigned(value.num * direction), GE)
        return sympy.Le(0, self.written(value), evaluate=False)

    def _unsigned(self, poly: Poly) -> Poly:
        """Without the factors that are not 0 and have an evident sign."""
        for factor, power in factorise(poly)[1]:
            if str(factor) in self._ledger.nonzero and (direction := self._sign(factor)):
                poly /= (factor * direction) ** power
        return poly

    def condition(self, condition: Boolean) -> Boolean:
        if isinstance(condition, sympy.And | sympy.Or):
            return condition.func(*map(self.condition, condition.args))
        if not condition.is_Relational:
            return condition
        value = self.value(condition.lhs - condition.rhs)
        if value is not None and (found := self.sign(value)) is not None:
            possible = {found} if value.is_constant else {found, 0}
            if len(outcomes := {condition.func(x, 0) for x in possible}) == 1:
                return outcomes.pop()
        return condition.func(*map(self.formula, condition.args), evaluate=False)

    def implication(self, condition: Boolean) -> Boolean:
        """As `condition`, for one that holds wherever the data fit."""
        is_equality = isinstance(condition, sympy.Eq)
        if is_equality and (value := self.value(condition.lhs - condition.rhs)) is not None:
            return self._equality(self._essential(value))
        return self.condition(condition)


def _is_short(value: Ratio) -> bool:
    is_linear = value.den.is_one() and value.num.total_degree() <= 1
    return is_linear or value.size <= _LONGEST_SEARCHED


def _cases(pairs: Iterable[tuple[Expr, Boolean]]) -> Expr:
    """Without those that the substitution has ruled out."""
    kept = []
    for value, test in pairs:
        if test is not sympy.false:
            kept.append((value, test))
        if test is sympy.true:
            break
    return joined(kept)

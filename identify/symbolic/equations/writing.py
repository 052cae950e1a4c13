"""Elements of a field, and conditions on them, as SymPy expressions."""

from collections.abc import Iterable

import sympy

from identify.program.algebra import Ratio, coefficients
from identify.spec.design import Side
from identify.symbolic.authoring import Author
from identify.symbolic.equations.field import Field, Generator
from identify.symbolic.equations.formulas import Branch, Formula, Term
from identify.symbolic.expressions import extreme
from identify.symbolic.logic import Condition
from identify.symbolic.result import Boolean, Expr


class Writer:
    def __init__(self, field: Field, names: Iterable[str]) -> None:
        self._field = field
        self._variables: list[Expr] = [sympy.Symbol(name) for name in names]
        self._variables += [sympy.S.One] * (field.ring.size - len(self._variables))
        self._written: set[int] = set()
        self._author = Author(field.box, self._variables)

    def _prepare(self, indices: frozenset[int]) -> None:
        for index, generator in list(self._field.generators.items()):
            if index in indices and index not in self._written:
                self._variables[index] = self._generator(generator)
                self._written.add(index)

    def _generator(self, g: Generator) -> Expr:
        field, argument = self._field, g.argument
        if g.kind == "root":
            return sympy.Pow(self.expression(argument), sympy.Rational(1, g.degree))
        if g.kind == "log":
            return sympy.log(self.expression(argument), evaluate=False)
        for index in field.of_kind("log", argument.num):
            rest, *slopes = coefficients(argument.num, index)
            if rest.is_zero() and len(slopes) == 1:
                base, exponent = field.generators[index].argument, Ratio(slopes[0], argument.den)
                return sympy.Pow(self.expression(base), self.expression(exponent))
        return sympy.exp(self.expression(argument))

    def expression(self, value: Ratio) -> Expr:
        self._prepare(self._field.within(value.num, value.den))
        return self._author.expression(value)

    def condition(self, condition: Condition) -> Boolean:
        self._prepare(self._field.reach(condition))
        return self._author.condition(condition, self._field)

    def extreme(self, terms: Iterable[Term], is_max: bool, side: Side) -> Expr:
        finite = [self.expression(term) for term in terms if term is not None]
        return extreme(("lower" if is_max else "upper") if finite else side, finite)

    def formula(self, formula: Formula, side: Side) -> Expr:
        def value(branch: Branch) -> Expr:
            return self.extreme(branch.terms, branch.is_max, side)

        if len(formula) == 1:
            return value(formula[0])
        pairs = ((value(branch), self.condition(branch.condition)) for branch in formula)
        return sympy.Piecewise(*pairs, evaluate=False)

"""Statements as polynomials in the shares, whose coefficients are numbers or formulas."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from identify.program.algebra import (
    Poly,
    Ratio,
    Ring,
    check_terms,
    constant_of,
    exact,
    factorise,
    sign,
    variables_of,
)
from identify.program.atoms import Atoms
from identify.program.divisors import conditioning_events
from identify.program.mixtures.tables import Tables
from identify.program.symbols import NotRationalError, Symbols, span_of, to_ratio
from identify.spec import syntax as s
from identify.spec.design import Spec

Value: TypeAlias = Any  # an exact number at given values of the symbols, and else a Ratio of them
Form = dict[tuple[int, ...], Value]  # the coefficient of each product of shares


class UnsuitedError(Exception):
    """Mixtures have nothing to say of this statement, or of this design."""


class Field:
    """The coefficients. Signs hold throughout the symbols' ranges, except where a `gap` is zero."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols, self.is_numeric = symbols, symbols.values is not None
        self.zero, self.one = map(self.of, (symbols.box.ring.zero, symbols.box.ring.one))
        self.gaps: dict[str, Poly] = {}

    def of(self, poly: Poly) -> Value:
        ring = self.symbols.box.ring
        return constant_of(poly) if self.is_numeric else ring.ratio(ring.adopt(poly))

    def sign(self, value: Value) -> int:
        """Raises UnsuitedError unless it is evident."""
        if self.is_numeric:
            return sign(value)
        content, factors = factorise(value.num * value.den)
        signs = [self.symbols.box.fixed_sign(factor) for factor, _ in factors]
        result = sign(content)
        for (factor, power), (fixed, is_strict) in zip(factors, signs, strict=True):
            if not fixed:
                raise UnsuitedError
            result *= fixed**power
            if not is_strict:
                self.gaps[str(factor)] = factor
        return result


def with_values(form: Form, values: Mapping[int, Value]) -> Form:
    result: Form = {}
    for shares, coefficient in form.items():
        for share in shares:
            if share in values:
                coefficient = coefficient * values[share]
        if coefficient:
            rest = tuple(share for share in shares if share not in values)
            result[rest] = result[rest] + coefficient if rest in result else coefficient
    return {shares: coefficient for shares, coefficient in result.items() if coefficient}


class FormReader:
    """The last share of each row is 1 less the others, so that probabilities cancel."""

    def __init__(self, spec: Spec, atoms: Atoms, tables: Tables, field: Field) -> None:
        self._spec, self._atoms, self._tables, self._field = spec, atoms, tables, field
        self._offset = field.symbols.box.ring.size
        self._ring = Ring(self._offset + tables.size)
        self._shares = list(self._ring.variables[self._offset :])
        self._middle = [exact(0)] * self._offset
        for *others, last in tables.rows:
            self._shares[last] = 1 - sum(self._shares[share] for share in others)
            self._middle += [exact(1) / (len(others) + 1)] * (len(others) + 1)
        self._masses: dict[int, Poly] = {}

    def _mass(self, atom: int) -> Poly:
        if atom not in self._masses:
            paths = ([self._shares[i] for i in path] for path in self._tables.paths_in(atom))
            one, zero = self._ring.one, self._ring.zero
            self._masses[atom] = sum((math.prod(path, start=one) for path in paths), zero)
        return self._masses[atom]

    def shares_of(self, atom: int) -> list[int]:
        """Those on which its probability depends, though not the last of a row."""
        return [index - self._offset for index in variables_of(self._mass(atom))]

    def _positive(self, factor: Poly) -> Poly:
        """A factor of a probability has one sign wherever no share is zero."""
        return factor * sign(factor(*self._middle))

    def _probability(self, node: s.Probability) -> Ratio:
        joint, given = (self._mass(self._atoms.of(event)) for event in (node.joint, node.given))
        return Ratio(joint, given)

    def _leaf(self, node: s.Expression) -> Ratio:
        if isinstance(node, s.Probability):
            return self._probability(node)
        if isinstance(node, s.Reciprocal):
            return self._ring.number(1) / to_ratio(node.operand, self._ring, self._leaf)
        if s.probabilities_in(node):
            raise NotRationalError
        return self._field.symbols.ratio(node, self._ring)

    def quotient(self, node: s.Expression) -> tuple[Form, Form]:
        """A numerator and a denominator, which is not zero wherever the node has a value."""
        value = to_ratio(node, self._ring, self._leaf)
        if not self._field.is_numeric:
            self._cleared(node)  # a formula needs the node to have a value where no share is zero
        return self._form(value.num), self._form(value.den)

    def margin(self, statement: s.Chain) -> Form:
        """It is zero, or else at least zero, if the statement holds or is 0/0.

        Where no share is zero, the converse holds too.
        """
        left, right = statement.operands
        top = self._cleared(s.Sum((right, s.Negative(left))))[0]
        for event in conditioning_events(statement):
            for factor, _ in factorise(self._mass(self._atoms.of(event)))[1]:
                while not top.is_zero() and divmod(top, factor)[1].is_zero():
                    top /= self._positive(factor)
        return self._form(top)

    def _cleared(self, node: s.Expression) -> tuple[Poly, Poly]:
        """A numerator, and a denominator that is never negative. No divisor is cancelled."""
        if isinstance(node, s.Probability):
            value = self._probability(node)
            direction = sign(value.den(*self._middle))
            return value.num * direction, value.den * direction
        if not s.probabilities_in(node):
            value = to_ratio(node, self._ring, self._leaf)
            direction = self._field.sign(self._field.of(value.den))
            return value.num * direction, value.den * direction
        if isinstance(node, s.Reciprocal):
            bottom, top = self._cleared(node.operand)
            if not self._is_plainly_positive(node.operand, bottom):
                raise UnsuitedError
            return top, bottom
        if isinstance(node, s.Negative):
            top, bottom = self._cleared(node.operand)
            return -top, bottom
        if not isinstance(node, s.Sum | s.Product):
            raise UnsuitedError
        (top, bottom), *others = map(self._cleared, node.operands)
        for above, below in others:
            check_terms((len(top) + len(bottom)) * (len(above) + len(below)) // 4)
            top = top * below + above * bottom if isinstance(node, s.Sum) else top * above
            bottom *= below
        return top, bottom

    def _is_plainly_positive(self, node: s.Expression, top: Poly) -> bool:
        """Wherever no share is zero: what is linear in each row cannot touch zero inside."""
        values = self._field.symbols.values
        if top.is_zero() or span_of(self._spec, node, values).low < 0:
            return False
        rows = {share: row for row in self._tables.rows for share in row}
        is_linear = is_multilinear(self._form(top), rows.__getitem__)
        return is_linear and (values is not None or not s.symbols_in(node))

    def _form(self, poly: Poly) -> Form:
        terms: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        nothing = (0,) * self._tables.size
        for powers, coefficient in poly.terms():
            shares = tuple(i for i, n in enumerate(powers[self._offset :]) for _ in range(int(n)))
            terms.setdefault(shares, {})[*powers[: self._offset], *nothing] = coefficient
        context = self._ring.context
        return {shares: self._field.of(context.from_dict(x)) for shares, x in terms.items()}


def is_multilinear(form: Form, group_of: Callable[[int], object]) -> bool:
    """Whether no term multiplies two shares of one group."""
    return all(len(set(map(group_of, shares))) == len(shares) for shares in form)

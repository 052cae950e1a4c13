"""lower <= θ <= upper and the testable implications, as a union of sets of smooth constraints.

Maxima, branches and the signs of denominators make a tree of "all" and "any". In one row of data
most of its leaves are beyond doubt, and what is left is multiplied out.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import product
from math import prod
from typing import Any

import numpy as np
import sympy

from identify.inference.adaptive.constraints import Constraints, Hypothesis, Linearised
from identify.inference.adaptive.polynomials import (
    Generators,
    Polynomials,
    UnsuitableError,
    terms_of,
)
from identify.inference.box_arithmetic import Boxes
from identify.inference.formulas import Formulas, branches_of
from identify.numeric.answers import Floats
from identify.program.algebra import Poly, Ring, factorise
from identify.spec.design import Spec
from identify.symbolic.expressions import from_poly, generators, rational, replaced, to_ratio
from identify.symbolic.result import Boolean, Expr

_MOST_NODES, _MOST_PIECES = 1500, 32
_KINKED = (sympy.Max, sympy.Min, sympy.Piecewise)
_TARGET = sympy.Symbol("the target")  # no name of a user's has a space
_DENIED = {">=": "<", ">": "<=", "<=": ">", "<": ">=", "==": "!=", "!=": "=="}


@dataclass(frozen=True, eq=False)
class _Leaf:
    """A polynomial in `variables` that is >= 0, > 0, == 0 or != 0."""

    poly: Poly
    variables: tuple[Expr, ...]
    relation: str
    written: Expr  # in factors, whose signs are easier to see


@dataclass(frozen=True, eq=False)
class _Joint:
    is_all: bool
    parts: tuple["_Leaf | _Joint", ...]


_Node = _Leaf | _Joint
_TRUE, _FALSE = _Joint(True, ()), _Joint(False, ())


def _all(parts: Iterable[_Node]) -> _Joint:
    return _Joint(True, tuple(parts))


def _any(parts: Iterable[_Node]) -> _Node:
    return _Joint(False, tuple(parts))


def _outermost_kinks(expr: Expr) -> Iterator[Expr]:
    if isinstance(expr, _KINKED):
        yield expr
    else:
        for part in expr.args:
            yield from _outermost_kinks(part)


class _Builder:
    def __init__(self) -> None:
        self.leaves: dict[tuple[Expr, str], _Leaf] = {}
        self._nodes: dict[tuple[Expr, str], _Node] = {}

    def condition(self, condition: Boolean, negated: bool = False) -> _Node:
        if condition in (sympy.true, sympy.false):
            return _TRUE if bool(condition) != negated else _FALSE
        if isinstance(condition, sympy.Not):
            return self.condition(condition.args[0], not negated)
        if isinstance(condition, sympy.And | sympy.Or):
            parts = tuple(self.condition(part, negated) for part in condition.args)
            return _Joint(isinstance(condition, sympy.And) != negated, parts)
        relation = _DENIED[condition.rel_op] if negated else condition.rel_op
        if "<" in relation:
            return self.sign(condition.rhs - condition.lhs, relation.replace("<", ">"))
        return self.sign(condition.lhs - condition.rhs, relation)

    def sign(self, expr: Expr, relation: str = ">=") -> _Node:
        """That the expression stands in this relation to 0."""
        if (expr, relation) not in self._nodes:
            if len(self._nodes) > _MOST_NODES:
                raise UnsuitableError
            kinks = list(dict.fromkeys(_outermost_kinks(expr)))
            self._nodes[expr, relation] = (
                self._split(expr, relation, kinks) if kinks else self._cleared(expr, relation)
            )
        return self._nodes[expr, relation]

    def _split(self, expr: Expr, relation: str, kinks: list[Expr]) -> _Node:
        kink = kinks[0]

        def taking(value: Expr) -> _Node:
            return self.sign(replaced(expr, {kink: value}), relation)

        if isinstance(kink, sympy.Piecewise):
            return _any(
                _all([*map(self.condition, branch.conditions), taking(branch.value)])
                for branch in branches_of(kink)
            )
        upwards = 1 if isinstance(kink, sympy.Max) else -1
        stand_ins = {other: sympy.Dummy() for other in kinks}
        slope = replaced(expr, stand_ins).diff(stand_ins[kink])
        if ">" not in relation or slope.has(stand_ins[kink]):
            return _any(
                _all([*(self.sign(upwards * (term - x)) for x in kink.args), taking(term)])
                for term in kink.args
            )
        slope = upwards * replaced(slope, {v: k for k, v in stand_ins.items()})
        parts = [taking(term) for term in kink.args]
        return _any([_all([self.sign(slope, ">"), _any(parts)]), _all([self.sign(-slope), *parts])])

    def _cleared(self, expr: Expr, relation: str) -> _Node:
        """With the denominator multiplied out, as Fieller did, so that a pole does no harm."""
        if expr.is_number or expr.has(sympy.oo, -sympy.oo):
            number = expr if expr.is_number else expr.as_independent(*expr.free_symbols)[0]
            if not (number.is_comparable and (expr.is_number or expr.is_Add)):
                raise UnsuitableError
            return self.condition(sympy.Rel(number, 0, relation))
        found = generators(expr)
        ring = Ring(len(found))
        ratio = to_ratio(expr, ring, lambda leaf: ring.variable(found.index(leaf)))
        content, factors = factorise(ratio.den)
        odd = [factor for factor, power in factors if power % 2]
        top = ratio.num * content
        if not odd or ">" not in relation:
            return self._leaf([top], found, relation)
        return _any(
            _all(
                [
                    self._leaf([ring.one * side, *odd], found, ">"),
                    self._leaf([top * side], found, relation),
                ]
            )
            for side in (1, -1)
        )

    def _leaf(self, factors: list[Poly], found: list[Expr], relation: str) -> _Leaf:
        written = sympy.Mul(*(from_poly(factor, found) for factor in factors))
        leaf = _Leaf(prod(factors), tuple(found), relation, written)
        return self.leaves.setdefault((written, relation), leaf)


def _ranges(spec: Spec, sampled: Iterable[str]) -> Iterator[Expr]:
    for symbol in (spec.symbols[name] for name in sampled):
        for sign, end in ((1, symbol.low), (-1, symbol.high)):
            if end is not None:
                yield sign * (sympy.Symbol(symbol.name) - rational(end))


class FormulaHypotheses:
    """Raises UnsuitableError where the formulas have too many cases."""

    def __init__(
        self, spec: Spec, formulas: Formulas, sampled: tuple[str, ...], known: tuple[str, ...]
    ) -> None:
        for bound in formulas.bounds.values():
            if prod(len(kink.args) for kink in _outermost_kinks(bound)) > _MOST_NODES // 4:
                raise UnsuitableError  # a long sum of maxima
        builder = _Builder()
        self._fit = _all(
            [
                *map(builder.condition, formulas.implications),
                *map(builder.sign, _ranges(spec, sampled)),
            ]
        )
        lower, upper = (formulas.bounds[side] for side in ("lower", "upper"))
        if lower == upper:
            bounds = [builder.sign(_TARGET - lower, "=="), *self._defined(builder, lower)]
        else:
            bounds = [builder.sign(_TARGET - lower), builder.sign(upper - _TARGET)]
        self._whole = _all([self._fit, *bounds])
        self._leaves = list(builder.leaves.values())
        self._order = {leaf: k for k, leaf in enumerate(self._leaves)}
        self._by_text = builder.leaves
        used = [x for leaf in self._leaves for x in leaf.variables if x != _TARGET]
        if any(node.has(_TARGET) for node in used):
            raise UnsuitableError
        self._generators = Generators(sampled, known, used)
        self._cases = lru_cache(maxsize=256)(self._cases_given)

    @staticmethod
    def _defined(builder: _Builder, value: Expr) -> list[_Node]:
        """One piece for each sign of a point's denominator, since θ jumps between them."""
        if list(_outermost_kinks(value)):
            return []
        below = sympy.fraction(sympy.together(value))[1]
        return [_any([builder.sign(below, ">"), builder.sign(-below, ">")])]

    def verdicts(self, boxes: Boxes, size: int) -> Any:
        """For each row and leaf: 1 if it holds throughout the row's box, -1 if it fails, or 0."""
        verdicts = np.zeros((size, len(self._leaves)), dtype=np.int8)
        for k, leaf in enumerate(self._leaves):
            if leaf.written.has(_TARGET):
                continue
            span = boxes.enclose(leaf.written).value
            is_zero = (span.low == 0) & (span.high == 0)
            holds, fails = {
                ">=": (span.low >= 0, span.high < 0),
                ">": (span.low >= 0, span.high <= 0),
                "==": (is_zero, ~span.holds_zero),
                "!=": (True, is_zero),
            }[leaf.relation]
            verdicts[:, k] = np.where(fails, -1, holds)
        return verdicts

    def given(self, verdicts: Any, values: Mapping[str, float]) -> Hypothesis:
        known = self._generators.known_in(values)
        fits, pieces = (
            [Constraints(partial(self._at, table, known), *flags) for table, flags in cases]
            for cases in self._cases(verdicts.tobytes())
        )
        return Hypothesis(fits, pieces)

    def _at(
        self, polynomials: Polynomials, known: Floats, symbols: Floats, _: Floats, target: float
    ) -> Linearised:
        inputs, slopes = self._generators.at(symbols, known)
        values, table = polynomials.dense(inputs, [target])
        by_symbol = self._generators.by_symbol(table, slopes)
        return Linearised(values, by_symbol, table[:, :0], table[:, -1])

    def _cases_given(self, verdicts: bytes) -> list[list[tuple[Polynomials, Any]]]:
        settled = dict(zip(self._leaves, np.frombuffer(verdicts, np.int8).tolist(), strict=True))
        # What fails by far is kept in the test of fit, which then says by how far.
        lenient = {leaf: max(verdict, 0) for leaf, verdict in settled.items()}
        fits = self._pieces(self._fit, settled, {}) or self._pieces(self._fit, lenient, {})
        return [
            [self._compiled(piece) for piece in pieces]
            for pieces in (fits, self._pieces(self._whole, settled, {}))
        ]

    def _pieces(
        self, node: _Node, settled: Mapping[_Leaf, int], seen: dict[_Node, list[frozenset[_Leaf]]]
    ) -> list[frozenset[_Leaf]]:
        if isinstance(node, _Leaf):
            verdict = settled[node] or node.relation == "!="
            return [] if verdict < 0 else [frozenset() if verdict else frozenset([node])]
        if node not in seen:
            found: list[frozenset[_Leaf]] = [frozenset()] if node.is_all else []
            for part in node.parts:
                more = self._pieces(part, settled, seen)
                found = [a | b for a, b in product(found, more)] if node.is_all else found + more
                found = [x for x in dict.fromkeys(found) if not self._is_contradictory(x)]
                if (
                    not (found := [x for x in found if not any(y < x for y in found)])
                    and node.is_all
                ):
                    break
                if len(found) > _MOST_PIECES:
                    raise UnsuitableError
            seen[node] = found
        return seen[node]

    def _is_contradictory(self, piece: frozenset[_Leaf]) -> bool:
        strict = (leaf for leaf in piece if leaf.relation == ">")
        return any(self._by_text.get((-x.written, r)) in piece for x in strict for r in (">", ">="))

    def _compiled(self, piece: frozenset[_Leaf]) -> tuple[Polynomials, Any]:
        leaves = sorted(piece, key=self._order.__getitem__)
        positions = {**self._generators.positions, _TARGET: self._generators.size}
        terms = [terms_of(x.poly, [positions[v] for v in x.variables]) for x in leaves]
        is_equality = np.array([leaf.relation == "==" for leaf in leaves], dtype=bool)
        has_target = np.array([leaf.written.has(_TARGET) for leaf in leaves], dtype=bool)
        is_identity = is_equality & np.array([x in self._fit.parts for x in leaves], dtype=bool)
        flags = is_equality, has_target, is_identity, np.zeros_like(has_target)
        return Polynomials(terms, len(positions)), flags

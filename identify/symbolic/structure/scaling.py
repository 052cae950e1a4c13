"""From a piece's symbols to the whole design's.

Where P(A, G=g) is observed, its symbol stands within the stratum for P(A | G=g): for itself, over
the stratum's share.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import count

import sympy

from identify.program.algebra import Poly, Ratio
from identify.program.box import Box, Range
from identify.symbolic.expressions import extreme, generators, replaced, to_ratio
from identify.symbolic.reals.conditions import ANY, EQ, GE, LE, RELATIONS
from identify.symbolic.result import Boolean, Expr
from identify.symbolic.writing.authoring import Author

_SHARE, _UNIT = sympy.Dummy("share"), (Fraction(0), Fraction(1))
_WEIGHT = (Fraction(0), None)  # the range of a piece's own parameters


@dataclass(frozen=True)
class Scaling:
    """`divided` symbols stand for themselves over `share`, which is positive."""

    divided: frozenset[Expr] = frozenset()
    share: Expr = sympy.S.One
    ranges: Mapping[str, Range] = field(default_factory=dict)
    meanings: Mapping[Expr, Expr] = field(default_factory=dict)  # of the piece's own parameters

    def also(self, meanings: Mapping[Expr, Expr]) -> "Scaling":
        return replace(self, meanings={**self.meanings, **meanings})

    def formula(self, expr: Expr) -> Expr:
        return replaced(self._times_share(expr, 0) if self.divided else expr, self.meanings)

    def weighted(self, share: Expr, expr: Expr) -> tuple[Expr, Expr]:
        """Two factors of share · expr. Cells of a joint table take the share in."""
        if self.divided & expr.free_symbols:
            return sympy.S.One, replaced(self._times_share(expr, 1), self.meanings)
        return share, replaced(expr, self.meanings)

    def numerator(self, expr: Expr) -> Expr:
        """It has the same zeros."""
        if not self._bears(expr):
            return self.formula(expr)
        poly, author, box = self._cleared(expr)
        return self._restored(author.expression(box.ring.ratio(poly)))

    def _bears(self, expr: Expr) -> bool:
        """Whether it is a polynomial in symbols, some of them divided."""
        return bool(self.divided & expr.free_symbols and expr.is_polynomial())

    def condition(self, condition: Boolean) -> Boolean:
        if isinstance(condition, sympy.And | sympy.Or):
            return condition.func(*map(self.condition, condition.args))
        if not self.divided & condition.free_symbols:
            return replaced(condition, self.meanings)
        margin = condition.lhs - condition.rhs
        if not self._bears(margin):
            return condition.func(*map(self.formula, condition.args), evaluate=False)
        poly, author, box = self._cleared(margin)
        allowed, sign = RELATIONS[condition.rel_op], box.fixed_sign(poly)[0]
        possible = {None: ANY, 0: EQ, 1: GE, -1: LE}[sign]
        if allowed & possible in (0, possible):
            return sympy.true if allowed & possible else sympy.false
        return self._restored(author.relation(poly, allowed))

    def _times_share(self, expr: Expr, power: int) -> Expr:
        if isinstance(expr, sympy.Max | sympy.Min):
            terms = (self._times_share(term, power) for term in expr.args)
            return extreme("lower" if isinstance(expr, sympy.Max) else "upper", terms)
        if isinstance(expr, sympy.Piecewise):
            pairs = ((self._times_share(x, power), self.condition(y)) for x, y in expr.args)
            return sympy.Piecewise(*pairs, evaluate=False)
        if all(x.is_Symbol for x in generators(expr)):
            ratio, author, _ = self._in_ring(expr, power)
            return self._restored(author.expression(ratio))
        if expr.is_Add:
            return sympy.Add(*(self._times_share(term, power) for term in expr.args))
        if expr.is_Mul:
            taker = next((x for x in expr.args if self.divided & x.free_symbols), expr.args[0])
            return sympy.Mul(*(self._times_share(x, power * (x is taker)) for x in expr.args))
        return self.share**power * replaced(expr, {x: x / self.share for x in self.divided})

    def _in_ring(self, expr: Expr, power: int) -> tuple[Ratio, Author, Box]:
        # A share that is made of other strata's symbols has nothing to cancel with.
        share = self.share if self.share.free_symbols <= self.divided else _SHARE
        leaves = sorted(expr.free_symbols | share.free_symbols, key=str)
        box = Box([_UNIT if x is _SHARE else self.ranges.get(x.name, _WEIGHT) for x in leaves])
        plain = {x: box.ring.variable(k) for k, x in enumerate(leaves)}
        size = to_ratio(share, box.ring, plain.__getitem__)
        ratio = to_ratio(
            expr, box.ring, lambda x: plain[x] / size if x in self.divided else plain[x]
        )
        return ratio * size**power, Author(box, leaves), box

    def _cleared(self, polynomial: Expr) -> tuple[Poly, Author, Box]:
        """Times the least power of the share that leaves no denominator."""
        found = (self._in_ring(polynomial, power) for power in count())
        return next((ratio.num, author, box) for ratio, author, box in found if ratio.den.is_one())

    def _restored(self, expr: Expr) -> Expr:
        return replaced(expr, {_SHARE: self.share, **self.meanings})

"""SymPy's formulas as the few operations that R, NumPy and a spreadsheet all have.

Floats must not decide what exact numbers would not. So wherever a sign or a zero matters (in a
condition, a divisor or a root), a sum that can cancel is a `net`: zero if it is within rounding of
zero. A divisor is `nonzero`: missing if it is zero, so that no `min` hides the fact. Likewise
what may overflow is `finite`.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy

from identify.errors import IdentifyError
from identify.symbolic.exact_values import negated
from identify.symbolic.result import Boolean, Expr

TOLERANCE = "1e-12"  # relative to the terms of a `net`; a spreadsheet keeps 15 digits
MOST_ARGUMENTS = 100  # Excel takes 255
_FUNCTIONS = {sympy.Max: "max", sympy.Min: "min", sympy.Abs: "abs"}
_RELATIONS = {"<=": "at_most", "<": "below", "==": "equal", "!=": "differs"}


@dataclass(frozen=True, eq=False)
class Node:
    """An operation on its arguments, or a `number`, `symbol` or `constant` with its text."""

    operation: str
    arguments: tuple["Node", ...] = ()
    text: str = ""


def number_text(value: Fraction) -> str:
    """A decimal where that is exact and short, and else a quotient."""
    if value.denominator == 1 and abs(value) < 2**53:
        return str(value)
    if not 1e-300 < abs(value) < 1e300:
        raise IdentifyError("a number in the formulas is too large or too small for a float")
    is_long = max(abs(value.numerator), value.denominator) >= 2**53
    return repr(float(value)) if is_long or Fraction(repr(float(value))) == value else str(value)


class Operations:
    """Makes nodes. Equal ones are the same object, so that a printer can name those that recur."""

    def __init__(self, symbols: Sequence[str], signed: Collection[str]) -> None:
        self._positions = {sympy.Symbol(name): k for k, name in enumerate(symbols)}
        self._signed = set(map(sympy.Symbol, signed))
        self._nodes: dict[tuple[str, tuple[Node, ...], str], Node] = {}
        self._values: dict[tuple[Expr, bool], Node] = {}

    def node(self, operation: str, *arguments: Node, text: str = "") -> Node:
        key = operation, arguments, text
        return self._nodes.setdefault(key, Node(*key))

    def joined(self, operation: str, parts: Iterable[Node]) -> Node:
        """An associative operation on one or more parts, in groups of a size that Excel takes."""
        nodes = list(parts)
        if len(nodes) <= MOST_ARGUMENTS:
            return nodes[0] if len(nodes) == 1 else self.node(operation, *nodes)
        starts = range(0, len(nodes), MOST_ARGUMENTS)
        groups = [self.joined(operation, nodes[k : k + MOST_ARGUMENTS]) for k in starts]
        return self.joined(operation, groups)

    def number(self, value: Fraction) -> Node:
        if value < 0:
            return self.node("negative", self.number(-value))
        top, _, bottom = number_text(value).partition("/")
        parts = [self.node("number", text=text) for text in (top, bottom) if text]
        return self.joined("quotient", parts)

    def value(self, expr: Expr, is_delicate: bool = False) -> Node:
        """Where it `is_delicate`, it matters whether the value is zero."""
        if (expr, is_delicate) not in self._values:
            self._values[expr, is_delicate] = self._value(expr, is_delicate)
        return self._values[expr, is_delicate]

    def truth(self, condition: Boolean) -> Node:
        if condition in (sympy.true, sympy.false):
            return self.node("constant", text="true" if condition else "false")
        if isinstance(condition, sympy.Not):
            return self.truth(negated(condition.args[0]))
        if isinstance(condition, sympy.And | sympy.Or):
            operation = "all" if isinstance(condition, sympy.And) else "any"
            return self.joined(operation, map(self.truth, condition.args))
        if not condition.is_Relational:
            raise _unknown(condition)
        relation = condition.reversed if condition.rel_op in (">", ">=") else condition
        (left, to_right), (right, to_left) = map(self._by_sign, relation.args)
        sides = (self._sum(terms, [], True) for terms in (left + to_left, right + to_right))
        return self.node(_RELATIONS[relation.rel_op], *sides)

    def _value(self, expr: Expr, is_delicate: bool) -> Node:
        if expr.is_Symbol:
            return self.node("symbol", text=expr.name)
        if expr.is_Rational:
            return self.number(Fraction(int(expr.p), int(expr.q)))
        if expr in (sympy.oo, sympy.nan, sympy.zoo):
            return self.node("constant", text="infinity" if expr == sympy.oo else "missing")
        if expr.is_Add or _is_negative(expr):
            return self._sum(*self._by_sign(expr), is_delicate)
        if expr.is_Mul or _is_divisor(expr):
            return self._product(sympy.Mul.make_args(expr), is_delicate)
        if expr.is_Pow:
            return self._power(expr.base, expr.exp, is_delicate)
        if isinstance(expr, sympy.Piecewise):
            return self._cases(expr.args, is_delicate)
        if isinstance(expr, sympy.log):
            return self.node("log", self.node("nonzero", self.value(expr.args[0], True)))
        if isinstance(expr, sympy.exp):
            return self.node("finite", self.node("exp", self.value(expr.args[0])))
        if operation := _FUNCTIONS.get(type(expr)):
            parts = [self.value(part, is_delicate) for part in expr.args]
            return self.joined(operation, parts) if parts[1:] else self.node(operation, *parts)
        if expr.is_number and (value := expr.evalf(20)).is_real:
            return self.number(Fraction(repr(float(value))))
        raise _unknown(expr)

    def _in_order(self, parts: Iterable[Expr]) -> list[Expr]:
        """Numbers first, and then as the spec lists its symbols."""

        def key(part: Expr) -> tuple[bool, list[int]]:
            is_long = not (part.is_Symbol or part.is_number) and part.has(sympy.Add)
            return is_long, sorted(self._positions[symbol] for symbol in part.free_symbols)

        return sorted(parts, key=key)

    def _by_sign(self, expr: Expr) -> tuple[list[Expr], list[Expr]]:
        """The terms that are added, and those that are subtracted."""
        terms = self._in_order(term for term in sympy.Add.make_args(expr) if term != 0)
        return [t for t in terms if not _is_negative(t)], list(
            map(_opposite, filter(_is_negative, terms))
        )

    def _sum(self, added: list[Expr], subtracted: list[Expr], is_delicate: bool) -> Node:
        terms = [*added, *subtracted]
        plus, minus = ([self.value(x, is_delicate) for x in side] for side in (added, subtracted))
        is_signed = any(self._signed & term.free_symbols for term in terms)
        # 1 - p is exact near p = 1.
        is_exact = len(terms) < 2 or (
            len(terms) == 2 and 1 in terms and all(t.is_Atom for t in terms)
        )
        if is_delicate and not is_exact and (is_signed or (plus and minus)):
            if len(terms) > MOST_ARGUMENTS:
                plus, minus = ([self.joined("sum", side)] if side else [] for side in (plus, minus))
            return self.node("net", *plus, *(self.node("negative", node) for node in minus))
        nodes = [*plus, *(self.node("negative", node) for node in minus)]
        return self.joined("sum", nodes) if nodes else self.number(Fraction(0))

    def _product(self, factors: Sequence[Expr], is_delicate: bool) -> Node:
        above, below = [], []
        for factor in self._in_order(factors):
            if _is_divisor(factor):
                below.append(self.node("nonzero", self._power(factor.base, -factor.exp, True)))
            elif factor != 1:
                above.append(self.value(factor, is_delicate))
        top = self.joined("product", above) if above else self.number(Fraction(1))
        return self.node("quotient", top, self.joined("product", below)) if below else top

    def _power(self, base: Expr, exponent: Expr, is_delicate: bool) -> Node:
        node = self.value(base, is_delicate or not exponent.is_Integer)
        if exponent == sympy.S.Half:
            return self.node("sqrt", node)
        power = node if exponent == 1 else self.node("power", node, self.value(exponent))
        return power if exponent.is_number else self.node("finite", power)

    def _cases(self, pairs: Sequence[tuple[Expr, Boolean]], is_delicate: bool) -> Node:
        """Its arguments are conditions and their values by turns, and then the value otherwise."""
        arguments: list[Node] = []
        for k, (value, condition) in enumerate(pairs):
            if condition == sympy.true:
                otherwise = self.value(value, is_delicate)
                break
            if len(arguments) >= MOST_ARGUMENTS:
                otherwise = self._cases(pairs[k:], is_delicate)
                break
            arguments += [self.truth(condition), self.value(value, is_delicate)]
        else:
            otherwise = self.node("constant", text="missing")
        return self.node("cases", *arguments, otherwise) if arguments else otherwise


def _is_divisor(expr: Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp < 0)


def _is_negative(term: Expr) -> bool:
    first = sympy.Mul.make_args(term)[0]
    return bool(first.is_Number and first.is_extended_negative)


def _opposite(term: Expr) -> Expr:
    """Without SymPy's arithmetic, which would multiply out -(a + b)."""
    first, *rest = sympy.Mul.make_args(term)
    factors = rest if first == -1 and rest else [-first, *rest]
    return sympy.Mul(*factors, evaluate=False)


def _unknown(expr: Expr) -> IdentifyError:
    return IdentifyError(f"the formulas use {type(expr).__name__}, which cannot be exported")

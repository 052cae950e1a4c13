"""SymPy expressions from syntax trees and polynomials, and back. No text is ever parsed here."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction

import sympy

from identify.program.algebra import Exact, Poly, Ratio, Ring
from identify.spec import syntax as s
from identify.spec.design import Side
from identify.symbolic.pickling import unevaluated
from identify.symbolic.result import Boolean, Derivation, Expr
from identify.work.budget import UndecidedError

_FUNCTIONS = {"exp": sympy.exp, "log": sympy.log, "sqrt": sympy.sqrt}


def vanishing(expr: Expr) -> Boolean:
    constant, rest = expr.as_coeff_Add()
    return sympy.Eq(rest, -constant, evaluate=False)


def rational(value: Exact | Fraction) -> Expr:
    return sympy.Rational(int(value.numerator), int(value.denominator))


def extreme(side: Side, terms: Iterable[Expr]) -> Expr:
    """The tightest of several bounds, in the order given."""
    distinct = tuple(dict.fromkeys(terms))
    if len(distinct) <= 1:
        return distinct[0] if distinct else -sympy.oo if side == "lower" else sympy.oo
    return unevaluated(sympy.Max if side == "lower" else sympy.Min, distinct)


def with_boundaries(derivation: Derivation, side: Side) -> Expr:
    """The side as one formula, which is right on its `boundaries` too."""
    main: Expr = derivation.side(side)
    first = [(value, test) for end, test, value in derivation.boundaries if end == side]
    rest = main.args if isinstance(main, sympy.Piecewise) else [(main, True)]
    return sympy.Piecewise(*first, *rest, evaluate=False) if first else main


def from_tree(
    node: s.Expression, probability: Callable[[s.Probability], Expr] | None = None
) -> Expr:
    match node:
        case s.Number():
            return rational(node.value)
        case s.Name():
            return sympy.Symbol(node.name)
        case s.Probability():
            assert probability is not None
            return probability(node)
        case s.Cases():
            pairs, rest = [], node
            while isinstance(rest, s.Cases):
                pairs.append((from_tree(rest.value), from_condition(rest.condition)))
                rest = rest.otherwise  # type: ignore[assignment]
            return sympy.Piecewise(*pairs, (from_tree(rest), True), evaluate=False)
    parts = [from_tree(child, probability) for child in s.children(node)]  # type: ignore[arg-type]
    match node:
        case s.Negative():
            return -parts[0]
        case s.Reciprocal():
            return 1 / parts[0]
        case s.Sum():
            return sympy.Add(*parts)
        case s.Product():
            return sympy.Mul(*parts)
        case s.Power():
            return sympy.Pow(*parts, evaluate=parts[1].is_Rational and abs(parts[1]) <= 64)
    if node.function in ("min", "max"):
        return extreme("lower" if node.function == "max" else "upper", parts)
    return _FUNCTIONS[node.function](parts[0], evaluate=not parts[0].is_number)


def to_tree(expr: Expr) -> s.Expression:
    """Raises UndecidedError unless the expression is a rational function."""
    if expr.is_Rational:
        return s.Number(Fraction(int(expr.p), int(expr.q)))
    if expr.is_Symbol:
        return s.Name(expr.name)
    parts = tuple(map(to_tree, expr.args))
    if expr.is_Add or expr.is_Mul:
        return s.Sum(parts) if expr.is_Add else s.Product(parts)
    if expr.is_Pow and expr.exp.is_Integer:
        return s.Power(parts[0], parts[1])
    raise UndecidedError


def from_condition(node: s.Node) -> Boolean:
    if isinstance(node, s.Holds):
        relation = (
            sympy.Eq if node.relation == "=" else sympy.Rel.ValidRelationOperator[node.relation]
        )
        return relation(from_tree(node.left), from_tree(node.right), evaluate=False)
    parts = map(from_condition, s.children(node))
    return {s.And: sympy.And, s.Or: sympy.Or, s.Not: sympy.Not}[type(node)](*parts)


def from_poly(poly: Poly, variables: Sequence[Expr]) -> Expr:
    """The polynomial, multiplied out."""
    return sympy.Add(
        *(
            sympy.Mul(rational(c), *(variables[i] ** int(p) for i, p in enumerate(powers) if p))
            for powers, c in poly.terms()
        )
    )


def is_arithmetic(expr: Expr) -> bool:
    return bool(expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer))


def is_choice(expr: Expr) -> bool:
    return isinstance(expr, sympy.Max | sympy.Min | sympy.Piecewise)


def generators(expr: Expr) -> list[Expr]:
    """The symbols and other nodes in which the expression is a rational function."""
    if is_arithmetic(expr):
        return list(dict.fromkeys(inner for part in expr.args for inner in generators(part)))
    return [] if expr.is_Rational else [expr]


def choices_in(expr: Expr) -> set[Expr]:
    """Its maxima, minima and cases, at any depth."""
    return set(expr.atoms(sympy.Max, sympy.Min, sympy.Piecewise))


def to_ratio(expr: Expr, ring: Ring, leaf: Callable[[Expr], Ratio]) -> Ratio:
    """Do the expression's arithmetic; `leaf` gives its generators."""
    if expr.is_Rational:
        return ring.number(Fraction(int(expr.p), int(expr.q)))
    if not is_arithmetic(expr):
        return leaf(expr)
    if expr.is_Pow:
        return to_ratio(expr.base, ring, leaf) ** int(expr.exp)
    result, *parts = (to_ratio(part, ring, leaf) for part in expr.args)
    for part in parts:
        result = result + part if expr.is_Add else result * part
    return result


def replaced(expr: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    """Like `xreplace`, but without SymPy's slow attempts to decide each comparison."""
    if expr in replacements:
        return replacements[expr]
    parts = [replaced(part, replacements) for part in expr.args]
    if all(new is old for new, old in zip(parts, expr.args, strict=True)):
        return expr
    if isinstance(expr, sympy.Max | sympy.Min):
        return extreme("lower" if isinstance(expr, sympy.Max) else "upper", parts)
    if isinstance(expr, sympy.Piecewise) or expr.is_Relational:
        return expr.func(*parts, evaluate=False)
    return expr.func(*parts)


def divides_a_denominator(divisor: Expr, formulas: Iterable[Expr]) -> bool:
    nodes = (node for formula in formulas for node in sympy.preorder_traversal(formula))
    for base in {node.base for node in nodes if node.is_Pow and node.exp.is_negative}:
        found = list(dict.fromkeys([*generators(base), *generators(divisor)]))
        ring = Ring(len(found))
        values = dict(zip(found, map(ring.variable, range(ring.size)), strict=True))
        ours, theirs = (to_ratio(expr, ring, values.__getitem__).num for expr in (divisor, base))
        if not ours.is_constant() and divmod(theirs, ours)[1].is_zero():
            return True
    return False

"""What a piece's equalities fix. Each function takes the piece with its goals as targets."""

import sympy

from identify.program.algebra import Ratio, constant_of, variables_of
from identify.program.atoms import TOTAL, Atoms
from identify.program.echelon import Combination, Echelon
from identify.program.linear import LinearProgram, NonlinearError
from identify.program.linearise import Builder, linearise
from identify.program.links import links_of
from identify.program.symbols import Symbols
from identify.spec.design import Spec
from identify.symbolic.expressions import from_tree
from identify.symbolic.result import Expr
from identify.symbolic.structure.pieces import GOAL, WholeError
from identify.symbolic.writing.authoring import Author

Signed = tuple[Expr, int]  # a coefficient, and its sign


def _written(symbols: Symbols, value: Ratio) -> Expr:
    return Author(symbols.box, list(map(from_tree, symbols.nodes))).expression(value)


def _linear_part(spec: Spec) -> LinearProgram:
    try:
        return linearise(spec, GOAL, in_part=True)
    except NonlinearError:
        raise WholeError from None


def fixed_value(spec: Spec) -> Expr | None:
    """The goal's value, if it has only one."""
    for symbol in spec.symbols.values():
        if symbol.probability and symbol.probability.tree == spec.targets[GOAL].expression.tree:
            return sympy.Symbol(symbol.name)
    program = _linear_part(spec)
    if (goal := program.objective) is None or goal.denominator or goal.numerator.keys() - {TOTAL}:
        return None
    value = goal.numerator.get(TOTAL, program.symbols.box.ring.zero)
    return _written(program.symbols, Ratio(value, goal.scale))


def sums_to_one(spec: Spec) -> tuple[Expr, ...]:
    """Sums of observed symbols, each times a number, that can only be 1."""
    program, found = _linear_part(spec), []
    for x in program.restrictions:
        if x.is_equality and not x.is_fragile and x.poly.total_degree() == 1:
            constant = constant_of(x.poly.subs(dict.fromkeys(variables_of(x.poly), 0)))
            if constant:
                ratio = program.symbols.box.ring.ratio(1 - x.poly / constant)
                found.append(_written(program.symbols, ratio))
    return tuple(found)


def coefficients_in(spec: Spec) -> tuple[Signed, ...]:
    """How much of each other goal the first one holds, apart from what the equalities fix.

    Raises WholeError unless the piece is linear, whichever events turn out to be empty.
    """
    links, targets = links_of(spec), list(spec.targets.values())
    trees = [*(link.statement for link in links), *(x.expression.tree for x in targets)]
    symbols = Symbols(spec, spec.symbols, trees, None)
    builder, ring = Builder(Atoms(spec, trees), symbols), symbols.box.ring
    try:
        if list(builder.add_links(links)):
            raise WholeError
        objectives = list(map(builder.objective, targets))
    except NonlinearError:
        raise WholeError from None
    if any(guard.is_fragile for guard in builder.guards.values()):
        raise WholeError
    vectors = []
    for k, objective in enumerate(objectives):
        if objective is None or objective.denominator:
            raise WholeError
        vectors.append(vector := Combination({}, rows={k: ring.number(1)}))
        for atom, coefficient in objective.numerator.items():
            free = Combination(builder.pins.atom(atom).rest)
            vector.add(free, Ratio(coefficient, objective.scale))
    others = Echelon()
    for vector in vectors[1:]:
        if not others.reduce(vector).is_constant:
            others.include(vector)
    used, found = others.reduce(vectors[0]).rows, []
    for k in range(1, len(targets)):
        value = -used.get(k, ring.number(0))
        if (sign := symbols.box.fixed_sign(value.num * value.den)[0]) is None:
            raise WholeError
        found.append((_written(symbols, value) if sign else sympy.S.Zero, sign))
    return tuple(found)

"""Bounds by fixing a quantity or two, deriving what is then linear, and eliminating them.

An `Interval` here ranges over the regular distributions: those that leave no denominator zero and
no conditioning event empty, unless an equality of the spec itself does so.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, islice

import sympy

from identify.program.algebra import coefficients
from identify.program.divisors import divisors_in
from identify.program.linear import LinearProgram, NonlinearError
from identify.program.linearise import linearise, structure
from identify.program.symbols import ranges_of
from identify.program.trees import substituted
from identify.spec import syntax as s
from identify.spec.design import Spec
from identify.symbolic.exact_values import negated
from identify.symbolic.expressions import from_poly, from_tree, to_tree
from identify.symbolic.linear.derive import LinearDerivation
from identify.symbolic.nonlinear.rewriting import linear_part, with_fixed, with_target, with_value
from identify.symbolic.nonlinear.unions import Interval, nonzero, region_of, union
from identify.symbolic.reals.conditions import EQ, NE, Sign, all_of, factors_in
from identify.symbolic.reals.translation import Translator
from identify.symbolic.requirements import requirements
from identify.symbolic.result import Expr
from identify.work.budget import Budget, UndecidedError

Fixing = tuple[s.Expression, ...]
_MOST_QUANTITIES, _MOST_PAIRED, _MOST_CELLS = 40, 14, 64
_MOST_LINKS_READ, _STEPS_A_LINK = 600, 10  # in the search for what to fix


def _trees(spec: Spec, target: str) -> list[s.Node]:
    return [
        *(x.statement for x in structure(spec, target)[0]),
        spec.targets[target].expression.tree,
    ]


def _program(spec: Spec, target: str | None) -> LinearProgram | None:
    try:
        return linearise(spec, target)
    except NonlinearError:
        return None


def _all_fixed(spec: Spec, fixing: Fixing) -> Spec:
    for quantity in fixing:
        spec = with_fixed(spec, quantity)[0]
    return spec


def fixings(spec: Spec, target: str, count: int, budget: Budget) -> list[Fixing]:
    """The sets of so many quantities that make the design linear, the plainest program first."""
    unknowns = spec.of_kind("unknown")
    links, atoms = structure(spec, target)
    if atoms.masks.shape[1] > _MOST_CELLS or any(None in (x.low, x.high) for x in unknowns):
        return []
    # A linear program would lose the limits that a root or a logarithm puts on an unknown.
    needs = (need for tree in _trees(spec, target) for need in requirements(tree))
    limited = (x.operand for x in needs if not (x.is_denominator or x.is_ensured(spec)))
    if any(spec.symbols[name].kind == "unknown" for x in limited for name in s.symbols_in(x)):
        return []
    written = [p for tree in _trees(spec, target) for p in s.probabilities_in(tree)]
    # Those that the user gave a range are the likeliest to serve, so they go first.
    ranged = [a.statement.tree for a in spec.assumptions.values()]
    written = [*(p for tree in ranged for p in s.probabilities_in(tree)), *written]
    written += [s.Probability(e) for p in written for e in (p.given, p.joint) if e is not None]
    distinct: dict[tuple[bytes, int], s.Probability] = {}
    for p in written:
        joint, given = atoms.masks[atoms.of(p.joint)], atoms.masks[atoms.of(p.given)]
        either = min(joint.tobytes(), (given & ~joint).tobytes())  # it or its complement
        distinct.setdefault((either, atoms.of(p.given)), p)
    observed = [x.probability.tree for x in spec.symbols.values() if x.probability]
    quantities = [p for p in distinct.values() if p not in observed][:_MOST_QUANTITIES]
    forced = tuple(s.Name(x.name) for x in unknowns)
    if (more := count - len(forced)) < 0:
        return []
    choices = combinations(quantities[: _MOST_PAIRED if more == 2 else None], more)
    found = []
    for chosen in islice(choices, max(1, _MOST_LINKS_READ // (len(links) + 1))):
        budget.tick(_STEPS_A_LINK * len(links))
        program = _program(_all_fixed(spec, forced + chosen), target)
        if program and program.objective:
            found.append((_weight(program), forced + chosen))
    return [fixing for _, fixing in sorted(found, key=lambda pair: pair[0])]


def _weight(program: LinearProgram) -> tuple[int, int]:
    """Symbols in the matrix make more regions than symbols on the right-hand side."""
    polys = [c for row in program.rows for c in row.form.values()]
    in_matrix = sum(not c.is_constant() for row in program.rows for a, c in row.form.items() if a)
    return in_matrix + len(program.guards), sum(map(len, polys))


def regular_interval(spec: Spec, target: str, fixing: Fixing, budget: Budget) -> Interval | None:
    """None if there is never a regular distribution. Raises UndecidedError."""
    if program := _program(spec, target):
        return _linear_interval(spec, target, program, budget)
    if not fixing:
        raise UndecidedError
    larger, name = with_fixed(spec, fixing[0])
    whole = regular_interval(larger, target, fixing[1:], budget)
    if whole is None:
        raise UndecidedError  # the values at which a gap vanishes may yet fit
    t = Translator(ranges_of(larger), whole.formulas, budget)
    index, intervals, gaps = t.names.index(name), [], []
    for factor in factors_in([nonzero(t, whole.gaps)]):
        poly = t.space.factors[factor]
        gaps.append(from_poly(poly, t.variables))
        parts = coefficients(poly, index)
        if len(parts) == 1 or t.solver.is_impossible(Sign(factor, EQ)):
            continue
        if len(parts) > 2:
            raise UndecidedError
        # The formulas are silent on this value of the quantity, so it is derived by itself.
        rest, slope = (from_poly(part, t.variables) for part in parts)
        if not t.solver.is_impossible(all_of(t.space.where(part, EQ) for part in parts)):
            gaps.append(slope)
        value = -rest / slope
        if section := _section(larger, target, name, value, fixing[1:], budget):
            thin = thin_support(section, spec, budget)
            gaps += thin or []
            intervals += [section] if thin is None else []
    return union([replace(whole, gaps=tuple(gaps)), *intervals], ranges_of(larger), name, budget)


def _section(
    spec: Spec, target: str, name: str, value: Expr, fixing: Fixing, budget: Budget
) -> Interval | None:
    section, images = with_value(spec, name, to_tree(value)), {s.Name(name): to_tree(value)}
    for tree in _trees(spec, target):
        divisors = divisors_in(tree)
        if any(vanishes(section, substituted(d, images), fixing) for d in divisors) and not any(
            vanishes(spec, divisor, fixing) for divisor in divisors
        ):
            return None
    if (interval := regular_interval(section, target, fixing, budget)) is None:
        return None
    symbol = spec.symbols[name]
    ends = (sympy.Le(symbol.low, value), sympy.Le(value, symbol.high))
    gaps = (*interval.gaps, sympy.denom(value))
    return replace(interval, conditions=(*interval.conditions, *ends), gaps=gaps)


@lru_cache(maxsize=16)
def _linear_once_fixed(spec: Spec, fixing: Fixing) -> Spec:
    return linear_part(_all_fixed(spec, fixing))


@lru_cache(maxsize=256)
def vanishes(spec: Spec, divisor: s.Expression, fixing: Fixing) -> bool:
    """Whether the equalities of the design make the divisor zero."""
    inverse = s.Product((s.Number(Fraction(1)), s.Reciprocal(divisor)))
    program = _program(with_target(_linear_once_fixed(spec, fixing), "x", inverse), "x")
    return program is not None and program.objective is None


def thin_support(interval: Interval, spec: Spec, budget: Budget) -> list[Expr] | None:
    """Polynomials of which one vanishes wherever the interval exists, if there are any such."""
    ranges = ranges_of(spec)
    t = Translator(ranges, interval.formulas, budget)
    region = region_of(t, interval)
    kept = sorted(factors_in([region]), key=lambda factor: -len(t.space.factors[factor]))

    def is_support(factors: Sequence[int]) -> bool:
        return t.solver.is_impossible(all_of([region, *(Sign(f, NE) for f in factors)]))

    if not is_support(kept):
        return None
    for factor in list(kept):
        if is_support([other for other in kept if other != factor]):
            kept.remove(factor)
    return [*interval.gaps, *(from_poly(t.space.factors[f], t.variables) for f in kept)]


def _linear_interval(
    spec: Spec, target: str, program: LinearProgram, budget: Budget
) -> Interval | None:
    if program.objective is None:
        return None
    # Only for a fragile guard does the engine prove where it cannot be positive.
    guards = tuple(replace(guard, is_fragile=True) for guard in program.guards)
    linear = LinearDerivation(spec, target, replace(program, guards=guards), budget)
    derivation = linear.run()
    variables = [from_tree(node) for node in program.symbols.nodes]
    gaps = [from_poly(poly, variables) for poly in program.nonzero]
    if derivation.status == "numeric":
        return Interval(-sympy.oo, sympy.oo, (sympy.false,), tuple(gaps))
    if derivation.status != "proved":
        raise UndecidedError
    conditions = [implication.condition for implication in derivation.implications]
    equations = [c for c in derivation.degenerate if isinstance(c, sympy.Eq)]
    conditions += [negated(c) for c in derivation.degenerate if c not in equations]
    t = Translator(ranges_of(spec), [*conditions, *equations, *gaps], budget)
    feasible = all_of([*map(t.condition, conditions), nonzero(t, gaps)])
    for equation in equations:
        if not t.solver.is_impossible(all_of([feasible, t.condition(equation)])):
            gaps.append(sympy.expand(equation.lhs - equation.rhs))
    return Interval(derivation.lower, derivation.upper, tuple(conditions), tuple(gaps))

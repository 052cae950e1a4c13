"""The bounds of a non-linear design at one point, by global optimisation."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from identify.numeric.answers import Answer, Code, as_float
from identify.numeric.lp import UNDEFINED
from identify.numeric.nonlinear.encoding import Reduction, reduced
from identify.numeric.nonlinear.expressions import applied
from identify.numeric.nonlinear.problem import Problem
from identify.numeric.nonlinear.search import GAP, End, Search
from identify.numeric.rationals import feasible_neighbour
from identify.program.symbols import Values
from identify.spec import syntax as s
from identify.spec.design import SIDES, Spec
from identify.symbolic.budget import Budget
from identify.symbolic.nonlinear.statements import divisors_in, linear_part

_ZERO = s.Number(Fraction(0))
_ZOOMS = 3
_NOTHING = 1e-8  # a quantity that cannot exceed this share of its scale must be zero


def solve_globally(
    spec: Spec, target: str | None, values: Values, time_limit: float | None = None
) -> Answer:
    """Outer bounds, and the inner ends that distributions attain.

    With no target, only whether the values are feasible; they count as such unless refuted.
    """
    budget = Budget(time_limit)
    known = {name: x for name, x in values.items() if spec.symbols[name].kind != "unknown"}
    problem = Problem.of(spec, target, known).without_logarithms()
    reduction = reduced(problem)
    if reduction is None and (nearby := feasible_neighbour(linear_part(spec), known)):
        reduction = reduced(replace(problem, values=nearby))
    reduction = reduction and _settled(reduction, budget)
    if reduction is None:
        return Answer(Code.INFEASIBLE)
    if target is None:
        return Answer(Code.OK)
    try:
        return _bounds(reduction, spec.targets[target].expression.tree, budget)
    except ZeroDivisionError:
        return UNDEFINED


def _settled(reduction: Reduction, budget: Budget) -> Reduction | None:
    """Without the statements that divide by what must be zero. None if nothing fits."""
    search = Search(reduction, None)
    may_fit = search.may_be_feasible(Budget(budget.remaining / 2))
    if search.has_point:
        return reduction
    problem = reduction.problem
    for divisor in dict.fromkeys(d for c in problem.statements for d in divisors_in(c)):
        others = tuple(c for c in problem.statements if divisor not in divisors_in(c))
        without = replace(problem, statements=others)
        # Where nothing fits, the statements that need the divisor have no say in whether it is 0.
        lenient = tuple(c for c in problem.statements if c in others or c not in reduction.rest)
        judge = reduction if may_fit else reduced(replace(problem, statements=lenient))
        if judge and _must_vanish(judge, divisor, budget):
            emptied = reduced(without.given(divisor, "=", _ZERO))
            return emptied and _settled(emptied, budget)
    return reduction if may_fit and not search.is_refuted(budget) else None


def _must_vanish(reduction: Reduction, node: s.Expression, budget: Budget) -> bool:
    if reduction.problem.is_fixed(node):
        return False
    try:
        search = Search(reduction, node)
    except ArithmeticError:
        return False
    if any(end.outer > 0 for end in search.ends.values()):
        return False
    if search.is_negligible(_NOTHING, Budget(budget.remaining / 4)):
        return True
    # SCIP's tolerance lets x² = 0 pass for x up to 3e-5.
    may_be_zero = reduced(reduction.problem.given(node, "=", _ZERO))
    others = tuple(c for c in reduction.problem.statements if node not in divisors_in(c))
    if may_be_zero is None or not Search(may_be_zero, None).may_be_feasible(budget):
        return False
    lenient = reduced(replace(reduction.problem, statements=others))
    return bool(lenient and Search(lenient, s.Reciprocal(node)).is_refuted(budget))


def _bounds(reduction: Reduction, target: s.Expression, budget: Budget) -> Answer:
    # An increasing function is applied afterwards, which copes with log(0).
    functions = []
    target, positive = _as_one_logarithm(target)
    while isinstance(target, s.Call) and target.function in ("exp", "log", "sqrt"):
        functions.append(target.function)
        target = target.operands[0]
        positive += [target] if functions[-1] != "exp" else []
    for argument in positive:
        if (narrower := reduced(reduction.problem.given(_ZERO, "<=", argument))) is None:
            return UNDEFINED
        reduction = narrower
    search = Search(reduction, target, GAP / 100 if functions else GAP)
    if not search.may_be_feasible(Budget(budget.remaining / 3)):
        return UNDEFINED
    if not search.has_point and any(
        _must_vanish(reduction, d, budget) for d in divisors_in(target)
    ):
        return UNDEFINED
    lower, upper = _ends(search, target, budget)
    for function in reversed(functions):
        if function == "log" and upper.outer >= 0:
            return Answer(Code.UNDEFINED, note="log is undefined here")
        lower, upper = _mapped(function, lower, 1), _mapped(function, upper, -1)
    inner = (lower.inner + 0.0, 0.0 - upper.inner) if search.has_point else (math.nan, math.nan)
    note = _note(lower, upper, search.has_point)
    return Answer(Code.OK, lower.outer + 0.0, 0.0 - upper.outer, note, inner)


def _ends(search: Search, target: s.Expression, budget: Budget) -> tuple[End, End]:
    """Bounds that prove to be tiny are sought again on their own scale."""
    for _ in range(_ZOOMS):
        search.narrow("lower", Budget(budget.remaining / 2))
        search.narrow("upper", budget)
        lower, upper = (search.ends[side] for side in SIDES)
        size = max(abs(lower.outer), abs(upper.outer))
        if not (0 < size < 1e-3 * min(search.scaled.unit, 1.0) and lower.inner + upper.inner < 0):
            break
        low, high = (s.Number(Fraction(x)) for x in (lower.outer, -upper.outer))
        closer = reduced(search.problem.given(low, "<=", target).given(target, "<=", high))
        if closer is None:
            break
        search = Search(closer, target, search.gap)
        for end, before in zip(search.ends.values(), (lower, upper), strict=True):
            end.outer, end.inner = max(end.outer, before.outer), before.inner
    return lower, upper


def _as_one_logarithm(node: s.Expression) -> tuple[s.Expression, list[s.Expression]]:
    """log(a) - log(b) as log(a / b), and the arguments; anything else as it is."""
    factors: list[s.Expression] = []
    arguments = []
    for term in node.operands if isinstance(node, s.Sum) else ():
        call = term.operand if isinstance(term, s.Negative) else term
        if not (isinstance(call, s.Call) and call.function == "log"):
            return node, []
        arguments.append(call.operands[0])
        factors.append(arguments[-1] if call is term else s.Reciprocal(arguments[-1]))
    return (s.Call("log", (s.Product(tuple(factors)),)) if factors else node), arguments


def _mapped(function: str, end: End, sign: int) -> End:
    def image(x: float) -> float:
        with suppress(ArithmeticError):
            return as_float(applied(function, Fraction(x)))
        return math.inf if x > 0 else -math.inf if function == "log" else 0.0

    return End(sign * image(sign * end.outer), sign * image(sign * end.inner), end.is_finished)


def _note(lower: End, upper: End, has_point: bool) -> str:
    open_ends = [end for end in (lower, upper) if not end.is_within(GAP)]
    if any(not end.is_finished for end in open_ends):
        return "the time limit ran out, so the bounds may be too wide"
    if not has_point:
        return "no distribution that fits was found, and none was ruled out"
    if any(math.isfinite(end.outer) for end in open_ends):
        return "the bounds hold, but were not shown to be sharp"
    return "no finite bound was found" if open_ends else ""

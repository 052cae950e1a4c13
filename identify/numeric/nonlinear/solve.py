"""The bounds of a non-linear design at one point, by global optimisation."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from identify.numeric.answers import UNDEFINED, Answer, Code, as_float, as_outer
from identify.numeric.nonlinear.encoding import Reduction, reduced
from identify.numeric.nonlinear.optimisation import GAP, End
from identify.numeric.nonlinear.problem import State
from identify.numeric.nonlinear.settling import must_vanish, settled
from identify.numeric.nonlinear.slabs import SlabSearch
from identify.numeric.rationals import within_rounding
from identify.program.divisors import ZERO, denominators, divisors_in
from identify.program.emptying import ONLY_IF_EMPTY, reached_by_emptying
from identify.program.enclosure import EmptyError, Span, as_function, image
from identify.program.functions import Function, applied
from identify.program.linearise import structure
from identify.program.links import Link, is_silenced
from identify.program.symbols import Values
from identify.spec import syntax as s
from identify.spec.design import SIDES, Side, Spec
from identify.work.budget import Budget
from identify.work.running import publish

_ZOOMS = 3
_SECONDS_TO_EXPLAIN = 2.0


def solve_globally(
    spec: Spec, target: str | None, values: Values, time_limit: float | None = None
) -> Answer:
    """Outer bounds, and the inner ends that distributions attain.

    With no target, only whether the values are feasible; they count as such unless refuted.
    """
    budget = Budget(time_limit)
    known = {name: x for name, x in values.items() if spec.symbols[name].kind != "unknown"}
    found = (settled(near, target, at, budget) for near, at in within_rounding(spec, known))
    if (reduction := next(filter(None, found), None)) is None:
        return Answer(Code.INFEASIBLE)
    if target is None:
        return Answer(Code.OK)
    try:
        return _bounds(reduction, spec.targets[target].expression.tree, budget)
    except ZeroDivisionError:
        return UNDEFINED
    except EmptyError:
        return _NO_VALUE


_NO_VALUE = Answer(Code.UNDEFINED, note="the target is undefined for every distribution that fits")


def _bounds(reduction: Reduction, target: s.Expression, budget: Budget) -> Answer:
    # An increasing function is applied afterwards, which copes with log(0).
    functions: list[Function] = []
    target, positive = _as_one_logarithm(target)
    while isinstance(target, s.Call) and target.function in ("exp", "log", "sqrt"):
        function, target = as_function(target, None)
        functions.insert(0, function)
        positive += [target] if function != "exp" else []
    for argument in positive:
        if (narrower := reduced(reduction.problem.given(ZERO, "<=", argument))) is None:
            return _NO_VALUE
        reduction = narrower
    search = SlabSearch(reduction, target, GAP / 100 if functions else GAP)
    if not search.may_be_feasible(Budget(budget.remaining / 3)):
        return UNDEFINED if divisors_in(target) else _NO_VALUE
    if not search.has_point and any(must_vanish(reduction, d, budget) for d in divisors_in(target)):
        return UNDEFINED
    for ends in _ends(search, target, budget):
        publish(answer := _answer(*ends, functions))
    if answer.code != Code.OK:
        return answer
    if name := _dropped_but_broken(reduction, ends):
        note = f"a divisor in {name} is zero, so it was not used and the bounds may be too wide"
        return replace(answer, note=note, inner=(math.nan, math.nan))
    notes = [answer.note, *_on_empty_events(reduction, target, ends, budget)]
    return replace(answer, note="; ".join(dict.fromkeys(filter(None, notes))))


def _answer(lower: End, upper: End, functions: list[Function]) -> Answer:
    has_point = lower.inner < math.inf
    for function in functions:
        if function == "log" and upper.outer >= 0:
            return Answer(Code.UNDEFINED, note="log is undefined here")
        lower, upper = _mapped(function, lower, upper)
    inner = (lower.inner + 0.0, 0.0 - upper.inner) if has_point else (math.nan, math.nan)
    note = _note(lower, upper, has_point)
    return Answer(Code.OK, lower.outer + 0.0, 0.0 - upper.outer, note, inner)


def _ends(search: SlabSearch, target: s.Expression, budget: Budget) -> Iterator[tuple[End, End]]:
    """Ever better ones. Bounds that prove to be tiny are sought again on their own scale."""
    for _ in range(_ZOOMS):
        lower, upper = (search.ends[side] for side in SIDES)
        yield lower, upper
        for side, share in zip(SIDES, (0.5, 1), strict=True):
            search.narrow(side, Budget(budget.remaining * share))
            yield lower, upper
        size = max(abs(lower.outer), abs(upper.outer))
        if not (0 < size < 1e-3 * min(search.scaled.unit, 1.0) and lower.inner + upper.inner < 0):
            break
        low, high = (s.Number(Fraction(x)) for x in (lower.outer, -upper.outer))
        closer = reduced(search.problem.given(low, "<=", target).given(target, "<=", high))
        if closer is None:
            break
        search = SlabSearch(closer, target, search.gap)
        for end, before in zip(search.ends.values(), (lower, upper), strict=True):
            end.outer, end.inner, end.best = max(end.outer, before.outer), before.inner, before.best


def _on_empty_events(
    reduction: Reduction, target: s.Expression, ends: tuple[End, End], budget: Budget
) -> Iterator[str]:
    """Says so if the data, or else a bound, need a statement to say nothing."""
    problem = reduction.problem
    every = structure(problem.spec, None)[0]
    links = [x for x in every if x.source.kind == "assumption"]
    for link in links:
        if not all(map(reduction.polytope.can_occur, problem.conditions(link.statement))):
            yield f"{ONLY_IF_EMPTY} {link.source.name.strip()}"
            return
    for link in (x for x in every if x.source.kind == "observed"):
        if any(_is_zero(reduction, divisor) for divisor in denominators(link.left)):
            yield f"{ONLY_IF_EMPTY} {link.source.name.strip()}"
            return
    for side, end in zip(SIDES, ends, strict=True):
        silenced = list(_silenced(reduction, links, end.best)) if end.best else []
        brief = Budget(min(budget.remaining / 2, _SECONDS_TO_EXPLAIN))
        if silenced and (outer := _regular_outer(reduction, target, side, brief)) == math.inf:
            yield f"{ONLY_IF_EMPTY} {silenced[0][0].source.name.strip()}"
        elif silenced and outer > end.inner + 10 * GAP * max(1.0, abs(end.inner)):
            yield reached_by_emptying(side, silenced)


def _dropped_but_broken(reduction: Reduction, ends: tuple[End, End]) -> str | None:
    """A statement that the search could not use, and that its best points do not meet."""
    problem = reduction.problem
    for link in structure(problem.spec, None)[0]:
        if any(_is_zero(reduction, d) for d in problem.may_vanish(link.statement)):
            alone = replace(problem, statements=(link.statement,), occurring=frozenset())
            states = () if is_silenced(link, problem.values) else (end.best for end in ends)
            if any(state and not alone.fits(state, GAP) for state in states):
                return link.source.name.strip()
    return None


def _is_zero(reduction: Reduction, node: s.Expression) -> bool:
    with suppress(ArithmeticError):
        return reduction.enclosures().of(node).size == 0
    return False


def _silenced(
    reduction: Reduction, links: list[Link], state: State
) -> Iterator[tuple[Link, s.Expression]]:
    world = reduction.problem.world(state)
    for link in links:
        for divisor in filter(s.probabilities_in, divisors_in(link.statement)):
            with suppress(ArithmeticError):
                if not world.value(divisor):
                    yield link, divisor


def _regular_outer(reduction: Reduction, target: s.Expression, side: Side, budget: Budget) -> float:
    """The bound among distributions that leave no event empty; inf if there are none."""
    search = SlabSearch(replace(reduction, problem=reduction.problem.regular()), target)
    if not search.may_be_feasible(budget):
        return math.inf
    search.branch(side, budget)
    return search.ends[side].outer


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


def _mapped(function: Function, lower: End, upper: End) -> tuple[End, End]:
    def inner(x: float) -> float:
        with suppress(ArithmeticError):
            return as_float(applied(function, Fraction(x)))
        return math.inf if x > 0 else -math.inf if function == "log" else 0.0

    outer = (x if math.isinf(x) else Fraction(x) for x in (lower.outer, -upper.outer))
    low, high = image(function, Span(*outer))
    return (
        End(as_outer(low), inner(lower.inner), lower.is_finished),
        End(as_outer(-high), -inner(-upper.inner), upper.is_finished),
    )


def _note(lower: End, upper: End, has_point: bool) -> str:
    open_ends = [end for end in (lower, upper) if not end.is_within(GAP)]
    if any(not end.is_finished for end in open_ends):
        return "the time limit ran out, so the bounds may be too wide"
    if not has_point:
        return "no distribution that fits was found, and none was ruled out"
    if any(math.isfinite(end.outer) for end in open_ends):
        return "the bounds hold, but were not shown to be sharp"
    return "no finite bound was found" if open_ends else ""

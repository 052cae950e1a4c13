"""The bounds at a point, by whichever method suits the design, and within a time limit."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from identify.numeric.answers import Answer, Code
from identify.numeric.linear.solve import solve_lp
from identify.program.linear import NonlinearError
from identify.program.size import is_small
from identify.program.symbols import Values, span_of
from identify.spec.design import Spec
from identify.work.clock import seconds_of
from identify.work.dispatch import run, run_all
from identify.work.job import Job, Stopped
from identify.work.running import needs_worker

_MOST_SYMBOLS_BY_PARTS = 600  # with more, as from an outcome of many levels, flows are quicker


def solve_point(
    spec: Spec, target: str | None, values: Values, time_limit: float | None = None
) -> Answer:
    """With no target, only whether the values are feasible; they count as such unless refuted."""
    outcome = run(_job(spec, target, time_limit), values, "Solving")
    return answer_of(spec, target, values, outcome)


def solve_points(
    spec: Spec, target: str | None, points: Sequence[Values], time_limit: float | None = None
) -> list[Answer]:
    """On all cores, or on the caller's executor. The limit is for each point."""
    outcomes = run_all(_job(spec, target, time_limit), points, f"Solving for {target}")
    return [answer_of(spec, target, *pair) for pair in zip(points, outcomes, strict=True)]


def _job(spec: Spec, target: str | None, time_limit: float | None) -> Job[Values, Answer]:
    seconds = seconds_of(time_limit)
    return Job(partial(solve_here, spec, target, seconds), seconds, is_small(spec))


def answer_of(spec: Spec, target: str | None, values: Values, outcome: Answer | Stopped) -> Answer:
    """Work that was stopped leaves the best bounds that it had published, or else plain ones."""
    if isinstance(outcome, Answer):
        return outcome
    best: Answer = outcome.best or Answer(Code.OK, -math.inf, math.inf)
    if best.code != Code.OK:
        return best
    if target is not None:
        low, high = span_of(spec, spec.targets[target].expression.tree, values)
        best = replace(best, lower=max(low, best.lower), upper=min(high, best.upper))
    note = f"{outcome.cause}, so the bounds may be too wide"
    if best.inner is None or math.isnan(best.inner[0]):
        note += ", and whether the data fit is not known"
    return replace(best, note=note, inner=best.inner or (math.nan, math.nan))


def solve_here(spec: Spec, target: str | None, seconds: float, values: Values) -> Answer:
    """For use inside a job, since nothing here can stop a step that overruns."""
    for name, value in values.items():
        symbol = spec.symbols[name]
        if not symbol.admits(value):
            note = f"{name} = {float(value):g} is outside {symbol.range_text}"
            return Answer(Code.INFEASIBLE, note=note)
    try:
        return _by_kind(spec, target, values, seconds)
    except ArithmeticError as error:
        return Answer(Code.UNDEFINED, note=str(error))


def solve_exactly(spec: Spec, target: str, seconds: float, values: Values) -> Answer | None:
    """As `solve_here`, but None where only global optimisation has an answer."""
    if not spec.variables:
        answer = solve_here(spec, target, seconds, values)
        return None if answer.inner else answer
    try:
        return _by_linear_programs(spec, target, values)
    except NonlinearError:
        return None
    except ArithmeticError as error:
        return Answer(Code.UNDEFINED, note=str(error))


def _by_kind(spec: Spec, target: str | None, values: Values, seconds: float) -> Answer:
    if not spec.variables:
        needs_worker()
        from identify.numeric.equations.solve import solve_equations

        return solve_equations(spec, target, values, seconds)
    try:
        return _by_linear_programs(spec, target, values)
    except NonlinearError:
        needs_worker()
        from identify.numeric.nonlinear.solve import solve_globally

        if spec.has_independence and target:
            from identify.numeric.factorising.solve import solve_by_parts

            with suppress(NonlinearError):
                return solve_by_parts(
                    spec, target, values, partial(solve_globally, time_limit=seconds)
                )
        return solve_globally(spec, target, values, seconds)


def _by_linear_programs(spec: Spec, target: str | None, values: Values) -> Answer:
    """Raises NonlinearError. A small design is tried whole first, as a second route for `check`."""
    if not spec.has_independence:
        return solve_lp(spec, target, values)
    from identify.numeric.factorising.solve import solve_by_parts

    if is_small(spec) or len(spec.symbols) > _MOST_SYMBOLS_BY_PARTS:
        with suppress(NonlinearError):
            return solve_lp(spec, target, values)
        return solve_by_parts(spec, target, values)
    with suppress(NonlinearError):
        return solve_by_parts(spec, target, values)
    return solve_lp(spec, target, values)

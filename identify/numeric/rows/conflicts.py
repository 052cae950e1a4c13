"""Why some data do not fit a design."""

from contextlib import suppress

from identify.numeric.answers import Code
from identify.numeric.point import solve_point
from identify.program.linear import NonlinearError
from identify.program.links import forbidden_events
from identify.program.size import is_small
from identify.program.symbols import Values
from identify.spec.design import Spec

_MOST_TRIED = 40


def minimal_conflict(spec: Spec, values: Values) -> tuple[str, ...]:
    """Assumptions and observations that cannot all hold, although any fewer can."""
    # Without one of its cells such a table may need global optimisation, so that cell is kept.
    by_parts = spec.has_independence and not is_small(spec) and _is_refuted_by_parts(spec, values)
    if len(spec.symbols) > _MOST_TRIED and not by_parts:
        from identify.numeric.linear.sparse.solve import conflict

        # One proof names few entries, and trying the design without each would take too long.
        if (sources := conflict(spec, values)) is not None:
            named = {source.name for source in sources} | forbidden_events(spec).keys()
            return tuple(name for name in (*spec.symbols, *spec.assumptions) if name in named)

    def is_infeasible(smaller: Spec) -> bool:
        if by_parts:
            return _is_refuted_by_parts(smaller, values)
        return solve_point(smaller, None, values, time_limit=5).code == Code.INFEASIBLE

    # Assumptions go first: fewer of them are more likely to stay linear without an observation.
    for name in reversed(list(spec.assumptions)):
        if is_infeasible(smaller := spec.without([name])):
            spec = smaller
    is_long = by_parts and len(spec.symbols) > _MOST_TRIED
    for symbol in () if is_long else reversed(list(spec.symbols.values())):
        if symbol.probability and is_infeasible(smaller := spec.unobserved([symbol.name])):
            spec = smaller
    observed = [symbol.name for symbol in spec.symbols.values() if symbol.probability]
    return (*observed, *spec.assumptions)


def _is_refuted_by_parts(spec: Spec, values: Values) -> bool:
    from identify.numeric.factorising.solve import solve_by_parts

    with suppress(NonlinearError, ArithmeticError):
        return solve_by_parts(spec, None, values).code == Code.INFEASIBLE
    return False

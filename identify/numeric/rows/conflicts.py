"""Why some data do not fit a design."""

from identify.numeric.answers import Code
from identify.numeric.point import solve_point
from identify.program.links import forbidden_events
from identify.program.symbols import Values
from identify.spec.design import Spec

_MOST_TRIED = 40


def minimal_conflict(spec: Spec, values: Values) -> tuple[str, ...]:
    """Assumptions and observations that cannot all hold, although any fewer can."""
    if len(spec.symbols) > _MOST_TRIED:
        from identify.numeric.linear.sparse.solve import conflict

        # One proof names few entries, and trying the design without each would take too long.
        if (sources := conflict(spec, values)) is not None:
            named = {source.name for source in sources} | forbidden_events(spec).keys()
            return tuple(name for name in (*spec.symbols, *spec.assumptions) if name in named)

    def is_infeasible(smaller: Spec) -> bool:
        return solve_point(smaller, None, values, time_limit=5).code == Code.INFEASIBLE

    # Assumptions go first: fewer of them are more likely to stay linear without an observation.
    for name in reversed(list(spec.assumptions)):
        if is_infeasible(smaller := spec.without([name])):
            spec = smaller
    for symbol in reversed(list(spec.symbols.values())):
        if symbol.probability and is_infeasible(smaller := spec.unobserved([symbol.name])):
            spec = smaller
    observed = [symbol.name for symbol in spec.symbols.values() if symbol.probability]
    return (*observed, *spec.assumptions)

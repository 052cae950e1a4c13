"""The bounds at one point, by whichever method suits the design."""

from identify.numeric.answers import Answer, Code
from identify.numeric.lp import solve_lp
from identify.program.linear import NonlinearError
from identify.program.symbols import Values
from identify.spec.design import Spec


def solve_point(
    spec: Spec, target: str | None, values: Values, time_limit: float | None = None
) -> Answer:
    """With no target, only whether the values are feasible."""
    for name, value in values.items():
        symbol = spec.symbols[name]
        if not symbol.admits(value):
            note = f"{name} = {float(value):g} is outside {symbol.range_text}"
            return Answer(Code.INFEASIBLE, note=note)
    try:
        return _by_kind(spec, target, values, time_limit)
    except ArithmeticError as error:
        return Answer(Code.UNDEFINED, note=str(error))


def _by_kind(spec: Spec, target: str | None, values: Values, time_limit: float | None) -> Answer:
    if not spec.variables:
        from identify.numeric.equations.solve import solve_equations

        return solve_equations(spec, target, values, time_limit)
    try:
        return solve_lp(spec, target, values)
    except NonlinearError:
        from identify.numeric.nonlinear.solve import solve_globally

        return solve_globally(spec, target, values, time_limit)

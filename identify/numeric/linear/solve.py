"""The LP route: the bounds at one point, exactly, without any formula."""

from dataclasses import dataclass
from fractions import Fraction

from identify.numeric.answers import UNDEFINED, Answer, Code
from identify.numeric.linear.exact_lp import ExactLP, Optimum
from identify.numeric.rationals import within_rounding
from identify.program.algebra import constant_of, fraction
from identify.program.atoms import Form
from identify.program.divisors import divisors_in
from identify.program.emptying import ONLY_IF_EMPTY
from identify.program.linear import Guard, LinearProgram, NonlinearError
from identify.program.linearise import is_linear, linearise
from identify.program.pinned import denials, pinned_links
from identify.program.size import is_large
from identify.program.standard import StandardForm
from identify.program.symbols import Values
from identify.spec.design import Side, Spec


def scaled(form: Form, factor: int) -> Form:
    return {atom: coefficient * factor for atom, coefficient in form.items()}


def feasible_lp(program: LinearProgram, with_fragile: bool = True) -> ExactLP | None:
    for restriction in program.restrictions:
        value = constant_of(restriction.poly)
        if (value != 0 if restriction.is_equality else value < 0) and (
            with_fragile or not restriction.is_fragile
        ):
            return None
    rows = [row for row in program.rows if with_fragile or not row.is_fragile]
    lp = ExactLP(StandardForm(program, rows=rows))
    return lp if lp.is_feasible() else None


def can_be_positive(lp: ExactLP, form: Form) -> bool:
    least = lp.minimise(scaled(form, -1))
    return least is not None and least.value < 0


def settled_programs(
    spec: Spec,
    target: str | None,
    values: Values,
    empty: tuple[Guard, ...] = (),
    in_part: bool = False,
) -> list[LinearProgram]:
    """Feasible programs whose union is the design at these values; mostly one, or none.

    A statement is dropped where its conditioning event must be empty. To escape a contradiction,
    any such event may be emptied, unless the contradiction is with a value observed on it.
    Raises NonlinearError, unless the program may be `in_part`.
    """
    program = linearise(spec, target, values, empty, in_part)
    fragile = [guard for guard in program.guards if guard.is_fragile]
    whole = feasible_lp(program)
    lp = whole or (feasible_lp(program, with_fragile=False) if fragile else None)
    if lp is None:
        return []
    if forced := [guard for guard in fragile if not can_be_positive(lp, guard.form)]:
        return settled_programs(spec, target, values, (*empty, *forced), in_part)
    if whole:
        return [program]
    escapes = (guard for guard in fragile if not guard.must_occur)
    return [
        p
        for guard in escapes
        for p in settled_programs(spec, target, values, (*empty, guard), in_part)
    ]


@dataclass(frozen=True)
class Extreme:
    """One side's value, and the LP's solution behind it."""

    value: Fraction | float
    optimum: Optimum
    form: StandardForm


def _parts(program: LinearProgram, side: Side) -> list[tuple[StandardForm, Form, Fraction]]:
    """For each sign that the denominator may have: the LP, what to minimise, and the unit."""
    objective = program.objective
    assert objective is not None
    direction = 1 if side == "lower" else -1
    return [
        (
            StandardForm(program, objective.denominator and scaled(objective.denominator, sign)),
            scaled(objective.numerator, direction * sign),
            direction * fraction(constant_of(objective.scale)),
        )
        for sign in ((1, -1) if objective.is_signed else (1,))
    ]


def extreme(programs: list[LinearProgram], side: Side) -> Extreme | None:
    """None if the target is undefined."""
    found = []
    for form, cost, unit in (part for p in programs if p.objective for part in _parts(p, side)):
        if optimum := ExactLP(form).minimise(cost):
            value = optimum.value / unit if not optimum.ray else optimum.value * (unit / abs(unit))
            found.append(Extreme(value, optimum, form))
    return (min if side == "lower" else max)(found, key=lambda e: e.value, default=None)


def solve_lp(spec: Spec, target: str | None, values: Values) -> Answer:
    """With no target, only whether the values are feasible. Raises NonlinearError."""
    if is_large(spec):
        from identify.numeric.linear.sparse.solve import solve_sparsely

        if answer := solve_sparsely(spec, target, values):
            return answer
    found = (settled_programs(near, target, at) for near, at in within_rounding(spec, values))
    programs = next(filter(None, found), [])
    if any(_is_pinned_by_chance(spec, program) for program in programs):
        raise NonlinearError("a statement is linear only by a coincidence of the values")
    if programs and denials(spec, values):
        raise NonlinearError("the data fit only if an observed ratio is 0/0")
    if not programs:
        return Answer(Code.INFEASIBLE)
    if target is None:
        return Answer(Code.OK)
    lower, upper = extreme(programs, "lower"), extreme(programs, "upper")
    if not (lower and upper):
        return UNDEFINED
    return Answer(Code.OK, lower.value, upper.value, _caution(programs[0]))


def _is_pinned_by_chance(spec: Spec, program: LinearProgram) -> bool:
    """Whether a row would bind for an empty event, its value being fixed by these data alone."""
    if not any(g.is_fragile and g.name and not g.must_occur for g in program.guards):
        return False
    pinned = {pin.written.statement for pin in pinned_links(spec)}
    return any(
        row.is_fragile and row.link.statement not in pinned and divisors_in(row.link.statement)
        for row in program.rows
    ) and not is_linear(spec)


def _caution(program: LinearProgram) -> str:
    """Swapped limits, say, fit the data by emptying their event; the reader should know."""
    guards = [guard for guard in program.guards if guard.name]
    lp = ExactLP(StandardForm(program)) if guards else None
    empty = [*program.emptied, *(g for g in guards if lp and not can_be_positive(lp, g.form))]
    return f"{ONLY_IF_EMPTY} {empty[0].name}" if empty else ""


def highs_bounds(spec: Spec, target: str, values: Values) -> tuple[float, float] | None:
    """The bounds by HiGHS alone, or None where it finds no finite ones. Raises NonlinearError."""
    program = linearise(spec, target, values)
    if program.objective is None or program.objective.is_signed or program.restrictions:
        return None
    ends = []
    for side in ("lower", "upper"):
        ((form, cost, unit),) = _parts(program, side)
        result = ExactLP(form).highs(cost)
        if result.status:
            return None
        ends.append(float((result.fun + fraction(constant_of(form.constant(cost)))) / unit))
    return ends[0], ends[1]

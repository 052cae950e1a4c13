"""The bounds at a point of a design with independent groups, from one exact program a part."""

import math
from collections.abc import Callable
from fractions import Fraction

from identify.numeric.answers import UNDEFINED, Answer, Code
from identify.numeric.linear.solve import solve_lp
from identify.numeric.rationals import may_be_rounded
from identify.program.divisors import ONE, ZERO
from identify.program.factorising.ledger import number_of
from identify.program.factorising.parts import GOAL, Part, Parts, take_apart
from identify.program.linear import NonlinearError
from identify.program.symbols import Values, value_of
from identify.spec.design import Spec
from identify.work.budget import Budget

Solver = Callable[[Spec, str, Values], Answer]
# Wider than the rounding of one number, since several are divided and subtracted on the way.
_TOLERANCE = Fraction(1, 10**13)


def parts_at(spec: Spec, target: str | None, values: Values, is_exact: bool = False) -> Parts:
    """Raises NonlinearError if the design does not come apart at these values."""
    is_rounded = not is_exact and any(map(may_be_rounded, values.values()))
    parts = take_apart(spec, target, Budget(math.inf), values, _TOLERANCE * is_rounded)
    if parts is None:
        raise NonlinearError("the design does not come apart into its groups")
    return parts


def meets_ledger(parts: Parts) -> bool:
    return not parts.ledger.zero and all(number_of(x) >= 0 for x in parts.ledger.nonnegative)


def solve_by_parts(
    spec: Spec, target: str | None, values: Values, solver: Solver = solve_lp
) -> Answer:
    """With no target, only whether the values are feasible. Raises NonlinearError.

    `solver` is for a target that lies in one part as a whole, and so need not be linear.
    """
    parts = parts_at(spec, target, values)
    answer = _added_up(parts, solver) if meets_ledger(parts) else Answer(Code.INFEASIBLE)
    if answer.code == Code.INFEASIBLE and parts.is_fragile:
        raise NonlinearError("the data may fit with an empty conditioning event")
    return Answer(Code.OK) if target is None and answer.code == Code.OK else answer


def _added_up(parts: Parts, solver: Solver) -> Answer:
    values, target, answers = parts.values, parts.target, dict[Part, Answer]()
    is_whole = target and target.offset == ZERO and [x.weight for x in target.shares] == [ONE]
    for part in sorted(parts.parts, key=lambda part: part.weight is not None):
        own = {name: values[name] for name in part.spec.symbols}
        for guard in (solve_lp(part.spec, name, own) for name in part.guards):
            if guard.code == Code.UNDEFINED or guard.lower == guard.upper == 0:
                raise NonlinearError("a conditioning event must be empty")
        if part.weight is None:
            answers[part] = solve_lp(part.spec, None, own)
        else:
            answers[part] = (solver if is_whole else solve_lp)(part.spec, GOAL, own)
        if answers[part].code != Code.OK or (is_whole and part.weight):
            return answers[part]
        if answers[part].inner:
            raise NonlinearError("a part has no exact answer")
    if target is None:
        return UNDEFINED
    lower: Fraction | float
    upper: Fraction | float
    lower = upper = value_of(target.offset, values)
    for part, answer in answers.items():
        if part.weight is not None:
            weight = value_of(part.weight, values)
            low, high = sorted((weight * answer.lower, weight * answer.upper))
            lower, upper = lower + low, upper + high
    return Answer(Code.OK, lower, upper, next((x.note for x in answers.values() if x.note), ""))

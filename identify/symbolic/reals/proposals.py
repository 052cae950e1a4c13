"""Signs that would meet a condition, whatever its polynomials are: a propositional problem."""

import re
from collections.abc import Iterator

from identify.symbolic.reals.conditions import (
    ANY,
    EQ,
    GT,
    LT,
    Condition,
    Sign,
    all_of,
    conjuncts,
    factors_in,
)
from identify.symbolic.reals.solver import LONGEST_SECONDS, Solver
from identify.work.budget import UndecidedError

_TRUE = re.compile(r"define-fun (\w+) \(\) Bool\s+true")


def _written(condition: Condition) -> str:
    if isinstance(condition, Sign):
        below, above = f"n{condition.factor}", f"p{condition.factor}"
        single = {LT: below, GT: above, EQ: f"(not (or {below} {above}))"}
        return single.get(condition.allowed) or f"(not {single[ANY ^ condition.allowed]})"
    neutral = "and true" if condition.is_all else "or false"
    return f"({neutral} {' '.join(map(_written, condition.parts))})"


def _holds(condition: Condition, signs: dict[int, int]) -> bool:
    if isinstance(condition, Sign):
        return bool(signs[condition.factor] & condition.allowed)
    return (all if condition.is_all else any)(_holds(part, signs) for part in condition.parts)


def _reasons(condition: Condition, signs: dict[int, int]) -> Iterator[Sign]:
    """Some of its signs that hold, and are enough for it to hold."""
    if isinstance(condition, Sign):
        yield condition
    elif condition.is_all:
        for part in condition.parts:
            yield from _reasons(part, signs)
    else:
        yield from _reasons(next(x for x in condition.parts if _holds(x, signs)), signs)


class Proposer:
    def __init__(self, solver: Solver, question: Condition) -> None:
        import z3

        self._budget, self._question = solver.budget, question
        self.factors = factors_in([question])
        self._z3 = z3.SolverFor("QF_FD", ctx=solver.context)
        self._z3.set(ctrl_c=False)
        self._z3.set(timeout=1 + int(1000 * min(self._budget.remaining, LONGEST_SECONDS)))
        lines = []
        for factor in self.factors:
            lines.append(f"(declare-const n{factor} Bool) (declare-const p{factor} Bool)")
            lines.append(f"(assert (not (and n{factor} p{factor})))")
            if (possible := solver.space.possible(factor)) != ANY:
                lines.append(f"(assert {_written(Sign(factor, possible))})")
        self._z3.from_string("\n".join([*lines, f"(assert {_written(question)})"]))

    def require(self, fact: Condition) -> None:
        """It may mention only the question's factors."""
        self._z3.from_string(f"(assert {_written(fact)})")

    def signs(self) -> list[Sign] | None:
        """Enough to meet the question, and not against any fact; None if there are none."""
        self._budget.tick(10 + len(self.factors) / 4)
        if (verdict := str(self._z3.check())) == "unsat":
            return None
        if verdict != "sat":
            self._budget.tick()
            raise UndecidedError
        # Z3's own access to each value is many times slower than reading its text.
        true = set(_TRUE.findall(self._z3.model().sexpr()))
        signs = {f: LT if f"n{f}" in true else GT if f"p{f}" in true else EQ for f in self.factors}
        reasons = conjuncts(all_of(_reasons(self._question, signs)))
        return [sign for sign in reasons if isinstance(sign, Sign)]

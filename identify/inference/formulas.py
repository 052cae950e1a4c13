"""A proved derivation, taken apart into branches and the conditions under which it applies."""

from dataclasses import dataclass
from functools import lru_cache

import sympy

from identify.inference.box_arithmetic import Boxes, Verdict, combined
from identify.numeric.rows.evaluators import evaluator_for
from identify.numeric.rows.routes import Route
from identify.spec.design import SIDES, Side, Spec
from identify.symbolic.derive import derive
from identify.symbolic.result import Boolean, Expr
from identify.work.clock import share


@dataclass(frozen=True)
class Branch:
    value: Expr
    conditions: tuple[Boolean, ...]


@dataclass(frozen=True, eq=False)
class Formulas:
    bounds: dict[Side, Expr]
    branches: dict[Side, list[Branch]]
    implications: tuple[Boolean, ...]  # where one of these fails, the data are infeasible
    nonzero: tuple[Boolean, ...]  # where one of these fails, not even the implications apply
    provisos: tuple[Boolean, ...]  # where one of these fails, the branches do not apply

    def apply(self, boxes: Boxes) -> Verdict:
        """Whether the formulas give the bounds, or else show that there are none."""
        infeasible = [boxes.judge(condition, negated=True) for condition in self.implications]
        answered = combined([boxes.judge_all(self.provisos), *infeasible], is_all=False)
        return combined([boxes.judge_all(self.nonzero), answered], is_all=True)


def _denied(condition: Boolean) -> Boolean:
    if isinstance(condition, sympy.Eq):
        # Multiplied out, (1 - a)(1 - b) = 1 is seen to fail for the tiniest a and b.
        expanded = sympy.Eq(sympy.expand(condition.lhs - condition.rhs), 0, evaluate=False)
        condition = sympy.And(condition, expanded, evaluate=False)
    return sympy.Not(condition, evaluate=False)


def branches_of(expr: Expr, conditions: tuple[Boolean, ...] = ()) -> list[Branch]:
    if not isinstance(expr, sympy.Piecewise):
        return [Branch(expr, conditions)]
    found = []
    for value, condition in expr.args:
        found += branches_of(value, (*conditions, condition))
        conditions = (*conditions, sympy.Not(condition, evaluate=False))
    return found


def formulas_of(spec: Spec, target: str, route: Route) -> Formulas | None:
    """None unless they are proved and compiled in time, and the route allows them."""
    with share(1 / 2):
        is_ready = route.method == "formula" and evaluator_for(spec, target, route.time_limit)
    return _taken_apart(spec, target) if is_ready else None


@lru_cache(maxsize=64)
def _taken_apart(spec: Spec, target: str) -> Formulas:
    derivation = derive(spec, target)
    fragile = [i.condition for i in derivation.implications if i.is_fragile]
    return Formulas(
        {side: derivation.side(side) for side in SIDES},
        {side: branches_of(derivation.side(side)) for side in SIDES},
        tuple(i.condition for i in derivation.implications if not i.is_fragile),
        tuple(sympy.Ne(expr, 0, evaluate=False) for expr in derivation.nonzero),
        (*fragile, *map(_denied, derivation.degenerate)),
    )

"""Asking Z3 for a solution of a model as it was written, with no elimination.

Each exponential v = exp(u) becomes two variables, confined by tangents that are added wherever a
proposed solution strays from the curve. So "there is none" is proved, and a solution is exact
but for a tiny error in those exponentials.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations

import sympy

from identify.numeric.equations.curves import Curve
from identify.program.algebra import Ratio
from identify.program.box import Range
from identify.program.symbols import Values
from identify.symbolic.equations.field import is_small
from identify.symbolic.equations.system import System
from identify.symbolic.expressions import rational, replaced
from identify.symbolic.reals.conditions import (
    EQ,
    FALSE,
    TRUE,
    Condition,
    Sample,
    all_of,
)
from identify.symbolic.reals.solver import Run, Solver
from identify.symbolic.reals.translation import Translator
from identify.symbolic.result import Boolean, Expr
from identify.work.budget import Budget, UndecidedError

TARGET = "#target"  # no user's name has this form
_ROUNDS, _EFFORT = 40, 8


class _CompleteFirst(Solver):
    """With the long numbers of tangents, nlsat is many times faster than Z3's other method."""

    def _run(self, script: str, attempt: int, scale: float, seconds: float = math.inf) -> Run:
        return super()._run(script, attempt ^ 1, scale, seconds)


class Oracle:
    """The symbols are free unless they have `values`. `extra` relations may mention TARGET."""

    def __init__(
        self,
        system: System,
        values: Values | None,
        budget: Budget,
        extra: Iterable[Boolean] = (),
        digits: int = 20,
    ) -> None:
        self._numbers = {sympy.Symbol(name): rational(x) for name, x in (values or {}).items()}
        self._exponents: dict[tuple[bool, Expr], Expr] = {}
        self._links: list[Boolean] = []
        relations = [*system.relations, *system.target_domain]
        if system.target is not None:
            relations.append(sympy.Eq(sympy.Symbol(TARGET), system.target, evaluate=False))
        relations = [self._flat(relation) for relation in (*relations, *extra)] + self._links
        ranges: dict[str, Range] = {**(system.symbols if values is None else {}), **system.unknowns}
        ranges[TARGET] = (None, None)
        for k in range(len(self._exponents)):
            ranges |= {f"#u{k}": (None, None), f"#v{k}": (Fraction(0), None)}
        self._translator = Translator(ranges, relations, budget)
        self._space = self._translator.space
        self._solver = _CompleteFirst(self._space, budget)
        self._curves = [
            Curve(self._space, self._variable(f"#u{k}"), self._variable(f"#v{k}"), digits)
            for k in range(len(self._exponents))
        ]
        # Models often fix only a ratio of exponentials, which no tangents to the two would show.
        self._ratios = [a.over(b) for a, b in combinations(self._curves, 2)]
        self._known = self._translator.definitions
        for relation in relations:
            if self._known != FALSE:
                self._known = all_of([self._known, self._translator.condition(relation)])
        self._known = all_of([self._known, *(c.outline() for c in (*self._curves, *self._ratios))])

    def _flat(self, node: Expr) -> Expr:
        """With the values put in, and with variables in place of exp and log."""
        if not node.args:
            return self._on_curve(sympy.S.One) if node is sympy.E else self._numbers.get(node, node)
        if isinstance(node, sympy.Piecewise):
            pairs = ((self._flat(term), self._flat(test)) for term, test in node.args)
            return sympy.Piecewise(*pairs, evaluate=False)
        parts = [self._flat(part) for part in node.args]
        if isinstance(node, sympy.exp | sympy.log):
            return self._on_curve(parts[0], isinstance(node, sympy.log))
        if node.is_Pow:
            is_algebraic = node.exp.is_Integer or (parts[1].is_Rational and is_small(parts[1]))
            return sympy.Pow(*parts, evaluate=False) if is_algebraic else self._power(*parts)
        if node.is_Add or node.is_Mul:
            return node.func(*parts, evaluate=False)
        return replaced(node, dict(zip(node.args, parts, strict=True)))

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        logarithm = self._on_curve(base, is_log=True)
        return sympy.Piecewise(
            (self._on_curve(exponent * logarithm), sympy.Gt(base, 0, evaluate=False)),
            (0, sympy.Gt(exponent, 0, evaluate=False)),
            (1, True),
            evaluate=False,
        )

    def _on_curve(self, argument: Expr, is_log: bool = False) -> Expr:
        if (is_log, argument) not in self._exponents:
            u, v = (sympy.Symbol(f"#{letter}{len(self._exponents)}") for letter in "uv")
            self._exponents[is_log, argument] = u if is_log else v
            link = sympy.Eq(v if is_log else u, argument, evaluate=False)
            self._links.append(
                sympy.Or(link, sympy.Le(argument, 0, evaluate=False)) if is_log else link
            )
        return self._exponents[is_log, argument]

    def _variable(self, name: str) -> Ratio:
        return self._space.ring.variable(self._translator.names.index(name))

    def compared(self, name: str, signs: int, value: Fraction) -> Condition:
        """Where the variable, less the value, has one of these signs."""
        return self._space.where(self._variable(name) - self._space.ring.number(value), signs)

    def _ask(self, *conditions: Condition) -> Sample | None:
        return self._solver.find(all_of([self._known, *conditions]), _EFFORT, approximate=True)

    def _named(self, sample: Sample) -> dict[str, Fraction]:
        return self._translator.values(sample)

    def find(self, condition: Condition = TRUE) -> dict[str, Fraction] | None:
        """A solution that meets the condition, or None if none does. Raises UndecidedError."""
        for _ in range(_ROUNDS):
            if (sample := self._ask(condition)) is None:
                return None
            if (solution := self._pinned(sample, condition)) is not None:
                return self._named(solution)
            cuts = (cut for curve in (*self._curves, *self._ratios) for cut in curve.cuts(sample))
            if (known := all_of([self._known, *cuts])) == self._known:
                break
            self._known = known
        raise UndecidedError

    def _pinned(self, sample: Sample, condition: Condition) -> Sample | None:
        """Fix one exponential after another on its curve, and solve for the rest."""
        while stray := next((curve for curve in self._curves if curve.is_missed(sample)), None):
            moved = None
            for pin in stray.pins(sample):
                with suppress(UndecidedError):
                    moved = self._ask(condition, pin)
                if moved is not None:
                    break
            if moved is None or stray.is_missed(moved):
                return None
            sample, condition = moved, all_of([condition, pin])
        return sample

    def simplified(
        self, point: dict[str, Fraction], names: Sequence[str], condition: Condition = TRUE
    ) -> dict[str, Fraction]:
        """A solution in which as many of these as we can manage are simple fractions."""
        for name in names:
            nearby = (point[name].limit_denominator(10**k) for k in (0, 1, 2, 3, 6))
            for value in dict.fromkeys(nearby):
                fixed = all_of([condition, self.compared(name, EQ, value)])
                with suppress(UndecidedError):
                    if (sample := self._ask(fixed)) and (sample := self._pinned(sample, fixed)):
                        point, condition = self._named(sample), fixed
                        break
        return point

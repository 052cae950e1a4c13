"""Asking Z3 for a solution of a model as it was written, with no elimination.

Each exponential v = exp(u) becomes two variables, confined by tangents that are added wherever a
proposed solution strays from the curve. So "there is none" is proved, and a solution is exact
but for a tiny error in those exponentials.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction

import mpmath
import sympy

from identify.program.algebra import Ratio, fraction
from identify.program.box import Range
from identify.program.symbols import Values
from identify.symbolic.budget import Budget, UndecidedError
from identify.symbolic.equations.field import is_small
from identify.symbolic.equations.system import System
from identify.symbolic.expressions import rational, replaced
from identify.symbolic.logic import (
    EQ,
    FALSE,
    GE,
    GT,
    LE,
    LT,
    TRUE,
    Condition,
    Sample,
    all_of,
    any_of,
)
from identify.symbolic.result import Boolean, Expr
from identify.symbolic.translation import Translator

TARGET = "#target"  # no user's name has this form
_LARGEST_EXPONENT = 700
_ROUNDS, _EFFORT = 40, 8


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
        self._digits = digits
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
        self._curves = [(f"#u{k}", f"#v{k}") for k in range(len(self._exponents))]
        self._known = self._translator.definitions
        for relation in relations:
            if self._known != FALSE:
                self._known = all_of([self._known, self._translator.condition(relation)])
        self._known = all_of([self._known, *self._first_facts()])

    @property
    def is_exact(self) -> bool:
        return not self._curves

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

    def _first_facts(self) -> list[Condition]:
        where, ring = self._space.where, self._space.ring
        points = [(ring.number(0), ring.number(1))]
        facts = []
        for curve in self._curves:
            u, v = map(self._variable, curve)
            facts += [where(v, GT), self._tangents(curve, Fraction(0))]
            for a, b in points:
                facts.append(
                    any_of(all_of([where(u - a, s), where(v - b, s)]) for s in (LT, EQ, GT))
                )
            points.append((u, v))
        return facts

    def _tangents(self, curve: tuple[str, str], at: Fraction) -> Condition:
        """exp(d) >= 1 + d and exp(-d) >= 1 - d, where d = u - at."""
        ring, where = self._space.ring, self._space.where
        u, v = map(self._variable, curve)
        d, one, height = u - ring.number(at), ring.number(1), self._computed("exp", at)
        error = height / 10 ** (self._digits + 3) if at else Fraction(0)
        above = where(v - ring.number(height - error) * (one + d), GE)
        return all_of([above, where(v * (one - d) - ring.number(height + error), LE)])

    def _computed(self, function: str, x: Fraction, digits: int | None = None) -> Fraction:
        digits = digits or self._digits + 5
        with mpmath.workdps(2 * digits + 30):
            result = getattr(mpmath, function)(mpmath.mpf(x.numerator) / x.denominator)
            return Fraction(mpmath.nstr(result, digits))

    def _error(self, point: Values, curve: tuple[str, str]) -> Fraction:
        u, v = (point[name] for name in curve)
        return abs(self._computed("log", v, self._digits + 10) - u) if v > 0 else Fraction(1)

    def _strays(self, point: Values) -> list[tuple[str, str]]:
        return [c for c in self._curves if self._error(point, c) * 10**self._digits > 1]

    def _ask(self, *conditions: Condition) -> dict[str, Fraction] | None:
        question = all_of([self._known, *conditions])
        sample: Sample | None = self._translator.solver.find(question, _EFFORT, approximate=True)
        names = self._translator.names
        return sample and {n: fraction(x) for n, x in zip(names, sample.point, strict=False)}

    def find(self, condition: Condition = TRUE) -> dict[str, Fraction] | None:
        """A solution that meets the condition, or None if none does. Raises UndecidedError."""
        for _ in range(_ROUNDS):
            if (point := self._ask(condition)) is None:
                return None
            if (solution := self._pinned(point, condition)) is not None:
                return solution
            for curve in self._strays(point):
                self._known = all_of([self._known, *self._cuts(point, curve)])
        raise UndecidedError

    def _cuts(self, point: Values, curve: tuple[str, str]) -> list[Condition]:
        u, v = (point[name] for name in curve)
        error = self._error(point, curve)
        # Short numbers keep Z3 quick; the tangent need only be nearer than the error.
        scale = 10 ** (2 + len(str(int(1 / error))))
        places = [u, self._computed("log", v)] if error > 0.25 and v > 0 else [u]
        places = [max(-_LARGEST_EXPONENT, min(_LARGEST_EXPONENT, at)) for at in places]
        return [self._tangents(curve, Fraction(round(at * scale), scale)) for at in places]

    def _pinned(self, point: Values, condition: Condition) -> dict[str, Fraction] | None:
        """Fix one exponential after another on its curve, and solve for the rest."""
        while strays := self._strays(point):
            (u_name, v_name), moved = strays[0], None
            u, v = point[u_name], point[v_name]
            places = [(u, self._computed("exp", u))] if abs(u) <= _LARGEST_EXPONENT else []
            places += [(self._computed("log", v, self._digits + 10), v)] if v > 0 else []
            for u, v in places:
                pin = all_of([self.compared(u_name, EQ, u), self.compared(v_name, EQ, v)])
                with suppress(UndecidedError):
                    moved = self._ask(condition, pin)
                if moved is not None:
                    break
            if moved is None or strays[0] in self._strays(moved):
                return None
            point, condition = moved, all_of([condition, pin])
        return dict(point)

    def simplified(
        self, point: dict[str, Fraction], names: Sequence[str], condition: Condition = TRUE
    ) -> dict[str, Fraction]:
        """A solution in which as many of these as we can manage are simple fractions."""
        for name in names:
            nearby = (point[name].limit_denominator(10**k) for k in (0, 1, 2, 3, 6))
            for value in dict.fromkeys(nearby):
                fixed = all_of([condition, self.compared(name, EQ, value)])
                with suppress(UndecidedError):
                    proposed = point if value == point[name] else self._ask(fixed)
                    if proposed and (solution := self._pinned(proposed, fixed)):
                        point, condition = solution, fixed
                        break
        return point

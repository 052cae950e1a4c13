"""Deciding conditions over the reals, with Z3."""

import math
import time
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from identify.program.algebra import Exact, Poly, exact, variables_of
from identify.symbolic.reals.conditions import (
    ANY,
    EQ,
    FALSE,
    GE,
    GT,
    LE,
    LT,
    NE,
    Condition,
    NearSample,
    Sample,
    Sign,
    Space,
    all_of,
    factors_in,
)
from identify.symbolic.reals.lemmas import Lemmas
from identify.symbolic.reals.sampling import middle
from identify.work.budget import Budget, UndecidedError
from identify.work.running import needs_worker

_RELATIONS = {LT: "<", LE: "<=", EQ: "=", GE: ">=", GT: ">", NE: "distinct"}
# Z3's time depends wildly on its method and on the order of the variables, so it restarts, by turns
# with incremental linearisation (mostly the faster) and with nlsat (which is complete).
# Steps (rlimit) are counted rather than seconds, so that results repeat.
_FIRST_STEPS = 100_000
_STEPS_A_RUN, _Z3_STEPS_A_STEP = 20, 100  # in the steps of a budget
_PLAIN_DEGREE = 4  # above it, a step of Z3 costs more
_SLOW_SECONDS = 3.0
LONGEST_SECONDS = 4e6  # Z3 holds milliseconds in 32 bits
_MOST_FACTORS = 120
FULL_EFFORT, LIGHT_EFFORT = 126, 2


def _number(value: Exact) -> str:
    text = f"(/ {abs(value.p)}.0 {value.q}.0)" if value.q != 1 else f"{abs(value.p)}.0"
    return f"(- {text})" if value < 0 else text


def _polynomial(poly: Poly) -> str:
    terms = []
    for powers, coefficient in poly.terms():
        factors = "".join(f" x{index}" * int(power) for index, power in enumerate(powers))
        terms.append(f"(* {_number(coefficient)}{factors})" if factors else _number(coefficient))
    return f"(+ {' '.join(terms)})"


def _formula(condition: Condition) -> str:
    if isinstance(condition, Sign):
        return f"({_RELATIONS[condition.allowed]} f{condition.factor} 0.0)"
    if not condition.parts:
        return "true" if condition.is_all else "false"
    return f"({'and' if condition.is_all else 'or'} {' '.join(map(_formula, condition.parts))})"


def _luby(index: int) -> int:
    """Luby's sequence 1, 1, 2, 1, 1, 2, 4, …: the best restarts when nothing is known."""
    half = 1 << (index.bit_length() - 1)
    return half if index == 2 * half - 1 else _luby(index - half + 1)


class Run(NamedTuple):
    verdict: str  # Z3's own, or "slow" if the clock stopped it
    z3_steps: int
    model: Any = None


class Solver:
    def __init__(self, space: Space, budget: Budget) -> None:
        self.space, self.budget = space, budget
        self._texts: dict[int, str] = {}
        self._z3_steps = 0  # the context counts them over all its runs

    @cached_property
    def context(self) -> Any:
        needs_worker()
        import z3

        # A context of our own: what else the process has asked of Z3 must not change the answers.
        return z3.Context()

    def script(self, condition: Condition) -> tuple[str, list[int]]:
        """The question in SMT-LIB, and the variables that it mentions."""
        space = self.space
        factors = factors_in([condition])
        used = sorted({i for factor in factors for i in variables_of(space.factors[factor])})
        nonzero = [f for f in space.nonzero if set(variables_of(space.factors[f])) <= set(used)]
        lines = [f"(declare-const x{index} Real)" for index in used]
        for factor in dict.fromkeys([*factors, *nonzero]):
            if factor not in self._texts:
                self._texts[factor] = _polynomial(space.factors[factor])
            lines.append(f"(define-fun f{factor} () Real {self._texts[factor]})")
        for index in used:
            for relation, end in zip((">=", "<="), space.box.ranges[index], strict=True):
                if end is not None:
                    lines.append(f"(assert ({relation} x{index} {_number(exact(end))}))")
        lines += [f"(assert {_formula(Sign(f, space.possible(f)))})" for f in nonzero]
        return "\n".join([*lines, f"(assert {_formula(condition)})"]), used

    def find(
        self, condition: Condition, effort: int = FULL_EFFORT, approximate: bool = False
    ) -> Sample | None:
        """A rational point of the space that meets the condition, or None if no point does.

        If `approximate`, a point within 1e-30 of an irrational one will do.
        """
        if condition == FALSE:
            return None
        script, used = self.script(condition)
        helped, irrational = script, 0
        # Arithmetic on algebraic numbers counts few steps, so a run that is very slow gives way to
        # the others. It is done again before giving up, so the clock never decides the outcome.
        runs = [(attempt, True) for attempt in range(effort)]
        degree = max(
            [
                _PLAIN_DEGREE,
                *(self.space.factors[f].total_degree() for f in factors_in([condition])),
            ]
        )
        for attempt, gives_way in runs:
            if attempt in (1, 5) and gives_way:
                # The first try, which settles most questions, is not worth the lemmas' cost. Later,
                # the polynomials of other questions may supply a missing link.
                others = range(min(len(self.space.factors), _MOST_FACTORS) if attempt > 1 else 0)
                with_lemmas = all_of(
                    [condition, *self._lemmas.about([*factors_in([condition]), *others])]
                )
                if self._is_absurd(with_lemmas):
                    return None
                helped = self.script(with_lemmas)[0] if attempt == 1 else helped
            text = helped if attempt % 4 == 2 and not irrational else script
            scale = _luby(attempt // 2 + 1)
            patience = _SLOW_SECONDS * scale if gives_way else math.inf
            verdict, steps, model = self._run(text, attempt, scale, patience)
            self.budget.spend(
                gives_way * steps * (int(degree) / _PLAIN_DEGREE) ** 2 / _Z3_STEPS_A_STEP
            )
            if verdict == "slow":
                runs.append((attempt, False))
            if verdict == "unsat":
                return None
            if verdict == "sat":
                sample = self._rational_point(model, used)
                if approximate or (sample.is_in_space and sample.satisfies(condition)):
                    return sample
                # The point may only have failed a condition of the space that was left out.
                spelt_out = [condition, *(Sign(factor, NE) for factor in self.space.nonzero)]
                script, used = self.script(all_of(spelt_out))
                irrational += 1
                if irrational > 8:
                    break
        raise UndecidedError

    def find_briefly(self, condition: Condition, scale: float, by_nlsat: bool) -> Sample | None:
        """One run, of this share of the usual steps. An irrational point comes as a NearSample."""
        script, used = self.script(condition)
        verdict, steps, model = self._run(script, int(by_nlsat), scale)
        self.budget.spend(steps / _Z3_STEPS_A_STEP)
        if verdict == "unsat":
            return None
        if verdict == "sat":
            sample = self._rational_point(model, used)
            for found in (sample, NearSample(self.space, sample.point)):
                if found.is_in_space and found.satisfies(condition):
                    return found
        raise UndecidedError

    @cached_property
    def _lemmas(self) -> Lemmas:
        return Lemmas(self.space, self.budget)

    def _is_absurd(self, condition: Condition) -> bool:
        """Whether no signs at all meet the condition, whatever the polynomials are."""
        lines = []
        for factor in factors_in([condition]):
            lines.append(f"(declare-const f{factor} Real)")
            if self.space.possible(factor) != ANY:
                lines.append(f"(assert {_formula(Sign(factor, self.space.possible(factor)))})")
        run = self._run("\n".join([*lines, f"(assert {_formula(condition)})"]), 0, 20)
        self.budget.spend(run.z3_steps / _Z3_STEPS_A_STEP)
        return run.verdict == "unsat"

    def is_impossible(self, condition: Condition) -> bool:
        """True only if a light effort proves it."""
        try:
            return self.find(condition, LIGHT_EFFORT) is None
        except UndecidedError:
            return False

    def _run(self, script: str, attempt: int, scale: float, seconds: float = math.inf) -> Run:
        context = self.context
        import z3

        self.budget.tick(_STEPS_A_RUN)
        if attempt % 2:
            tactic = z3.Tactic("qfnra-nlsat", context)
            tactic = z3.With(tactic, seed=attempt, shuffle_vars=attempt > 1)
        else:
            tactic = z3.With(z3.Tactic("smt", context), random_seed=attempt)
        solver, allowed = tactic.solver(), int(_FIRST_STEPS * scale)
        milliseconds = int(1000 * min(self.budget.remaining, seconds, LONGEST_SECONDS))
        solver.set(rlimit=allowed, timeout=max(1, milliseconds))
        solver.set(ctrl_c=False)  # or Z3 replaces the process's handler
        solver.from_string(script)
        started = time.monotonic()
        verdict = str(solver.check())
        counts = (value for key, value in solver.statistics() if key == "rlimit count")
        before, self._z3_steps = self._z3_steps, next(counts, self._z3_steps)
        if verdict == "unknown" and 1000 * (time.monotonic() - started) >= milliseconds:
            self.budget.tick(0)
            return Run("slow", allowed)
        model = solver.model() if verdict == "sat" else None
        return Run(verdict, min(allowed, (self._z3_steps - before) % 2**32), model)

    def _rational_point(self, model: Any, used: list[int]) -> Sample:
        import z3

        point = [middle(ends, index) for index, ends in enumerate(self.space.box.ranges)]
        for index in used:
            value = model.eval(z3.Real(f"x{index}", self.context), model_completion=True)
            value = value.approx(30) if z3.is_algebraic_value(value) else value
            point[index] = exact(Fraction(value.as_string()))
        return Sample(self.space, point)

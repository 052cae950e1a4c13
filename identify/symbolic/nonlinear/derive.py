"""Formulas for a design that is not linear, where they can be had."""

from contextlib import suppress
from dataclasses import replace

import sympy

from identify.program.divisors import ZERO
from identify.program.linear import NonlinearError
from identify.program.linearise import linearise
from identify.program.symbols import ranges_of
from identify.spec.design import Spec
from identify.symbolic.expressions import from_poly
from identify.symbolic.linear.derive import LinearDerivation
from identify.symbolic.nonlinear.escapes import with_escapes
from identify.symbolic.nonlinear.fixing import Fixing, fixings
from identify.symbolic.nonlinear.infimum import EFFORT
from identify.symbolic.nonlinear.mixing import mixed_interval
from identify.symbolic.nonlinear.monotone import at_corners, through_function
from identify.symbolic.nonlinear.rewriting import linear_part, with_target
from identify.symbolic.nonlinear.unions import Interval, nonzero, region_of
from identify.symbolic.reals.conditions import EQ, NE, Sign, all_of, factors_in, negation
from identify.symbolic.reals.translation import Translator
from identify.symbolic.result import Derivation, Expr, Implication
from identify.symbolic.writing.formulas import cases, joined
from identify.work.budget import Budget, OutOfStepsError, OutOfTimeError, UndecidedError
from identify.work.clock import DEFAULT_TIME_LIMIT

# Global optimisation waits for this search, which may be in vain, so its work is limited.
STEPS = 60_000
_MOST_FIXINGS = 3


def derive_nonlinear(spec: Spec, target: str, budget: Budget) -> Derivation:
    """Proved formulas, or else the status `numeric` and a note of what is not linear."""
    spec = replace(spec, targets={target: spec.targets[target]})
    allowed = budget.limited(STEPS * max(1.0, budget.seconds / DEFAULT_TIME_LIMIT))
    reason = "No formula was found"
    try:
        return _proved(spec, target, allowed)
    except OutOfStepsError:
        longer = max(budget.seconds, DEFAULT_TIME_LIMIT)
        reason += f" in the steps allowed; a time limit above {longer:g} s allows more"
    except OutOfTimeError:
        reason += " before the time limit ran out"
    except UndecidedError:
        pass
    return Derivation(target, "numeric", note=f"{_culprit(spec, target)} {reason}.")


def _culprit(spec: Spec, target: str) -> str:
    part = linear_part(spec)
    names = [x.name for x in spec.symbols.values() if x.probability and x != part.symbols[x.name]]
    names += [name for name in spec.assumptions if name not in part.assumptions]
    if not names:
        return f'The target "{target}" is not linear.'
    listed = ", ".join(f'"{name}"' for name in names)
    return f"{listed} {'is' if len(names) == 1 else 'are'} not linear."


def _proved(spec: Spec, target: str, budget: Budget) -> Derivation:
    """Raises UndecidedError or OutOfTimeError unless the formulas are proved."""
    with suppress(NonlinearError):
        program = linearise(spec, target)
        if program.objective is not None:
            derivation = LinearDerivation(spec, target, program, budget).run()
            if derivation.status == "proved":
                return derivation
        raise UndecidedError
    for method in (through_function, at_corners) if not spec.of_kind("unknown") else ():
        with suppress(UndecidedError):
            if found := method(spec, target, lambda x: _proved(x, target, budget), budget):
                return found
    # Mixtures leave out more ends of the symbols' ranges than elimination does.
    singles = fixings(spec, target, 1, budget)
    with suppress(UndecidedError):
        return _by_fixing(spec, target, singles, budget)
    with suppress(UndecidedError, OutOfStepsError):
        interval = mixed_interval(spec, target, budget.limited(budget.steps_left * 0.8))
        return _derivation(spec, target, interval, budget)
    return _by_fixing(spec, target, [] if singles else fixings(spec, target, 2, budget), budget)


def _by_fixing(spec: Spec, target: str, choices: list[Fixing], budget: Budget) -> Derivation:
    for fixing in choices[:_MOST_FIXINGS]:
        with suppress(UndecidedError, OutOfStepsError):
            share = budget.limited(budget.steps_left * 0.8)
            interval, emptying = with_escapes(spec, target, fixing, share)
            return replace(_derivation(spec, target, interval, budget), emptying=emptying)
        budget.tick()
    raise UndecidedError


def _derivation(spec: Spec, target: str, interval: Interval, budget: Budget) -> Derivation:
    """Only what the linear statements imply is sure to hold when a denominator must be zero."""
    part = with_target(linear_part(spec), target, ZERO)
    linear = LinearDerivation(part, target, linearise(part, target), budget).run()
    sturdy = [i for i in linear.implications if not i.is_fragile]
    # On the edge of a strict condition some distribution may fit, though not a regular one.
    strict = [c for c in interval.conditions if isinstance(c, sympy.Lt)]
    conditions = [
        sympy.Le(*c.args, evaluate=False) if c in strict else c for c in interval.conditions
    ]
    gaps = [*interval.gaps, *linear.nonzero, *(c.lhs - c.rhs for c in strict)]
    t = Translator(
        ranges_of(spec), [*interval.formulas, *gaps, *(i.condition for i in sturdy)], budget
    )
    if t.find(region_of(t, interval), effort=EFFORT) is None:
        raise UndecidedError
    given = all_of([t.definitions, nonzero(t, gaps), *(t.condition(i.condition) for i in sturdy)])
    sources = (*(x.name for x in spec.symbols.values() if x.probability), *spec.assumptions)
    fragile = (
        Implication(condition, sources, is_fragile=True)
        for condition in conditions
        if not t.solver.is_impossible(all_of([given, negation(t.condition(condition))]))
    )
    needed = factors_in([nonzero(t, gaps)])
    for factor in sorted(needed, key=lambda f: -len(t.space.factors[f])):
        others = (Sign(other, NE) for other in needed if other != factor)
        if t.solver.is_impossible(all_of([Sign(factor, EQ), *others])):
            needed.remove(factor)
    factors = (from_poly(t.space.factors[f], t.variables) for f in needed)

    def pruned(end: Expr) -> Expr:
        """Without the branches that lie wholly in a gap."""
        *tested, default = cases(end)
        kept = (b for b in tested if not t.solver.is_impossible(all_of([given, t.condition(b[1])])))
        return joined([*kept, default])

    ends = pruned(interval.lower), pruned(interval.upper)
    return Derivation(target, "proved", *ends, (*sturdy, *fragile), tuple(factors))

"""Deriving the bounds of one target, by whichever method suits the design."""

from functools import lru_cache

from identify.program.linear import NonlinearError
from identify.program.linearise import linearise
from identify.spec.design import Spec
from identify.symbolic import cache
from identify.symbolic.budget import Budget, OutOfTimeError, UndecidedError
from identify.symbolic.linear import NOWHERE, LinearDerivation
from identify.symbolic.result import Derivation


@lru_cache(maxsize=64)
def derive(spec: Spec, target: str, time_limit: float | None = None) -> Derivation:
    """From the cache, if an earlier run proved the bounds or had at least as much time."""
    budget = Budget(time_limit)
    if (derivation := cache.load(spec, target, budget.seconds)) is None:
        derivation = derive_afresh(spec, target, budget)
        cache.store(spec, derivation, budget.seconds)
    return derivation


def derive_afresh(spec: Spec, target: str, budget: Budget) -> Derivation:
    try:
        return _by_kind(spec, target, budget)
    except OutOfTimeError:
        note = f"The time limit of {budget.seconds:g} s ran out before a formula was found."
    except UndecidedError:
        note = "Z3's allowance ran out before a formula was found."
    return Derivation(target, "numeric", note=note)


def _by_kind(spec: Spec, target: str, budget: Budget) -> Derivation:
    if not spec.variables:
        from identify.symbolic.equations.derive import derive_equations

        return derive_equations(spec, target, budget)
    try:
        program = linearise(spec, target)
    except NonlinearError:
        from identify.symbolic.nonlinear.derive import derive_nonlinear

        return derive_nonlinear(spec, target, budget)
    if program.objective is None:
        return Derivation(target, "numeric", note=NOWHERE)
    budget.tick()
    return LinearDerivation(spec, target, program, budget).run()

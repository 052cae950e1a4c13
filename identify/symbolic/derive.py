"""Deriving the bounds of one target, by whichever method suits the design."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Generic

from identify.program.linear import NonlinearError
from identify.program.linearise import linearise
from identify.program.size import is_large, is_small
from identify.spec.design import Spec
from identify.symbolic import cache
from identify.symbolic.definedness import has_undefined_constant, where_defined
from identify.symbolic.linear.derive import NOWHERE, LinearDerivation
from identify.symbolic.linear.enumeration import can_enumerate
from identify.symbolic.memory import deriving_once, recalled, remembered, this_call
from identify.symbolic.pickling import HoldsFormulas
from identify.symbolic.result import Derivation
from identify.work.budget import Budget, OutOfTimeError, UndecidedError
from identify.work.clock import remaining, seconds_of
from identify.work.dispatch import fair_seconds, run, run_all
from identify.work.job import Item, Job, Result, Stopped
from identify.work.running import needs_worker

if TYPE_CHECKING:
    from identify.symbolic.structure.assembly import Assembly

Wanted = tuple[Spec, str]
_FEW_SYMBOLS = 6  # with fewer, a design is quick to derive whole


@dataclass(frozen=True)
class _Outcome(HoldsFormulas):
    derivation: Derivation
    effort: cache.Effort | None = None  # None if it is not to be kept on disk


class WithDerivations(HoldsFormulas, Generic[Item, Result]):
    """A function for a job, which takes along what this call has derived so far."""

    def __init__(self, function: Callable[[Item], Result]) -> None:
        self._function, self._derivations = function, dict(this_call())

    def __call__(self, item: Item) -> Result:
        with deriving_once(apart=dict(self._derivations)):
            return self._function(item)


def derive(spec: Spec, target: str, time_limit: float | None = None) -> Derivation:
    """From the cache, if an earlier run proved the bounds or had at least as much time."""
    return derive_all([(spec, target)], time_limit)[0]


def derive_all(wanted: Sequence[Wanted], time_limit: float | None = None) -> list[Derivation]:
    """Side by side, each within the limit."""
    seconds = seconds_of(time_limit)
    found = {pair: known(*pair, seconds) for pair in wanted}
    if missing := [pair for pair, derivation in found.items() if derivation is None]:
        is_light = all(is_small(spec) for spec, _ in missing)
        job = Job(partial(_timed, seconds), fair_seconds(seconds, len(missing)), is_light)
        if len(missing) == 1:
            outcomes = [run(job, missing[0], f"Deriving the bounds of {missing[0][1]}")]
        else:
            outcomes = run_all(job, missing, "Deriving bounds")
        for (spec, target), outcome in zip(missing, outcomes, strict=True):
            if isinstance(outcome, Stopped):
                note = f"{outcome.cause.capitalize()} before a formula was found."
                outcome = _Outcome(Derivation(target, "numeric", note=spec.with_caveat(note)))
            if outcome.effort:
                cache.store(spec, outcome.derivation, outcome.effort)
            found[spec, target] = remembered(spec, outcome.derivation)
    return [derivation for pair in wanted if (derivation := found[pair])]


def known(spec: Spec, target: str, seconds: float) -> Derivation | None:
    """What needs no deriving."""
    if names := " and ".join(variable.name for variable in spec.vocabulary.from_data):
        note = f"The levels of {names} come from the records, so there are numbers and no formula."
        return remembered(spec, Derivation(target, "numeric", note=spec.with_caveat(note)))
    if found := recalled(spec, target):
        return remembered(spec, found)
    if not (entry := cache.load(spec, target, cache.Effort(seconds, min(seconds, remaining())))):
        return None
    derivation, effort = entry
    if derivation.status != "proved":
        reused = f"This is reused from an earlier run, whose time limit was {effort.limit:g} s."
        derivation = replace(derivation, note=f"{derivation.note} {reused}".lstrip())
    return remembered(spec, derivation)


def _timed(seconds: float, wanted: Wanted) -> _Outcome:
    """A failure says something of the design only if the processor was ours meanwhile."""
    budget, started, used = Budget(seconds), time.time(), time.thread_time()
    effort = cache.Effort(seconds, budget.remaining)
    derivation = derive_afresh(*wanted, budget)
    # The time of day, since the monotonic clock stands still while some machines sleep.
    waited, worked = time.time() - started, time.thread_time() - used
    was_undisturbed = waited - worked <= min(0.05 + 0.1 * waited, 1.5)
    # A proof that used up its time may have left its formulas longer than need be.
    is_kept = was_undisturbed or budget.remaining > 0
    return _Outcome(derivation, effort if is_kept else None)


def derive_afresh(spec: Spec, target: str, budget: Budget) -> Derivation:
    """In this process, and so only as punctual as its longest step."""
    is_shared = budget.remaining < 0.9 * budget.seconds - 0.1
    try:
        derivation = _by_kind(spec, target, budget)
        derivation = where_defined(spec, derivation) if spec.variables else derivation
        if spec.has_independence and derivation.status == "proved":
            is_point = derivation.lower == derivation.upper
            derivation = replace(derivation, identification="point" if is_point else "")
        note = spec.with_caveat(derivation.note)
        if spec.caveat and derivation.identification != "point":
            from identify.spec.causal.identification import remark_on

            note = f"{note} {remark_on(spec, target)}".rstrip()
        return replace(derivation, note=note)
    except OutOfTimeError:
        limit = "This step's share of the time limit" if is_shared else "The time limit"
        note = f"{limit} of {budget.seconds:g} s ran out before a formula was found."
    except UndecidedError:
        note = "Z3's allowance ran out before a formula was found."
    return Derivation(target, "numeric", note=spec.with_caveat(note))


def _of_part(spec: Spec, target: str, budget: Budget) -> Derivation:
    return where_defined(spec, _by_kind(spec, target, budget))


def by_pieces(
    spec: Spec,
    target: str,
    budget: Budget,
    rewritten: Callable[[Spec, Derivation], Derivation] = lambda piece, found: found,
) -> "Assembly | None":
    """None unless the design splits, and gains by it. Each piece's formulas may be `rewritten`."""
    if len(spec.symbols_for([target])) < _FEW_SYMBOLS and not is_large(spec):
        return None
    from identify.symbolic.structure.derive import assemble

    def solve(piece: Spec, goal: str, allowed: Budget) -> Derivation:
        return rewritten(piece, _by_kind(piece, goal, allowed))

    return assemble(spec, target, budget, solve)


def _by_kind(spec: Spec, target: str, budget: Budget) -> Derivation:
    if not spec.variables:
        needs_worker()
        from identify.symbolic.equations.derive import derive_equations

        return derive_equations(spec, target, budget)
    if has_undefined_constant(spec, target):
        return Derivation(target, "numeric", note="A part of the design is never defined.")
    if spec.has_independence:
        from identify.symbolic.factorising.derive import derive_by_parts

        if found := derive_by_parts(spec, target, budget, _of_part):
            return found
    if assembly := by_pieces(spec, target, budget):
        return assembly.derivation(target)
    try:
        program = linearise(spec, target)
    except NonlinearError:
        needs_worker()
        from identify.symbolic.nonlinear.derive import derive_nonlinear

        return derive_nonlinear(spec, target, budget)
    if program.objective is None:
        return Derivation(target, "numeric", note=NOWHERE)
    budget.tick()
    if not can_enumerate(program):
        needs_worker()
    return LinearDerivation(spec, target, program, budget).run()

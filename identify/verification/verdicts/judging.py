"""Verdicts on several claims, side by side, in workers that can be stopped."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from identify.spec.design import Claim, Spec
from identify.symbolic.derive import WithDerivations, derive_all
from identify.symbolic.expressions import from_tree, with_boundaries
from identify.symbolic.memory import deriving_once
from identify.symbolic.result import Derivation
from identify.symbolic.shown import shown
from identify.verification.verdicts.claims import verify_claim
from identify.verification.verdicts.verdict import Verdict
from identify.work.clock import share
from identify.work.dispatch import fair_seconds, run_all
from identify.work.job import Job, Stopped


def verdicts_on(spec: Spec, claims: Sequence[Claim], time_limit: float | None) -> list[Verdict]:
    """One for each side of each claim."""
    specs = {frozenset(claim.without): spec.without(claim.without) for claim in claims}
    halves = [
        replace(claim, lower=None) if side == "upper" else replace(claim, upper=None)
        for claim in claims
        for side in claim.sides
    ]
    with deriving_once():
        with share(1 / 2):
            wanted = {c.name: (specs[frozenset(c.without)], c.target) for c in claims}
            derived = dict(zip(wanted, derive_all(list(wanted.values()), time_limit), strict=True))
        judge = WithDerivations(partial(_verdict, spec, time_limit))
    job = Job(judge, fair_seconds(time_limit, len(halves)))
    verdicts = [
        _so_far(half, outcome) if isinstance(outcome, Stopped) else outcome
        for half, outcome in zip(halves, run_all(job, halves, "Judging claims"), strict=True)
    ]
    return [_shortened(wanted[v.claim][0], derived[v.claim], v, time_limit) for v in verdicts]


def _shortened(
    spec: Spec, derivation: Derivation, verdict: Verdict, time_limit: float | None
) -> Verdict:
    """With the sharp formula as `derive` prints it, unless it is that of a face of the ranges."""
    if verdict.sharp_formula is None or verdict.sharp_formula != derivation.side(verdict.side):
        return verdict
    (short,) = shown(spec, [derivation], time_limit)
    return replace(verdict, sharp_formula=with_boundaries(short, verdict.side))


def _verdict(spec: Spec, time_limit: float | None, half: Claim) -> Verdict:
    return verify_claim(spec, half, time_limit)[0]


def _so_far(half: Claim, stopped: Stopped) -> Verdict:
    if isinstance(stopped.best, Verdict):
        return stopped.best
    ((side, formula),) = half.sides.items()
    note = f"{stopped.cause.capitalize()} before the claim was settled."
    return Verdict(half.name, half.target, side, from_tree(formula.tree), note=note)

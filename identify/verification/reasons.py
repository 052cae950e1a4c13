"""What the bounds rest on: gains, proofs and citations, found side by side in workers."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from identify.program.size import is_small
from identify.spec.design import SIDES, Spec
from identify.symbolic.derive import WithDerivations
from identify.symbolic.result import Derivation
from identify.verification.gains import Gain, gain
from identify.verification.proofs.certificate import Proof
from identify.verification.proofs.citations import with_fewer_citations
from identify.verification.proofs.pieces import checked_proofs
from identify.verification.proofs.steps import NoProofError
from identify.work.dispatch import fair_seconds, run_all
from identify.work.job import Job, Stopped


@dataclass(frozen=True)
class Reasons:
    cited: Derivation  # its implications cite no more than they need
    gains: tuple[Gain, ...]
    proofs: tuple[Proof, ...]
    unwritten: Mapping[str, str]  # for each target without proofs, why


def reasons_for(
    spec: Spec, derivations: Sequence[Derivation], cited: Derivation, time_limit: float | None
) -> Reasons:
    provable = [d.target for d in derivations if d.status != "numeric"]
    # A design that splits may imply a range for each of its many means.
    # Without its graph's independence, a design that is not small may be past the limits.
    is_vast = bool(spec.groups[1:]) and not is_small(spec)
    pairs = [
        (name, d.target)
        for d in derivations
        for name in (spec.stated_assumptions if d.is_assembled or is_vast else spec.assumptions)
    ]
    steps: list[Callable[[], Any]] = [
        *(partial(_checked_proofs, spec, target, time_limit) for target in provable),
        *(partial(gain, spec, name, target, time_limit) for name, target in pairs),
        partial(with_fewer_citations, spec, cited, time_limit),
    ]
    job: Job[Callable[[], Any], Any] = Job(
        WithDerivations(operator.call), fair_seconds(time_limit, len(steps) - 1)
    )
    outcomes = iter(run_all(job, steps, "Writing proofs and comparing assumptions"))
    written: dict[str, list[Proof] | str] = {d.target: "it has no formula" for d in derivations}
    written |= {t: x.cause if isinstance(x := next(outcomes), Stopped) else x for t in provable}
    gains = tuple(
        _unsettled(*pair, x) if isinstance(x := next(outcomes), Stopped) else x for pair in pairs
    )
    return Reasons(
        cited if isinstance(fewer := next(outcomes), Stopped) else fewer,
        gains,
        tuple(proof for found in written.values() if not isinstance(found, str) for proof in found),
        {target: why for target, why in written.items() if isinstance(why, str)},
    )


def _checked_proofs(spec: Spec, target: str, time_limit: float | None) -> list[Proof] | str:
    """Or why there are none, as when the independent checker rejects one."""
    try:
        return checked_proofs(spec, target, time_limit)
    except NoProofError as error:
        return str(error)


def _unsettled(assumption: str, target: str, stopped: Stopped) -> Gain:
    without = Derivation(target, "numeric", note=f"{stopped.cause.capitalize()}.")
    return Gain(assumption, without, dict.fromkeys(SIDES))

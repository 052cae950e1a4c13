"""Checked proofs of a target: of the whole design or, where it splits, of each kind of piece."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from identify.spec.design import Spec
from identify.symbolic.derive import by_pieces
from identify.symbolic.structure.assembly import Ground
from identify.symbolic.structure.pieces import GOAL, likeness
from identify.verification.proofs.certificate import Proof, Within
from identify.verification.proofs.checker import faults
from identify.verification.proofs.groups import proofs_by_parts
from identify.verification.proofs.steps import NoProofError, proofs_of
from identify.work.budget import Budget, OutOfTimeError


def checked_proofs(spec: Spec, target: str, time_limit: float | None) -> list[Proof]:
    """Raises NoProofError, as when the independent checker rejects one."""
    try:
        prover = partial(checked_proofs, time_limit=time_limit)
        if by_parts := proofs_by_parts(spec, target, Budget(time_limit), prover):
            return by_parts
        assembly = by_pieces(spec, target, Budget(time_limit)) if spec.variables else None
    except OutOfTimeError:
        raise NoProofError("the time limit ran out") from None
    if assembly is None:
        proofs = proofs_of(spec, target, time_limit)
        for proof in proofs:
            if found := faults(spec, proof):
                problem = f"the checker rejects that of {proof.term}: {'; '.join(found)}"
                raise NoProofError(problem)
        return proofs
    kinds: dict[object, list[Ground]] = {}
    for ground in assembly.grounds:
        kinds.setdefault(likeness(ground.part.piece.spec([ground.goal])), []).append(ground)
    argument = tuple(assembly.argument)
    return [
        replace(proof, target=target)
        for grounds in kinds.values()
        for proof in _of_kind(spec, grounds, argument, time_limit)
    ]


def _cut_to(spec: Spec, piece: Spec) -> Spec:
    """The design with the piece's variables and own symbols, so that names print as before."""
    symbols = {**piece.symbols, **spec.symbols}
    return replace(spec, variables=piece.variables, symbols=symbols, groups=())


def _of_kind(
    spec: Spec, grounds: Sequence[Ground], argument: tuple[str, ...], time_limit: float | None
) -> Iterator[Proof]:
    """The proofs of the first, which stand for the others too."""
    part, goal = grounds[0].part, grounds[0].goal
    piece = part.piece.spec([goal])
    shown = _cut_to(spec, piece)
    others = len({ground.part for ground in grounds}) - 1
    remarks = [part.remark(piece), f"The same holds in {others} more of them." * bool(others)]

    def cited(names: Sequence[str]) -> tuple[str, ...]:
        found = (x for name in names for x in part.piece.cites.get(name, [name]))
        return tuple(dict.fromkeys(found))

    for proof in checked_proofs(piece, GOAL, time_limit):
        within = Within(shown, goal, argument, " ".join(filter(None, remarks)))
        if inner := proof.within:
            remark = " ".join([within.remark, *inner.argument, inner.remark])
            within = Within(_cut_to(shown, inner.design), inner.goal, argument, remark)
        names = (cited([step.name, *step.uses]) for step in proof.steps)
        steps = (replace(x, name=y[0], uses=y[1:]) for x, y in zip(proof.steps, names, strict=True))
        yield replace(proof, steps=tuple(steps), uses=cited(proof.uses), within=within)

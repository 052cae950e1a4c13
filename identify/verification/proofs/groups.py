"""Proofs for a design with independent groups: those of its parts, in their placeholders."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy

from identify.program.factorising.groups import EntangledError
from identify.program.factorising.parts import GOAL, Part, Parts, take_apart
from identify.program.linearise import is_linear
from identify.program.size import is_small
from identify.spec import syntax as s
from identify.spec.design import Spec
from identify.symbolic.expressions import from_tree
from identify.symbolic.factorising.substitution import Substitution
from identify.verification.proofs.certificate import Proof, Within
from identify.verification.proofs.steps import NoProofError
from identify.work.budget import Budget

Prover = Callable[[Spec, str], list[Proof]]
_INDEPENDENCE = (
    "The groups are independent, so each observed probability is a sum of products, with one "
    "factor for each group. Dividing these by one another leaves statements on one group at a time."
)


def proofs_by_parts(spec: Spec, target: str, budget: Budget, prover: Prover) -> list[Proof] | None:
    """None if the design is to be proved as a whole. Raises NoProofError."""
    parts = take_apart(spec, target, budget)
    if parts is None or parts.target is None:
        return None
    if not parts.ledger.nonzero and is_small(spec) and is_linear(spec, target):
        return None
    if not parts.target.shares:
        raise NoProofError("the independent groups give the target outright, with no inequality")
    with suppress(EntangledError):
        own = Substitution(parts, budget)
        offset = own.shortest(from_tree(parts.target.offset))
        plus = "" if offset == 0 else f"{offset} plus "
        argument = (_INDEPENDENCE, f"The target is then {plus}the sum of the parts that follow.")
        return [
            replace(proof, target=target)
            for part in parts.parts
            if part.weight is not None
            for proof in _of_part(spec, parts, part, own, argument, prover(part.spec, GOAL))
        ]
    return None


def _of_part(
    spec: Spec,
    parts: Parts,
    part: Part,
    own: Substitution,
    argument: tuple[str, ...],
    proofs: Sequence[Proof],
) -> Iterator[Proof]:
    assert part.weight is not None
    meanings = {x: own.formula(sympy.Symbol(x)) for x in part.spec.symbols if x in parts.symbols}
    weight = own.formula(from_tree(part.weight))
    sentences = [f"This part counts {weight} times."] * (weight != 1)
    sentences += [f"Here {'; '.join(f'{x} = {y}' for x, y in meanings.items())}."] * bool(meanings)
    observed = [name for name, symbol in spec.symbols.items() if symbol.probability]
    declared = [
        name
        for name, assumption in spec.assumptions.items()
        if assumption.is_implied
        or any(isinstance(x, s.Independent) for x in s.statements_in(assumption.statement.tree))
    ]

    def cited(names: Sequence[str]) -> tuple[str, ...]:
        """What was worked out may rest on any observation, and on the independence."""
        entries = [name for name in names if name in observed or name in spec.assumptions]
        rest = [*observed, *declared] if len(entries) < len(names) else []
        return tuple(dict.fromkeys([*entries, *rest]))

    symbols = {**part.spec.symbols, **spec.symbols}
    design = replace(spec, variables=part.spec.variables, symbols=symbols, groups=())
    for proof in proofs:
        within = Within(
            design, part.spec.targets[GOAL].expression.tree, argument, " ".join(sentences)
        )
        if inner := proof.within:
            remark = " ".join([within.remark, *inner.argument, inner.remark])
            piece = replace(
                design,
                variables=inner.design.variables,
                symbols={**inner.design.symbols, **symbols},
            )
            within = Within(piece, inner.goal, argument, remark)
        yield replace(proof, within=within, entries=cited(proof.cites))

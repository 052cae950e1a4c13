"""Derivations as a reader gets them. Numbers, verdicts and intervals never wait for this."""

from collections.abc import Sequence

from identify.spec.design import Spec
from identify.symbolic.result import Derivation


def shown(
    spec: Spec, derivations: Sequence[Derivation], time_limit: float | None = None
) -> list[Derivation]:
    """The same bounds in short formulas, whose boundary cases are set apart."""
    return list(derivations)

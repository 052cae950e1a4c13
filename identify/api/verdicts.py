"""What `verify` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import sympy

from identify.errors import SpecError
from identify.render.text.verdicts import verdict_json, verdict_text
from identify.spec.design import Claim, Spec, look_up
from identify.spec.sections.claims import build_claims
from identify.spec.source import Place
from identify.spelling import option
from identify.verification.verdicts.verdict import Verdict


@dataclass(frozen=True, eq=False, repr=False)
class Verdicts(Sequence[Verdict]):
    """A sequence with one verdict for each side of each claim. It prints as `verify` does.

    >>> import identify
    >>> model = identify.load("manski-molinari")
    >>> [(each["side"], each["verdict"]) for each in model.verify(upper="1").to_list()]
    [('upper', 'valid')]
    """

    _spec: Spec
    _verdicts: tuple[Verdict, ...]

    @overload
    def __getitem__(self, index: int) -> Verdict: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Verdict]: ...
    def __getitem__(self, index: int | slice) -> Verdict | Sequence[Verdict]:
        return self._verdicts[index]

    def __len__(self) -> int:
        return len(self._verdicts)

    def to_list(self) -> list[dict[str, Any]]:
        """Plain dicts, as the command prints them in JSON."""
        return [verdict_json(self._spec, verdict) for verdict in self]

    def __repr__(self) -> str:
        return "\n\n".join("\n".join(verdict_text(self._spec, verdict)) for verdict in self)

    def latex(self) -> str:
        """A fragment for a document that loads amsmath and booktabs."""
        from identify.render.documents.fragments import fragment
        from identify.render.documents.glossary import Glossary
        from identify.render.documents.verdict_section import verdict_blocks

        glossary = Glossary(self._spec, part="claim")
        remarks = (f"{verdict.claim}, {verdict.side}: {verdict.verdict}." for verdict in self)
        return fragment(glossary, verdict_blocks(glossary, self), remarks)

    def _repr_html_(self) -> str:
        from identify.render.documents.glossary import Glossary
        from identify.render.documents.html import html_fragment
        from identify.render.documents.verdict_section import verdict_blocks

        return html_fragment(list(verdict_blocks(Glossary(self._spec), self)))


def _as_typed(formula: Any, place: Place) -> Any:
    """A SymPy expression in the spec language; anything else is left to the spec's reader."""
    if not isinstance(formula, sympy.Basic):
        return formula
    # Printed, SymPy's constants E, I and pi would be read as the user's symbols.
    formula = formula.xreplace({sympy.E: sympy.exp(1, evaluate=False)})
    for atom in formula.atoms():
        named = atom.is_Symbol and atom.name.isidentifier()
        if not (named or atom.is_Rational or atom.is_Float or atom is sympy.true):
            raise place.error(f'SymPy\'s "{atom}" is neither a name nor a decimal or a fraction')
    return str(formula)


def chosen_claims(
    spec: Spec,
    target: str | None,
    sides: dict[str, Any],
    names: Sequence[str],
    given: Sequence[Any],
) -> list[Claim]:
    """The formula that was given, or the named claims, or all that concern the target."""
    sides = {side: _as_typed(f, Place() / side) for side, f in sides.items() if f is not None}
    if sides:
        if names:
            raise SpecError("give either claims by name or a formula, not both")
        conditions = [_as_typed(condition, Place() / "given") for condition in given]
        is_family = target is not None and len(spec.targets_named(target)) > 1
        entry = {
            "target": target if is_family else spec.target(target).name,
            "given": conditions,
            **sides,
        }
        return build_claims(spec, "claim", entry, Place())
    if given:
        raise SpecError(
            f"a condition goes with a formula: give {option('lower')} or {option('upper')}"
        )
    claims = [look_up(spec.claims, name, "claim") for name in names or spec.claims]
    claims = [c for c in claims if target is None or c.target in spec.targets_named(target)]
    if not claims:
        raise SpecError(
            f"there is no claim to verify: add [claims.NAME], or give {option('lower')} or "
            f"{option('upper')}"
        )
    return claims

"""The entries of [claims], and formulas that are given to `verify`."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from identify import limits
from identify.errors import suggestion
from identify.spec import fields
from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.design import SIDES, Claim, Spec
from identify.spec.expansion.context import Scope
from identify.spec.expansion.expressions import expression
from identify.spec.expansion.families import Entry
from identify.spec.expansion.formulas import expand
from identify.spec.expansion.statements import statement
from identify.spec.parser import Parsed, parse
from identify.spec.source import Place
from identify.spec.vocabulary import Index

if TYPE_CHECKING:
    from identify.spec.expansion.observations import Observations


def build_claims(spec: Spec, name: str, value: Any, place: Place) -> list[Claim]:
    """One claim or, if its target is a family such as "risk[x]", one for each member."""
    keys = ("target", "lower", "upper", "without", "given", "description")
    entry = fields.table(value, place, keys)
    if "lower" not in entry and "upper" not in entry:
        raise place.error('a claim needs "lower", "upper" or both')
    sides = {side: fields.formula(entry[side], place / side) for side in SIDES if side in entry}
    given = [parse(text, place / "given") for text in fields.texts(entry, "given", place)]
    written = fields.text(fields.required(entry, "target", place), place / "target")
    without = fields.texts(entry, "without", place)
    check_known(without, spec.stated_assumptions, "assumption", place / "without")
    description = fields.optional_text(entry, "description", place)
    scope, claims = scope_of(spec), []
    for suffix, target, indices in _targets(spec, written, place / "target"):
        lower, upper = (
            expand(expression, sides[side], scope, indices, "claim") if side in sides else None
            for side in SIDES
        )
        for side in filter(None, (lower, upper)):
            if side.is_expanded:
                _check_cases(side)
        conditions = tuple(c for formula in given for c in _conditions(formula, scope, indices))
        claims.append(Claim(name + suffix, target, lower, upper, without, conditions, description))
    return claims


def check_known(names: Collection[str], known: Collection[str], noun: str, place: Place) -> None:
    for name in names:
        if name not in known:
            raise place.error(f'unknown {noun} "{name}"', suggestion(name, known, noun + "s"))


def _check_cases(side: Parsed[s.Expression]) -> None:
    from identify.spec.core.cases import branches

    if next(islice(branches(side.tree), limits.CASES, None), None):
        raise side.error(f"the claim is past the limit of {limits.CASES} cases")


def _observations(spec: Spec) -> "Observations":
    from identify.spec.expansion.observations import Observations

    return Observations(spec)


def scope_of(spec: Spec) -> Scope:
    words = spec.vocabulary
    bodies = {name: found.formula.tree for name, found in words.definitions.items()}
    return Scope(
        words.variables,
        words.graph,
        {name: symbol.kind for name, symbol in spec.symbols.items()},
        words.families,
        dict(words.definitions),
        bodies,
        observations=cache(partial(_observations, spec)),
        terms=dict(words.terms),
    )


def _targets(spec: Spec, written: str, place: Place) -> Iterator[tuple[str, str, dict[str, Index]]]:
    """What each claim adds to the name, its target, and the levels of its indices."""
    key = Entry("claims", written, {}, {}, place)
    family = spec.vocabulary.target_families.get(key.name)
    named = spec.targets_named(written, missing_ok=True)
    if family is None or (len(named) == 1 and written != family.name):
        check_known(named or [written], spec.targets, "target", place)
        yield "", named[0], {}
        return
    if len(key.indices) not in (0, len(family.indices)):
        raise place.error(f'"{family.name}" has the wrong number of indices')
    family = replace(family, indices=key.indices or family.indices)
    for member, levels in family.members():
        yield member.removeprefix(family.name), member, family.bound(levels)


def _conditions(
    formula: Parsed[t.Typed], scope: Scope, indices: Mapping[str, Index]
) -> Iterator[Parsed[s.Chain]]:
    expanded = expand(statement, formula, scope, indices, "claim")
    for part in s.statements_in(expanded.tree):
        if not isinstance(part, s.Chain):
            raise formula.error('expected a condition on symbols, such as "L <= U"')
        yield Parsed(part, expanded.text, expanded.place, expanded.is_expanded)

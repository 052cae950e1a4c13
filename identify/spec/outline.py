"""A design whose levels come from records, for showing. It is not fit to be solved."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from identify.spec import syntax as s
from identify.spec.design import Spec, Symbol, Target
from identify.spec.parser import Parsed
from identify.spec.vocabulary import Family

Entry = TypeVar("Entry", Symbol, Target)


def outline_of(spec: Spec) -> Spec:
    """A family over such levels has thousands of members, or stand-ins; one entry replaces them."""
    words = spec.vocabulary
    if not words.from_data:
        return spec
    is_awaited = any(x.from_data and x.from_data.is_awaited for x in words.from_data)
    families, names = _folded(words.families)
    target_families, targets = (
        _folded(words.target_families) if is_awaited else (words.target_families, {})
    )

    def renamed(node: Any) -> Any:
        if isinstance(node, s.Name):
            return s.Name(names.get(node.name, node.name))
        is_closed = isinstance(node, s.Probability | s.Implies | s.Independent)
        return node if is_closed else s.with_children(node, [*map(renamed, s.children(node))])

    def shown(formula: Parsed[Any], section: str = "", family: str | None = None) -> Parsed[Any]:
        text = _typed(spec, section, family) if family else formula.text
        return replace(formula, tree=renamed(formula.tree), text=text, is_expanded=True)

    symbols = {
        name: replace(
            x,
            name=name,
            count=None,
            of=None,
            probability=x.probability and shown(x.probability, "observed", names.get(x.name)),
        )
        if x.name in names
        else x
        for name, x in _first_members(spec.symbols, names).items()
    }
    goals = {
        name: replace(x, name=name, expression=shown(x.expression, "targets", targets.get(x.name)))
        for name, x in _first_members(spec.targets, targets).items()
    }
    definitions = {name: x for name, x in words.definitions.items() if name not in names}
    return replace(
        spec,
        symbols=symbols,
        assumptions={
            n: replace(a, statement=shown(a.statement)) for n, a in spec.assumptions.items()
        },
        targets=goals,
        claims={},
        vocabulary=replace(
            words, families=families, target_families=target_families, definitions=definitions
        ),
    )


def _folded(families: Mapping[str, Family]) -> tuple[dict[str, Family], dict[str, str]]:
    """The families that stay, and for each member of the others its family's name."""
    kept = {name: x for name, x in families.items() if not any(v.from_data for v in x.variables)}
    others = (family for name, family in families.items() if name not in kept)
    return kept, {member: family.name for family in others for member, _ in family.members()}


def _first_members(entries: Mapping[str, Entry], names: Mapping[str, str]) -> dict[str, Entry]:
    first: dict[str, Entry] = {}
    for name, entry in entries.items():
        first.setdefault(names.get(name, name), entry)
    return first


def _typed(spec: Spec, section: str, family: str) -> str:
    """The family's formula, with its indices."""
    assert spec.origin
    entries = spec.origin.tables[section].items()
    value = next(x for key, x in entries if "[" in key and key.partition("[")[0].strip() == family)
    return str(
        value.get("probability", value.get("expression")) if isinstance(value, dict) else value
    )

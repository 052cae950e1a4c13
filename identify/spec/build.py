"""From a spec's tables to a `Spec`. Parts of the language are imported when a spec uses them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from identify.spec import fields
from identify.spec.design import Assumption, Claim, Origin, Series, Spec, Target
from identify.spec.expansion.context import Scope
from identify.spec.expansion.families import Entry, Families
from identify.spec.expansion.formulas import expand
from identify.spec.expansion.statements import statement
from identify.spec.parser import parse
from identify.spec.sections.checks import check_cells, validate
from identify.spec.sections.claims import build_claims
from identify.spec.sections.symbols import latex_of, read_symbol
from identify.spec.sections.targets import read_targets
from identify.spec.sections.variables import read_variable
from identify.spec.source import Place
from identify.spec.vocabulary import Definition, Variable, Vocabulary

FORMAT = 1
_KEYS = (
    "title", "source", "description", "format", "example", "variables", "observed", "parameters",
    "unknowns", "assumptions", "targets", "claims", "series", "sizes", "definitions", "graph",
)  # fmt: skip


class _Section(NamedTuple):
    keys: tuple[str, ...]  # a bare value is short for the first
    formulas: tuple[str, ...] = ()
    kind: str = ""  # of its symbols


_DESCRIBED = ("latex", "description", "over")
_SECTIONS = {
    "observed": _Section(
        ("probability", "count", "of", "sampled", "sample", "range", *_DESCRIBED),
        ("probability", "count", "of"),
        "observed",
    ),
    "parameters": _Section(("default", "range", *_DESCRIBED), kind="parameter"),
    "unknowns": _Section(("description", "range", "latex", "over"), kind="unknown"),
    "definitions": _Section(("expression", *_DESCRIBED), ("expression",)),
    "targets": _Section(("expression", *_DESCRIBED), ("expression",)),
}


def build_spec(tables: Mapping[str, Any], place: Place, folder: Path = Path()) -> Spec:
    """Validate the tables. `folder` is where the spec's example file is looked for."""
    spec = _built(tables, place, folder, {}, {})
    spec = replace(spec, origin=Origin(_copied(tables), place, folder))
    if not spec.vocabulary.from_data:
        return spec
    from identify.spec.outline import outline_of

    return outline_of(spec)


def rebuilt(
    spec: Spec, variables: Iterable[Variable] = (), targets: Iterable[Target] | None = None
) -> Spec:
    """With other levels for some variables, or other `targets` in the terms of the present ones."""
    assert spec.origin
    known = {variable.name: variable for variable in (*spec.vocabulary.from_data, *variables)}
    tables, others = spec.origin.tables, {target.name: target for target in targets or ()}
    if others:
        tables = {key: value for key, value in tables.items() if key not in ("claims", "series")}
    whole = _built(tables, spec.origin.place, spec.origin.folder, known, others)
    assert spec.stated_assumptions.keys() <= whole.assumptions.keys()  # none was added later
    dropped = whole.stated_assumptions.keys() - spec.assumptions.keys()
    return replace(whole.without(dropped), origin=spec.origin)


def _copied(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _copied(item) for key, item in value.items()}
    return list(value) if isinstance(value, list) else value


def _built(
    tables: Mapping[str, Any],
    place: Place,
    folder: Path,
    variables: Mapping[str, Variable],
    other_targets: Mapping[str, Target],
) -> Spec:
    # First, since a newer format may have keys that this one lacks.
    _check_format(fields.table(tables, place).get("format", FORMAT), place / "format")
    fields.table(tables, place, _KEYS)

    def items(section: str) -> list[tuple[str, Any, Place]]:
        table = fields.table(tables.get(section, {}), place / section)
        return [(name, value, place / section / name) for name, value in table.items()]

    entries = {name: [_entry(name, *item) for item in items(name)] for name in _SECTIONS}
    parameters = [entry.key for entry in entries["parameters"] if not entry.indices]
    declared = {item[0]: read_variable(*item, parameters) for item in items("variables")}
    scope = Scope({**declared, **variables})
    if "graph" in tables:
        from identify.spec.causal.reading import read_graph

        scope.graph = read_graph(tables["graph"], scope.variables, place)
    else:
        check_cells(scope.variables, place / "variables")
    named = [entry for name in _SECTIONS if name != "targets" for entry in entries[name]]
    _declare(named, scope)
    definitions = {}
    if scope.definitions:
        from identify.spec.sections.definitions import read_definitions

        definitions = read_definitions(scope)
    symbols = {
        name: read_symbol(name, entry, indices, scope)
        for entry in named
        if entry.section != "definitions"
        for name, indices in entry.members(scope.families[entry.name] if entry.indices else None)
    }
    assumptions = {item[0]: _assumption(*item, scope) for item in items("assumptions")}
    targets, target_families = read_targets(entries["targets"], scope)
    example = fields.optional_text(tables, "example", place)
    spec = Spec(
        variables=scope.variables,
        symbols=symbols,
        assumptions=assumptions,
        targets=other_targets or targets,
        title=fields.optional_text(tables, "title", place),
        source=fields.optional_text(tables, "source", place),
        description=fields.optional_text(tables, "description", place),
        example=folder / example if example else None,
        sizes=fields.texts(tables, "sizes", place) if "sizes" in tables else None,
        vocabulary=Vocabulary(
            scope.variables, scope.families, target_families, definitions, scope.graph, scope.terms
        ),
    )
    if "series" in tables:
        spec = replace(spec, series=_series(tables["series"], spec, place / "series"))
    spec = _in_the_core(spec, scope, place)
    validate(spec, place)
    claims: dict[str, Claim] = {}
    for name, value, at in items("claims"):
        for claim in build_claims(spec, name, value, at):
            if claims.setdefault(claim.name, claim) is not claim:
                raise at.error(f'the claim "{claim.name}" is declared twice')
    return replace(spec, claims=claims)


def _check_format(version: Any, place: Place) -> None:
    if type(version) is not int or version < 1:
        raise place.error(f"expected a format's number, such as {FORMAT}")
    if version > FORMAT:
        problem = f"format {version} is newer than format {FORMAT}, which this version reads"
        raise place.error(problem, "Upgrade idbounds.")


def _entry(section: str, key: str, value: Any, place: Place) -> Entry:
    table = fields.entry(value, place, _SECTIONS[section].keys)
    if section in ("definitions", "targets"):
        fields.required(table, "expression", place)
    formulas = {
        name: fields.formula(table[name], fields.place_of(value, place, name))
        for name in _SECTIONS[section].formulas
        if name in table
    }
    entry = Entry(section, key, table, formulas, place, not isinstance(value, Mapping))
    if section != "targets":
        if "[" in entry.name:
            hint = (
                'A family has only indices in its brackets, as in "p[x,y]". One member is "p_0_1".'
            )
            raise place.error(f'"{key}" is neither a name nor a family', hint)
        fields.identifier(entry.name, place)
    return entry


def _declare(entries: list[Entry], scope: Scope) -> None:
    """Make every symbol and definition known, members of families too, before any is read."""
    defined = (entry for entry in entries if entry.section == "definitions")
    scope.bodies = {entry.name: entry.formulas["expression"].tree for entry in defined}
    scope.families = Families(entries, scope)
    scope.families = dict(scope.families)
    for entry in entries:
        for name, indices in entry.members(scope.families[entry.name] if entry.indices else None):
            is_definition = entry.section == "definitions"
            taken = name in scope.symbols or name in scope.definitions
            if taken or (is_definition and name in scope.variables):
                raise entry.place.error(f'"{name}" is declared twice')
            if is_definition:
                description = fields.optional_text(entry.fields, "description", entry.place)
                scope.definitions[name] = Definition(
                    name,
                    entry.formulas["expression"],
                    indices,
                    latex_of(entry, indices),
                    description,
                )
            else:
                scope.symbols[name] = _SECTIONS[entry.section].kind


def _assumption(name: str, value: Any, place: Place, scope: Scope) -> Assumption:
    entry = fields.entry(value, place, ("statement", "description"))
    at = fields.place_of(value, place, "statement")
    typed = parse(fields.text(fields.required(entry, "statement", place), at), at)
    description = fields.optional_text(entry, "description", place)
    return Assumption(name, expand(statement, typed, scope), description)


def _in_the_core(spec: Spec, scope: Scope, place: Place) -> Spec:
    """With a graph's variables turned into responses, and real ones shown to be harmless."""
    if scope.graph:
        from identify.spec.causal.lowering import in_responses

        spec = in_responses(spec, scope, place / "graph")
    if not any(variable.ends for variable in scope.variables.values()):
        return spec
    from identify.spec.expansion.reals import check_draws, implied_ranges

    if not scope.graph:
        check_draws(scope, lambda term: [term.name])
    return spec.extended(assumptions=implied_ranges(spec, place / "variables"))


def _series(value: Any, spec: Spec, place: Place) -> Series:
    entry = fields.table(value, place, ("time", "by", "increasing", "decreasing"))
    increasing, decreasing = (
        tuple(
            name
            for written in fields.texts(entry, trend, place)
            for name in spec.targets_named(written, missing_ok=True) or [written]
        )
        for trend in ("increasing", "decreasing")
    )
    time = fields.text(entry.get("time", "date"), place / "time")
    return Series(time, fields.optional_text(entry, "by", place) or None, increasing, decreasing)

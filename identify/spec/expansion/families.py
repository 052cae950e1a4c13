"""The families of a spec. One may take its indices' levels from another, in any order."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from identify import limits
from identify.errors import suggestion
from identify.spec import fields
from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.expansion.context import Context, Scope, size_of
from identify.spec.expansion.names import no_variable
from identify.spec.parser import Parsed
from identify.spec.source import Place
from identify.spec.vocabulary import Family, Index, Variable

_KEY = re.compile(rf"({fields.NAME}) *\[\s*({fields.NAME}(?:\s*,\s*{fields.NAME})*)\s*\]")


@dataclass(frozen=True)
class Entry:
    """One entry of a table, with its formulas parsed. It may turn out to be a family."""

    section: str
    key: str
    fields: Mapping[str, Any]
    formulas: Mapping[str, Parsed[Any]]
    place: Place
    is_short: bool = False  # a bare value stands for the table

    def place_of(self, key: str) -> Place:
        return self.place if self.is_short else self.place / key

    @property
    def name(self) -> str:
        return found[1] if (found := _KEY.fullmatch(self.key)) else self.key

    @property
    def indices(self) -> tuple[str, ...]:
        if found := _KEY.fullmatch(self.key):
            return tuple(re.findall(fields.NAME, found[2]))
        return tuple(name.lower() for name in fields.texts(self.fields, "over", self.place))

    def members(self, family: Family | None) -> Iterator[tuple[str, dict[str, Index]]]:
        """The name of each, and the levels of its indices."""
        if family is None:
            yield self.key, {}
        else:
            yield from ((name, family.bound(levels)) for name, levels in family.members())


class Families(Mapping[str, Family]):
    """Each is worked out when it is first asked for; meanwhile it is unknown, even to itself."""

    def __init__(self, entries: list[Entry], scope: Scope) -> None:
        self._scope = scope
        self._pending: dict[str, Entry] = {}
        self._found: dict[str, Family] = {}
        for entry in (entry for entry in entries if entry.indices):
            if self._pending.setdefault(entry.name, entry) is not entry:
                raise entry.place.error(f'the family "{entry.name}" is declared twice')
        self._names = list(self._pending)

    def __getitem__(self, name: str) -> Family:
        if entry := self._pending.pop(name, None):
            self._found[name] = family_of(entry, self._scope)
        return self._found[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def variables_of(entry: Entry, scope: Scope) -> list[Variable | None]:
    """The variable of each index, as far as the entry says."""
    from identify.spec.expansion.indices import variables_for

    over: list[Variable | None] = [None] * len(entry.indices)
    if "over" in entry.fields:
        at = entry.place / "over"
        over = [_variable(name, scope, at) for name in fields.texts(entry.fields, "over", at)]
        if len(over) != len(entry.indices):
            raise at.error(f"expected one variable for each index of {entry.key}")
    uses = [(formula.tree, Context(scope, formula)) for formula in entry.formulas.values()]
    return variables_for(list(zip(entry.indices, over, strict=True)), uses)


def family_of(entry: Entry, scope: Scope) -> Family:
    names = entry.indices
    for k, name in enumerate(names):
        if name in names[:k]:
            raise entry.place.error(f'the index "{name}" is named twice')
    variables = []
    for name, variable in zip(names, variables_of(entry, scope), strict=True):
        if variable is None:
            naming = "over = [{}]".format(", ".join(f'"{x.upper()}"' for x in names))
            problem, hint = no_variable(name, naming)
            start = entry.key.index("[")
            use = next(
                x for x in re.finditer(r"\w+", entry.key) if x[0] == name and x.end() > start
            )
            hint = hint if entry.formulas else f"Name the variables: {naming}."
            raise entry.place.error(problem, hint, entry.key, use.span())
        variables.append(variable)
    count = math.prod(len(variable.levels) for variable in variables)
    scope.size += count * sum(size_of(formula.tree) for formula in entry.formulas.values())
    if count > limits.MEMBERS or scope.size > limits.EXPANSION:
        raise entry.place.error(
            f"the family has {count:,} members; the limits are {limits.MEMBERS:,} members, "
            f"and {limits.EXPANSION:,} parts for the spec when it is written out"
        )
    latex = fields.optional_text(entry.fields, "latex", entry.place)
    formula = entry.formulas.get("probability") or entry.formulas.get("expression")
    family = Family(entry.name, entry.section, names, tuple(variables), latex, formula)
    _note_columns(entry, family, scope)
    return family


def _variable(name: str, scope: Scope, place: Place) -> Variable:
    if name not in scope.variables:
        hint = suggestion(name, scope.variables, "variables")
        raise place.error(f'unknown variable "{name}"', hint)
    if scope.variables[name].ends:
        raise place.error(f'"{name}" is a real variable, so an index cannot run over it')
    return scope.variables[name]


def _note_columns(entry: Entry, family: Family, scope: Scope) -> None:
    """`count = "n[x,y]"` tells other formulas which levels the columns of n have."""
    variables = dict(zip(family.indices, family.variables, strict=True))
    counts = (formula for key, formula in entry.formulas.items() if key in ("count", "of"))
    for node in (node for formula in counts for node in s.walk(formula.tree)):
        if isinstance(node, t.Subscripted):
            for k, item in enumerate(node.items):
                if isinstance(item, s.Name) and item.name in variables:
                    scope.columns.setdefault((node.name, k), variables[item.name])

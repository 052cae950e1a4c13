"""How the user wants the data file read, and the keywords of `evaluate` that say so."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from keyword import iskeyword
from typing import Any

from identify.errors import DataError
from identify.spec import fields
from identify.spec.source import Place
from identify.tables.cells import loose
from identify.workbench.outline import Outline

PRESENT = "(not blank)"  # among a column's values, it stands for any
_MANY_ROWS = 50


@dataclass(frozen=True)
class Contents:
    """Each header has its column's values, if they are few."""

    rows: int
    values: Mapping[str, Sequence[str]]


@dataclass
class Reading:
    """Typed fields stay text until they are asked for."""

    file: str = ""
    form: dict[str, Any] = field(default_factory=dict)  # its sheet, encoding and so on
    is_records: bool | None = None  # until it is guessed
    columns: dict[str, str | None] = field(default_factory=dict)
    ones: dict[str, list[str]] = field(default_factory=dict)  # the values that make a variable 1
    fixed: dict[str, str] = field(default_factory=dict)  # one value for all rows
    define: str = ""
    where: str = ""
    by: list[str] = field(default_factory=list)
    adjust: list[str] = field(default_factory=list)
    count: str | None = None
    weight: str | None = None
    cluster: str | None = None
    daily: bool = False
    sum: bool = False
    confidence: float = 0.0  # none
    interval: str = ""

    @property
    def stated_form(self) -> dict[str, str]:
        return {name: value for name, value in self.form.items() if value}

    def fit(self, outline: Outline, contents: Contents) -> None:
        """Forgets the columns that the file lacks, and guesses what a row is."""
        known = contents.values
        self.columns = {name: x for name, x in self.columns.items() if x in known}
        self.by, self.adjust = ([x for x in xs if x in known] for xs in (self.by, self.adjust))
        self.count, self.weight, self.cluster = (
            x if x in known else None for x in (self.count, self.weight, self.cluster)
        )
        if self.is_records is None:
            headers = set(map(loose, known))
            has_counts = not headers.isdisjoint(map(loose, outline.names_in(False)))
            has_people = contents.rows > _MANY_ROWS or headers >= {*map(loose, outline.variables)}
            self.is_records = outline.needs_records or bool(
                outline.variables and has_people and not (has_counts or outline.labels)
            )

    def keywords(self, outline: Outline) -> dict[str, Any]:
        """A name that is given a formula needs no column."""
        is_records = bool(self.is_records)
        names = {*outline.names_in(is_records), *outline.settable(is_records)}
        columns = {name: x for name, x in self.columns.items() if x and name in names}
        defined = dict(_pairs(self.define, "New columns", "NAME=EXPRESSION"))
        for name, header in columns.items():
            if is_records and name in outline.binary and (ones := self.ones.get(name)):
                defined.setdefault(name, _event(header, ones))
        for name, header in columns.items():
            if header in defined and columns.get(header, header) != header:
                raise DataError(
                    f'the variable {header} would hide the column "{header}", which {name} needs; '
                    "rename one of them"
                )
        typed = {name: x.strip() for name, x in self.fixed.items() if x and name in names}
        kept: dict[str, dict[str, list[str]]] = {"where": {}, "where_not": {}}
        for header, value in _pairs(self.where, "Keep rows", "HEADER=VALUE or HEADER!=VALUE"):
            chosen = kept["where_not" if header.endswith("!") else "where"]
            chosen.setdefault(header.removesuffix("!").rstrip(), []).append(value)
        own = ("count", "weight", "cluster", "adjust") if is_records else ("daily", "sum")
        keywords = {
            "records" if is_records else "data": self.file,
            **self.stated_form,
            "columns": {name: x for name, x in columns.items() if name not in defined},
            "define": defined,
            **kept,
            "values": {n: float(fields.number(x, Place(n))) for n, x in typed.items() if x},
            "by": list(self.by),
            **{name: getattr(self, name) for name in own},
            "confidence": self.confidence,
            "interval": self.confidence and self.interval,
        }
        return {name: value for name, value in keywords.items() if value}


def _event(header: str, values: Sequence[str]) -> str:
    is_plain = header.isascii() and header.isidentifier() and not iskeyword(header.lower())
    column = header if is_plain else _text(header)
    if PRESENT in values:
        return f"present({column})"
    return " or ".join(f"{column} = {_text(value)}" for value in values)


def _text(text: str) -> str:
    return f'"{text}"' if "'" in text else f"'{text}'"


def _pairs(text: str, label: str, shape: str) -> Iterator[tuple[str, str]]:
    for line in filter(str.strip, text.splitlines()):
        name, equals, value = line.partition("=")
        if not (equals and name.strip()):
            raise DataError(f'"{label}" takes {shape} on each line, not "{line}"')
        yield name.strip(), value.strip()

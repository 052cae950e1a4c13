"""What the page asks, both as the keywords of a method and as the command that does the same."""

import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from identify.errors import DataError
from identify.spec import fields
from identify.spec.source import Place

SPEC_FILE = "design.toml"
_FLAGS = {"values": "set", "columns": "column", "where_not": "where"}


@dataclass(frozen=True)
class Design:
    """The spec in `folder`, without the assumptions that are switched off."""

    folder: Path
    dropped: tuple[str, ...] = ()

    def command(self, name: str, keywords: Mapping[str, Any]) -> str:
        words = ["idbounds", name, SPEC_FILE]
        for keyword, given in {"without": self.dropped, **keywords}.items():
            flag = "-" * 2 + _FLAGS.get(keyword, keyword).replace("_", "-")
            for text in _texts(keyword, given):
                words += [flag] if text is None else [flag, text]
        return shlex.join(words)


def _texts(keyword: str, given: Any) -> Iterator[str | None]:
    """One for each time that the flag is given. None is for a flag that takes no value."""
    if isinstance(given, Mapping):
        sign = "!=" if keyword == "where_not" else "="
        for name, value in given.items():
            several = value if isinstance(value, list) else [value]
            yield from (f"{name}{sign}{_text(x)}" for x in several)
    elif isinstance(given, list | tuple):
        yield from map(_text, given)
    elif given is True:
        yield None
    elif given is not None and given is not False:
        yield Path(given).name if keyword in ("data", "records") else _text(given)


def _text(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


@dataclass
class Reading:
    """How the data file is to be read. Typed fields stay text until they are asked for."""

    file: str = ""
    is_records: bool = False
    columns: dict[str, str | None] = field(default_factory=dict)
    fixed: dict[str, str] = field(default_factory=dict)  # one value for all rows
    define: str = ""
    where: str = ""
    by: list[str] = field(default_factory=list)
    adjust: list[str] = field(default_factory=list)
    count: str | None = None
    weight: str | None = None
    cluster: str | None = None
    sheet: str = ""
    daily: bool = False
    sum: bool = False
    confidence: float = 0.0  # none
    interval: str = ""

    def keywords(self, names: Iterable[str], values: Mapping[str, float]) -> dict[str, Any]:
        """For `evaluate`. `names` are those that the design has now; `values` is for parameters."""
        names = set(names)
        columns = {name: x for name, x in self.columns.items() if x and name in names}
        typed = {
            name: x.strip() for name, x in self.fixed.items() if x and x.strip() and name in names
        }
        fixed = {name: float(fields.number(text, Place(name))) for name, text in typed.items()}
        kept: dict[str, dict[str, list[str]]] = {"where": {}, "where_not": {}}
        for header, value in _pairs(self.where, "Keep rows", "HEADER=VALUE or HEADER!=VALUE"):
            chosen = kept["where_not" if header.endswith("!") else "where"]
            chosen.setdefault(header.removesuffix("!").rstrip(), []).append(value)
        own = ("count", "weight", "cluster", "adjust") if self.is_records else ("daily", "sum")
        keywords = {
            "records" if self.is_records else "data": self.file,
            "sheet": self.sheet,
            "columns": columns,
            "define": dict(_pairs(self.define, "New columns", "NAME=EXPRESSION")),
            **kept,
            "values": {name: x for name, x in values.items() if name not in columns} | fixed,
            "by": list(self.by),
            **{name: getattr(self, name) for name in own},
            "confidence": self.confidence,
            "interval": self.confidence and self.interval,
        }
        return {name: value for name, value in keywords.items() if value}


def _pairs(text: str, label: str, shape: str) -> Iterator[tuple[str, str]]:
    for line in filter(str.strip, text.splitlines()):
        name, equals, value = line.partition("=")
        if not (equals and name.strip()):
            raise DataError(f'"{label}" takes {shape} on each line, not "{line}"')
        yield name.strip(), value.strip()

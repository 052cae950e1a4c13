"""Additions to a spec's text that leave its comments and layout as they are."""

import re
from collections.abc import Callable
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from identify.errors import SpecError
from identify.spec import fields
from identify.spec.source import Place
from identify.workbench.questions import SPEC_FILE


def _edited(text: str, change: Callable[[Any], None]) -> str:
    try:
        document = tomlkit.parse(text)
        change(document)
    except (TOMLKitError, AttributeError, TypeError):
        raise SpecError("Mend the marked mistake in the spec first.") from None
    return tomlkit.dumps(document)


def _level(text: str) -> int | float | str:
    if re.fullmatch(r"-?\d{1,15}", text):
        return int(text)
    return float(text) if re.fullmatch(r"-?\d{0,15}\.\d{1,15}", text) else text


def with_variable(text: str, name: str, meaning: str, kind: str, values: str) -> str:
    """`kind` is "binary", "levels" or "range", and `values` lists the levels or the two ends."""
    fields.identifier(name := name.strip(), Place())
    listed = [_level(part.strip()) for part in values.split(",") if part.strip()]
    if kind == "levels" and len(set(listed)) < max(len(listed), 2):
        raise SpecError("Give two or more different levels, with commas between them.")
    if kind == "range" and (len(listed) != 2 or any(isinstance(end, str) for end in listed)):
        raise SpecError("Give the least and the greatest value, as in: 0, 100")

    def change(document: Any) -> None:
        variables = document.setdefault("variables", tomlkit.table())
        if name in variables:
            raise SpecError(f'There is a variable called "{name}" already.')
        entry = tomlkit.inline_table()
        entry.update({kind: listed, "description": meaning})
        variables[name] = meaning if kind == "binary" else entry
        if "graph" in document:
            _edges(document).append(name)

    return _edited(text, change)


def nodes_in(text: str) -> list[str]:
    """The variables and latent causes, even while the spec is unfinished."""
    try:
        tables = tomlkit.parse(text)
        return [
            *map(str, tables.get("variables", ())),
            *map(str, tables.get("graph", {}).get("latent", ())),
        ]
    except (TOMLKitError, AttributeError, TypeError):
        return []


def with_arrow(text: str, start: str, arrow: str, end: str) -> str:
    if start == end:
        raise SpecError("Choose two different variables.")

    def change(document: Any) -> None:
        if "graph" not in document:
            # A variable that no edge mentions must be listed by itself.
            document["graph"] = {"edges": list(document.get("variables", ()))}
        edges = _edges(document)
        for alone in (name for name in (start, end) if name in edges):
            edges.remove(alone)
        if (edge := f"{start} {arrow} {end}") not in edges:
            edges.append(edge)

    return _edited(text, change)


def _edges(document: Any) -> Any:
    if "dagitty" in document["graph"]:
        raise SpecError("This graph comes from DAGitty. Change it there, and paste it again.")
    return document["graph"].setdefault("edges", tomlkit.array())


def place_of(message: str, text: str) -> tuple[int, int, int] | None:
    """The line that a message about the spec points at, and the marked offsets in the text."""
    found, lines = re.match(rf"{re.escape(SPEC_FILE)}:(\d+)", message), text.split("\n")
    if not found or int(found[1]) > len(lines):
        return None
    number = int(found[1])
    start = sum(len(line) + 1 for line in lines[: number - 1])
    marks = re.search(r"\n    (.+)\n    ( *)(\^+)", message)
    if marks and (offset := text.find(marks[1], start)) >= 0:
        start = min(offset + len(marks[2]), offset + len(marks[1]) - 1)
        return text.count("\n", 0, start) + 1, start, min(start + len(marks[3]), len(text))
    return number, start, start + len(lines[number - 1])

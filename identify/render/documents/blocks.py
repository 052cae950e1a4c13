"""A document in the abstract, which `html` and `latex` both write out. A `str` is always text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Math:
    latex: str


@dataclass(frozen=True)
class Name:
    """Of an entry in the spec."""

    text: str


@dataclass(frozen=True)
class Number:
    """As Python prints it."""

    text: str


Inline = str | Math | Name | Number
Line = Sequence[Inline]


@dataclass(frozen=True)
class Heading:
    text: str
    is_minor: bool = False


@dataclass(frozen=True)
class Paragraph:
    line: Line
    indent: int = 0  # formulas that stand alone are indented


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Inline]]
    keys: int = 0  # so many leading columns are repeated if the table must be split
    caption: str = ""  # with one, it is numbered


@dataclass(frozen=True)
class Picture:
    figure: Any  # Matplotlib's
    description: str  # its caption


Block = Heading | Paragraph | Table | Picture


@dataclass(frozen=True)
class Document:
    title: str
    source: str
    blocks: Sequence[Block]


def paragraph(*line: Inline, indent: int = 0) -> Paragraph:
    return Paragraph(line, indent)


def table(
    header: Sequence[str], rows: Sequence[Sequence[Inline]], caption: str = ""
) -> list[Block]:
    """Without its empty columns; nothing, if it has no rows."""
    kept = [k for k in range(len(header)) if any(row[k] != "" for row in rows)]
    cells = [[row[k] for k in kept] for row in rows]
    return [Table([header[k] for k in kept], cells, caption=caption)] if rows else []

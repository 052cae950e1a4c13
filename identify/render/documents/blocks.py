"""A document in the abstract, which `html` and `latex` both write out. A `str` is always text."""

from collections.abc import Iterable, Sequence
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


@dataclass(frozen=True)
class Lead:
    """The first words of a paragraph, which stand for its heading: in bold, or else in italics."""

    text: str
    is_bold: bool = True


@dataclass(frozen=True)
class Reference:
    """To the equation with this label."""

    label: str


Inline = str | Math | Name | Number | Lead | Reference
Line = Sequence[Inline]


@dataclass(frozen=True)
class Heading:
    text: str
    is_minor: bool = False
    is_appendix: bool = False


@dataclass(frozen=True)
class Paragraph:
    line: Line
    indent: int = 0


@dataclass(frozen=True)
class Equation:
    """With a `label` it is numbered; a `tag` is shown in place of a number."""

    left: str
    right: str
    label: str = ""
    tag: str = ""


@dataclass(frozen=True)
class Display:
    """The right sides of its equations start below each other."""

    equations: Sequence[Equation]


@dataclass(frozen=True)
class Items:
    """A list, each of whose entries has a short mark of its own, or else a bullet."""

    entries: Sequence[tuple[str, Line]]


@dataclass(frozen=True)
class Table:
    header: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]
    keys: int = 0  # so many leading columns are repeated if the table must be split
    caption: str = ""  # with one, it is numbered


@dataclass(frozen=True)
class Picture:
    figure: Any  # Matplotlib's
    description: str  # its caption


@dataclass(frozen=True)
class EndOfProof:
    pass


Block = Heading | Paragraph | Display | Items | Table | Picture | EndOfProof


@dataclass(frozen=True)
class Document:
    title: str
    source: str
    blocks: Sequence[Block]
    origin: str = ""  # what made it


def paragraph(*line: Inline, indent: int = 0) -> Paragraph:
    return Paragraph(line, indent)


def table(
    header: Sequence[Inline], rows: Sequence[Sequence[Inline]], caption: str = ""
) -> list[Block]:
    """Without its empty columns; nothing, if it has no rows."""
    kept = [k for k in range(len(header)) if any(row[k] != "" for row in rows)]
    cells = [[row[k] for k in kept] for row in rows]
    return [Table([header[k] for k in kept], cells, caption=caption)] if rows else []


def series(items: Iterable[Inline | Line], last: str = " and ", joint: str = ", ") -> list[Inline]:
    """a, b and c."""
    lines = [[item] if isinstance(item, Inline) else item for item in items]
    joints = ["", *[joint] * (len(lines) - 2), last]
    return [x for before, line in zip(joints, lines, strict=False) for x in (before, *line) if x]

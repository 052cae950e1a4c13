"""Single cells: how they are cleaned, compared, and recognised as missing."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time

_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "nat", "null", "none", "nil"}
    | {"missing", "unknown", "not available", "no data", "nd", "n/d", "n.d.", "\\n", "(null)"}
    | {"-", "--", "---", "–", "—", ".", "..", "...", "…", "?", ":"}
)
_ANSWERS = ("none", "nil", "unknown", "nd")
_WORD = re.compile(r"[^\W\d]")
# Control characters and colour codes too: names are printed, and a terminal would act on them.
_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u200e\u200f\u2060\ufeff"
    r"\ud800-\udfff]"
)
# Exports wrap a cell as ="007" to keep a spreadsheet from reinterpreting it.
_PROTECTED = re.compile(r'="(.*)"')


class Blank(str):
    """The reason for a gap where a cell holds nothing, rather than something unreadable."""


def clean(cell: object) -> str:
    """The cell as text, without stray spaces or invisible characters."""
    if cell is None:
        return ""
    if isinstance(cell, float):
        return "" if cell != cell else str(cell).removesuffix(".0")
    if isinstance(cell, datetime) and cell.time() == time():
        return date.isoformat(cell)
    text = str(cell)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    text = " ".join(text.split())
    protected = _PROTECTED.fullmatch(text)
    return protected[1] if protected else text


def loose(name: object) -> str:
    """A key under which spellings that differ in case, spaces or underscores agree."""
    return " ".join(re.split(r"[ _]+", clean(name).casefold()))


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def blank_texts(texts: Sequence[str]) -> list[bool]:
    """Which of a column's distinct texts mark a gap. Among words, "none" is an answer."""
    others = (text for text in texts if not is_missing(text))
    has_words = any(_WORD.match(text) for text in others)
    return [is_missing(t) and not (has_words and t.casefold() in _ANSWERS) for t in texts]

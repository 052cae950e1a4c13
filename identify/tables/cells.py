"""Single cells: how they are compared, shown, and recognised as missing."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time

_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "nat", "null", "none", "nil"}
    | {"missing", "unknown", "not available", "no data", "nd", "n/d", "n.d.", "\\n", "(null)"}
    | {"-", "--", "---", "–", "—", ".", "..", "...", "…", "?", ":"}
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))
# Exports wrap a cell as ="007" to keep a spreadsheet from reinterpreting it.
_PROTECTED = re.compile(r'="(.*)"')


def clean(cell: object) -> str:
    """The cell as text, without stray spaces or invisible characters."""
    if cell is None:
        return ""
    if isinstance(cell, float):
        return "" if cell != cell else str(cell).removesuffix(".0")
    if isinstance(cell, datetime) and cell.time() == time():
        return date.isoformat(cell)
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    protected = _PROTECTED.fullmatch(text)
    return protected[1] if protected else text


def loose(name: object) -> str:
    """A key under which spellings that differ in case, spaces or underscores agree."""
    return " ".join(re.split(r"[ _]+", clean(name).casefold()))


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def quoted(cell: object) -> str:
    """The cell for a message: short, and without characters that a terminal would act on."""
    text = clean(cell)
    text = text if len(text) <= 60 else text[:57] + "..."
    return '"' + "".join(c if c.isprintable() else "?" for c in text) + '"'


def listed(items: Iterable[str], total: int, most: int = 5) -> str:
    """The first few of `total` items, for a message."""
    shown = [item for item, _ in zip(items, range(most), strict=False)]
    return ", ".join(shown) + (f" and {total - most:,} more" if total > most else "")

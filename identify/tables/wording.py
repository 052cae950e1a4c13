"""Pieces of the messages about data."""

from collections.abc import Iterable
from itertools import islice

from identify.tables.cells import clean


def quoted(cell: object) -> str:
    text = clean(cell)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(items: Iterable[str], total: int, most: int = 5) -> str:
    """The first few of `total` items."""
    return ", ".join(islice(items, most)) + (f" and {total - most:,} more" if total > most else "")


def first_line(error: BaseException) -> str:
    """What a library said, short enough to quote."""
    return clean(str(error).strip().partition("\n")[0])[:200] or type(error).__name__

"""Pieces of the messages about data."""

import warnings
from collections.abc import Iterable
from itertools import islice

from identify.errors import IdentifyWarning
from identify.tables.cells import clean


def quoted(cell: object) -> str:
    text = clean(cell)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(items: Iterable[str], total: int, most: int = 5) -> str:
    """The first few of `total` items."""
    return ", ".join(islice(items, most)) + (f" and {total - most:,} more" if total > most else "")


def warn(text: str) -> None:
    warnings.warn(text, IdentifyWarning, stacklevel=2)

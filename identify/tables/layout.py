"""Where the table lies among a file's titles, blank rows and notes."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from identify.tables.cells import clean, is_missing, loose
from identify.tables.dates import readings
from identify.tables.numerals import is_number

Record = tuple[int, list[Any]]  # a line number and that line's cells
Block = tuple[Sequence[int], list[list[Any]]]  # the same for a run of rows, none of them blank
SAMPLE = 100  # the header lies within this many rows of the top, and notes of the bottom

_NOTE_LINES = 10
_NOTE = re.compile(r"[#*†‡©]|(sources?|notes?|fonte|fuente|quelle)\b\s*:", re.IGNORECASE)
_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|all|overall):?", re.I
)


def filled(cells: Sequence[object]) -> int:
    return sum(1 for cell in cells if clean(cell))


def is_value(cell: object) -> bool:
    """Whether the cell is a number or a date."""
    text = clean(cell)
    return bool(text) and (not isinstance(cell, str) or is_number(text) or bool(readings(text)))


def is_total(cell: object) -> bool:
    return bool(_TOTAL.fullmatch(clean(cell)))


def hits(cells: Sequence[object], expected: Collection[str]) -> int:
    """How many of the `expected` headers the row has."""
    return len({loose(cell).lstrip("# ") for cell in cells} & {loose(name) for name in expected})


def header_position(sample: Sequence[Record], expected: Collection[str]) -> int:
    """The row with the most expected headers, or else the first that is as wide as the data."""
    widths = [filled(cells) for _, cells in sample]
    scores = [hits(cells, expected) for _, cells in sample]
    for row, (_, cells) in enumerate(sample):
        # Under a header, one name among figures is an indicator: "2020-05-01,tests,100".
        if scores[row] == 1 and (figures := count_values(cells)):
            above = (k for k in range(row) if widths[k] >= widths[row])
            scores[row] = not any(count_values(sample[k][1]) <= figures for k in above)
    if any(scores):
        return max(range(len(sample)), key=lambda row: (scores[row], widths[row], -row))
    usual = sorted(widths)[len(widths) // 2]
    return next(row for row, width in enumerate(widths) if width >= usual - (usual > 2))


def count_values(cells: Sequence[object]) -> int:
    return sum(map(is_value, cells))


def is_full(cells: Sequence[object], width: int) -> bool:
    """Whether the row has a cell under each header, and figures or marks for missing ones."""
    marks = sum(bool(text) and is_missing(text) for text in map(clean, cells))
    return len(cells) >= width and count_values(cells) + marks >= min(2, max(width - 1, 1))


def is_comment(cells: Sequence[object], width: int) -> bool:
    """Whether a row that begins with # is a comment, rather than #N/A or a label such as # 1."""
    first = clean(cells[0])
    if first != "#" and not first.startswith("# "):
        return len(cells) < width and not is_missing(first)
    # A row that begins "# 2020-04-23" was struck out; no date is spelt so.
    return not is_full(cells, width) or bool(readings(first[1:]))


def _value_columns(top: Sequence[Record], width: int) -> set[int]:
    return {j for _, cells in top[:5] for j, cell in enumerate(cells[:width]) if is_value(cell)}


def starts_with_units(top: Sequence[Record], width: int) -> bool:
    """Whether the first row under the header gives units, rather than data with gaps."""
    valued = _value_columns(top[1:], width)
    texts = [clean(cell) for cell in top[0][1]]
    labels = [text for j, text in enumerate(texts) if j not in valued]
    return (
        bool(valued)
        and not any(map(is_value, texts))
        and all(not text or text[0] in "([" for text in labels)
        and (bool(labels) or not any(map(is_missing, texts)))
    )


def count_notes(tail: Sequence[Record], top: Sequence[Record], width: int) -> int:
    """How many of the last rows are notes, judged by the rows at the `top` of the table."""
    valued = _value_columns(top, width)
    for count, position in enumerate(reversed(range(len(tail)))):
        line, cells = tail[position]
        above = max(position - _NOTE_LINES, 0)
        apart = line - tail[above][0] > position - above  # a blank line lies between
        if line == top[0][0] or not _is_note(cells, valued, width, apart):
            return count
        if not apart and _is_row_of_words(cells, top, valued, width):
            return count
    return len(tail)


def _is_row_of_words(
    cells: Sequence[object], top: Sequence[Record], valued: set[int], width: int
) -> bool:
    """Whether a row without figures, such as "less than high school,yes,", is like the others."""
    texts = [clean(cell) for cell in cells]
    words = [j for j, text in enumerate(texts) if text and not is_missing(text)]
    if len(cells) < width or valued.intersection(words) or _NOTE.match(texts[words[0]]):
        return False
    j = words[0]
    others = (clean(row[j]) for _, row in top if row is not cells and j < len(row))
    return len(words) > 1 or width == 1 or texts[j] in others


def _is_note(cells: Sequence[object], valued: set[int], width: int, apart: bool) -> bool:
    texts = [clean(cell) for cell in cells]
    start = next((j for j, text in enumerate(texts) if text), 0)
    first = texts[start]
    if is_value(cells[start]) or is_missing(first):
        return False
    values = sum(is_value(cells[j]) for j in valued if j < len(cells))
    wordy = bool(_NOTE.match(first)) or ":" in first or first.count(" ") >= 3
    if values:
        # "Source: the ministry, 2020" has a number, but not a row's worth of them.
        few = values < len(valued) and (values == 1 or 2 * values <= len(valued))
        return few and (bool(_NOTE.match(first)) or (apart and start in valued))
    if valued and all(j < len(texts) and texts[j] and is_missing(texts[j]) for j in valued):
        return False
    return wordy or apart or start in valued or len(cells) < width

"""Numbers as people write them, under a decimal point or a decimal comma.

Functions take a whole column as one string, each cell between two newlines, so that a regular
expression does in one pass what would otherwise be a Python call for each cell.
"""

import io
import re
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify.tables.cells import clean, is_missing

CONVENTIONS = ("point", "comma")
_WORTH_PANDAS = 10_000  # characters
_MARKS = {"point": (".", ","), "comma": (",", ".")}  # decimal, thousands
_OTHER = {"point": "comma", "comma": "point"}
_TO_ASCII = str.maketrans("−–０１２３４５６７８９．，％", "--0123456789.,%")
_SPACERS = " '’\u00a0\u202f\u2009"


def _pattern(convention: str) -> str:
    decimal, thousands = map(re.escape, _MARKS[convention])
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:{thousands}[0-9]{{3}})++|(?:[{_SPACERS}][0-9]{{3}})++)"
    if convention == "point":
        grouped += r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # lakhs and crores
    plain = rf"(?:[0-9]++(?:{decimal}[0-9]*+)?|{decimal}[0-9]++)(?:[eE][-+]?[0-9]++)?"
    return rf"[-+]?(?:{plain}|(?:{grouped})(?:{decimal}[0-9]++)?)"


def _dressed(convention: str) -> str:
    return rf"[^\S\n]*+−?{_pattern(convention)}[^\S\n]*+%?[^\S\n]*+\n"


_BARE = {name: re.compile(_pattern(name)) for name in CONVENTIONS}
_NOT_BARE = {name: re.compile(rf"\n(?!{_pattern(name)}\n|\Z)[^\n]*+") for name in CONVENTIONS}
_ONLY = {
    name: re.compile(rf"\n(?={_dressed(name)})(?!{_dressed(_OTHER[name])})([^\n]*)")
    for name in CONVENTIONS
}
_AMBIGUOUS = re.compile(r"\n([^\S\n]*+[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}[^\S\n]*+%?)[^\S\n]*+\n")


def has_marks(column: str) -> bool:
    return "." in column or "," in column


def settling_cell(column: str, convention: str) -> re.Match[str] | None:
    """The first cell that is a number under this convention and not under the other."""
    decimal, thousands = _MARKS[convention]
    if not has_marks(column):
        return None
    if decimal not in column and not re.search(rf"[{thousands}][0-9]+[{thousands}]", column):
        return None
    return _ONLY[convention].search(column)


def ambiguous_cell(column: str) -> re.Match[str] | None:
    """The first cell, such as 1,234, whose value depends on the convention."""
    return _AMBIGUOUS.search(column)


def _for_python(text: str, convention: str) -> str:
    decimal, thousands = _MARKS[convention]
    for mark in thousands + _SPACERS:
        text = text.replace(mark, "")
    return text.replace(decimal, ".")


def read_number(cell: str, convention: str) -> float:
    """One cell's value, or NaN."""
    text = clean(cell).translate(_TO_ASCII).removeprefix("'")
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    if not _BARE[convention].fullmatch(text):
        return np.nan
    text = _for_python(text, convention)
    if not percent:
        return float(text)
    # Moving the exponent makes 0.7% the very float that 0.007 is; dividing would not.
    return float(text) / 100 if "e" in text.lower() else float(text + "e-2")


def is_number(cell: str) -> bool:
    return any(not np.isnan(read_number(cell, name)) for name in CONVENTIONS)


def is_mostly_numbers(column: str) -> bool:
    """Whether the column begins like one of numbers: a remark such as "1,2" settles nothing."""
    cells = [cell for cell in map(clean, column[:2000].split("\n")) if not is_missing(cell)]
    return 2 * sum(map(is_number, cells)) >= len(cells)


def read_numbers(column: str, convention: str) -> NDArray[np.float64]:
    """Every cell's value, or NaN."""
    values = _read_plain(column, convention)
    return _read_any(column, convention) if values is None else values


def _read_plain(column: str, convention: str) -> NDArray[np.float64] | None:
    """The quick way, if the cells hold nothing but plain numbers and R's NA."""
    decimal = _MARKS[convention][0]
    content = column.encode(errors="replace")
    if len(content) < _WORTH_PANDAS:
        return None
    others = content.translate(None, f"0123456789\n{decimal}".encode())
    if others.translate(None, b"-+eENA"):
        return None
    try:
        if not _pandas_rounds_right() and (b"e" in others.lower() or _has_long_cell(content)):
            cells = content.replace(b",", b".").replace(b"NA\n", b"nan\n")
            cells = cells.replace(b"\n\n", b"\nnan\n").replace(b"\n\n", b"\nnan\n")
            return np.loadtxt(io.BytesIO(cells), ndmin=1)
        frame = pd.read_csv(
            io.BytesIO(b"values" + content),
            sep=";",
            decimal=decimal,
            dtype=np.float64,
            skip_blank_lines=False,
        )
    except ValueError:
        return None
    values: NDArray[np.float64] = frame["values"].to_numpy(copy=True)
    return values


@cache
def _pandas_rounds_right() -> bool:
    """Only its newer versions find the nearest float to every decimal."""
    numbers = [0.7**k for k in range(-200, 200)]
    text = io.StringIO("\n".join(["x", *map(repr, numbers)]))
    return bool(pd.read_csv(text)["x"].tolist() == numbers)


def _has_long_cell(content: bytes) -> bool:
    """Past 15 digits, pandas' parser may miss the nearest float."""
    ends = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n"))
    return bool(np.diff(ends).max() > 16)


def _read_any(column: str, convention: str) -> NDArray[np.float64]:
    bare = _for_python(_NOT_BARE[convention].sub("\nnan", column), convention).split("\n")[1:-1]
    values = np.fromiter(map(float, bare), np.float64, len(bare))
    others = np.flatnonzero(np.isnan(values))
    if others.size:
        cells = np.array(column.split("\n")[1:-1], dtype=object)[others].tolist()
        known = {cell: read_number(cell, convention) for cell in set(cells)}
        values[others] = [known[cell] for cell in cells]
    return values

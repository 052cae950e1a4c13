"""A long, regular text file, kept as its bytes and the places where its cells end.

Python then sees only the distinct cells of the columns that are used. pandas' parser would be as
quick, but it pads short rows in silence and settles numbers by its own rules. A file with anything
irregular in it is left to `body.py`, which reads the same table row by row.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_NEWLINE, _QUOTE = b'\n"'
_CHUNK = 2**20  # bytes
_WORD = 8
_LOW_BYTES = np.array([2 ** (8 * k) - 1 for k in range(_WORD + 1)], dtype=np.uint64)
_LONGEST_PACKED = 64  # longer cells are quicker to compare as strings

Places = NDArray[np.uint32]


@dataclass(frozen=True, eq=False)
class Spans:
    """One column. Each cell lies between a place in `before` and one in `after`."""

    content: bytes  # padded by a word
    before: Places
    after: Places
    has_quotes: bool

    def __getitem__(self, rows: slice | NDArray[np.intp]) -> "Spans":
        return Spans(self.content, self.before[rows], self.after[rows], self.has_quotes)

    def _limits(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        starts, ends = np.add(self.before, 1, dtype=np.intp), self.after.astype(np.intp)
        if self.has_quotes:
            is_quoted = np.frombuffer(self.content, np.uint8)[starts] == _QUOTE
            starts += is_quoted
            ends -= is_quoted
        return starts, ends

    @cached_property
    def text(self) -> str:
        """Each cell between two newlines."""
        starts, ends = self._limits()
        lengths = ends + 1 - starts
        runs = np.column_stack([starts - np.r_[starts[0], ends[:-1] + 1], lengths]).ravel()
        is_taken = np.repeat(np.tile([False, True], len(starts)), runs)
        cells = np.frombuffer(self.content, np.uint8)[starts[0] : ends[-1] + 1][is_taken]
        cells[np.cumsum(lengths) - 1] = _NEWLINE
        text: str = "\n" + cells.tobytes().decode()
        return text.replace('""', '"') if self.has_quotes else text

    def cells(self) -> list[str]:
        return self.text.split("\n")[1:-1]

    def factorized(self) -> tuple[NDArray[np.intp], list[str]]:
        """A code for each row, and the cell of each code, in order of first appearance."""
        starts, left = self._limits()
        left -= starts
        if left.max() > _LONGEST_PACKED:
            codes, cells = pd.factorize(np.array(self.cells(), dtype=object))
            return codes, cells.tolist()
        words = np.ndarray(len(self.content) - _WORD + 1, "<u8", self.content, strides=(1,))

        def next_codes() -> tuple[NDArray[np.intp], int]:
            packed = words[starts]
            packed &= _LOW_BYTES.take(left, mode="clip")
            codes, distinct = pd.factorize(packed, size_hint=1024)
            return codes, len(distinct)

        codes, _ = next_codes()
        while left.max() > _WORD:
            starts += np.clip(left, 0, _WORD)
            left -= _WORD
            more, count = next_codes()
            codes = pd.factorize(codes * count + more, size_hint=1024)[0]
        highest = np.maximum.accumulate(codes)
        return codes, self[np.searchsorted(highest, np.arange(highest[-1] + 1))].cells()


def regular_columns(content: bytes, line: int, separator: str, width: int) -> list[Spans] | None:
    """The columns under the header on this line, if each further line is a plain, full row."""
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    header_start, start = 0, content.find(b"\n")
    for _ in range(line - 1):
        header_start, start = start + 1, content.find(b"\n", start + 1)
    header = content[header_start:start].removeprefix("\ufeff".encode())
    end = len(content)
    while content[end - 1] == _NEWLINE:
        end -= 1
    content = b"".join([memoryview(content)[:end], b"\n", bytes(_WORD)])
    if content.find(b"\n" + header + b"\n", start) >= 0:
        return None
    has_quotes = content.find(b'"', start) >= 0
    pieces = []
    while start < end:
        stop = content.index(b"\n", min(start + _CHUNK, end))
        chunk = np.frombuffer(content, np.uint8)[start : stop + 1]
        places = _places(chunk, ord(separator), width, has_quotes)
        if places is None:
            return None
        pieces.append(places + np.uint32(start))
        start = stop
    places = np.concatenate(pieces, axis=1)
    return [Spans(content, places[j], places[j + 1], has_quotes) for j in range(width)]


def _places(
    chunk: NDArray[np.uint8], separator: int, width: int, has_quotes: bool
) -> Places | None:
    """Row j holds the place before each cell of column j. The chunk has a newline at each end."""
    is_newline = chunk == _NEWLINE
    is_mark = is_newline | (chunk == separator)
    if has_quotes:
        is_quote = chunk == _QUOTE
        quotes = np.flatnonzero(is_quote)
        beside = is_mark | is_quote
        if not (beside[quotes[::2] - 1].all() and beside[quotes[1::2] + 1].all()):
            return None
        is_mark &= ~np.logical_xor.accumulate(is_quote)
    marks = np.flatnonzero(is_mark)
    rows = int(np.count_nonzero(is_newline)) - 1
    if len(marks) != rows * width + 1 or not is_newline[marks[::width]].all():
        return None
    starts = marks[:-1:width] + 1
    firsts = chunk[starts + (chunk[starts] == _QUOTE)] if has_quotes else chunk[starts]
    # These may begin a comment, a pasted file's byte-order mark, or a row of spaces.
    if any((firsts == byte).any() for byte in b"#\xef "):
        return None
    if any((firsts == byte).any() for byte in (separator, _NEWLINE, _QUOTE)):
        is_empty = is_mark | (chunk == _QUOTE)
        if np.logical_and.reduceat(is_empty, starts).any():
            return None
    places = np.empty((width + 1, rows), dtype=np.uint32)
    places[:-1], places[-1] = marks[:-1].reshape(rows, width).T, marks[width::width]
    return places

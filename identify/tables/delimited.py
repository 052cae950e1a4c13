"""The rows of a CSV or TSV file, whatever separates its cells."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain, islice

from identify.errors import DataError, IdentifyWarning
from identify.tables.layout import SAMPLE, Record, filled, header_position, hits

_SEPARATORS = "\t;|,"  # in a tie the comma loses: it is the one that also occurs within cells
_DECLARED = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_END = "\0"  # no file contains it, so it goes missing only inside an unclosed quotation


def find_separator(content: bytes, expected: Collection[str]) -> str:
    if (declared := _DECLARED.match(content)) and declared[1] != b'"':
        return declared[1].decode()
    scores = {separator: _score(content, separator, expected) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    if not scores[best][1]:
        found, several, fitting = _score(content, " ", expected)
        if several and fitting and found > scores[best][0]:
            return " "
    return best


def _score(content: bytes, separator: str, expected: Collection[str]) -> tuple[int, bool, int]:
    """Expected headers found, whether there are several columns, and rows that fit the header."""
    sample: list[Record] = []
    with suppress(DataError), warnings.catch_warnings(action="ignore"):
        for record in islice(records(content, "", separator), SAMPLE):
            sample.append(record)
    sample = [record for record in sample if filled(record[1])]
    if not sample:
        return 0, False, 0
    position = header_position(sample, expected)
    header = sample[position][1]
    fitting = sum(len(cells) == len(header) for _, cells in sample[position + 1 :])
    return hits(header, expected), len(header) > 1, fitting


def records(content: bytes, name: str, separator: str) -> Iterator[Record]:
    """The rows that are not blank, each with the line on which it starts."""
    lines = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline=None)
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    last = 0
    if _DECLARED.match(content):
        lines.readline()
    skipped = 1 if _DECLARED.match(content) else 0
    try:
        for cells in reader:
            line, last = last + 1, reader.line_num
            if last > line:
                cells = _on_one_line(cells, f"{name}:{line + skipped}", separator)
            text = "".join(cells)
            if text and text != _END and not text.isspace():
                yield line + skipped, cells
    except csv.Error:
        raise DataError(
            f"{name}:{last + 1 + skipped}: a cell is longer than {csv.field_size_limit():,} "
            "characters; is a quotation mark left open?"
        ) from None


def _on_one_line(cells: list[str], place: str, separator: str) -> list[str]:
    if cells[-1].endswith(_END):
        raise DataError(f"{place}: a quotation mark is opened and never closed")
    inner = (line for cell in cells for line in cell.split("\n")[1:-1])
    if any(line.count(separator) >= max(len(cells) - 1, 2) for line in inner):
        warnings.warn(
            f"{place}: a quoted cell runs over lines that look like rows of the table; "
            "a stray quotation mark would hide them",
            IdentifyWarning,
            stacklevel=2,
        )
    return [cell.replace("\n", " ") for cell in cells]

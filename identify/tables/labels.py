"""The unused columns that tell the rows of a result apart."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from identify.tables.cells import is_missing, loose
from identify.tables.dates import readings
from identify.tables.layout import is_value
from identify.tables.panel import Indices, joint_codes
from identify.tables.table import Table, Texts

_CODE = re.compile(r"(\b|geo)id\b|code\b|fips|zip|county|district|region|site|unit|lab\b")
_STEP = re.compile(r"\b(year|quarter|month|week|day|wave|round|period|age|sex|group|arm|stratum)$")
_ESTIMATE = re.compile(r"[-\d.,% ]+[(\[][-–\d.,;% to]+[)\]]")  # such as "4.81 [4.75-4.88]"


def _first_cells(table: Table, column: int) -> list[str]:
    return [text for text in table.first_texts(column) if not is_missing(text)]


def is_text(table: Table, column: int) -> bool:
    cells = _first_cells(table, column)
    return 2 * sum(map(is_value, cells)) < len(cells)


def is_dates(table: Table, column: int) -> bool:
    cells = _first_cells(table, column)
    return bool(cells) and all(map(readings, cells))


def is_code(table: Table, column: int) -> bool:
    """Whether the header promises names, even if they are numbers."""
    return bool(_CODE.search(loose(table.headers[column])))


def _candidates(table: Table, unused: Sequence[int]) -> Iterator[int]:
    """Names first, and then dates and numbers that stand for names."""
    for column in unused:
        if is_text(table, column) and not _ESTIMATE.fullmatch(_first_cells(table, column)[0]):
            yield column
    for column in unused:
        if is_code(table, column) or _STEP.search(loose(table.headers[column])):
            if all(text.isdecimal() for text in _first_cells(table, column)):
                yield column
        elif is_dates(table, column):
            yield column


def labels_of(
    table: Table,
    unused: Sequence[int],
    rows: Indices,
    keys: Mapping[str, NDArray[Any]],
    reserved: Collection[str],
) -> dict[str, Texts]:
    """By header, as many columns as the `rows` need beside their `keys`: their dates and groups."""
    codes = joint_codes(np.zeros(len(rows)), *(key[rows] for key in keys.values()))
    chosen: list[int] = []
    for column in _candidates(table, unused):
        is_first = not (keys or chosen) and is_text(table, column)
        if codes.max(initial=-1) + 1 == len(rows) and not is_first:
            break
        finer = joint_codes(codes, table.texts(column)[rows])
        if is_first or finer.max() > codes.max():
            chosen, codes = [*chosen, column], finer
    columns = [(table.headers[j] or "label", table.texts(j)) for j in sorted(chosen)]
    if (keys or chosen) and codes.max(initial=-1) + 1 < len(rows):
        columns.append(("line", table.lines.astype(str).astype(object)))
    labels: dict[str, Texts] = {}
    for header, cells in columns:
        while header in {*labels, *keys, *reserved}:
            header += "_"
        labels[header] = cells
    return labels

"""The rows of a workbook: xlsx, and the xls, xlsb and ods that the same library reads."""

import io
from bisect import bisect_right
from collections.abc import Collection
from typing import Any, NamedTuple

from identify.errors import DataError
from identify.tables.choosing import likeliest, named
from identify.tables.layout import SAMPLE, Record, hits
from identify.tables.sheet_spans import Compact, compact
from identify.tables.table import Merge

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Sheet(NamedTuple):
    records: list[Record]
    merges: list[Merge]


def is_workbook(content: bytes) -> bool:
    return content.startswith(_SIGNATURES)


def read_sheet(content: bytes, name: str, sheet: str | None, expected: Collection[str]) -> Sheet:
    """The rows of the named sheet, or else of the first that has the most expected headers."""
    try:
        sheets = _read_sheets(compact(content, name), name, sheet)
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library's Rust is no Exception
        raise DataError(
            f"{name}: cannot read this as a workbook ({error}); save it again as xlsx or CSV"
        ) from None
    scores = {
        title: max(hits(cells, expected) for _, cells in rows[:SAMPLE])
        for title, (rows, _) in sheets.items()
        if rows
    }
    return sheets[likeliest(scores, name, "sheet")] if scores else Sheet([], [])


def _read_sheets(source: Compact, name: str, sheet: str | None) -> dict[str, Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
    if sheet is None:
        titles = [
            about.name
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        ]
    else:
        titles = [named(book.sheet_names, sheet, name, "sheet")]
    return {t: _sheet(book.get_sheet_by_name(t), source, t) for t in titles}


def _sheet(sheet: Any, source: Compact, title: str) -> Sheet:
    if sheet.start is None:
        return Sheet([], [])
    rows = sheet.to_python()
    top, left = sheet.start
    squeezed = source.lines.get(title)
    lines = squeezed[top:] if squeezed else range(top + 1, top + 1 + len(rows))
    records = [
        (line, cells)
        for line, cells in zip(lines, rows, strict=False)
        if any(not isinstance(cell, str) or cell.strip() for cell in cells)
    ]
    merges, ends = [], [0] * len(rows[0])
    filled = [line for line, _ in records]
    corners = sheet.merged_cell_ranges or source.merges.get(title, [])
    for (first, column), (last, right) in sorted(corners):
        first, last = first - top, min(last - top, len(rows) - 1)
        if not (0 <= column - left < len(ends) and ends[column - left] <= first <= last):
            continue
        merge = Merge(column - left, lines[first], lines[last], right > column)
        ends[merge.column] = last + 1
        merges.append(merge)
        # A cell merged downwards, as a place over its dates, belongs to each of its rows.
        below = slice(bisect_right(filled, merge.first_line), bisect_right(filled, merge.last_line))
        for _, cells in records[below]:
            cells[merge.column] = rows[first][merge.column]
    return Sheet(records, merges)

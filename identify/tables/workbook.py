"""The rows of a workbook: xlsx, and the xls, xlsb and ods that the same library reads."""

import io
import re
import zipfile
from collections.abc import Collection
from typing import Any

from identify import limits
from identify.errors import DataError, suggestion
from identify.tables.cells import loose
from identify.tables.layout import SAMPLE, Record, hits
from identify.tables.wording import listed, quoted, warn

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SHEET_CELLS = 50_000_000  # the library fills the whole rectangle that a sheet's cells span


def is_workbook(content: bytes) -> bool:
    return content.startswith(_SIGNATURES)


def sheet_records(
    content: bytes, name: str, sheet: str | None, expected: Collection[str]
) -> list[Record]:
    """The rows of the named sheet, or else of the first that has the most expected headers."""
    try:
        _check_size(content, name)
        sheets = _read_sheets(content, name, sheet)
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library's Rust is no Exception
        raise DataError(
            f"{name}: cannot read this as a workbook ({error}); save it again as xlsx or CSV"
        ) from None
    scores = {
        title: max(hits(cells, expected) for _, cells in rows[:SAMPLE])
        for title, rows in sheets.items()
        if rows
    }
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        warn(
            f"{name}: read the sheet {quoted(best[0])}; --sheet chooses "
            f"{listed(map(quoted, best[1:]), len(best) - 1)} instead"
        )
    return sheets[best[0]] if best else []


def _read_sheets(content: bytes, name: str, sheet: str | None) -> dict[str, list[Record]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    if sheet is None:
        titles = [
            about.name
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        ]
    else:
        titles = [title for title in book.sheet_names if loose(title) == loose(sheet)][:1]
        if not titles:
            hint = suggestion(str(sheet), book.sheet_names, "sheets")
            raise DataError(f"{name}: there is no sheet {quoted(sheet)}. {hint}")
    return {title: _rows(book.get_sheet_by_name(title)) for title in titles}


def _rows(sheet: Any) -> list[Record]:
    if sheet.start is None:
        return []
    rows = sheet.to_python()
    top, left = sheet.start
    # A cell merged downwards, as a place over its dates, belongs to each of its rows.
    for (first, column), (last, _) in sheet.merged_cell_ranges or []:
        if first >= top and 0 <= column - left < len(rows[0]):
            for row in rows[first - top + 1 : last - top + 1]:
                row[column - left] = rows[first - top][column - left]
    return [
        (line, cells)
        for line, cells in enumerate(rows, top + 1)
        if any(not isinstance(cell, str) or cell.strip() for cell in cells)
    ]


def _check_size(content: bytes, name: str) -> None:
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.DATA_BYTES:
            raise DataError(
                f"{name}: the workbook unpacks to more than the limit of "
                f"{limits.DATA_BYTES:,} bytes"
            )
        for member in archive.namelist():
            if "worksheets/" in member and _span(archive.read(member)) > _SHEET_CELLS:
                raise DataError(
                    f"{name}: a sheet spans more than the limit of {_SHEET_CELLS:,} cells; "
                    "delete stray cells far from the table, or save it as CSV"
                )


def _span(xml: bytes) -> int:
    """The cells in the rectangle from A1 to the sheet's last row and column with a value."""
    rows = re.findall(rb'c r="[A-Z]{1,3}([0-9]{1,9})"[^>/]*>', xml)
    columns = set(re.findall(rb'c r="([A-Z]{1,3})[0-9]{1,9}"[^>/]*>', xml))
    widths = (sum((c - 64) * 26**k for k, c in enumerate(reversed(name))) for name in columns)
    return int(max(map(int, rows), default=0) * max(widths, default=0))

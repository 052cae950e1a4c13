"""Stata's .dta, by pandas."""

import io
from contextlib import suppress
from typing import Any

from pandas.io.stata import StataReader

from identify.tables.binary.dataset import Dataset, Request
from identify.tables.decoding import decoded

_UNICODE = (b"<release>118<", b"<release>119<")  # Stata 14 and later


def read(request: Request) -> Dataset:
    with StataReader(io.BytesIO(request.content), convert_categoricals=False) as reader:
        frame = reader.read()
        sets = reader.value_labels()
        # pandas' public way to a column's labels loses the numbers, and fails on a repeated label.
        set_names, formats = reader._lbllist, reader._fmtlist
    labels = {h: sets[name] for h, name in zip(frame, set_names, strict=True) if name in sets}
    for header, shown_as in zip(list(frame), formats, strict=True):
        if shown_as.startswith("%ty"):
            frame[header] = frame[header].map(lambda day: day.year, na_action="ignore")
    if any(release in request.content[:40] for release in _UNICODE):
        return Dataset(frame, labels)

    def recoded(cell: Any) -> Any:
        """Older files do not name their encoding, and pandas takes it for Latin-1."""
        if not isinstance(cell, str) or cell.isascii():
            return cell
        stored = cell.encode("latin-1")
        if request.encoding is None:
            with suppress(UnicodeError):
                return stored.decode()
            return stored.decode("cp1252", "replace")
        return decoded(stored, request.encoding, request.name)

    for header in frame.select_dtypes(exclude=["number", "datetime"]):
        frame[header] = frame[header].map({cell: recoded(cell) for cell in frame[header].unique()})
    labels = {recoded(h): {k: recoded(v) for k, v in named.items()} for h, named in labels.items()}
    return Dataset(frame.rename(columns=recoded), labels, ["encoding"])

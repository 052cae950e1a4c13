"""R's .rds, .RData and .rda. rdata parses them; only a data frame is taken from its tree.

rdata's own conversion would visit every function and model of a workspace, and lose the labels
and missing codes that haven keeps beside a column.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from identify.errors import DataError
from identify.tables.binary.dataset import Dataset, Request
from identify.tables.choosing import likeliest, named
from identify.tables.decoding import decoded
from identify.tables.layout import hits

Node = Any  # rdata's RObject
_LATIN_1, _UTF_8 = 4, 8  # R's marks on a string
_ATOMIC = ("LGL", "INT", "REAL", "STR")


def read(request: Request) -> Dataset:
    from rdata.parser import parse_data

    is_workspace = request.content.startswith(b"RD")
    parsed = parse_data(request.content, extension=".rda" if is_workspace else ".rds")
    tree = _Tree(request, parsed.extra.encoding)
    frames = dict(tree.frames("", parsed.object))
    if not frames:
        raise DataError(
            f"{request.name}: this R file holds no data frame; convert the table with "
            "as.data.frame(), and save that"
        )
    if request.sheet is not None and "" not in frames:
        title = named(list(frames), request.sheet, request.name, "data frame")
    else:
        scores = {t: hits(tree.get(node, "names"), request.expected) for t, node in frames.items()}
        title = likeliest(scores, request.name, "data frame")
    frame, labels = tree.columns(frames[title])
    return Dataset(frame, labels, ["encoding", "sheet"] if title else ["encoding"])


def _resolved(node: Node) -> Node:
    return node.referenced_object if node.info.type.name == "REF" else node


class _Tree:
    def __init__(self, request: Request, native_encoding: str | None) -> None:
        self._request, self._native = request, native_encoding

    def frames(self, title: str, node: Node) -> Iterator[tuple[str, Node]]:
        """The data frames in a workspace or a list, under the names by which R would get them."""
        kind = node.info.type.name
        if kind == "LIST":
            for name, value in self._pairs(node):
                yield from self.frames(name, value)
        elif kind == "VEC" and "data.frame" in self.get(node, "class"):
            yield title, node
        elif kind == "VEC" and not len(self.get(node, "class")):
            names = self.get(node, "names")
            for k, value in enumerate(node.value):
                name = names[k] if len(names) and names[k] else str(k + 1)
                yield from self.frames(f"{title}${name}" if title else name, value)

    def columns(self, frame: Node) -> tuple[pd.DataFrame, dict[str, dict[Any, str]]]:
        row_names = self.get(frame, "row.names")
        is_compact = len(row_names) == 2 and row_names.dtype != object and np.isnan(row_names[0])
        size = abs(int(row_names[1])) if is_compact else len(row_names)
        headers, columns, labels = [], [], {}
        for header, node in zip(self.get(frame, "names"), frame.value, strict=True):
            # A list or a matrix has no single value for a row.
            if node.info.type.name in _ATOMIC and len(node.value) == size:
                headers.append(header)
                columns.append(pd.Series(self._column(node)))
                if coded := self._attribute(node, "labels"):
                    names = self.get(coded, "names")
                    labels[header] = dict(zip(self._vector(coded), names, strict=False))
        if row_names.dtype == object:
            headers.append("")
            columns.append(pd.Series(row_names))
        return pd.DataFrame(dict(enumerate(columns))).set_axis(headers, axis=1), labels

    def get(self, node: Node, attribute: str) -> Any:
        found = self._attribute(node, attribute)
        return np.empty(0, dtype=object) if found is None else self._vector(found)

    def _attribute(self, node: Node, attribute: str) -> Node:
        return dict(self._pairs(node.attributes)).get(attribute)

    def _pairs(self, node: Node) -> Iterator[tuple[str, Node]]:
        while node is not None and node.info.type.name == "LIST":
            value, rest = node.value
            if node.tag is not None:
                yield self._text(_resolved(node.tag).value) or "", _resolved(value)
            node = rest

    def _column(self, node: Node) -> Any:
        classes = set(self.get(node, "class"))
        if "integer64" in classes:  # bit64 keeps an integer's bits in a double
            whole = np.asarray(node.value).view(np.int64)
            return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
        values = self._vector(node)
        if "factor" in classes:
            levels = np.array([None, *self.get(node, "levels")], dtype=object)
            return levels[np.nan_to_num(values).astype(np.intp)]
        if "Date" in classes:
            return pd.to_datetime(np.where(np.isfinite(values), values, np.nan), unit="D")
        if "POSIXct" in classes:
            zone = next(iter(self.get(node, "tzone")), None) or "UTC"
            return pd.to_datetime(values, unit="s", utc=True).tz_convert(zone)
        missing = pd.Series(values).isin(self.get(node, "na_values")).to_numpy()
        if len(ends := self.get(node, "na_range")) == 2:
            missing = missing | ((ends[0] <= values) & (values <= ends[1]))
        return np.where(missing, np.nan, values)

    def _vector(self, node: Node) -> Any:
        if node.info.type.name == "STR":
            return np.array([self._text(cell) for cell in node.value], dtype=object)
        return np.ma.filled(np.ma.asarray(node.value).astype(np.float64), np.nan)

    def _text(self, node: Node) -> str | None:
        stored: bytes | None = node.value
        if stored is None or stored.isascii():
            return None if stored is None else stored.decode()
        if node.info.gp & (_LATIN_1 | _UTF_8):
            return stored.decode("utf-8" if node.info.gp & _UTF_8 else "cp1252", "replace")
        if self._request.encoding is not None:
            return decoded(stored, self._request.encoding, self._request.name)
        for encoding in ("utf-8", self._native or "cp1252"):
            with suppress(UnicodeError, LookupError):
                return stored.decode(encoding)
        return stored.decode("cp1252", "replace")

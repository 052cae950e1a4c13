"""Results as CSV that a spreadsheet opens safely."""

import re
from datetime import datetime
from numbers import Number

import numpy as np
import orjson
import pandas as pd
from numpy.typing import NDArray
from pandas import DataFrame

from identify.tables.cells import clean

_FORMULA = re.compile(r"[\t\r]|\s*[-=+@＝＋－＠]")
_NEGATIVE = re.compile(r"-(inf|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)")
# Spreadsheets in many countries split at semicolons, where a formula could then begin.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_CHUNK = 50_000


def csv_text(frame: DataFrame) -> str:
    """The frame without its index. Floats read back exactly, and a missing value is empty."""
    pieces = [",".join(map(_cell, frame.columns))]
    for start in range(0, len(frame), _CHUNK):
        columns = [_column(cells) for _, cells in frame.iloc[start : start + _CHUNK].items()]
        if len(columns) == 1:  # a blank line would be skipped
            columns = [[text or '""' for text in columns[0]]]
        pieces.append("\n".join(map(",".join, zip(*columns, strict=True))))
    return "\n".join([*pieces, ""])


def _column(cells: pd.Series) -> list[str]:
    if cells.dtype == np.float64:
        return _floats(np.ascontiguousarray(cells))
    codes, values = pd.factorize(cells)
    if isinstance(values, pd.DatetimeIndex) and values.tz is None and values.is_normalized:
        texts = np.datetime_as_string(values.to_numpy(), "D").tolist()
    else:
        texts = [_cell(value) for value in values.tolist()]
    result: list[str] = np.array([*texts, ""], dtype=object)[codes].tolist()  # a gap's code is -1
    return result


def _floats(values: NDArray[np.float64]) -> list[str]:
    """The shortest texts that read back exactly; orjson finds them far sooner than `repr`."""
    array = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    texts = array[1:-1].replace("null", "").split(",")
    for row in np.flatnonzero(np.isinf(values)).tolist():
        texts[row] = str(values[row])
    return texts


def _cell(value: object) -> str:
    if isinstance(value, Number):
        return str(value)
    text = clean(value) if isinstance(value, datetime) else str(value)
    if _FORMULA.match(text) and not _NEGATIVE.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

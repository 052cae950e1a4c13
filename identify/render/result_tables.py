"""Tables of results as text, CSV and JSON."""

import json
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from identify.render.escaping import plain_text
from identify.render.rounding import number_text, to_digits
from identify.spec.design import SIDES, Side
from identify.tables.csv_output import csv_text

REMARKS = ("note", "ci_note")
_BLOCK, _DIGITS = 50_000, 6
_NOT_ENDS = ("inner_lower", "inner_upper", "se_lower", "se_upper")


def _with_iso_dates(frame: pd.DataFrame) -> pd.DataFrame:
    dates = {}
    for name in frame.select_dtypes("datetime"):
        codes, days = pd.factorize(frame[name])
        dates[name] = pd.Categorical.from_codes(codes, days.strftime("%Y-%m-%d"))
    return frame.assign(**dates)


def _written(column: pd.Series, write: Callable[[Any], str], absent: str) -> list[str]:
    """Each distinct value is written once."""
    codes, distinct = pd.factorize(column)
    return list(np.array([*map(write, distinct.tolist()), absent], dtype=object)[codes].tolist())


def key_columns(frame: pd.DataFrame) -> list[str]:
    """Those that tell the rows apart."""
    if "target" not in frame:
        return list(frame.attrs.get("keys", ()))
    return list(frame.columns[: frame.columns.get_loc("target")])


def _sides(frame: pd.DataFrame) -> dict[str, Side]:
    """The columns that hold an end of a bound, a claim or an interval, and which end."""
    names = list(frame)
    # The columns before the target are the user's, whatever they are called.
    ours = names[names.index("target") :] if "target" in names else []
    sides: dict[str, Side] = {"gap": "upper"} if "gap" in ours else {}
    for side in SIDES:
        sides |= {name: side for name in ours if name.endswith(side) and name not in _NOT_ENDS}
    return {**sides, **frame.attrs.get("sides", {})}


def _number_writer(side: Side | None, digits: int | None) -> Callable[[float], str]:
    if digits is not None:
        return lambda value: number_text(value, side, digits)
    write = f"{{:.{_DIGITS}g}}".format
    return write if side is None else lambda value: write(to_digits(value, side, _DIGITS))


def rounded(frame: pd.DataFrame, digits: int | None) -> pd.DataFrame:
    """The results to so many significant digits, with ends rounded outwards."""
    if digits is None:
        return frame
    sides, keys, result = _sides(frame), key_columns(frame), frame.copy()
    for name in (name for name in frame.select_dtypes("floating") if name not in keys):
        codes, distinct = pd.factorize(frame[name])
        values = [to_digits(value, sides.get(name), digits) for value in distinct.tolist()]
        result[name] = np.array([*values, np.nan])[codes]
    return result


def cells_of(frame: pd.DataFrame, digits: int | None = None) -> dict[str, list[str]]:
    """Each column as short texts, with ends rounded outwards. Empty remarks are left out.

    `digits` applies to the results alone, so that the keys still tell the rows apart.
    """
    sides, keys = _sides(frame), key_columns(frame)
    columns = {}
    for name, column in _with_iso_dates(frame).items():
        write = _number_writer(sides.get(name), None if name in keys else digits)
        columns[name] = _written(column, write if column.dtype.kind == "f" else _one_line, "")
    return {name: cells for name, cells in columns.items() if name not in REMARKS or any(cells)}


def _one_line(value: Any) -> str:
    return plain_text(str(value))


def _lines(columns: Sequence[Sequence[str]], right: list[bool]) -> list[str]:
    widths = (max(map(len, column)) for column in columns)
    template = "  ".join(f"%{'' if r else '-'}{w}s" for r, w in zip(right, widths, strict=True))
    return [(template % row).rstrip() for row in zip(*columns, strict=True)]


def aligned(rows: list[list[str]], right: list[bool]) -> list[str]:
    """Rows of cells as lines, each column flush left or, where `right` says so, flush right."""
    return _lines(list(zip(*rows, strict=True)), right)


def frame_text(frame: pd.DataFrame, digits: int | None = None) -> str:
    columns = cells_of(frame, digits)
    for name, cells in columns.items():
        cells.insert(0, plain_text(name))
    right = [frame[name].dtype.kind == "f" for name in columns]
    return "\n".join(_lines(list(columns.values()), right))


def frame_csv(frame: pd.DataFrame) -> str:
    return csv_text(_with_iso_dates(frame)).rstrip("\n")


def json_value(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _json_text(value: Any) -> str:
    if isinstance(value, float) and math.isfinite(value):
        return repr(value)
    return json.dumps(json_value(value), ensure_ascii=False)


def frame_json(frame: pd.DataFrame) -> str:
    frame = _with_iso_dates(frame)
    template = "{" + ", ".join(f"{_json_text(n).replace('%', '%%')}: %s" for n in frame) + "}"
    blocks = []
    for start in range(0, len(frame), _BLOCK):
        columns = (
            _written(c, _json_text, "null") for _, c in frame[start : start + _BLOCK].items()
        )
        blocks += [",\n", ",\n".join(template % row for row in zip(*columns, strict=True))]
    return "".join(["[\n", *blocks[1:], "\n]"])

"""Tables of results as text, CSV, JSON and LaTeX."""

import json
import math
from typing import Any

import pandas as pd

from identify.render.escaping import latex_text, plain_text
from identify.tables.csv_output import csv_text

_REMARKS = ("note", "ci_note")


def _with_iso_dates(frame: pd.DataFrame) -> pd.DataFrame:
    dates = {}
    for name in frame.select_dtypes("datetime"):
        codes, days = pd.factorize(frame[name])
        dates[name] = pd.Categorical.from_codes(codes, days.strftime("%Y-%m-%d"))
    return frame.assign(**dates)


def cells_of(frame: pd.DataFrame) -> dict[str, list[str]]:
    """Each column as short texts. An empty column of remarks is left out."""
    columns = {}
    for name, column in _with_iso_dates(frame).items():
        if column.dtype.kind == "f":
            columns[name] = ["" if math.isnan(x) else f"{x:.6g}" for x in column.tolist()]
        else:
            codes, distinct = pd.factorize(column)
            texts = [*(plain_text(str(value)) for value in distinct), ""]
            columns[name] = [texts[code] for code in codes.tolist()]
    return {name: cells for name, cells in columns.items() if name not in _REMARKS or any(cells)}


def aligned(rows: list[list[str]], right: list[bool]) -> list[str]:
    """Rows of cells as lines, each column flush left or, where `right` says so, flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    template = "  ".join(f"{{:{'>' if r else '<'}{w}}}" for r, w in zip(right, widths, strict=True))
    return [template.format(*row).rstrip() for row in rows]


def frame_text(frame: pd.DataFrame) -> str:
    columns = cells_of(frame)
    rows = [[plain_text(name) for name in columns], *map(list, zip(*columns.values(), strict=True))]
    return "\n".join(aligned(rows, [frame[name].dtype.kind == "f" for name in columns]))


def frame_csv(frame: pd.DataFrame) -> str:
    return csv_text(_with_iso_dates(frame)).rstrip("\n")


def json_value(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def frame_json(frame: pd.DataFrame) -> str:
    columns = [
        list(map(json_value, column.tolist())) for _, column in _with_iso_dates(frame).items()
    ]
    names, encode = list(frame.columns), json.JSONEncoder(ensure_ascii=False).encode
    rows = (encode(dict(zip(names, row, strict=True))) for row in zip(*columns, strict=True))
    return "[\n" + ",\n".join(rows) + "\n]"


def latex_number(text: str) -> str:
    mantissa, _, exponent = text.replace("inf", r"\infty").partition("e")
    return (
        f"${mantissa}" + (rf" \times 10^{{{int(exponent)}}}$" if exponent else "$") if text else ""
    )


def frame_latex(frame: pd.DataFrame) -> str:
    columns = cells_of(frame)
    numeric = [frame[name].dtype.kind == "f" for name in columns]
    cells = [
        list(map(latex_number if is_number else latex_text, column))
        for is_number, column in zip(numeric, columns.values(), strict=True)
    ]
    header, *rows = (
        " & ".join(row) + r" \\" for row in (map(latex_text, columns), *zip(*cells, strict=True))
    )
    layout = "".join("r" if is_number else "l" for is_number in numeric)
    lines = [rf"\begin{{tabular}}{{{layout}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}"])


FORMATS = {"table": frame_text, "csv": frame_csv, "json": frame_json, "latex": frame_latex}

"""A table of results in each of its formats."""

from collections.abc import Callable

import pandas as pd

from identify.errors import DataError, IdentifyError, suggestion
from identify.render.result_tables import frame_csv, frame_json, frame_text, rounded
from identify.render.rounding import checked_digits


def _latex(frame: pd.DataFrame, digits: int | None) -> str:
    from identify.render.documents.blocks import paragraph
    from identify.render.documents.latex import bare_tables
    from identify.render.documents.result_table import result_table

    summary = [paragraph(text) for text in [frame.attrs.get("interval")] if text]
    return bare_tables([*result_table(frame, digits=digits), *summary])


FORMATS: dict[str, Callable[[pd.DataFrame, int | None], str]] = {
    "table": frame_text,
    "csv": lambda frame, digits: frame_csv(rounded(frame, digits)),
    "json": lambda frame, digits: frame_json(rounded(frame, digits)),
    "latex": _latex,
}


def formatted(frame: pd.DataFrame, chosen: str, digits: int | None) -> str:
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"expected the table from evaluate, not a {type(frame).__name__}")
    if chosen not in FORMATS:
        raise IdentifyError(
            f'unknown format "{chosen}"\n{suggestion(str(chosen), FORMATS, "formats")}'
        )
    return FORMATS[chosen](frame, None if digits is None else checked_digits(digits))

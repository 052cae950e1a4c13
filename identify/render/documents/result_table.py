"""A table of results with a reader's headings, and its notes below it."""

import pandas as pd

from identify.render.documents.blocks import Block, Inline, Number, Table, paragraph
from identify.render.documents.layout import ems
from identify.render.labels import capitalised, column_heading, in_words
from identify.render.result_tables import REMARKS, cells_of, key_columns
from identify.render.rounding import DOCUMENT_DIGITS
from identify.spec.design import SIDES

_WIDEST_CELL = 100.0  # ems


def _cut(text: str) -> str:
    """A row cannot break over pages."""
    if ems(text) <= _WIDEST_CELL:
        return text
    text = text[: int(4 * _WIDEST_CELL)]
    while ems(text) > _WIDEST_CELL:
        text = text[: -1 - len(text) // 20]
    return f"{text}…"


def result_table(
    frame: pd.DataFrame,
    caption: str = "",
    digits: int | None = DOCUMENT_DIGITS,
    has_targets: bool = True,
) -> list[Block]:
    """Of `evaluate`, or like it. With no `digits`, the numbers are as in the terminal."""
    layout, keys = frame.attrs.get("layout", {}), key_columns(frame)
    columns = {
        name: cells
        for name, cells in cells_of(frame, digits).items()
        if any(cells) or name in SIDES
    }
    columns = {name: columns[name] for name in columns if has_targets or name != "target"}
    if set(columns.get("status", ())) == {"ok"}:
        del columns["status"]
    if "interval" in frame.attrs and "ci_note" not in columns:
        columns.pop("ci_covers", None)  # the account of the interval says it
    if "target" in columns:
        words = layout.get("targets", {})
        columns["target"] = [capitalised(words.get(x) or in_words(x)) for x in columns["target"]]
    # Notes are long, so they stand below, by number.
    remarks = [name for name in REMARKS if name in columns and name not in keys]
    texts = dict.fromkeys(["", *(text for name in remarks for text in columns[name])])
    notes = {text: str(k or "") for k, text in enumerate(texts)}
    columns |= {name: [notes[text] for text in columns[name]] for name in remarks}
    cells: list[list[Inline]] = [
        list(map(Number if frame[name].dtype.kind in "fiu" else _cut, texts))
        for name, texts in columns.items()
    ]
    described = layout.get("descriptions", {})
    header = [
        _cut(capitalised(described.get(x) or in_words(x)) if x in keys else column_heading(x))
        for x in columns
    ]
    repeated = sum(name in (*keys, "target") for name in columns)
    return [
        Table(header, list(zip(*cells, strict=True)), repeated, caption),
        *(paragraph(f"Note {k}. {text}") for text, k in notes.items() if k),
    ]

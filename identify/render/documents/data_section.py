"""Bounds on data, as a part of a document."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from identify.render.documents.blocks import (
    Block,
    Heading,
    Inline,
    Number,
    Picture,
    Table,
    paragraph,
)
from identify.render.result_tables import cells_of

_MOST_ROWS, _SWEEP_VALUES, _LONGEST_CELL = 2000, 11, 300


def table_blocks(frame: pd.DataFrame | None, heading: str = "") -> list[Block]:
    if frame is None:
        return []
    columns = {name: c for name, c in cells_of(frame.head(_MOST_ROWS)).items() if any(c)}
    # Notes are long, so they stand below, by number.
    notes = {text: k for k, text in enumerate(dict.fromkeys(["", *columns.get("note", ())]))}
    if "note" in columns:
        columns["note"] = [str(notes[text] or "") for text in columns["note"]]
    cells: list[list[Inline]] = [
        [Number(text) if frame[name].dtype.kind == "f" else _cut(text) for text in texts]
        for name, texts in columns.items()
    ]
    keys = list(columns).index("target") + 1
    blocks: list[Block] = [Heading(heading)] if heading else []
    blocks.append(Table(list(columns), list(zip(*cells, strict=True)), keys))
    blocks += [paragraph(f"Note {k}. {text}") for text, k in notes.items() if k]
    if len(frame) > _MOST_ROWS:
        blocks.append(paragraph(f"These are the first {_MOST_ROWS:,} of {len(frame):,} rows."))
    return blocks


def _cut(text: str) -> str:
    """A row cannot break over pages."""
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "…"


def _thinned(frame: pd.DataFrame) -> pd.DataFrame:
    """A few evenly spaced values of each swept symbol."""
    for name in frame.attrs["layout"]["swept"]:
        values = frame[name].unique()
        chosen = np.linspace(0, len(values) - 1, _SWEEP_VALUES).round().astype(int)
        frame = frame[frame[name].isin(values[chosen])]
    return frame


def data_blocks(frame: pd.DataFrame, inputs: Mapping[str, str]) -> list[Block]:
    """`inputs` says where the numbers come from."""
    from identify.render.plots.bounds import page_figures

    blocks: list[Block] = [Heading("On the data")]
    blocks += [paragraph(f"{what}: {text}") for what, text in inputs.items() if text]
    blocks += [paragraph(line.strip()) for line in frame.attrs.get("records", "").splitlines()]
    blocks += [paragraph(summary)] if (summary := frame.attrs.get("interval")) else []
    blocks += [Picture(figure, "The bounds of the table below") for figure in page_figures(frame)]
    if len(shown := _thinned(frame)) < len(frame):
        words = f"The table has up to {_SWEEP_VALUES} values of each swept symbol; the plots, all."
        blocks.append(paragraph(words))
    return blocks + table_blocks(shown)

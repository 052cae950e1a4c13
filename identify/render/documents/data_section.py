"""The answer for each target: a sentence and, with data, a table and plots."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from identify.render.documents.blocks import Block, Heading, Inline, Picture, paragraph, table
from identify.render.documents.findings import Findings, subject
from identify.render.documents.glossary import Glossary
from identify.render.documents.propositions import heading_of
from identify.render.documents.prose import is_small, prose
from identify.render.documents.result_table import result_table
from identify.render.labels import capitalised, target_words
from identify.symbolic.result import Derivation

_MOST_ROWS, _SWEEP_VALUES = 2000, (11, 6)
_STANDING = {
    "proved": "{} gives the formulas, which are proved.",
    "checked": "{} gives the formulas, which are checked, not proved.",
    "numeric": "There is no formula ({}), so each row of data is solved by itself.",
}


def _thinned(frame: pd.DataFrame) -> pd.DataFrame:
    """A few evenly spaced values of each swept symbol."""
    swept = frame.attrs.get("layout", {}).get("swept", ())
    for name in swept:
        values = frame[name].unique()
        chosen = np.linspace(0, len(values) - 1, _SWEEP_VALUES[len(swept) - 1])
        frame = frame[frame[name].isin(values[chosen.round().astype(int)])]
    return frame


def _on_data(frame: pd.DataFrame, words: str, digits: int) -> Iterator[Block]:
    from identify.render.plots.bounds import page_figures

    shown = _thinned(frame)
    caption = f"{capitalised(words)}: the bounds, rounded outwards."
    caption += " The plot has more values of the sweep." if len(shown) < len(frame) else ""
    if len(shown) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS:,} of {len(shown):,} rows."
    rows = result_table(shown.head(_MOST_ROWS), caption, digits, has_targets=False)
    plots = [
        Picture(figure, f"{capitalised(words)}: {what}") for figure, what in page_figures(frame)
    ]
    # A long table would keep the reader from the plot.
    yield from [*rows, *plots] if len(shown) <= 12 else [*plots, *rows]


def records_blocks(account: str) -> list[Block]:
    """The account of what was read. Its lines that stand in columns become a table."""
    before, after = list[Block](), list[Block]()
    header, rows = ["Count"], []
    for line in account.splitlines():
        cells = re.split(r" {2,}", line.strip())
        if cells[0] == "all" and line.startswith("   "):
            header = ["All", *cells[1:]]
        elif line.startswith("  ") and cells[0].isidentifier() and len(cells) == len(header) + 2:
            rows.append(cells)
        else:
            (after if rows else before).append(paragraph(line.strip()))
    return before + table(["Symbol", "Definition", *header], rows, "What the records give.") + after


def _without_data(glossary: Glossary, derivation: Derivation) -> list[Inline]:
    if derivation.status == "numeric":
        return [" has bounds that depend on the data. "]
    formulas, names = glossary.formulas(derivation)
    low, high = map(glossary.math, formulas)
    is_short = not names and is_small(low.latex) and is_small(high.latex)
    proviso = ", wherever the formulas apply. "
    if low == high:
        return (
            [" is point-identified as ", low, proviso] if is_short else [" is point-identified. "]
        )
    ends: list[Inline] = [low, " and ", high] if is_short else ["two bounds in closed form"]
    return [" lies between ", *ends, proviso]


def answer_blocks(
    glossary: Glossary, derivations: Sequence[Derivation], frame: pd.DataFrame | None, digits: int
) -> Iterator[Block]:
    spec, derived = glossary.spec, {derivation.target: derivation for derivation in derivations}
    for name in dict.fromkeys([*derived, *(() if frame is None else frame["target"].unique())]):
        words, line = target_words(spec, name), list[Inline]()
        target = subject(words, glossary.notation.written(spec.targets[name].expression))
        yield Heading(capitalised(words), is_minor=True)
        if frame is None:
            line += ["Under the assumptions, ", *target, *_without_data(glossary, derived[name])]
        else:
            rows = frame[frame["target"] == name]
            layout = {**frame.attrs.get("layout", {}), "interval": frame.attrs.get("interval", "")}
            line += Findings(rows, layout, digits).sentences(target)
        if name in derived:
            line.append(_STANDING[derived[name].status].format(heading_of(derivations, name)))
        yield from prose(*line, f" {spec.with_caveat('')}")
        yield from () if frame is None else _on_data(rows, words, digits)

"""Plans, minimal sets of assumptions and breakdown values, as parts of a document."""

from collections.abc import Iterator, Sequence

import pandas as pd

from identify.numeric.planning.outlook import Outlook
from identify.render.documents.blocks import Block, Heading, Picture, paragraph
from identify.render.documents.result_table import result_table
from identify.render.labels import assumption_words, capitalised, target_words
from identify.render.plots.planning import can_be_drawn, frontier_figure, plan_figure
from identify.render.text.planning import plan_legend, weakest_summary, with_sets_as_text
from identify.spec.design import Spec


def plan_blocks(
    spec: Spec, table: pd.DataFrame, outlooks: Sequence[Outlook], digits: int
) -> Iterator[Block]:
    words = target_words(spec, table.attrs["target"])
    yield Heading("What to measure next", is_minor=True)
    if table.empty:
        yield paragraph("No measurement that was tried is still open.")
        return
    yield paragraph(" ".join(plan_legend(table)).replace("_", " "))
    caption = f"{capitalised(words)}: the width of the bounds after each measurement."
    yield from result_table(table, caption, digits)
    if can_be_drawn(table).any():
        caption = f"{capitalised(words)}: the bounds against the result of each measurement."
        yield Picture(plan_figure(spec, table, outlooks), caption)


def weakest_blocks(
    spec: Spec, table: pd.DataFrame, is_complete: bool, digits: int
) -> Iterator[Block]:
    sets = [[assumption_words(spec, name) for name in names] for names in table["assumptions"]]
    table = table.assign(assumptions=pd.Series(sets, dtype=object))
    conclusion = f"{target_words(spec, table.attrs['target'])} is {table.attrs['conclusion']}"
    yield Heading(f"What it takes to conclude that {conclusion}", is_minor=True)
    yield from map(paragraph, weakest_summary(table, is_complete))
    if len(table):
        caption = "Each set of assumptions yields the conclusion, and no part of it does."
        yield from result_table(with_sets_as_text(table), caption, digits)


def breakdown_blocks(spec: Spec, frame: pd.DataFrame, digits: int) -> Iterator[Block]:
    yield Heading(frame.attrs["question"], is_minor=True)
    if "frontier" in frame.attrs:
        yield Picture(frontier_figure(spec, frame), "The frontier along which it just holds.")
    yield from result_table(frame, "Where the bound crosses the threshold.", digits)

"""What runs in the lanes' processes. Each task takes a model, and returns something to show."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import numpy as np

from identify.api.data.columns import Column
from identify.api.model import Model, load
from identify.api.report import data_account
from identify.errors import quietly
from identify.render.documents.blocks import Heading
from identify.render.documents.data_section import answer_blocks
from identify.render.documents.explained import MOST_CONDITIONS
from identify.render.documents.glossary import Glossary
from identify.render.documents.html import html_fragment
from identify.render.documents.propositions import Propositions
from identify.render.rounding import DOCUMENT_DIGITS
from identify.spelling import spelt_as_flags
from identify.tables.cells import is_missing
from identify.tables.options import DataOptions
from identify.tables.reading import read_table
from identify.work.progress import Stage, reported_to
from identify.work.running import publish
from identify.workbench.outline import Slider
from identify.workbench.questions import SPEC_FILE, Design
from identify.workbench.reading import Contents, Reading

Value = TypeVar("Value")
_STATUSES = {
    "proved": "proved",
    "checked": "checked, but not proved",
    "numeric": "numeric, with no formula",
}
_STEPS, _ROW_SECONDS, _MOST_VALUES = 60, 20.0, 40


def on_design(design: Design, task: Callable[..., Value], *arguments: Any) -> Value:
    """In the workbench's folder, so that messages name files and options as the commands do."""
    os.chdir(design.folder)
    with reported_to(_tell), spelt_as_flags():
        content = Path(SPEC_FILE).read_bytes()
        model = _model(content, design.dropped)
        if Path(SPEC_FILE).read_bytes() != content:
            _model.cache_clear()  # it was edited meanwhile, and this reply will not be shown
        return task(model, *arguments)


@lru_cache(maxsize=16)
def _model(content: bytes, dropped: tuple[str, ...]) -> Model:
    model = load(SPEC_FILE)
    return model.without(name for name in dropped if name in model.assumptions)


def _tell(stages: tuple[Stage, ...]) -> None:
    publish(stages[-1].text if stages else "")


def formulas(model: Model) -> str:
    derivations = [model.derive(target)._derivation for target in model.targets]
    stated, blocks = Propositions(Glossary(model._spec), derivations, MOST_CONDITIONS), []
    for derivation in derivations:
        status = Heading(f"{derivation.target}: {_STATUSES[derivation.status]}", is_minor=True)
        blocks += [status, *stated.blocks(derivation)]
    return html_fragment(blocks)


def design_and_graph(model: Model) -> str:
    """The design shows its own causal graph. Without one, what depends on what is drawn."""
    if model._spec.vocabulary.graph:
        return model._repr_html_()
    explanation = model.explain(time_limit=_ROW_SECONDS)
    drawn = explanation._parts(Glossary(model._spec), MOST_CONDITIONS).dependencies(
        explanation.graph
    )
    return html_fragment(list(drawn)) + model._repr_html_()


@dataclass(frozen=True)
class Explored:
    """`band` has the bounds as one symbol moves: each entry is its value, lower and upper."""

    status: str
    lower: float
    upper: float
    note: str
    band: list[tuple[float, float, float]]


def span_of(slider: Slider, value: float) -> tuple[float, float]:
    """An infinite end is put at a round number well beyond the value."""
    reach = 10.0 ** math.ceil(math.log10(max(2 * abs(value), 2)))
    low = min(-reach, (slider.high or 0) - reach) if slider.low is None else slider.low
    return low, max(reach, low + reach) if slider.high is None else slider.high


def explore(
    model: Model, target: str, values: Mapping[str, float], along: Slider | None
) -> Explored:
    with quietly():
        bounds = _bounds(model, target)
        row = model.evaluate(target=target, values=values, time_limit=_ROW_SECONDS).iloc[0]
        band: list[tuple[float, float, float]] = []
        if along and bounds.status == "proved":
            steps = np.linspace(*span_of(along, values[along.name]), _STEPS + 1)[1:-1]
            steps = np.union1d(steps, values[along.name])
            moved = moved_to(values, along, steps)
            band = list(zip(steps.tolist(), *(end.tolist() for end in bounds(moved)), strict=True))
    return Explored(row["status"], float(row["lower"]), float(row["upper"]), row["note"], band)


@lru_cache(maxsize=16)
def _bounds(model: Model, target: str) -> Any:
    return model.derive(target, time_limit=_ROW_SECONDS / 4)


def moved_to(values: Mapping[str, Any], slider: Slider, value: Any) -> dict[str, Any]:
    """The other cells of its table keep their proportions, so that all still add up to 1."""
    others = [name for name in slider.table if name != slider.name]
    rest = sum(values[name] for name in others)
    shares = {name: values[name] / rest if rest else 1 / len(others) for name in others}
    return {**values, slider.name: value, **{n: (1 - value) * x for n, x in shares.items()}}


def contents(design: Design, reading: Reading, expected: tuple[str, ...]) -> Contents:
    """It needs no valid spec."""
    os.chdir(design.folder)
    options: dict[str, Any] = reading.stated_form
    with spelt_as_flags():
        table = read_table(
            reading.file, DataOptions(**options), expected, people=bool(reading.is_records)
        )
    values: dict[str, list[str]] = {}
    for index, header in enumerate(table.headers):
        column = Column(table, index)
        texts = column.distinct[1] if column.has_few_values else []
        known = sorted(text for text in texts if text and not is_missing(text))
        values.setdefault(header, known if len(known) <= _MOST_VALUES else [])
    values.pop("", None)
    return Contents(table.size, values)


def results(model: Model, keywords: Mapping[str, Any]) -> tuple[str, bytes]:
    """The table and its plot, and the table as a file."""
    frame = model.evaluate(**keywords)
    blocks = [*answer_blocks(Glossary(model._spec), (), frame, DOCUMENT_DIGITS)]
    others = dict(keywords)
    blocks += data_account(frame, others.pop("data", None), others)
    return html_fragment(blocks), f"{model.table(frame, 'csv')}\n".encode("utf-8-sig")


def verdicts(model: Model, keywords: Mapping[str, Any]) -> str:
    return model.verify(**keywords)._repr_html_()


def file_of(model: Model, command: str, name: str, keywords: Mapping[str, Any]) -> bytes:
    """What `derive`, `report` or `export` writes."""
    if command == "derive":
        return f"{model.latex()}\n".encode()
    with TemporaryDirectory(dir=".") as folder:
        path = Path(folder, name)
        if command == "report":
            model.report(output=path, **keywords)
        else:
            model.export(path)
        return path.read_bytes()

"""What `report` returns."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import Any

import pandas as pd

from identify.api.data.grid import Data
from identify.api.explanation import Explanation
from identify.api.planning import Plan
from identify.api.weakest import Weakest
from identify.errors import IdentifyError
from identify.files import checked_format, write_whole
from identify.render.documents.blocks import Block, Document, Heading, Paragraph, paragraph
from identify.render.documents.data_section import answer_blocks, records_blocks
from identify.render.documents.design_section import design_blocks
from identify.render.documents.explained import MOST_CONDITIONS
from identify.render.documents.fragments import origin
from identify.render.documents.glossary import Glossary
from identify.render.documents.html import html_fragment, html_page
from identify.render.documents.latex import latex_document
from identify.render.documents.planning_sections import breakdown_blocks
from identify.render.documents.verdict_section import verdict_blocks, verdict_list
from identify.render.rounding import DOCUMENT_DIGITS
from identify.spec.design import Spec
from identify.verification.verdicts.verdict import Verdict
from identify.work.progress import stage

_NOT_ABOUT_READING = (
    "values",
    "sweep",
    "claims",
    "confidence",
    "interval",
    "seed",
    "method",
    "records",
)


def report_format(path: Path) -> str:
    return checked_format(path, ("html", "tex"), "a report")


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """A document about one model. A notebook shows it.

    >>> import identify, tempfile
    >>> report = identify.Model(variables={"A": ""}, targets={"p": "P(A)"}).report()
    >>> "<html" in report.html(), "documentclass" in report.latex()
    (True, True)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     report.save(f"{folder}/report.html")
    """

    _document: Document

    def html(self) -> str:
        """One page that needs no network."""
        return html_page(self._document)

    def latex(self) -> str:
        """One file for pdflatex, with the plots inside it."""
        return latex_document(self._document)

    def save(self, path: str | Path) -> None:
        """Write it to `path`, which ends in .html or .tex."""
        with stage("Writing the report"):
            text = self.html() if report_format(Path(path)) == "html" else self.latex()
        write_whole(Path(path), text)

    def __repr__(self) -> str:
        return f"<Report {self._document.title!r}>"

    def _repr_html_(self) -> str:
        return html_fragment([Heading(self._document.title), *self._document.blocks])


def _paths(data: Data) -> list[Path]:
    sources: Sequence[Any] = data if isinstance(data, list | tuple) else [data]
    return [Path(source) for source in sources if isinstance(source, str | os.PathLike)]


def _without_folders(note: str, data: Data) -> str:
    """A report is passed on, and a folder's name says something of its owner."""
    for path in _paths(data):
        note = note.replace(str(path), path.name)
    return note


def _option_text(name: str, value: Any) -> str:
    if isinstance(value, Mapping):
        lists = {k: v if isinstance(v, list | tuple) else [v] for k, v in value.items()}
        value = ", ".join(f"{k} = {' or '.join(map(str, v))}" for k, v in lists.items())
    elif isinstance(value, list | tuple):
        value = ", ".join(map(str, value))
    return name if value is True else f"{name} {value}"


def _inputs(data: Data, evaluation: Mapping[str, Any]) -> dict[str, str]:
    reading = {k: v for k, v in evaluation.items() if k not in _NOT_ABOUT_READING and v}
    values = evaluation.get("values") or {}
    return {
        "Data": ", ".join(path.name for path in _paths(data)),
        "Read with": "; ".join(starmap(_option_text, reading.items())),
        "Set": ", ".join(f"{name} = {float(value):.15g}" for name, value in values.items()),
    }


def data_account(frame: pd.DataFrame, data: Data, evaluation: Mapping[str, Any]) -> list[Block]:
    """Where the numbers come from. The frame's notes lose their folders."""
    data = evaluation.get("records") if data is None else data
    frame["note"] = frame["note"].map(lambda note: _without_folders(note, data))
    lines = [f"{what}: {text}" for what, text in _inputs(data, evaluation).items() if text]
    blocks = [*map(paragraph, lines), *records_blocks(frame.attrs.get("records", ""))]
    blocks += map(paragraph, frame.attrs.get("interval", "").splitlines())
    return [Heading("The data", is_minor=True), *blocks] if blocks else []


def included(spec: Spec, results: Any, data: Data, digits: int) -> list[Block]:
    """What `plan`, `weakest` or `breakdown` returned: one of them, or a list."""
    blocks: list[Block] = []
    for result in results if isinstance(results, list | tuple) else [results]:
        if isinstance(result, Plan | Weakest):
            blocks += result._blocks(digits)
        elif isinstance(result, pd.DataFrame) and "question" in result.attrs:
            blocks += breakdown_blocks(spec, result, digits)
        else:
            kind = type(result).__name__
            raise IdentifyError(
                f"a report includes results of plan, weakest or breakdown, not a {kind}"
            )
    folderless = partial(_without_folders, data=data)
    return [
        replace(x, line=[folderless(part) if isinstance(part, str) else part for part in x.line])
        if isinstance(x, Paragraph)
        else x
        for x in blocks
    ]


def written_up(
    spec: Spec,
    explanation: Explanation,
    verdicts: Sequence[Verdict],
    numbers: list[Block],
    frame: pd.DataFrame | None = None,
    digits: int = DOCUMENT_DIGITS,
) -> Report:
    """`numbers` follow the answers, before the design."""
    glossary = Glossary(spec)
    parts = explanation._parts(glossary, MOST_CONDITIONS)
    with stage("Drawing and typesetting"):
        blocks = [Heading("Results"), *answer_blocks(glossary, parts.derivations, frame, digits)]
        if verdicts:
            blocks += [
                Heading("Verdicts on the claims", is_minor=True),
                verdict_list(glossary, verdicts),
            ]
        blocks += [*numbers, Heading("Design"), *design_blocks(spec, glossary)]
        blocks += [Heading("Bounds"), *parts.propositions(), *parts.assumptions()]
        blocks += parts.dependencies(explanation.graph)
        blocks += [Heading("Claims"), *verdict_blocks(glossary, verdicts)] if verdicts else []
        blocks += parts.appendix()
    return Report(Document(spec.title or "Bounds", spec.source, blocks, origin(spec)))

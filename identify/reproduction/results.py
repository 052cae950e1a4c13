"""What `reproduce` returns."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, get_args

Status = Literal["match", "explained", "unexplained", "skipped"]
Evidence = Literal["recomputed", "reference", "size"]


@dataclass(frozen=True)
class Figure:
    """A printed figure and ours. They match if ours rounds to it.

    A difference is explained if `check` rounds to the printed figure (the evidence is then
    "recomputed"), or to a `reference` that replaces a faulty printed one ("reference"), or lies
    within `slack` of it ("size").
    """

    row: str
    column: str
    printed: str
    status: Status
    value: float | None = None
    inferred: bool = False  # it rests on inputs that no source states
    causes: tuple[str, ...] = ()
    evidence: Evidence | None = None
    check: float | None = None  # ours with the paper's choices, as far as they can be made
    reference: str | None = None
    slack: float | None = None


@dataclass(frozen=True)
class Table:
    title: str
    row_header: str
    figures: tuple[Figure, ...] = field(repr=False)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class DataFile:
    name: str
    publisher: str


@dataclass(frozen=True)
class Paper:
    name: str
    citation: str
    tables: tuple[Table, ...] = field(repr=False)
    missing: tuple[DataFile, ...]  # the files that its skipped figures need

    @property
    def counts(self) -> Mapping[Status, int]:
        found = Counter(figure.status for table in self.tables for figure in table.figures)
        return {status: found[status] for status in get_args(Status)}


@dataclass(frozen=True)
class Reproduction:
    papers: tuple[Paper, ...]

    @property
    def unexplained(self) -> int:
        """How many figures differ for no known cause."""
        return sum(paper.counts["unexplained"] for paper in self.papers)

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it."""
        papers = [{**asdict(paper), "counts": paper.counts} for paper in self.papers]
        return {"unexplained": self.unexplained, "papers": papers}

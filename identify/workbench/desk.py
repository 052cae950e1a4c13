"""All that the user has entered. The server keeps it, so that a reload loses nothing."""

import re
import shutil
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from identify import limits
from identify.api.model import load
from identify.errors import SpecError
from identify.files import marked_encoding, read_bytes, write_whole
from identify.spec.loading import spec_path
from identify.workbench.lanes import Lane
from identify.workbench.outline import Outline
from identify.workbench.questions import SPEC_FILE, Design, Reading


@dataclass
class Claim:
    lower: str = ""
    upper: str = ""
    given: str = ""


@dataclass
class Desk:
    """`example` comes from a file that the user opened, and never from text typed in the page."""

    folder: Path
    text: str = ""
    saved_text: str = ""  # as it was last opened or downloaded
    example: Path | None = None
    dropped: set[str] = field(default_factory=set)
    values: dict[str, float] = field(default_factory=dict)  # where the user has put the sliders
    target: str | None = None
    along: str | None = None  # the symbol on the axis of the sliders' plot
    reading: Reading = field(default_factory=Reading)
    claim: Claim = field(default_factory=Claim)
    tab: str = "Formulas"
    lanes: dict[str, Lane] = field(default_factory=lambda: defaultdict(Lane))

    def open(self, name_or_path: str | Path) -> None:
        """A spec with mistakes opens too, since they can be mended here."""
        path = spec_path(name_or_path)
        content = read_bytes(path, limits.SPEC_BYTES)
        try:
            text = content.decode(marked_encoding(content) or "utf-8")
        except UnicodeDecodeError:
            raise SpecError(f"{name_or_path}: not UTF-8 text; save the file as UTF-8") from None
        self.text = self.saved_text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
        self.dropped, self.values, self.target, self.along = set(), {}, None, None
        try:
            example = load(path).example
        except SpecError:
            example = None
        self.example = example and example.resolve()

    def design(self) -> Design:
        """Puts the text where the tasks read it."""
        content, path = self.text.encode(errors="replace"), self.folder / SPEC_FILE
        if not path.exists() or path.read_bytes() != content:
            write_whole(path, content)
        return Design(self.folder, tuple(sorted(self.dropped)))

    def data_keywords(self, outline: Outline) -> dict[str, Any]:
        """For `evaluate` on the file. Parameters are where their sliders were put."""
        is_records = self.reading.is_records
        parameters = {slider.name for slider in outline.sliders if slider.is_parameter}
        moved = {name: value for name, value in self.values.items() if name in parameters}
        names = (*outline.names_in(is_records), *outline.settable(is_records))
        return self.reading.keywords(names, moved)

    def place_for(self, name: str) -> Path:
        """For a data file, which takes the place of the last. A browser may send any name."""
        folder = self.folder / "data"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(exist_ok=True)
        plain = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name)[-60:].strip(". ") or "upload"
        self.reading = Reading(
            f"data/{plain}", self.reading.is_records, confidence=self.reading.confidence
        )
        return folder / plain

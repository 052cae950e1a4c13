"""All that the user has entered. The server keeps it, so that a reload loses nothing."""

import re
import shutil
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from identify import limits
from identify.api.model import load
from identify.errors import SpecError
from identify.files import marked_encoding, read_bytes, write_whole
from identify.spec.loading import spec_path
from identify.workbench.lanes import Lane
from identify.workbench.outline import Outline, Slider
from identify.workbench.questions import SPEC_FILE, Design
from identify.workbench.reading import Reading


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
    sliders: tuple[Slider, ...] = ()  # as they were then
    target: str | None = None
    along: str | None = None  # the symbol on the axis of the sliders' plot
    reading: Reading = field(default_factory=Reading)
    claim: Claim = field(default_factory=Claim)
    tab: str = "Formulas"
    lanes: dict[str, Lane] = field(default_factory=lambda: defaultdict(Lane))
    evict: Callable[[], None] | None = None  # the one window that shows all this

    def open(self, name_or_path: str | Path) -> None:
        path = spec_path(name_or_path)
        self.take(read_bytes(path, limits.SPEC_BYTES), str(name_or_path))
        with suppress(SpecError):
            example = load(path).example
            self.example = example and example.resolve()

    def take(self, content: bytes, name: str) -> None:
        """Another spec, even with mistakes. The data file stays, but not what its columns meant."""
        try:
            text = content.decode(marked_encoding(content) or "utf-8")
        except UnicodeDecodeError:
            raise SpecError(f"{name}: not UTF-8 text; save the file as UTF-8") from None
        self.text = self.saved_text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
        self.dropped, self.values, self.target, self.along = set(), {}, None, None
        self.example, self.reading = None, Reading(self.reading.file, self.reading.form)

    def follow(self, outline: Outline) -> None:
        """What the spec now says of a symbol counts for more than where its slider was put."""
        self.dropped &= outline.assumptions.keys()
        same = {slider.name for slider in {*outline.sliders} & {*self.sliders}}
        self.values = {name: value for name, value in self.values.items() if name in same}
        self.sliders = outline.sliders
        if self.target not in outline.targets:
            self.target = outline.targets[0]

    def design(self) -> Design:
        """Puts the text where the tasks read it."""
        content, path = self.text.encode(errors="replace"), self.folder / SPEC_FILE
        if not path.exists() or path.read_bytes() != content:
            write_whole(path, content)
        return Design(self.folder, tuple(sorted(self.dropped)))

    def place_for(self, name: str) -> Path:
        """For a data file, which takes the place of the last. A browser may send any name."""
        folder = self.folder / "data"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(exist_ok=True)
        plain = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name)[-60:].strip(". ") or "upload"
        self.reading = Reading(
            f"data/{plain}", confidence=self.reading.confidence, interval=self.reading.interval
        )
        return folder / plain

"""Making and saving Matplotlib figures, without pyplot's global state."""

import io
import re
import textwrap
import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure
from matplotlib.text import Text

from identify.files import checked_format, write_whole
from identify.render.escaping import plain_text
from identify.work.progress import stage

_FORMATS = ("png", "pdf", "svg")
_USUAL_FONT = "DejaVu Sans"
# Without dates and random names, the same figure gives the same bytes.
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_RANDOM_NAME = re.compile(rb'((?:id="|href="#|url\(#)\w*?)([0-9a-f]{10})(?=[")])')


class _NotebookFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png", dpi=110)


def new_figure(width: float = 7.0, height: float = 4.2) -> Figure:
    return _NotebookFigure(figsize=(width, height), layout="constrained")


@cache
def _font_with(character: str) -> str | None:
    """The family of an installed font that has the character."""
    upright = (f for f in font_manager.fontManager.ttflist if f.style == "normal")
    for font in sorted(upright, key=lambda f: (f.name != _USUAL_FONT, f.name, f.weight != 400)):
        # That font has a placeholder for every character.
        if font.weight == 400 and not font.name.startswith("Last Resort"):
            with suppress(OSError, RuntimeError):
                if font_manager.get_font(font.fname).get_char_index(ord(character)):
                    return font.name
    return None


def _drawable(text: str) -> str:
    """The text, with its code point in place of each character that no installed font has."""
    return "".join(c if c.isascii() or _font_with(c) else f"[U+{ord(c):04X}]" for c in text)


def literal(text: str) -> str:
    """Users' text as a label: Matplotlib would read dollar signs as mathematics."""
    return _drawable(text).replace("$", r"\$")


def text_width(text: str) -> float:
    """In characters of ordinary width."""
    wide = (unicodedata.east_asian_width(c) in "WF" or c in "MWmw%@" for c in text)
    return sum(
        1.75 if flag else 1.25 if c.isupper() else 1 for c, flag in zip(text, wide, strict=True)
    )


def wrapped(text: str, width: int, lines: int = 2) -> list[str]:
    """Users' text in a few lines, and if need be cut short."""
    text, room = _drawable(plain_text(text)), width
    while True:
        result = textwrap.wrap(text, width)
        if all(text_width(line) <= room for line in result[:lines]):
            break
        width -= 1
    if len(result) > lines:
        result[lines - 1 :] = [result[lines - 1][: width - 1] + "…"]
    return result


def figure_bytes(figure: Figure, file_format: str, dpi: int = 300) -> bytes:
    for label in figure.findobj(Text):
        needed = {_font_with(c) or _USUAL_FONT for c in label.get_text() if not c.isascii()}
        if others := sorted(needed - {_USUAL_FONT}):
            label.set_fontfamily([_USUAL_FONT, *others])
    buffer = io.BytesIO()
    # Publishers ask for 300 dots an inch, and refuse Matplotlib's usual Type 3 fonts.
    with rc_context({"pdf.fonttype": 42}):
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=_UNDATED.get(file_format))
    return _renumbered(buffer.getvalue()) if file_format == "svg" else buffer.getvalue()


def _renumbered(svg: bytes) -> bytes:
    """Matplotlib's names for shapes are random, unless a process-wide setting fixes them."""
    numbers: dict[bytes, int] = {}
    return _RANDOM_NAME.sub(lambda m: m[1] + b"%010x" % numbers.setdefault(m[2], len(numbers)), svg)


def plot_format(path: Path) -> str:
    """The format that the name asks for. Call it before any long work."""
    return checked_format(path, _FORMATS, "a plot")


@stage("Drawing")
def save_figure(figure: Figure, path: Path) -> None:
    write_whole(path, figure_bytes(figure, plot_format(path)))

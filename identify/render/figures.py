"""Making and saving Matplotlib figures, without pyplot's global state."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from identify.errors import IdentifyError
from identify.files import write_whole

_FORMATS = ("png", "pdf", "svg")


def new_figure(width: float = 7.0, height: float = 4.2) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def literal(text: str) -> str:
    """Users' text as a label: Matplotlib would read dollar signs as mathematics."""
    return text.replace("$", r"\$")


def figure_bytes(figure: Figure, file_format: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, dpi=150)
    return buffer.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    file_format = path.suffix.lower().lstrip(".")
    if file_format not in _FORMATS:
        raise IdentifyError(f"{path}: a plot's name must end in .png, .pdf or .svg")
    write_whole(path, figure_bytes(figure, file_format))

"""A document as HTML that needs no network and runs no script."""

from base64 import b64encode
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from identify.render.documents.blocks import Block, Document, Table
from identify.render.documents.layout import (
    column_widths,
    ems,
    equation_numbers,
    is_flush_right,
    laid_out,
    rows_of,
)
from identify.render.escaping import plain_text
from identify.render.maths.line_breaks import pieces
from identify.render.maths.mathml import mathml

_ROOM, _TABLE_ROOM, _SHORT, _WIDEST_PIECE = 42.0, 46.0, 16.0, 18.0  # ems


def _data_address(figure: Any) -> str:
    from identify.render.plots.figures import figure_bytes

    return "data:image/svg+xml;base64," + b64encode(figure_bytes(figure, "svg")).decode()


def _column_classes(block: Table) -> list[str]:
    """A column wraps only if the page is too narrow for it."""
    classes = []
    for k, (name, room) in enumerate(
        zip(block.header, column_widths(block, _TABLE_ROOM), strict=True)
    ):
        needed = max(ems(name), *(ems(row[k]) for row in block.rows))
        kind = "short" if needed <= min(room, _SHORT) else "long"
        classes.append(kind + (" number" if is_flush_right(block, k) else ""))
    return classes


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters.update(
        laid_out=partial(laid_out, room=_TABLE_ROOM),
        rows=partial(rows_of, room=_ROOM),
        equation_numbers=equation_numbers,
        plain=plain_text,
        pieces=partial(pieces, room=_WIDEST_PIECE),
        mathml=mathml,
        data_address=_data_address,
        column_classes=_column_classes,
    )
    environment.tests["kind"] = lambda item, name: type(item).__name__ == name
    return environment


def html_fragment(blocks: Sequence[Block]) -> str:
    """For a notebook."""
    return _environment().get_template("fragment.html").render(blocks=blocks)


def html_page(document: Document) -> str:
    return (
        _environment().get_template("page.html").render(vars(document), origin=document.origin)
        + "\n"
    )

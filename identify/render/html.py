"""A document as HTML that needs no network and runs no script."""

from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from identify.render.document import Block, Document, Math, Table, is_numeric
from identify.render.escaping import display_width, plain_text
from identify.render.line_breaks import pieces
from identify.render.mathml import mathml

_SHORT_TEXT = 16


def _data_address(figure: Any) -> str:
    from identify.render.figures import figure_bytes

    return "data:image/svg+xml;base64," + b64encode(figure_bytes(figure, "svg")).decode()


def _column_classes(block: Table) -> list[str]:
    classes = []
    for k, name in enumerate(block.header):
        cells = [name, *(row[k] for row in block.rows)]
        texts = [c if isinstance(c, str) else c.text for c in cells if not isinstance(c, Math)]
        is_short = max(map(display_width, texts)) <= _SHORT_TEXT
        classes.append(
            ("" if len(texts) < len(cells) else "short" if is_short else "long")
            + (" number" if is_numeric(block, k) else "")
        )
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
        plain=plain_text,
        pieces=pieces,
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
    return _environment().get_template("page.html").render(vars(document)) + "\n"

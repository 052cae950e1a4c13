"""Sentences in which a formula that is too large for the running text is displayed."""

import re

from identify.render.documents.blocks import Block, Display, Equation, Inline, Math, Paragraph
from identify.render.maths.boxes import LINE, height, width

_WIDEST, _TALLEST = 22.0, 2.2 * LINE  # ems


def is_small(latex: str) -> bool:
    return width(latex) <= _WIDEST and height(latex) <= _TALLEST


def prose(*line: Inline) -> list[Block]:
    blocks: list[Block] = []
    words: list[Inline] = []
    rest = [item for item in reversed(line) if item != ""]
    while rest:
        item = rest.pop()
        if not isinstance(item, Math) or is_small(item.latex):
            words.append(item)
            continue
        stop = ""
        if rest and isinstance(after := rest[-1], str):
            stop = re.split(r"[^.,;:]", after)[0]
            rest[-1:] = filter(None, [after.removeprefix(stop).lstrip()])
        blocks += [Paragraph(words)] if words else []
        blocks.append(Display([Equation("", item.latex + stop.replace(":", ","))]))
        words = []
    is_blank = all(isinstance(item, str) and item.isspace() for item in words)
    return blocks if is_blank else [*blocks, Paragraph(words)]

"""Tables in LaTeX. A fragment has only `tabular`, so there a long table is cut into pages."""

import math
from collections.abc import Iterator, Sequence

from identify.render.documents.blocks import Inline, Math, Table
from identify.render.documents.latex_text import inline_latex, words_latex
from identify.render.documents.layout import column_widths, ems, is_flush_right
from identify.render.maths.boxes import LINE, aligned, height
from identify.render.maths.line_breaks import lines_of

_PAGE_EMS, _SPACE_EMS = 41.0, 0.45
_GAP = r"\noalign{\smallskip}"
_BOOKTABS = (r"\toprule", r"\midrule", r"\bottomrule")
_PLAIN_RULES = (rf"\hline{_GAP}", rf"{_GAP}\hline{_GAP}", rf"{_GAP}\hline")


def _cell(item: Inline, room: float, is_right: bool) -> tuple[str, float]:
    """Its LaTeX, and at most how tall it is."""
    if isinstance(item, Math):
        lines = [line.indented for line in lines_of(item.latex, room)]
        latex = aligned(lines) if lines[1:] else lines[0]
        return rf"$\displaystyle {latex}$" if r"\frac" in latex else f"${latex}$", height(latex)
    latex = inline_latex(item, room)
    if ems(item) <= room:
        return latex, LINE
    side = "left" if is_right else "right"
    box = rf"\parbox[t]{{{room:.2f}em}}{{\ragged{side}\strut {latex}\strut}}"
    return box, LINE * math.ceil(1.7 * ems(item) / room)


def _rows(block: Table, widths: Sequence[float], sides: list[bool]) -> list[tuple[str, float]]:
    """The header first. Where any row is tall, all stand apart."""
    rows = [list(map(_cell, row, widths, sides)) for row in (block.header, *block.rows)]
    heights = [max(size for _, size in row) for row in rows]
    is_tall = max(heights[1:], default=0.0) > 1.5 * LINE
    return [
        (
            " & ".join(latex for latex, _ in row) + r" \\" + r"\noalign{\medskip}" * is_apart,
            size + _SPACE_EMS * is_apart,
        )
        for k, (row, size) in enumerate(zip(rows, heights, strict=True))
        for is_apart in [is_tall and 0 < k < len(rows) - 1]
    ]


def _sides(block: Table) -> list[bool]:
    return [is_flush_right(block, k) for k in range(len(block.header))]


def tabulars(block: Table, room: float, has_booktabs: bool) -> Iterator[str]:
    sides = _sides(block)
    (header, used), *rows = _rows(block, column_widths(block, room), sides)
    top, middle, bottom = _BOOKTABS if has_booktabs else _PLAIN_RULES
    pages, left = [list[str]()], _PAGE_EMS - used
    for row, size in rows:
        if size > left and pages[-1]:
            pages, left = [*pages, []], _PAGE_EMS - used
        pages[-1].append(row)
        left -= size
    start = rf"\begin{{tabular}}{{@{{}}{''.join('lr'[side] for side in sides)}@{{}}}}"
    for page in pages:
        yield "\n".join([start, top, header, middle, *page, bottom, r"\end{tabular}"])


def longtable(block: Table, name: str, room: float) -> str:
    """Its columns have fixed widths, so that one run of LaTeX is enough."""
    widths, sides = column_widths(block, room), _sides(block)
    header, *rows = (row for row, _ in _rows(block, widths, sides))
    layout = "".join(
        f"{'PR'[side]}{{{1.03 * w:.2f}}}" for side, w in zip(sides, widths, strict=True)
    )
    caption = [rf"\room{{8}}\medskip\named{{{name}}}{{{words_latex(block.caption)}}}\nopagebreak"]
    return "\n".join(
        [
            *(caption if name else [r"\room{4}"]),
            rf"{{\small\begin{{longtable}}{{@{{}}{layout}@{{}}}}",
            rf"\toprule {header} \midrule \endhead \bottomrule \endfoot",
            *rows,
            r"\end{longtable}}",
        ]
    )

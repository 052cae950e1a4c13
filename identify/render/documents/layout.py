"""Fitting displays and tables to a page, and numbering them, for any format."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from identify.render.documents.blocks import (
    Block,
    Display,
    Inline,
    Math,
    Name,
    Number,
    Picture,
    Reference,
    Table,
)
from identify.render.maths.boxes import width
from identify.render.maths.line_breaks import Line, lines_of
from identify.render.maths.metrics import text_width

_NUMBER_EMS, _WIDEST_LEFT = 3.0, 9.5
_GAP_EMS, _LEAST_EMS, _MOST_KEYS = 1.05, 7.0, 3


@dataclass(frozen=True)
class Row:
    """One line of a display."""

    left: str
    right: Line
    label: str = ""
    tag: str = ""


def rows_of(display: Display, room: float) -> list[Row]:
    """A left side that would leave too little room gets lines of its own."""
    margin = max(width(equation.left) for equation in display.equations)
    is_beside = margin <= _WIDEST_LEFT
    room -= _NUMBER_EMS + (margin if is_beside else 1.0)
    rows = []
    for equation in display.equations:
        lines = lines_of(equation.right, room)
        if not is_beside:
            above = lines_of(equation.left, room) if equation.left else []
            lines = [
                *above,
                *(Line(x.indent + 1, "{}" * (not k) + x.latex) for k, x in enumerate(lines)),
            ]
        lefts = [equation.left * is_beside, *[""] * (len(lines) - 1)]
        rows += [Row(*pair) for pair in zip(lefts[:-1], lines[:-1], strict=True)]
        rows.append(Row(lefts[-1], lines[-1], equation.label, equation.tag))
    return rows


def equation_numbers(blocks: Iterable[Block]) -> dict[str, int]:
    displays = (block for block in blocks if isinstance(block, Display))
    labels = (x.label for display in displays for x in display.equations if x.label)
    return {label: number for number, label in enumerate(labels, 1)}


@lru_cache(maxsize=4096)
def ems(item: Inline) -> float:
    """Its width on one line."""
    match item:
        case Math():
            return width(item.latex)
        case Number():
            return 0.5 * len(item.text) + 0.3 * item.text.count("-") + 2.0 * ("e" in item.text)
        case Name():
            return max(0.53 * len(item.text), text_width(item.text))
        case Reference():
            return _NUMBER_EMS
    return text_width(item) if isinstance(item, str) else 1.2 * text_width(item.text)


def is_numeric(block: Table, column: int) -> bool:
    return any(isinstance(row[column], Number) for row in block.rows)


def is_flush_right(block: Table, column: int) -> bool:
    """Numbers whose whole parts are equally long line up at the point if they are flush left."""
    cells = (row[column] for row in block.rows)
    numbers = (cell.text for cell in cells if isinstance(cell, Number) and cell.text)
    return len({(len(x.partition(".")[0]), x[0] == "-") for x in numbers if x != "inf"}) > 1


def _ranges(block: Table) -> list[tuple[float, float]]:
    """For each column, the least width that will do and the width at which nothing wraps."""
    ranges = []
    for k, name in enumerate(block.header):
        cells = max((ems(row[k]) for row in block.rows), default=0.0)
        word = max(map(ems, name.split(" ") if isinstance(name, str) else [name]))
        least = cells if is_numeric(block, k) else min(cells, _LEAST_EMS)
        ranges.append(
            (max(least, min(max(word, 0.6 * ems(name)), _LEAST_EMS)), max(cells, ems(name)))
        )
    return ranges


def _split(block: Table, room: float) -> Iterator[Table]:
    least = [low + _GAP_EMS for low, _ in _ranges(block)]
    keys = [k for k in range(min(block.keys, _MOST_KEYS)) if sum(least[: k + 1]) < 0.55 * room]
    sets = [list(keys)]
    for k in range(len(keys), len(least)):
        if sum(least[j] for j in [*sets[-1], k]) > room + _GAP_EMS:
            sets.append(list(keys))
        sets[-1].append(k)
    for columns in sets:
        rows = [[row[k] for k in columns] for row in block.rows]
        yield replace(block, header=[block.header[k] for k in columns], rows=rows)


def laid_out(blocks: Iterable[Block], room: float) -> Iterator[tuple[Block, str]]:
    """Each with any name, such as "Table 2". A table with too many columns becomes several."""
    counts: Counter[str] = Counter()
    for block in blocks:
        kind = "Figure" * isinstance(block, Picture) or "Table" * bool(
            getattr(block, "caption", "")
        )
        counts[kind] += 1
        name = kind and f"{kind} {counts[kind]}"
        if not isinstance(block, Table):
            yield block, name
            continue
        for k, part in enumerate(_split(block, room)):
            yield replace(part, caption="Further columns.") if k and name else part, name


def column_widths(block: Table, room: float) -> Sequence[float]:
    """Headings wrap first, and then the widest columns give way."""
    ranges = _ranges(block)
    cells = [max((ems(row[k]) for row in block.rows), default=0.0) for k in range(len(ranges))]
    room -= _GAP_EMS * (len(ranges) - 1)
    caps = [room - step / 4 for step in range(int(4 * room) + 1)]
    choices = (
        *(
            [max(low, x, min(high, cap)) for (low, high), x in zip(ranges, cells, strict=True)]
            for cap in caps
        ),
        *(
            [max(low, min(x, cap)) for (low, _), x in zip(ranges, cells, strict=True)]
            for cap in caps
        ),
    )
    return next((widths for widths in choices if sum(widths) <= room), choices[-1])

"""Breaking mathematics into lines of a given width, where an author would break it.

Neither TeX nor a browser breaks a fraction or a bracket. So the terms of one that is too wide are
stacked inside it or, if that would be too tall, it is opened up and runs over several lines.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from identify.render.escaping import latex_text, text_of_latex
from identify.render.maths.boxes import (
    LARGE,
    LINE,
    RELATIONS,
    THIN,
    Box,
    Boxes,
    aligned,
    as_start,
    boxes_of,
    height_of,
    latex_of,
    width_of,
)

# From the loosest bond to the tightest. A line may start with one of these, or end with a comma.
_COMMAS = {",", ";"}
_BONDS = (
    {r"\quad", r"\qquad"},
    {r"\Rightarrow"},
    {r"\text{ or }"},
    {r"\text{ and }"},
    {r"\mid"},
    _COMMAS,
    RELATIONS,
    {"+", "-"},
    {r"\big/"},
)
_SPACES = {r"\,", r"\;", r"\ ", r"\quad", r"\qquad"}
_TIMES = {r"\cdot", r"\times"}
_STOP = 0.65  # kept free at the end of each line, for a comma or a full stop
TALLEST = 24.0  # ems; a stack cannot run over pages
_TALLEST_FRACTION, _NARROWEST_STACK, _SHORT, _MOST_LISTED = 10.0, 13.0, 4.5, 12


@dataclass(frozen=True)
class Line:
    indent: float
    latex: str

    @property
    def indented(self) -> str:
        return rf"\hspace{{{self.indent:.1f}em}} {self.latex}" if self.indent else self.latex


def _trimmed(boxes: Boxes) -> Boxes:
    start = next((k for k, box in enumerate(boxes) if box.head not in _SPACES), len(boxes))
    return boxes[start:]


def _at(boxes: Boxes, cuts: list[int]) -> list[Boxes]:
    return [boxes[start:stop] for start, stop in pairwise([0, *cuts, len(boxes)])]


def _cut_at(boxes: Boxes, bond: set[str]) -> list[Boxes]:
    pairs = enumerate(pairwise(boxes), 1)
    if bond is _COMMAS:
        return _at(boxes, [k for k, (before, _) in pairs if before.head in bond])
    return _at(boxes, [k for k, (before, x) in pairs if x.body in bond and not before.is_sign])


def _factors(boxes: Boxes) -> list[Boxes]:
    """Factors stand apart in the source; a function and its argument do not."""

    def is_cut(before: Box, box: Box) -> bool:
        is_bound = before.head in {*LARGE, *_SPACES} or before.is_sign or before.is_text
        return bool(box.space or box.head in _SPACES) and not is_bound and not box.is_text

    return _at(boxes, [k for k, pair in enumerate(pairwise(boxes), 1) if is_cut(*pair)])


def _items(box: Box) -> list[Boxes]:
    """The terms of an extreme, or the cases; for another bracket, its whole content."""
    inside = box.parts[0]
    tables = [part for part in inside if part.head == r"\begin"]
    if len(tables) == len(inside) == 1:
        return list(tables[0].parts)
    return [_trimmed(x) for x in _cut_at(inside, _COMMAS)] if "{" in box.head[1:] else [inside]


def _spelled(box: Box) -> Iterator[Boxes]:
    """A text or a name, by words or else by characters."""
    if not box.is_text:
        yield from (boxes_of(f"{box.head}{{{part.latex}}}") for part in box.parts[0])
        return
    text = text_of_latex(box.body[len(box.head) + 1 : -1])
    words = re.findall(r"\S+\s*|\s+", text)
    for piece in words if words[1:] else text:
        yield boxes_of(f"{box.head}{{{latex_text(piece)}}}")


def _is_one_text(first: Box, second: Box) -> bool:
    is_plain = first.is_text and not (first.scripts or second.scripts or second.space)
    return is_plain and first.head == second.head and first.body[-2] not in "-,'`"


class _Setter:
    """Fills lines from left to right. `spare` is the room to leave for what must follow."""

    def __init__(self, room: float, tallest: float) -> None:
        self._room, self._tallest = room, tallest
        self._lines: list[tuple[float, list[Box]]] = [(0.0, [])]
        self._cursor = 0.0
        self._starts = {0}  # the lines that start a formula or an item, and do not go on with one
        self._item_starts_at: float | None = None

    def lines(self) -> list[Line]:
        lines = []
        for k, (indent, boxes) in enumerate(self._lines):
            if boxes and k in self._starts:
                lines.append(Line(indent, as_start(latex_of(boxes))))
            elif boxes:
                lines.append(Line(indent, "{}" * boxes[0].is_sign + latex_of(boxes)))
        return lines

    def _fits(self, boxes: Boxes, start: float, spare: float = 0.0) -> bool:
        return start + width_of(boxes) + min(spare, self._room / 4) <= self._room

    def _new_line(self, indent: float) -> None:
        self._cursor = round(indent, 1)
        self._lines.append((self._cursor, []))

    def _add(self, boxes: Boxes, indent: float, spare: float = 0.0) -> None:
        if not self._fits(boxes, self._cursor, spare):
            self._new_line(indent if self._fits(boxes, indent) else 0.0)
        line = self._lines[-1][1]
        boxes = boxes if line else _trimmed(boxes)
        if boxes and line and line[-1].latex[-1].isalpha() and boxes[0].body[0].isalpha():
            boxes = [replace(boxes[0], space=" "), *boxes[1:]]
        if boxes and line and _is_one_text(line[-1], boxes[0]):
            words = line[-1].body[:-1] + boxes[0].body.partition("{")[2]
            line[-1:] = [replace(line[-1], body=words), *boxes[1:]]
        else:
            line += boxes
        self._cursor += width_of(boxes) + THIN * any(box.parts for box in boxes[-1:])

    def _margin(self, indent: float) -> float:
        """Lines go on below where their formula starts, while that leaves enough room."""
        if self._cursor == self._item_starts_at:  # or a line would seem to be another item
            return min(self._cursor + 1.5, self._room / 2 + 1.5)
        return self._cursor if self._cursor <= 0.4 * self._room else min(indent + 1, self._room / 2)

    def place(self, boxes: Boxes, indent: float = 0.0, spare: float = 0.0) -> None:
        if self._fits(boxes, self._cursor, spare) or not boxes:
            return self._add(boxes, indent)
        if boxes[1:] and boxes[-1].head in {*_COMMAS, "."}:
            self.place(boxes[:-1], indent, spare)
            return self._add(boxes[-1:], indent, -_STOP)
        for bond in (*_BONDS, {*_TIMES, *_SPACES}):
            if bond in _BONDS and len(parts := _cut_at(boxes, bond)) > 1:
                return self._fill(parts, self._margin(indent), spare)
            if boxes[1:] and boxes[0].body in bond:
                self._add(boxes[:1], indent)
                return self.place(boxes[1:], indent, spare)
        if len(parts := _factors(boxes)) > 1:
            return self._fill(parts, self._margin(indent), spare, is_product=True)
        for box in boxes[:-1]:
            self.place([box], indent)
        return (
            self.place(boxes[-1:], indent, spare)
            if boxes[1:]
            else self._open(boxes[0], indent, spare)
        )

    def _fill(
        self, parts: list[Boxes], indent: float, spare: float, is_product: bool = False
    ) -> None:
        """As many parts in each line as fit. A short start stays with a part that must break."""
        is_closed = False  # the last part took several lines, so the next must not seem its own
        for k, part in enumerate(parts):
            left = spare if k == len(parts) - 1 else 0.0
            goes_on = self._fits(part, self._cursor, left) and not is_closed
            hangs = self._cursor - indent <= _SHORT and not self._fits(part, indent, left)
            if k and not goes_on and (is_closed or not hangs):
                self._new_line(indent)
                if is_product:
                    bare = _trimmed(part)
                    part = [*boxes_of(r"\times"), *bare[bare[0].head in _TIMES :]] if bare else []
            count = len(self._lines)
            self.place(part, indent, left)
            is_closed = len(self._lines) > count

    def _list(self, items: list[Boxes], indent: float, spare: float) -> None:
        """One item a line, unless they are many and short."""
        is_packed = len(items) > _MOST_LISTED and items[0][-1].head == ","
        is_packed = is_packed and max(map(width_of, items)) <= (self._room - indent) / 2
        for k, item in enumerate(items):
            left = spare if k == len(items) - 1 else 0.0
            if (
                k
                and is_packed
                and self._fits(spaced := [*boxes_of(r"\;"), *item], self._cursor, left)
            ):
                self._add(spaced, indent)
                continue
            if k:
                self._new_line(indent)
                self._starts.add(len(self._lines) - 1)
            self._item_starts_at = self._cursor if items[1:] else None
            self.place(item, indent, left)
        self._item_starts_at = None

    def _rows(self, items: list[Boxes], room: float) -> str:
        setter = _Setter(room - _STOP, self._tallest)
        setter._list(items, 0.0, 0.0)
        rows = [line.indented for line in setter.lines()]
        return aligned(rows) if rows[1:] else "".join(rows)

    def _stacked(self, box: Box, spare: float) -> Boxes:
        """With its content in several rows; nothing if that will not do."""
        room = self._room - self._cursor - spare - 2.2 - sum(x.width for _, x in box.scripts)
        is_fraction = len(box.parts) == 2 and box.head != r"\begin"
        tallest = min(self._tallest, _TALLEST_FRACTION if is_fraction else TALLEST)
        if room < _NARROWEST_STACK or box.width / room * LINE > tallest:
            return ()
        if is_fraction:
            sides = (self._rows([part], room) for part in box.parts)
            bracketed = (rf"\left[{x}\right]" if x.startswith(r"\begin") else x for x in sides)
            latex = r"\frac{{{}}}{{{}}}".format(*bracketed)
        elif box.head == r"\left\{":
            latex = box.head + self._rows(_items(box), room) + box.closer
        else:
            return ()
        stack = boxes_of(box.space + latex + box.scripts_latex)
        return stack if height_of(stack) <= tallest and self._fits(stack, self._cursor) else ()

    def _open(self, box: Box, indent: float, spare: float) -> None:
        """One box that does not fit in what is left of the line."""
        if stack := self._stacked(box, spare):
            return self._add(stack, indent)
        is_small = box.width <= self._room / 2 and (box.width <= _SHORT or not box.closer)
        if is_small or not (box.parts or box.scripts or box.is_text) or box.width < 2 * LINE:
            return self._add([box], indent)
        if sum(script.width for _, script in box.scripts) > min(self._room / 4, box.width / 2):
            return self.place(boxes_of(_scripts_on_the_line(box)), indent, spare)
        if box.head.startswith(r"\sqrt"):
            root = rf"\left[{latex_of(box.parts[0])}\right]^{{1/{box.head[6:-1] or 2}}}"
            root = rf"\left({root}\right){box.scripts_latex}" if box.scripts else root
            return self.place(boxes_of(box.space + root), indent, spare)
        if box.closer or len(box.parts) > 1 or box.head == r"\begin":
            return self._bracket(box, indent, spare)
        for piece in _spelled(box) if box.parts or box.is_text else [boxes_of(box.body)]:
            (self.place if piece[0].width < box.width else self._add)(piece, indent)
        return self._add(boxes_of("{}" + box.scripts_latex) if box.scripts else (), indent)

    def _bracket(self, box: Box, indent: float, spare: float) -> None:
        opener, closer = box.head.removeprefix(r"\left"), box.closer.removeprefix(r"\right")
        if box.head == r"\begin":
            items, opener, closer = list[Boxes](box.parts), r"\{", "."
        elif not box.closer:  # a fraction; what follows must not seem a part of its divisor
            above, below = map(latex_of, box.parts)
            items = [boxes_of(rf"\left[{above}\right] \big/ \left[{below}\right]")]
            opener, closer = "(", ")"
        else:
            items = _items(box)
        if opener == "{":
            if not box.scripts or (len(items[0]) == 1 and not items[0][0].scripts):
                scripted = latex_of(items[0]) + box.scripts_latex
                return self.place(boxes_of(box.space + scripted), indent, spare)
            opener, closer = "(", ")"
        if closer == "." and opener == r"\{":  # cases
            items, closer = [*([*x, *boxes_of(";")] for x in items[:-1]), items[-1]], r"\}"
        size = r"\big" if all(height_of(item) < 2 * LINE for item in items) else r"\bigg"
        end = boxes_of(f"{size}r{closer}{box.scripts_latex}")
        self._add(boxes_of(f"{box.space}{size}l{opener}"), indent)
        self._list(items, self._margin(indent), spare + width_of(end))
        return self._add(end, indent)


def _scripts_on_the_line(box: Box) -> str:
    """x[i] for a subscript and x ^ (n) for a superscript, which can break."""
    latex = box.space + box.body
    for mark, script in sorted(box.scripts, key=lambda pair: pair[0] == "^"):
        inside = latex_of(script.parts[0]) if script.head == "{" else script.latex
        latex += rf"\left[{inside}\right]" if mark == "_" else rf"{{\uparrow}}\left({inside}\right)"
    return latex


def lines_of(latex: str, room: float, tallest: float = TALLEST) -> list[Line]:
    """Each is mathematics of its own, at most `room` ems wide with its indent."""
    boxes = boxes_of(latex)
    setter = _Setter(room if width_of(boxes) <= room else room - _STOP, tallest)
    setter.place(boxes)
    return setter.lines() or [Line(0.0, "{}")]


def pieces(latex: str, room: float) -> list[str]:
    """For running text, in which nothing is stacked or indented."""
    return [line.latex for line in lines_of(latex, room, 0.0)]


def with_breaks(latex: str, shortest: float) -> str:
    """For running text in which TeX breaks nothing by itself, as it would break P(A = 1)."""
    boxes, latex, run = boxes_of(latex), "", 0.0
    is_long = width_of(boxes) > shortest
    for k, box in enumerate(boxes, 1):
        latex, run = latex + box.space + box.latex, run + box.width
        is_end = box.is_sign or box.head in _COMMAS or box.body.endswith(" }")
        if is_long and is_end and run > _SHORT and k < len(boxes):
            latex, run = latex + r"\allowbreak" + " " * (not boxes[k].space), 0.0
    return latex

"""Mathematics in LaTeX as a tree of boxes, each of which knows about how large TeX will set it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from identify.render.escaping import text_of_latex
from identify.render.maths.metrics import letter_width, text_width
from identify.spec.latex_names import DECORATIONS, FRACTIONS, TEXT_COMMANDS

_TOKEN = re.compile(
    r"(\s*)(\\(?:left|right|[Bb]igg?[lr]?)(?![A-Za-z]) *(?:\\[A-Za-z]+|\\.|.)|\\hspace\{[\d.]+em\}"
    r"|\\begin\{array\}\{\w+\}|\\(?:begin|end)\{\w+\}|\\\\(?:\[\d+pt\])?|\\[A-Za-z]+|\\.|\S)",
    re.DOTALL,
)
RELATIONS = {*"=<>:", *r"\leq \geq \neq \le \ge \ne \in \perp \to \equiv".split()}  # noqa: SIM905
OPERATIONS = {*"+-*", r"\pm", r"\cdot", r"\times", r"\cap", r"\cup", r"\ast", r"\circ", r"\star"}
LARGE = {r"\sum": 1.45, r"\prod": 1.3, r"\max": 1.85, r"\min": 1.65}  # limits stand below these
_FUNCTIONS = {**LARGE, r"\log": 1.3, r"\exp": 1.5, r"\Pr": 1.1}
_WIDTHS = {
    **dict.fromkeys(RELATIONS, 1.34),
    **dict.fromkeys(OPERATIONS, 1.23),
    **_FUNCTIONS,
    **{
        r"\cdot": 0.73,
        r"\mid": 0.84,
        r"\Rightarrow": 1.56,
        r"\to": 1.56,
        r"\leftrightarrow": 1.56,
        r"\infty": 1.0,
    },
    **{",": 0.45, ";": 0.45, r"\,": 0.17, r"\;": 0.28, r"\ ": 0.34, r"\!": 0.0},
    **{r"\quad": 1.0, r"\qquad": 2.0, r"\displaystyle": 0.0, r"\ldots": 1.5, r"\dots": 1.5},
}
_PAIRS = {"(": ")", "[": "]", r"\{": r"\}"}
_UPRIGHT = (r"\mathrm", r"\operatorname")
LINE, THIN = 1.2, 0.17
_SCRIPT, _BETWEEN_ROWS, _BOLD = 0.73, 0.28, 1.25


@dataclass(frozen=True)
class Box:
    """A token; a command and its arguments; a bracket and its content; or a table of cells."""

    head: str
    body: str  # its LaTeX, without the scripts
    width: float
    height: float = LINE
    parts: tuple[tuple["Box", ...], ...] = ()
    closer: str = ""
    scripts: tuple[tuple[str, "Box"], ...] = ()
    space: str = ""  # that stood before it

    @property
    def scripts_latex(self) -> str:
        return "".join(mark + script.latex for mark, script in self.scripts)

    @property
    def latex(self) -> str:
        return self.body + self.scripts_latex

    @property
    def is_sign(self) -> bool:
        return self.head in RELATIONS or self.head in OPERATIONS or self.head == r"\mid"

    @property
    def is_text(self) -> bool:
        return self.head[1:] in TEXT_COMMANDS


Boxes = Sequence[Box]


def latex_of(boxes: Iterable[Box]) -> str:
    return "".join(box.space + box.latex for box in boxes).lstrip()


def gap(before: Box, after: Box) -> float:
    """TeX leaves a thin space around functions and growing brackets."""
    is_spaced = any(x.head in _FUNCTIONS or x.head.startswith(r"\left") for x in (before, after))
    return THIN if is_spaced and not (before.is_sign or after.is_sign or after.head == ",") else 0.0


def width_of(boxes: Boxes) -> float:
    return sum(box.width for box in boxes) + sum(map(gap, boxes, boxes[1:]))


def height_of(boxes: Boxes) -> float:
    return max((box.height for box in boxes), default=LINE)


def _token(token: str) -> Box:
    if token.startswith(r"\hspace"):
        return Box(token, token, float(token[8:-3]))
    size = _WIDTHS.get(token, 0.85 if token[1:] else letter_width(token[0]))
    return Box(token, token, size, 2.0 if token in (r"\sum", r"\prod") else LINE)


def _group(opener: str, inside: Boxes, closer: str) -> Box:
    content = "".join(box.space + box.latex for box in inside)
    is_round = (opener, closer.lstrip()) == (r"\left(", r"\right)")
    if is_round and "(" in content and r"\left[" not in content:
        opener, closer = r"\left[", r"\right]"  # or the reader must count ")))"
    body = opener + content + closer
    size, height = width_of(inside), height_of(inside)
    if opener.startswith(r"\left"):
        size += 2 * (0.9 if height > 2.6 else 0.76 if height > LINE else 0.5)
    elif opener != "{":
        size += 2 * (0.5 if opener[1:] else letter_width(opener))
    return Box(opener, body, size, height, (tuple(inside),), closer.lstrip())


def _with_script(box: Box, mark: str, script: Box) -> Box:
    size = _SCRIPT * script.width + 0.05
    if box.head in LARGE:
        size, height = max(box.width, size), box.height + 0.7 * script.height
    else:
        # A subscript and a superscript share their room.
        taken = max((_SCRIPT * other.width for _, other in box.scripts), default=0.0)
        size = box.width + max(size - taken, 0.0)
        height = max(box.height, 0.4 + 0.6 * script.height) + (0.05 if mark == "^" else 0.0)
    return replace(box, width=size, height=height, scripts=(*box.scripts, (mark, script)))


def _paired(boxes: Boxes) -> tuple[Box, ...]:
    """Plain brackets become groups, where they match."""
    result: list[Box] = []
    open_at: list[int] = []
    for box in boxes:
        if open_at and box.head == _PAIRS[result[open_at[-1]].head]:
            start = open_at.pop()
            group = _group(result[start].head, result[start + 1 :], box.space + box.head)
            for script in box.scripts:
                group = _with_script(group, *script)
            result[start:] = [replace(group, space=result[start].space)]
            continue
        open_at += [len(result)] if box.head in _PAIRS and not box.scripts else []
        result.append(box)
    return tuple(result)


def _cut(boxes: Boxes, mark: str) -> list[list[Box]]:
    parts: list[list[Box]] = [[]]
    for box in boxes:
        if box.head.startswith(mark):
            parts.append([])
        elif box.head != r"\displaystyle":
            parts[-1].append(box)
    return parts


def as_start(latex: str) -> str:
    """After an alignment's &, TeX would space a minus sign as if something came before it."""
    return "{-}" + latex[1:].lstrip() if latex.startswith("-") else latex


def aligned(rows: Iterable[str]) -> str:
    """Rows, flush left. In `array` and `cases` one row's fractions would touch the next's."""
    lines = [f"& {row}" for row in rows]
    end = " \\\\[3pt]\n" if any(r"\frac" in line for line in lines) else " \\\\\n"
    return "\\begin{aligned}\n" + end.join(lines) + "\n\\end{aligned}"


def _table(opener: str, inside: Boxes) -> Box:
    """Its `parts` are the rows, with \\quad between their cells."""
    rows = [[cell for cell in _cut(row, "&") if cell] for row in _cut(inside, "\\\\")]
    size = sum(
        1.0 + max(width_of(row[k]) for row in rows if row[k:]) for k in range(max(map(len, rows)))
    )
    quad = replace(_token(r"\quad"), space=" ")
    joined = [[x for c in row for x in (quad, replace(c[0], space=" "), *c[1:])] for row in rows]
    between = _BETWEEN_ROWS * (2 if height_of(inside) > LINE + 0.1 else 1)
    height = sum(height_of(row) + between for row in joined)
    body = aligned(" && ".join(map(as_start, map(latex_of, row))) for row in rows)
    box = Box(r"\begin", body, size - 0.8, height, tuple(tuple(row[1:]) for row in joined))
    return _group(r"\left\{", [box], r"\right.") if opener == r"\begin{cases}" else box


class _Parser:
    def __init__(self, latex: str) -> None:
        self._latex, self._position = latex, 0

    def _next(self) -> tuple[str, str]:
        found = _TOKEN.match(self._latex, self._position)
        self._position = found.end() if found else len(self._latex)
        return (" " * bool(found[1]), found[2]) if found else ("", "")

    def sequence(self) -> tuple[tuple[Box, ...], str]:
        """The boxes up to the end of their group, and what ends it."""
        boxes: list[Box] = []
        while True:
            space, token = self._next()
            if re.match(r"$|\}|\\end\{|\\right(?![A-Za-z])", token):
                return _paired(boxes), space + token
            if token in ("^", "_") and boxes:
                boxes[-1] = _with_script(boxes[-1], token, self._argument())
            else:
                box = self._box(token)
                boxes.append(replace(box, space=space) if space else box)

    def _argument(self) -> Box:
        return self._box(self._next()[1] or " ")

    def _box(self, token: str) -> Box:
        if re.match(r"\{|\\left(?![A-Za-z])", token):
            return _group(token, *self.sequence())
        if token.startswith(r"\begin{"):
            return _table(token, self.sequence()[0])
        if token[1:] in TEXT_COMMANDS:
            start = self._position
            self._argument()
            words = self._latex[start : self._position].strip()
            size = text_width(text_of_latex(words[1:-1])) * (_BOLD if token != r"\text" else 1)
            return Box(token, token + words, size)
        if token[1:] in (*FRACTIONS, *DECORATIONS, "substack"):
            return self._command(token)
        return _token(token)

    def _command(self, name: str) -> Box:
        if name == r"\sqrt" and self._latex.startswith("[", self._position):
            end = self._latex.index("]", self._position) + 1
            name, self._position = name + self._latex[self._position : end], end
        given = [self._argument() for _ in range(2 if name[1:] in FRACTIONS else 1)]
        parts = tuple(x.parts[0] if x.head == "{" else (x,) for x in given)
        body = name + "".join(" " * x.latex[0].isalpha() + x.latex for x in given)
        size, height = max(x.width for x in given), sum(x.height for x in given)
        if name in _UPRIGHT and re.fullmatch(r"(\w|\\_)*", letters := latex_of(parts[0])):
            size = text_width(letters.replace("\\", "")) + 0.03 + 2 * THIN * (name != _UPRIGHT[0])
        elif name.startswith(r"\sqrt"):
            size, height = size + 1.1 + 0.3 * len(name[7:]), height + 0.3
        else:
            size = size + 0.24 if given[1:] else size * _BOLD
        return Box(name, body, size, height, parts)


@lru_cache(maxsize=4096)
def boxes_of(latex: str) -> tuple[Box, ...]:
    return _Parser(latex).sequence()[0]


def width(latex: str) -> float:
    """In ems; a little more than TeX will need."""
    return width_of(boxes_of(latex))


def height(latex: str) -> float:
    return height_of(boxes_of(latex))

"""Where an entry stands in a spec, and messages that point at it."""

import re
from dataclasses import dataclass, field

from identify.errors import SpecError
from identify.spec.invisible import invisible_hint
from identify.spec.syntax import Span

_KEY = r"""(?:[^\s.="'\[\]#{},]+|"[^"\n]*"|'[^'\n]*')"""
_PATH = rf"{_KEY}(?:[ \t]*\.[ \t]*{_KEY})*"
_LINE = re.compile(rf"[ \t]*(?:\[[ \t]*(?P<table>{_PATH})[ \t]*\]|(?P<key>{_PATH})[ \t]*=)")
_EXCERPT = 100


@dataclass(frozen=True)
class Place:
    """A key's path in a spec. `file` and `lines` are empty for tables given from Python."""

    file: str = ""
    lines: tuple[str, ...] = field(default=(), repr=False)
    path: tuple[str, ...] = ()

    def __truediv__(self, key: object) -> "Place":
        return Place(self.file, self.lines, (*self.path, str(key)))

    def __str__(self) -> str:
        line = self.line_number()
        location = f"{self.file}:{line}" if line else self.file
        return ": ".join(part for part in (location, ".".join(self.path)) if part)

    def line_number(self) -> int | None:
        """The line that defines the most of the path; tomllib keeps no positions."""
        best, best_depth = None, 0
        table: tuple[str, ...] = ()
        for number, line in enumerate(self.lines, start=1):
            if found := _LINE.match(line):
                keys = tuple(
                    k.strip("\"'") for k in re.findall(_KEY, found["table"] or found["key"])
                )
                if found["table"]:
                    table, keys = keys, ()
                shared = 0
                for ours, theirs in zip(self.path, (*table, *keys), strict=False):
                    if ours != theirs:
                        break
                    shared += 1
                if shared > best_depth:
                    best, best_depth = number, shared
        return best

    def error(
        self, problem: str, hint: str = "", text: str | None = None, span: Span | None = None
    ) -> SpecError:
        """An error that marks `span` in `text`, or else the key in its line."""
        if text is None and (line := self.line_number()):
            text = self.lines[line - 1].strip()
            key = re.search(rf"(?<!\w){re.escape(self.path[-1])}(?!\w)", text)
            span = key.span() if key else None
        hint = invisible_hint(problem) or hint
        heading = f"{self}: {problem}" if str(self) else problem
        excerpt = "" if text is None else marked(text, span or (0, len(text)))
        return SpecError("\n".join(part for part in (heading, excerpt, hint) if part))


def marked(text: str, span: Span) -> str:
    """The text on one line, cut to a readable length, with carets under the span."""
    start = max(0, span[0] - _EXCERPT // 2) if len(text) > _EXCERPT else 0
    shown = "".join(c if c.isprintable() else " " for c in text[start : start + _EXCERPT])
    width = max(1, min(span[1], start + _EXCERPT) - span[0])
    return f"    {shown}\n    {' ' * (span[0] - start)}{'^' * width}"

"""An export for Python, which needs only NumPy."""

import keyword
import re
import unicodedata
from collections.abc import Sequence
from typing import ClassVar

from identify.render.exports.contents import Contents
from identify.render.exports.scripts import (
    USAGE,
    Body,
    Script,
    distinct_names,
    helpers,
    laid_out,
    paragraphs,
    preface,
)

_INDENT = "    "


class _Body(Body):
    constants: ClassVar = {
        "infinity": "_np.inf",
        "missing": "_np.nan",
        "true": "1.0",
        "false": "0.0",
    }
    builtins: ClassVar = {name: f"_np.{name}" for name in ("exp", "log", "sqrt", "abs")}
    power, indent, assignment, prefix = "**", _INDENT, "=", "_"

    def prepare(self, inputs: Sequence[str], tables: Sequence[Sequence[str]]) -> None:
        for helper, names in [("_vectors", inputs), *(("_rescaled", table) for table in tables)]:
            listed = ", ".join(names)
            *opening, last = laid_out(
                f"({listed},)" if len(names) == 1 else f"({listed})", _INDENT, _INDENT
            )
            first, *rest = laid_out(f"{last.strip()} = {helper}({listed})", _INDENT, _INDENT)
            self.lines += [*opening, first, *rest]


def _identifier(name: str) -> str:
    """Names that begin with an underscore are the helpers' and Python's own."""
    text = unicodedata.normalize("NFKC", name)  # as Python does
    text = re.sub(r" +", "_", "".join(c if f"a{c}".isidentifier() else " " for c in text))
    text = text if text.isidentifier() and not text.startswith("_") else f"x{text}"
    return f"{text}_" if keyword.iskeyword(text) else text


def _docstring(lines: Sequence[str], margin: str) -> list[str]:
    first, *rest = (line.replace("\\", "\\\\").replace('"', '\\"') for line in lines)
    if not rest:
        return [f'{margin}"""{first}"""']
    return [f'{margin}"""{first}', *(line and margin + line for line in rest), f'{margin}"""']


def python_script(contents: Contents) -> Script:
    names = distinct_names((function.target for function in contents.functions), _identifier)
    arguments = distinct_names((symbol.name for symbol in contents.inputs), _identifier)
    usage = USAGE.format(result="the lower and the upper bound", missing="NaN")
    parts = []
    for function in contents.functions:
        body = _Body(function, arguments)
        body.statement(f"return {body.write(contents)}")
        opening = f"def {names[function.target]}({body.signature(contents, '=')}):"
        lines = ['@_np.errstate(all="ignore")', *laid_out(opening, "", _INDENT)]
        parts.append(
            "\n".join([*lines, *_docstring(paragraphs(function.about), _INDENT), *body.lines])
        )
    parts += helpers("helpers.py.txt", "\n".join(parts))
    # On the first two lines, a user's "# coding: …" would count even inside the docstring.
    about = _docstring(
        ["Bounds exported by idbounds.", "", *preface(contents, usage, arguments)], ""
    )
    text = "\n\n\n".join(["\n".join([*about, "", "import numpy as _np"]), *parts]) + "\n"
    return Script(text, names, arguments)

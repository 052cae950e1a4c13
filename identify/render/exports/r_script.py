"""An export for base R."""

import re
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

_RESERVED = re.compile(
    r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN"
    r"|NA(_(integer|real|complex|character)_)?"
)


class _Body(Body):
    constants: ClassVar = {
        "infinity": "Inf",
        "missing": "NA_real_",
        "true": "TRUE",
        "false": "FALSE",
    }
    builtins: ClassVar = {"max": "pmax", "min": "pmin", "exp": "exp", "abs": "abs"}
    power, indent, assignment, prefix = "^", "  ", "<-", "."

    def prepare(self, inputs: Sequence[str], tables: Sequence[Sequence[str]]) -> None:
        self.statement(".recycle(environment())")
        for table in tables:
            names = ", ".join(f'"{name.strip("`")}"' for name in table)
            self.statement(f".rescale(environment(), {names})")


def _quoted(name: str) -> str:
    is_plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) and not _RESERVED.fullmatch(name)
    return name if is_plain else f"`{name}`"


def _function_name(target: str) -> str:
    """A function called `if` or `+`, even in backquotes, would replace R's own."""
    name = re.sub(r"\W+", "_", target)
    return f"{name}_" if _RESERVED.fullmatch(name) else name


def _commented(lines: Sequence[str]) -> list[str]:
    return [f"# {line}".rstrip() for line in lines]


def r_script(contents: Contents) -> Script:
    names = distinct_names((function.target for function in contents.functions), _function_name)
    arguments = {symbol.name: _quoted(symbol.name) for symbol in contents.inputs}
    usage = USAGE.format(result="a data frame with lower and upper", missing="NA")
    parts = []
    for function in contents.functions:
        body = _Body(function, arguments)
        body.statement(body.write(contents))
        opening = (
            f"{_quoted(names[function.target])} <- function({body.signature(contents, ' = ')}) {{"
        )
        lines = [*_commented(paragraphs(function.about)), *laid_out(opening, "", "  "), *body.lines]
        parts.append("\n".join([*lines, "}"]))
    parts += ["# Helpers " + "-" * 70, *helpers("helpers.R.txt", "\n".join(parts))]
    # A target may be called pmax or sum, and so hide what the code needs.
    hidden = re.compile(rf"(?<![\w.`])(?=({'|'.join(names.values())})\()")
    lines = "\n\n".join(parts).split("\n")
    code = [line if line.lstrip().startswith("#") else hidden.sub("base::", line) for line in lines]
    text = "\n".join([*_commented(preface(contents, usage, arguments)), "", *code, ""])
    return Script(text, names, {name: name for name in arguments})

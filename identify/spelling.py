"""How a message names an option: by its keyword in Python, and by its flag in a command."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_as_flags = ContextVar("as_flags", default=False)
_FLAGS = {"values": "set", "columns": "column", "where_not": "where"}  # others are as named
_SWITCHES = ("sum", "daily")
_NUMERIC = ("values", "confidence", "lower", "upper")


@contextmanager
def spelt_as_flags() -> Iterator[None]:
    token = _as_flags.set(True)
    try:
        yield
    finally:
        _as_flags.reset(token)


def option(
    keyword: str, value: str | Sequence[str] | None = None, *, key: str | None = None
) -> str:
    """`--column tests=Tested` or `columns={"tests": "Tested"}`; without a value, just the name."""
    if _as_flags.get():
        flag = "--" + _FLAGS.get(keyword, keyword).replace("_", "-")
        if value is None:
            return flag
        text = value if isinstance(value, str) else "|".join(value)
        if key is None:
            return f"{flag} {text}"
        pair = f"{key}!={text}" if keyword == "where_not" else f"{key}={text}"
        if keyword == "define" or (keyword == "where_not" and " " in pair):
            pair = f'"{pair}"'  # for the shell
        return f"{flag} {pair}"
    if value is None:
        return f"{keyword}=True" if keyword in _SWITCHES else f"{keyword}="
    text = str(value) if keyword in _NUMERIC else _literal(value)
    return f"{keyword}={text}" if key is None else f"{keyword}={{{_literal(key)}: {text}}}"


def column_option(name: str, header: str) -> str:
    """The option that takes a name from a header, ready to be pasted into a shell or a program."""
    return option("columns", f'"{header}"' if _as_flags.get() else header, key=name)


def _literal(value: str | Sequence[str]) -> str:
    is_single = isinstance(value, str) or len(value) > 1
    return json.dumps(value if is_single else value[0], ensure_ascii=False)

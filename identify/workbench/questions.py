"""What the page asks, both as the keywords of a method and as the command that does the same."""

import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SPEC_FILE = "design.toml"
_FLAGS = {"values": "set", "columns": "column", "where_not": "where"}


@dataclass(frozen=True)
class Design:
    """The spec in `folder`, without the assumptions that are switched off."""

    folder: Path
    dropped: tuple[str, ...] = ()

    def command(self, name: str, keywords: Mapping[str, Any]) -> str:
        words = ["idbounds", name, SPEC_FILE]
        for keyword, given in {"without": self.dropped, **keywords}.items():
            flag = "-" * 2 + _FLAGS.get(keyword, keyword).replace("_", "-")
            for text in _texts(keyword, given):
                words += [flag] if text is None else [flag, text]
        return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since Windows' shells know them too."""
    plain = shlex.quote(word)
    return plain if plain == word or re.search(r'["$`\\!]', word) else f'"{word}"'


def _texts(keyword: str, given: Any) -> Iterator[str | None]:
    """One for each time that the flag is given. None is for a flag that takes no value."""
    if isinstance(given, Mapping):
        sign = "!=" if keyword == "where_not" else "="
        for name, value in given.items():
            several = value if isinstance(value, list) else [value]
            yield from (f"{name}{sign}{_text(x)}" for x in several)
    elif isinstance(given, list | tuple):
        yield from map(_text, given)
    elif given is True:
        yield None
    elif given is not None and given is not False:
        yield Path(given).name if keyword in ("data", "records") else _text(given)


def _text(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)

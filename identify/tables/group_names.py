"""Names of groups that differ so little that they may be meant as one."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import pandas as pd

from identify.errors import warn
from identify.tables.panel import Panel
from identify.tables.wording import listed, quoted

_FOOTNOTE = re.compile(r"(?<=[^\W\d])\s*(?:[¹²³⁴-⁹]+|\[\w\]|\(\d\))$")
# Signs, and punctuation between digits, do tell "<5" from ">5" and "1-4" from "14".
_MEANINGFUL = re.compile(r"[^\W_]|[<>=≤≥+]|(?<=\d)[^\w\s](?=\d)|^-(?=\d)|(?<=[A-Za-z])-$")


def _skeleton(name: str) -> str:
    """The name without case, accents, spaces, punctuation, footnote marks and leading zeros."""
    text = unicodedata.normalize("NFKD", _FOOTNOTE.sub("", name).casefold().replace("&", "and"))
    text = re.sub(r"(?<![\d.,])0+(?=\d)|(?<=\d)\.0+$", "", text.replace("–", "-"))
    return "".join(_MEANINGFUL.findall(text)) or name


def warn_of_near_twins(panels: Sequence[Panel]) -> None:
    warn_of_twin_names(
        (name, p.title) for p in panels if p.groups is not None for name in pd.unique(p.groups)
    )


def warn_of_twin_names(names: Iterable[tuple[str, str]]) -> None:
    """Each name comes with the title of its source."""
    spellings: dict[str, str] = {}
    twins: dict[str, str] = {}
    for name, title in names:
        if (first := spellings.setdefault(_skeleton(name), name)) != name:
            twins.setdefault(f"{quoted(first)} and {quoted(name)}", title)
    if twins:
        title = next(iter(twins.values()))
        warn(f"{title}: {listed(iter(twins), len(twins))} are taken as different groups")

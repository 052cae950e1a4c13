"""The groups of `--by` and the strata of `--adjust`: the values that some columns take together."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from identify.api.data.columns import Column
from identify.errors import DataError
from identify.spelling import option
from identify.tables.cells import blank_texts
from identify.tables.group_names import warn_of_twin_names
from identify.tables.numerals import read_number
from identify.tables.panel import Indices

_DENSE = 2**22  # so many possible combinations are quicker to count than to sort


@dataclass(frozen=True, eq=False)
class Classes:
    """Without columns there is one class. They are sorted, so the order of rows has no effect."""

    codes: Indices  # of each row
    values: Mapping[str, list[str]]  # for each header, the value in each class
    size: int

    def label(self, code: int, between: str = ", ") -> str:
        return between.join(f"{k}={texts[code] or '(blank)'}" for k, texts in self.values.items())


def combined(columns: Iterable[tuple[Indices, int]], size: int) -> tuple[Indices, Indices]:
    """Each row's combination of several codes, numbered in order, and one row of each.

    A column is its codes, and how many there can be.
    """
    codes, count = np.zeros(size, dtype=np.intp), 1
    for own, possible in columns:
        if count * possible > _DENSE:
            codes, examples = _renumbered(codes, count)
            count = len(examples)
        codes *= possible
        codes += own
        count *= possible
    return _renumbered(codes, count)


def _renumbered(codes: Indices, count: int) -> tuple[Indices, Indices]:
    if count > _DENSE:
        _, examples, dense = np.unique(codes, return_index=True, return_inverse=True)
        return dense, examples
    examples = np.full(count, -1)
    examples[codes] = np.arange(len(codes))
    occurs = examples >= 0
    return codes if occurs.all() else (np.cumsum(occurs) - 1)[codes], examples[occurs]


def classes_of(role: str, columns: Mapping[str, Column], size: int) -> Classes:
    if not columns:
        return Classes(np.broadcast_to(np.intp(0), size), {}, 1)
    ranked = {header: _ranked(role, column) for header, column in columns.items()}
    codes, examples = combined(((own, len(texts)) for own, texts in ranked.values()), size)
    values = {k: [texts[x] for x in own[examples].tolist()] for k, (own, texts) in ranked.items()}
    return Classes(codes, values, len(examples))


def _ranked(role: str, column: Column) -> tuple[Indices, list[str]]:
    """Numbers by size, then words, then the blank. 1 and 1.0 are one value."""
    codes, texts = column.distinct
    blank = blank_texts(texts)
    if role == "adjust" and any(blank):
        name = f"{column.as_typed} if present({column.as_typed}) else -1"
        raise DataError(
            f"{option(role, column.header)}: {column.found_in(np.array(blank)[codes])}, and each "
            "row needs a stratum.\nTo make those rows a stratum of their own, adjust for "
            f"{option('define', name, key='stratum')}. To leave them out, add "
            f"{option('where_not', '', key=column.header)}"
        )
    keys = [_key("" if gap else text) for text, gap in zip(texts, blank, strict=True)]
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    names = [name for *_, name in ranks]
    warn_of_twin_names((name, column.table.title) for name in names if name)
    return np.array([ranks[key] for key in keys])[codes], names


def _key(text: str) -> tuple[bool, float, str, str]:
    number = read_number(text, "point")
    if text.endswith(".0") and not math.isnan(number):
        text = text.removesuffix(".0")
    return not text, math.inf if math.isnan(number) else number, text.casefold(), text

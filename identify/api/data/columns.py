"""One column of a table, seen as words or as numbers, whichever its reader needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify.numeric.answers import Floats
from identify.tables.cells import blank_texts, is_missing
from identify.tables.numerals import has_marks, read_number
from identify.tables.panel import Indices, Mask
from identify.tables.table import Table
from identify.tables.wording import listed, quoted

_SAMPLE, _FEW = 1000, 300
_NO = "no n false f negative neg absent nein non nee nej não falsch faux"
_YES = "yes y true t positive pos present ja oui sí si sì sim wahr vrai"
_TRUTHS = {word: truth for truth, words in enumerate((_NO, _YES)) for word in words.split()}


def truth_of(text: str) -> int | None:
    """0 or 1, for those numbers and for the words that stand for them."""
    number = read_number(text, "point")
    return int(number) if number in (0, 1) else _TRUTHS.get(text.casefold())


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


@dataclass(frozen=True, eq=False)
class Column:
    """Each array has an element for each of `rows`, which are in order; None stands for all."""

    table: Table
    index: int
    rows: Indices | None = None

    @property
    def header(self) -> str:
        return self.table.headers[self.index]

    @property
    def as_typed(self) -> str:
        """The header in a formula. A shell would act on backquotes."""
        return self.header if self.header.isidentifier() else f"'{self.header}'"

    @property
    def is_labelled(self) -> bool:
        return self.index in self.table.value_labels

    def unlabelled(self) -> "Column":
        return Column(self.table.unlabelled(), self.index, self.rows)

    def only(self, chosen: Mask) -> "Column":
        rows = np.flatnonzero(chosen) if self.rows is None else self.rows[chosen]
        return Column(self.table, self.index, rows)

    def place_of(self, chosen: Mask) -> str:
        """Where the first of these rows is in the user's file."""
        first = int(np.argmax(chosen))
        return self.table.where_is(first if self.rows is None else int(self.rows[first]))

    @cached_property
    def distinct(self) -> tuple[Indices, list[str]]:
        """A code for each row, and the text of each code. No text is there twice."""
        codes, texts = self.table.distinct(self.index, self.rows)
        if len(set(texts)) == len(texts) and codes.min() >= 0:
            return codes, texts
        merged, unique = pd.factorize(np.array(texts, dtype=object))
        return merged[codes], unique.tolist()

    @cached_property
    def has_few_values(self) -> bool:
        return len(set(self.table.first_texts(self.index, _SAMPLE))) < _FEW

    @cached_property
    def numbers(self) -> Floats:
        """NaN where a cell is none. A column of yes and no has 1 and 0."""
        if self.has_few_values and not self.is_labelled:
            codes, texts = self.distinct
            known = [
                text for text, blank in zip(texts, blank_texts(texts), strict=True) if not blank
            ]
            if all(truth_of(text) is not None for text in known):
                return np.array([truth_of(text) for text in texts], dtype=float)[codes]
            # Only the whole table can tell a decimal mark from a thousands separator.
            if not any(map(has_marks, known)):
                values = np.array([read_number(text, "point") for text in texts])
                return np.where(np.isinf(values), np.nan, values)[codes]
        values = self.table.numbers(self.index)
        return values if self.rows is None else values[self.rows]

    @cached_property
    def blank(self) -> Mask:
        if self.has_few_values or (gaps := np.isnan(self.numbers)).all():
            codes, texts = self.distinct
            return np.array(blank_texts(texts))[codes]
        if gaps.any():
            codes, texts = self.only(gaps).distinct
            gaps[gaps.copy()] = np.array([is_missing(text) for text in texts])[codes]
        return np.asarray(gaps)

    @property
    def unreadable(self) -> Mask:
        """The rows that hold something, and not a number."""
        gaps = np.isnan(self.numbers)
        return np.asarray(gaps & ~self.blank if gaps.any() else gaps)

    @property
    def texts(self) -> NDArray[np.object_]:
        codes, texts = self.distinct
        return np.array(texts, dtype=object)[codes]

    def found_in(self, chosen: Mask) -> str:
        """`"age" is "old" or "?" in 3 rows (the first is f.csv:7)`."""
        texts = self.only(chosen).distinct[1]
        values = listed((quoted(text) if text else "blank" for text in texts), len(texts))
        number = int(chosen.sum())
        first = "the first is " if number > 1 else ""
        where = f"{counted(number, 'row')} ({first}{self.place_of(chosen)})"
        return f"{quoted(self.header)} is {values} in {where}"

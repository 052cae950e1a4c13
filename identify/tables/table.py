"""A table as it was read: headers, cells and line numbers, with typed views of its columns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify.errors import DataError, warn
from identify.spelling import option
from identify.tables import numerals
from identify.tables.cells import Blank, clean, is_missing, loose
from identify.tables.date_columns import read_dates
from identify.tables.options import DataOptions
from identify.tables.spans import Spans
from identify.tables.wording import quoted

# A text file's column is one string, each cell between two newlines, which takes a tenth of the
# memory of separate strings; or spans of the file. Workbooks and frames have arrays of typed cells.
Column = str | Spans | NDArray[Any]
Texts = NDArray[np.object_]


class Merge(NamedTuple):
    """A workbook's merged cell. Each of its rows holds its value, in its first column."""

    column: int
    first_line: int
    last_line: int
    is_wide: bool


@dataclass(frozen=True, eq=False)
class _Amended(Sequence[Column]):
    """Columns with one replaced or added. The others may be converted only on demand."""

    others: Sequence[Column]
    position: int
    cells: Column

    def __len__(self) -> int:
        return max(len(self.others), self.position + 1)

    def __getitem__(self, column: Any) -> Any:
        return self.cells if column == self.position else self.others[column]


@dataclass(frozen=True, eq=False)
class Table:
    name: str  # empty for a DataFrame
    headers: Sequence[str]
    columns: Sequence[Column]
    lines: NDArray[np.int64]
    options: DataOptions
    separator: str | None = None
    misshapen: Mapping[int, str] = field(default_factory=dict)  # rows whose cells may be shifted
    merges: Sequence[Merge] = ()
    # By column, the label that Stata, SPSS or R's haven shows for the text of a stored value.
    value_labels: Mapping[int, Mapping[str, str]] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.lines)

    @property
    def title(self) -> str:
        return self.name or "the data"

    def where_is(self, row: int) -> str:
        return f"{self.name}:{self.lines[row]}" if self.name else f"row {self.lines[row]}"

    def find(self, header: str) -> int | None:
        """The column with this header, or else the one that differs only in case and spacing."""
        for same in (clean, loose):
            found = [j for j, other in enumerate(self.headers) if same(other) == same(header)]
            if found:
                return self.only(found, header)
        return None

    def only(self, columns: Sequence[int], name: str) -> int:
        """The column for `name`, where several candidates must hold the same cells."""
        first, *others = columns
        for other in others:
            if not np.array_equal(self.texts(first), self.texts(other)):
                raise DataError(
                    f"{self.title}: both column {first + 1}, {quoted(self.headers[first])}, and "
                    f"column {other + 1}, {quoted(self.headers[other])}, could be {quoted(name)}; "
                    "rename one of them"
                )
        return first

    def unlabelled(self) -> "Table":
        """The table with its stored values in place of their labels."""
        return replace(self, value_labels={})

    def with_column(
        self, header: str, cells: Column, labels: Mapping[str, str] | None = None
    ) -> "Table":
        """The table with one more column, or with this in place of the one of its header."""
        position = [*self.headers, header].index(header)
        headers = [*self.headers[:position], header, *self.headers[position + 1 :]]
        kept = {j: named for j, named in self.value_labels.items() if j != position}
        return replace(
            self,
            headers=headers,
            columns=_Amended(self.columns, position, cells),
            merges=[merge for merge in self.merges if merge.column != position],
            value_labels={**kept, position: labels} if labels else kept,
        )

    def distinct(
        self, column: int, rows: NDArray[np.intp] | None = None
    ) -> tuple[NDArray[np.intp], list[str]]:
        """A code for each row, or each of `rows`, and the texts, in order of first appearance."""
        cells = self.columns[column]
        if isinstance(cells, str):
            cells = np.array(cells.split("\n")[1:-1], dtype=object)
        cells = cells if rows is None else cells[rows]
        if isinstance(cells, Spans):
            codes, stored = cells.factorized()
            return codes, self._shown(column, stored)
        codes, values = pd.factorize(cells)
        if values.dtype.kind == "M":
            values = np.datetime_as_string(values, "D")
        texts = self._shown(column, values.tolist())
        return codes, [*texts, ""] if (codes < 0).any() else texts

    def texts(self, column: int) -> Texts:
        codes, texts = self.distinct(column)
        return np.array(texts, dtype=object)[codes]

    def first_texts(self, column: int, count: int = 20) -> list[str]:
        cells = self.columns[column]
        if isinstance(cells, Spans):
            cells = cells[:count].text
        top = cells.split("\n", count + 1)[1:-1] if isinstance(cells, str) else cells[:count]
        return self._shown(column, top)

    def dates(self, column: int) -> NDArray[np.datetime64]:
        """The column's dates, NaT where a cell is not one."""
        codes, texts = self.distinct(column)
        days = read_dates(
            texts,
            self.options.date_order,
            lambda code: self.where_is(int(np.argmax(codes == code))),
            (text for j in range(len(self.headers)) if j != column for text in self._strings(j)),
        )
        return days[codes]

    def numbers(self, column: int, *, counts: bool = False) -> NDArray[np.float64]:
        """The column's numbers, NaN where a cell is not one."""
        cells = self.columns[column]
        if self._has_numbers_as_labels(column):
            codes, texts = self.distinct(column)
            values = np.array([numerals.read_number(text, "point") for text in texts])[codes]
        elif isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
            values = cells.astype(np.float64)
        else:
            values = numerals.read_numbers(self._text(column), self._convention(column, counts))
            if isinstance(cells, np.ndarray):
                typed = [row for row, cell in enumerate(cells) if isinstance(cell, Real | Decimal)]
                values[typed] = [_as_float(cell) for cell in cells[typed]]
        values[np.isinf(values)] = np.nan
        values[list(self.misshapen)] = np.nan
        return values

    def faults(self, column: int, rows: NDArray[np.intp], kind: str = "a number") -> Texts:
        """Why each of these rows has no value in the column."""
        if not rows.size:
            return np.empty(0, dtype=object)
        header = quoted(self.headers[column])
        codes, texts = self.distinct(column)
        used, positions = np.unique(codes[rows], return_inverse=True)
        reasons = np.array([_fault(header, texts[code], kind) for code in used], dtype=object)
        reasons = reasons[positions]
        for position in np.flatnonzero(np.isin(rows, list(self.misshapen))):
            reasons[position] = self.misshapen[rows[position]]
        return reasons

    def warn(self, text: str) -> None:
        warn(f"{self.title}: {text}")

    def _shown(self, column: int, cells: Iterable[object]) -> list[str]:
        labels = self.value_labels.get(column, {})
        return [labels.get(text, text) for text in map(clean, cells)]

    def _has_numbers_as_labels(self, column: int) -> bool:
        """As when R writes a factor of 0 and 1 for Stata, which stores it as 1 and 2."""
        for stored, label in self.value_labels.get(column, {}).items():
            number = numerals.read_number(label, "point")
            if not np.isnan(number) and number != numerals.read_number(stored, "point"):
                self.warn(
                    f"{quoted(self.headers[column])} has numbers as its labels, and those are "
                    f"read: the stored value {stored} is {label}"
                )
                return True
        return False

    def _text(self, column: int) -> str:
        """The column in a text file's form, with typed cells left blank."""
        cells = self.columns[column]
        if not isinstance(cells, np.ndarray):
            return cells if isinstance(cells, str) else cells.text
        if cells.dtype != object:
            return "\n" * (self.size + 1)
        strings = (cell.replace("\n", " ") if isinstance(cell, str) else "" for cell in cells)
        return "\n" + "\n".join(strings) + "\n"

    def _strings(self, column: int) -> list[str]:
        return list(dict.fromkeys(self._text(column).split("\n")))

    def _cite(self, cell: re.Match[str]) -> tuple[str, str]:
        return self.where_is(cell.string.count("\n", 0, cell.start())), quoted(cell[1])

    @cached_property
    def _settling_cells(self) -> dict[str, re.Match[str]]:
        """For each number convention, a cell anywhere in the table that only it can read."""
        found: dict[str, re.Match[str]] = {}
        for text in map(self._text, range(len(self.headers))):
            for convention in numerals.CONVENTIONS:
                cell = convention not in found and numerals.settling_cell(text, convention)
                if cell and numerals.is_mostly_numbers(text):
                    found[convention] = cell
        return found

    def _convention(self, column: int, counts: bool) -> str:
        text = self._text(column)
        if self.options.decimal or not numerals.has_marks(text):
            return self.options.decimal or "point"
        is_usual = self.separator == "," and "," not in text and not counts
        if is_usual and numerals.settling_cell(text, "point"):
            return "point"
        settling = self._settling_cells
        if len(settling) == 1:
            return next(iter(settling))
        ambiguous = numerals.ambiguous_cell(text)
        own = [name for name in numerals.CONVENTIONS if numerals.settling_cell(text, name)]
        if not ambiguous and len(own) < 2:
            return own[0] if own else "point"
        advice = f"Say which with {option('decimal', 'point')} or {option('decimal', 'comma')}."
        if settling:
            (here, point), (there, comma) = (self._cite(settling[n]) for n in numerals.CONVENTIONS)
            raise DataError(
                f"{here}: {point} needs a decimal point, but {comma} ({there}) needs a decimal "
                f"comma. {advice}"
            )
        # Where commas separate the cells, 1.234 is the usual way to write a fraction.
        if not ambiguous or is_usual:
            return "point"
        here, cell = self._cite(ambiguous)
        raise DataError(
            f"{here}: {cell} could have a decimal mark or a thousands separator, and no other "
            f"cell settles it. {advice}"
        )


def _as_float(number: Any) -> float:
    try:
        return float(number)
    except (OverflowError, TypeError, ValueError):
        return np.nan


def _fault(header: str, text: str, kind: str) -> str:
    if not text:
        return Blank(f"{header} is empty")
    if is_missing(text):
        return Blank(f"{header} is missing ({quoted(text)})")
    return f"{header} is {quoted(text)}, which is not {kind}"

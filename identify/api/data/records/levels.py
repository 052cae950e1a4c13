"""Which level of its variable each cell of a column is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from identify import limits
from identify.api.data.columns import Column, truth_of
from identify.errors import DataError
from identify.numeric.answers import Floats
from identify.spec import syntax as s
from identify.spec.build import rebuilt
from identify.spec.design import Spec
from identify.spec.vocabulary import Variable
from identify.spelling import option
from identify.tables.cells import blank_texts, loose
from identify.tables.numerals import read_number
from identify.tables.panel import Indices, Mask
from identify.tables.wording import listed, quoted

_UNMATCHED = -1
_MOST_SHOWN = 12


@dataclass(frozen=True, eq=False)
class Coded:
    """A variable in each row. A real one has the position 0 wherever it has a value."""

    variable: Variable
    column: Column
    positions: Indices  # among its levels; a blank comes after the last
    values: Floats | None = None  # of a real variable, with 0 for a blank
    formula: str = ""  # that defines it
    source: Column | None = None  # the one column in that formula

    @property
    def blank(self) -> int:
        return 1 if self.variable.ends else len(self.variable.levels)


def coded(variable: Variable, column: Column) -> Coded:
    if variable.ends:
        values = _numbers(variable, column, [s.constant_value(end) for end in variable.ends])
        blank = np.isnan(values)
        return Coded(variable, column, blank.astype(np.intp), np.where(blank, 0.0, values))
    if variable.from_data and variable.values:  # sorted, and NaN comes last
        levels = np.array(variable.levels, dtype=float)
        return Coded(variable, column, np.searchsorted(levels, column.numbers))
    # A whole column is read by its labels or by its stored values, never some of each.
    views = [column, column.unlabelled()] if column.is_labelled else [column]
    for view in views:
        codes, texts = view.distinct
        positions = _positions(variable, texts, view)
        if _UNMATCHED not in positions:
            return Coded(variable, column, np.array(positions)[codes])
    raise _no_level(variable, column)


def _positions(variable: Variable, texts: Sequence[str], column: Column) -> list[int]:
    names = list(variable.positions)
    by_spelling = _unique([loose(name) for name in names])
    by_number = _unique([read_number(name, "point") for name in names])
    truths = [truth_of(name) for name in names]
    by_truth = _unique(truths) if truths in ([0, 1], [1, 0]) else {}
    found = []
    for code, (text, is_blank) in enumerate(zip(texts, blank_texts(texts), strict=True)):
        number = read_number(text, "point")
        if not is_blank and not column.is_labelled and any(mark in text for mark in ",."):
            number = column.numbers[np.argmax(column.distinct[0] == code)] if by_number else number
        options = (
            variable.positions.get(text),
            by_spelling.get(loose(text)),
            by_number.get(number),
            by_truth.get(truth_of(text)),
            len(names) if is_blank else _UNMATCHED,
        )
        found.append(next(position for position in options if position is not None))
        if found.count(_UNMATCHED) > _MOST_SHOWN:
            return found + [_UNMATCHED] * (len(texts) - len(found))
    return found


def _unique(keys: Sequence[object]) -> dict[object, int]:
    """The position of each key that occurs once, NaN aside."""
    positions: dict[object, int] = {}
    for position, key in enumerate(keys):
        positions[key] = _UNMATCHED if key in positions else position
    return {key: k for key, k in positions.items() if k != _UNMATCHED and key == key}


def _no_level(variable: Variable, column: Column) -> DataError:
    codes, texts = column.distinct
    positions = _positions(variable, texts, column)
    wrong = np.array(positions) == _UNMATCHED
    values = [text for text, blank in zip(texts, blank_texts(texts), strict=True) if not blank]
    values.sort(key=lambda text: (np.nan_to_num(read_number(text, "point"), nan=np.inf), text))
    levels = listed(iter(variable.positions), len(variable.levels), _MOST_SHOWN)
    found = listed(map(quoted, values), len(values), _MOST_SHOWN)
    if values[_MOST_SHOWN:] and not np.isnan(most := read_number(values[-1], "point")):
        found = f"{len(values):,} numbers from {read_number(values[0], 'point'):g} to {most:g}"
    mapping = option("define", _mapping(variable, column.as_typed, values), key=variable.name)
    return DataError(
        f"{column.table.title}: {variable.name} has the levels {levels}, but "
        f"{quoted(column.header)} holds {found}\n"
        f"The first that is no level is at {column.place_of(wrong[codes])}. "
        f"Say which is which, for example with {mapping}"
    )


def _mapping(variable: Variable, name: str, values: Sequence[str]) -> str:
    """A formula that gives the values to the levels, in order."""

    def typed(text: str) -> str:
        return text if not np.isnan(read_number(text, "point")) else f"'{text}'"

    levels = [typed(level) for level in variable.positions]
    if levels == ["0", "1"]:
        middle = read_number(values[len(values) // 2], "point")
        is_many = len(values) > _MOST_SHOWN and not np.isnan(middle)
        return f"{name} > {middle:.3g}" if is_many else f"{name} = {typed(values[-1])}"
    pairs = list(zip(levels[:-1], values, strict=False))[:_MOST_SHOWN]
    return "".join(f"{x} if {name} = {typed(value)} else " for x, value in pairs) + levels[-1]


def _numbers(variable: Variable, column: Column, ends: Sequence[object]) -> Floats:
    """Those of a variable that lies between the `ends`, where these are known."""

    def refuse(rows: Mask, problem: str) -> None:
        if rows.any():
            formula = f"{column.as_typed} if CONDITION else ''"
            raise DataError(
                f"{column.table.title}: {column.found_in(rows)}, {problem}.\nIf that is a code for "
                f"a missing value, make it blank: {option('define', formula, key=variable.name)}"
            )

    refuse(column.unreadable, f"but {variable.name} takes numbers")
    low, high = (np.nan if end is None else float(end) for end in ends)  # type: ignore[arg-type]
    shown = variable.from_data.ends if variable.from_data else variable.levels
    outside = (column.numbers < low) | (column.numbers > high)
    refuse(outside, f"outside the range of {variable.name}, {' to '.join(map(str, shown))}")
    return column.numbers


def with_levels(spec: Spec, columns: Mapping[str, Column]) -> Spec:
    """A variable that has no column, such as a true value, takes the levels of those that do."""
    awaiting = spec.vocabulary.from_data
    if not awaiting:
        return spec
    found = {x.name: _values(x, columns[x.name]) for x in awaiting if x.name in columns}
    if not found:
        name = awaiting[0].name
        raise DataError(
            f'the levels of "{name}" come from the records, which have no column of that name\n'
            f"Name it with {option('columns', 'HEADER', key=name)}."
        )
    variables = []
    for variable in awaiting:
        assert variable.from_data
        ends = variable.from_data.ends
        levels = found.get(variable.name) or {x for values in found.values() for x in values}
        if len({isinstance(level, str) for level in (*levels, *ends)}) > 1:
            raise DataError(
                f'"{variable.name}" has no column, and the others mix words and numbers'
            )
        inside = (x for x in levels if not ends or ends[0] <= x <= ends[1])  # type: ignore[operator]
        known = replace(variable.from_data, is_awaited=False)
        variables.append(replace(variable, levels=tuple(sorted({*ends, *inside})), from_data=known))
    return rebuilt(spec, variables)


def _values(variable: Variable, column: Column) -> set[s.Level]:
    assert variable.from_data
    ends, words = variable.from_data.ends, column.unreadable
    if column.blank.all():
        raise DataError(f"{column.table.title}: {quoted(column.header)} is blank in every row")
    if not ends and 2 * words.sum() > (~column.blank).sum():
        values: list[s.Level] = [*column.only(~column.blank).distinct[1]]
    else:
        numbers = _numbers(variable, column, ends or (None, None))
        distinct = np.unique(numbers[~np.isnan(numbers)]).tolist()
        values = [int(x) if x.is_integer() else x for x in distinct]
    if len(values) > limits.LEVELS_FROM_DATA:
        rounded = option("define", f"floor(100*{column.as_typed})/100", key=variable.name)
        raise DataError(
            f"{quoted(column.header)} has {len(values):,} distinct values, past the limit of "
            f"{limits.LEVELS_FROM_DATA:,} levels. Round it, as with {rounded}"
        )
    return set(values)

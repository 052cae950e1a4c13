"""A formula of `--define`, computed on the cells of a table.

Events are 1 or 0, and NaN is a blank. Each step is told which rows need its value, so that a cell
that is no number does no harm in a branch that its row does not take.
"""

import re
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from identify.api.data.columns import Column, counted
from identify.errors import suggestion
from identify.numeric.answers import Floats
from identify.numeric.rows.inputs import on_arrays
from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.parser import Parsed
from identify.tables.cells import clean, loose
from identify.tables.dates import given_date
from identify.tables.panel import Mask
from identify.tables.selecting import rows_with
from identify.tables.table import Table
from identify.tables.wording import quoted

_OF_ONE: dict[str, Callable[[Floats], Floats]] = {
    "abs": np.abs, "floor": np.floor, "exp": np.exp, "log": np.log, "sqrt": np.sqrt,
}  # fmt: skip
_OF_MANY = {"min": np.minimum, "max": np.maximum}
_FUNCTIONS = ("present", *_OF_ONE, *_OF_MANY)
_ROUNDING = 1e-13


def column_named(table: Table, name: str) -> int | None:
    """As `Table.find`; failing that, `age_group` finds `age.group` and `Age (group)`."""
    if (found := table.find(name)) is not None:
        return found
    words = [re.findall(r"[^\W_]+", loose(text)) for text in (name, *table.headers)]
    close = [j for j, theirs in enumerate(words[1:]) if theirs and theirs == words[0]]
    return table.only(close, name) if close else None


def headers_in(node: t.Typed) -> list[str]:
    """The words that must be headers. A word to the right of "=" may be a value instead."""
    parts = s.children(node)
    if isinstance(node, t.Comparison):
        parts = (parts[0], *(x for x in parts[1:] if not isinstance(x, s.Name)))
    return [node.name] if isinstance(node, s.Name) else [x for p in parts for x in headers_in(p)]


class CellFormula:
    """`on_fault` is given the rows whose cells cannot be used, and a function that says why."""

    def __init__(
        self,
        formula: Parsed[t.Typed],
        table: Table,
        on_fault: Callable[[Mask, Callable[[Mask], str]], None],
    ) -> None:
        self._formula, self._table, self._on_fault = formula, table, on_fault
        self.used: dict[int, Column] = {}

    def cells(self) -> Any:
        with np.errstate(all="ignore"):
            return self._value(self._formula.tree, np.ones(self._table.size, dtype=bool))

    def column(self, node: t.Typed) -> Column:
        if not isinstance(node, s.Name | t.Quoted):
            raise self._formula.error("expected a column's header", span=node.span)
        if (column := self._found(node)) is None:
            name = _spelling(node)
            hint = suggestion(name, filter(None, self._table.headers), "columns")
            problem = f"there is no column {quoted(name)} in {self._table.title}"
            raise self._formula.error(problem, hint, node.span)
        return column

    def _found(self, node: s.Name | t.Quoted) -> Column | None:
        if (index := column_named(self._table, _spelling(node))) is None:
            return None
        return self.used.setdefault(index, Column(self._table, index))

    def _value(self, node: t.Typed, rows: Mask) -> Any:
        """Numbers, or an array of texts with None for a blank."""
        if isinstance(node, t.Quoted):
            return (
                np.full(len(rows), node.text, object) if node.text else np.full(len(rows), np.nan)
            )
        if isinstance(node, s.Name) and np.isnan((column := self.column(node)).numbers).all():
            return np.where(column.blank, None, column.texts)  # type: ignore[call-overload]
        if not isinstance(node, t.Conditional):
            return self._number(node, rows)
        test = self._event(node.condition, rows)
        value = self._value(node.value, rows & (test == 1))
        otherwise = self._value(node.otherwise, rows & (test == 0))
        return np.where(np.isnan(test), np.nan, np.where(test == 1, value, otherwise))

    def _number(self, node: t.Typed, rows: Mask) -> Floats:
        match node:
            case s.Number():
                return np.broadcast_to(on_arrays(node, {}), len(rows))
            case s.Name() | t.Quoted():
                column = self.column(node)
                self._fault(
                    rows & column.unreadable, lambda x: f"{column.found_in(x)}, not a number"
                )
                return column.numbers
            case t.Conditional():
                if (values := self._value(node, rows)).dtype == object:
                    raise self._formula.error("expected a number, not a text", span=node.span)
                return np.asarray(values)
            case t.Operated():
                return self._number(node.meaning, rows)
            case s.Not():
                return 1 - self._event(node.operand, rows)
            case s.And() | s.Or() | t.Listed():
                return self._combined(s.children(node), float(isinstance(node, s.Or)), rows)
            case t.Comparison():
                links = [self._compared(*link, rows) for link in node.links()]
                return reduce(np.multiply, links)
            case t.Applied(name="present", groups=((header,),), given=(), loop=None):
                return np.where(self.column(header).blank, 0.0, 1.0)
            case s.Sum() | s.Product() | s.Negative() | s.Power() | t.Applied():
                return self._arithmetic(node, rows)
        raise self._formula.error("expected arithmetic on columns, or an event", span=node.span)

    def _arithmetic(self, node: t.Typed, rows: Mask) -> Floats:
        if isinstance(node, t.Applied):
            self._check_call(node)
        divides = [isinstance(x, s.Reciprocal) for x in s.children(node)]
        parts = [
            self._number(s.children(x)[0] if divisor else x, rows)
            for x, divisor in zip(s.children(node), divides, strict=True)
        ]
        if isinstance(node, t.Applied):
            many = _OF_MANY.get(node.name)
            result = reduce(many, parts) if many else _OF_ONE[node.name](parts[0])
        else:
            names = [s.Name(str(k)) for k in range(len(parts))]
            operands = [s.Reciprocal(x) if d else x for x, d in zip(names, divides, strict=True)]
            values = {name.name: part for name, part in zip(names, parts, strict=True)}
            result = on_arrays(s.with_children(node, operands), values)
        blank = reduce(np.logical_or, map(np.isnan, parts))
        undefined = ~np.isfinite(result) & ~blank
        self._fault(rows & undefined, lambda x: f"{self._text(node)} is undefined in {self._in(x)}")
        return np.where(undefined | blank, np.nan, result)

    def _check_call(self, node: t.Applied) -> None:
        if node.name not in _FUNCTIONS:
            hint = suggestion(node.name, _FUNCTIONS, "functions")
            raise self._formula.error(f'unknown function "{node.name}"', hint, t.name_span(node))
        if (
            node.given
            or node.loop
            or node.groups[1:]
            or (node.items[1:] and node.name not in _OF_MANY)
        ):
            takes = "numbers, with commas between" if node.name in _OF_MANY else "one argument"
            raise self._formula.error(f"{node.name}(…) takes {takes}", span=node.span)

    def _event(self, node: t.Typed, rows: Mask) -> Floats:
        values = self._number(node, rows)
        other = (values != 0) & (values != 1) & ~np.isnan(values)
        self._fault(
            rows & other,
            lambda x: (
                f"{self._text(node)} stands for an event, but is neither 0 nor 1 in {self._in(x)}"
            ),
        )
        return np.where(other, np.nan, values)

    def _combined(self, operands: tuple[t.Typed, ...], decisive: float, rows: Mask) -> Floats:
        """It is blank where an input is, unless an operand with `present` has decided it."""
        decided, despite_blanks, unknown, blank = np.zeros((4, len(rows)), dtype=bool)
        for operand in operands:
            values = self._event(operand, rows & ~decided)
            decided |= values == decisive
            unknown |= np.isnan(values)
            inner = list(s.walk(operand))
            if any(isinstance(x, t.Applied) and x.name == "present" for x in inner):
                despite_blanks |= values == decisive
            for column in filter(None, (self._found(x) for x in inner if isinstance(x, s.Name))):
                blank |= column.blank & np.isnan(values)
        result = np.where(decided, decisive, np.where(unknown, np.nan, 1 - decisive))
        return np.where(blank & ~despite_blanks, np.nan, result)

    def _compared(
        self, left: t.Typed, relation: s.Comparator, right: t.Typed, rows: Mask
    ) -> Floats:
        holds = s.COMPARATORS[relation]
        if isinstance(left, t.Quoted) and isinstance(right, s.Name) and not self._found(left):
            return self._with_text(self.column(right), relation, left, is_turned=True)
        if isinstance(left, s.Name | t.Quoted) and self._is_text(right, self.column(left)):
            return self._with_text(self.column(left), relation, right, is_turned=False)
        if relation in ("=", "!=") and isinstance(left, s.Name) and isinstance(right, s.Name):
            first, second = self.column(left), self.column(right)
            if first.unreadable.any() or second.unreadable.any():
                return np.where(
                    first.blank | second.blank, np.nan, holds(first.texts, second.texts)
                )
        a, b = self._number(left, rows), self._number(right, rows)
        if not all(isinstance(side, s.Name | s.Number) for side in (left, right)):
            a = np.where(np.isclose(a, b, _ROUNDING, 0), b, a)  # so that 0.1 + 0.2 is 0.3
        return np.where(np.isnan(a) | np.isnan(b), np.nan, holds(a, b))

    def _is_text(self, node: t.Typed, beside: Column) -> bool:
        """A shell eats quotation marks, so a bare word may be one of the other column's values."""
        if isinstance(node, s.Name) and not self._found(node):
            return bool(rows_with(self._table, beside.index, node.name).any())
        return isinstance(node, t.Quoted)

    def _with_text(
        self, column: Column, relation: s.Comparator, node: s.Name | t.Quoted, is_turned: bool
    ) -> Floats:
        text = _spelling(node)
        if relation not in ("=", "!="):
            return self._with_date(column, relation, node, is_turned)
        equal = rows_with(self._table, column.index, text)
        if clean(text) and not equal.any():
            hint = suggestion(text, filter(None, column.distinct[1]), "values")
            problem = f"{quoted(column.header)} is never {quoted(text)}"
            raise self._formula.error(problem, hint, node.span)
        # Whoever writes 'NA' or '' asks about that very text.
        blank = column.blank & (not (equal & column.blank).any())
        return np.where(blank, np.nan, equal if relation == "=" else ~equal)

    def _with_date(
        self, column: Column, relation: s.Comparator, node: s.Name | t.Quoted, is_turned: bool
    ) -> Floats:
        days = self._table.dates(column.index)
        if np.isnat(days).all():
            hint = 'List the values with "or", or compare with a number, without quotes.'
            raise self._formula.error("only dates can be ordered as texts", hint, node.span)
        self._fault(np.isnat(days) & ~column.blank, lambda x: f"{column.found_in(x)}, not a date")
        day = given_date(_spelling(node), str(self._formula.place), self._table.options.date_order)
        sides = (day, days) if is_turned else (days, day)
        return np.where(np.isnat(days), np.nan, s.COMPARATORS[relation](*sides))

    def _fault(self, rows: Mask, reason: Callable[[Mask], str]) -> None:
        if rows.any():
            self._on_fault(rows, reason)

    def _text(self, node: t.Typed) -> str:
        return self._formula.text[slice(*node.span)]

    def _in(self, rows: Mask) -> str:
        return f"{counted(rows.sum(), 'row')}, such as {self._table.where_is(int(rows.argmax()))}"


def _spelling(node: s.Name | t.Quoted) -> str:
    return node.name if isinstance(node, s.Name) else node.text

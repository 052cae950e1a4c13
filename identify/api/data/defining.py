"""`--define`: columns that are computed from a table's own."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from identify.api.data.cell_formulas import CellFormula, column_named, headers_in
from identify.errors import DataError, suggestion, warn
from identify.spec import syntax as s
from identify.spec.parser import Parsed, parse
from identify.spec.source import Place
from identify.spelling import option
from identify.tables.cells import clean, loose
from identify.tables.options import DataOptions
from identify.tables.panel import Mask
from identify.tables.selecting import conditions
from identify.tables.table import Table


@dataclass(frozen=True)
class Defined:
    """The tables with their new columns."""

    tables: list[Table]
    sources: Mapping[str, tuple[int, ...]]  # the columns that each name is made of, in its table


def with_definitions(
    tables: Sequence[Table], options: DataOptions, wanted: Collection[str], *, is_strict: bool
) -> Defined:
    """In order, so that each may use those before it. `wanted` are the names that get read.

    A cell that cannot be used is an error if `is_strict`, and otherwise leaves a blank.
    """
    formulas = {clean(name): _parsed(name, text) for name, text in options.define.items()}
    _check_used(formulas, [*wanted, *options.named_headers])
    result, sources = list(tables), {}
    for name, formula in formulas.items():
        needs = headers_in(formula.tree)
        lacks = [sum(column_named(table, x) is None for x in needs) for table in result]
        # If no table has all that it needs, the nearest one says what it lacks.
        for k in (k for k, lacking in enumerate(lacks) if lacking == min(lacks)):
            on_fault = partial(_report, result[k], formula, is_strict)
            cells = CellFormula(formula, result[k], on_fault)
            if isinstance(formula.tree, s.Name):
                source = cells.column(formula.tree).index
                values, labels = result[k].columns[source], result[k].value_labels.get(source)
            else:
                values, labels = cells.cells(), None
            _refuse_merged(result[k], cells.used, formula)
            result[k] = result[k].with_column(name, values, labels)
            sources[name] = tuple(cells.used)
    return Defined(result, sources)


def _parsed(name: str, text: Any) -> Parsed[Any]:
    place = Place(option("define", "…", key=str(name)))
    if not isinstance(text, str | int | float) or not clean(name):
        raise DataError(f"{place}: expected a name and a formula, as text")
    return parse(str(text), place)


def _check_used(formulas: Mapping[str, Parsed[Any]], wanted: Sequence[str]) -> None:
    used = set(map(loose, wanted))
    for name, formula in reversed(list(formulas.items())):
        if loose(name) not in used:
            hint = suggestion(name, dict.fromkeys(wanted))
            raise DataError(f'{formula.place}: nothing uses "{name}". {hint}')
        used |= {loose(getattr(x, "name", getattr(x, "text", ""))) for x in s.walk(formula.tree)}


def _report(
    table: Table, formula: Parsed[Any], is_strict: bool, rows: Mask, reason: Callable[[Mask], str]
) -> None:
    """Rows that a condition on the table's own columns leaves out are nobody's concern."""
    options, defined = table.options, set(map(loose, table.options.define))

    def own(given: Mapping[str, Any]) -> dict[str, Any]:
        found = (x for x in given if table.find(x) is not None and loose(x) not in defined)
        return {header: given[header] for header in found}

    plain = replace(options, where=own(options.where), where_not=own(options.where_not))
    for _, (passes,) in conditions([table], [{}], plain):
        rows = rows & passes
    if not rows.any():
        return None
    problem = f"{formula.place}: {reason(rows)}"
    if not is_strict:
        return warn(f"{problem}; the result is blank there")
    raise DataError(
        f"{problem}\nGive such rows a value of their own, or a blank: "
        f"{formula.text} if CONDITION else ''. "
        f"Or leave them out with {option('where_not', 'VALUE', key='HEADER')}."
    )


def _refuse_merged(table: Table, columns: Collection[int], formula: Parsed[Any]) -> None:
    """Each row of a merged count would get all of it, and it would then be added several times."""
    if table.options.sum or table.options.daily or table.options.window:
        for merge in table.merges:
            if merge.column in columns and merge.last_line > merge.first_line:
                raise DataError(
                    f'{formula.place}: "{table.headers[merge.column]}" is merged over several '
                    f"rows at {table.title}:{merge.first_line}; give each row its own value"
                )

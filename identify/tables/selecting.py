"""Which rows `--where` keeps."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from identify.errors import DataError, suggestion
from identify.spelling import option
from identify.tables.cells import blank_texts, clean, loose
from identify.tables.matching import no_such_column
from identify.tables.numerals import read_number
from identify.tables.options import DataOptions
from identify.tables.table import Table

Mask = NDArray[np.bool_]


def select_rows(
    tables: Sequence[Table], matches: Sequence[Mapping[str, int]], options: DataOptions
) -> list[Mask]:
    """For each table, the rows that pass every condition on a header that it has."""
    kept = [np.ones(table.size, dtype=bool) for table in tables]
    for _, passing in conditions(tables, matches, options):
        kept = [keep & passes for keep, passes in zip(kept, passing, strict=True)]
    for table, keep in zip(tables, kept, strict=True):
        if not keep.any():
            raise DataError(f"{table.title}: no row meets all the conditions of {option('where')}")
    return kept


def conditions(
    tables: Sequence[Table], matches: Sequence[Mapping[str, int]], options: DataOptions
) -> Iterator[tuple[str, list[Mask]]]:
    """Each condition as the user gave it, and for each table the rows that pass it."""
    for keyword in ("where", "where_not"):
        for header in getattr(options, keyword):
            values = options.choices(header, keyword)
            given = option(keyword, values, key=str(header))
            columns = [
                match.get(header) if (column := table.find(header)) is None else column
                for table, match in zip(tables, matches, strict=True)
            ]
            having = {k: column for k, column in enumerate(columns) if column is not None}
            if not having and str(header).endswith(("<", ">")):
                defined = option("define", f"{header}={values[0]}", key="keep")
                raise DataError(
                    f"{given} is no equality. Use {defined} {option('where', '1', key='keep')}"
                )
            if not having:
                raise no_such_column(tables, given, header)
            equal = {k: np.zeros(tables[k].size, dtype=bool) for k in having}
            for value in values:
                found = {k: rows_with(tables[k], column, value) for k, column in having.items()}
                # A value that nobody has is a slip, but it is no fault to have no blanks to drop.
                if not any(map(np.any, found.values())) and (value or keyword == "where"):
                    seen = (text for k, j in having.items() for text in tables[k].distinct(j)[1])
                    hint = suggestion(value, filter(None, dict.fromkeys(seen)), "values")
                    wrong = option(keyword, value, key=str(header))
                    raise DataError(f"{wrong}: no row has that value. {hint}")
                equal = {k: rows | found[k] for k, rows in equal.items()}
            passing = {k: rows if keyword == "where" else ~rows for k, rows in equal.items()}
            yield given, [passing.get(k, np.ones(t.size, bool)) for k, t in enumerate(tables)]


def rows_with(table: Table, column: int, value: str) -> Mask:
    """The rows with this label, or else this stored value. No text stands for a blank cell."""
    for view in (table, table.unlabelled()) if column in table.value_labels else (table,):
        codes, texts = view.distinct(column)
        equal = _equal_cells(texts, value) if clean(value) else np.array(blank_texts(texts))
        if equal.any():
            break
    return np.asarray(equal[codes])


def _equal_cells(texts: Sequence[str], value: str) -> Mask:
    """The cells with this text; failing that in any case; failing that with this number."""
    for same in (clean, loose, lambda text: read_number(text, "point")):
        key = same(value)
        if (found := np.array([same(text) == key for text in texts])).any():
            break
    return found

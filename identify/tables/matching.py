"""Which column gives each of the model's names."""

from collections.abc import Collection, Mapping, Sequence

from identify.errors import DataError, suggestion
from identify.spelling import option
from identify.tables.cells import clean, loose
from identify.tables.options import headers_of
from identify.tables.table import Table
from identify.tables.wording import quoted

Mapped = Mapping[
    str, str | Sequence[str]
]  # a name's header, or the header in each of several files


def _pairs(columns: Mapped) -> list[tuple[str, str]]:
    return [(name, header) for name, given in columns.items() for header in headers_of(given)]


def check_names(columns: Mapped, names: Collection[str]) -> None:
    for name, header in _pairs(columns):
        if name not in names:
            hint = suggestion(str(name), sorted(names))
            if header in names and not hint.startswith("Did you mean"):
                hint = f"The model's name comes first: {option('columns', name, key=header)}"
            given = option("columns", header, key=str(name))
            raise DataError(f"{given}: the model has no {quoted(name)}. {hint}")


def check_headers(tables: Sequence[Table], columns: Mapped) -> None:
    for name, header in _pairs(columns):
        if all(table.find(header) is None for table in tables):
            raise no_such_column(tables, option("columns", header, key=name), header)


def no_such_column(tables: Sequence[Table], given: str, header: str) -> DataError:
    known = dict.fromkeys(other for table in tables for other in table.headers if other)
    titles = " or ".join(dict.fromkeys(table.title for table in tables))
    hint = suggestion(str(header), known, "columns")
    return DataError(f"{given}: there is no column {quoted(header)} in {titles}. {hint}")


def match_columns(
    table: Table, names: Collection[str], keys: Collection[str], mapped: Mapped
) -> dict[str, int]:
    """The column of each name that the table has.

    A name that `--column` maps comes from those headers alone. The `keys` (date and group) are the
    exception, as each of several files needs its own.
    """
    found: dict[str, int] = {}
    for name, header in _pairs(mapped):
        if (column := table.find(header)) is not None and found.setdefault(name, column) != column:
            raise DataError(
                f"{option('columns')} gives {quoted(name)} twice, and {table.title} has both "
                f"{quoted(table.headers[found[name]])} and {quoted(header)}"
            )
    rest = [name for name in names if name not in found and (name in keys or name not in mapped)]
    places: dict[str, list[int]] = {}
    for j, header in enumerate(table.headers):
        places.setdefault(header, []).append(j)
    for name in rest:
        if exact := places.get(clean(name)):
            found[name] = table.only(exact, name)
    taken = set(found.values())
    rest = [name for name in rest if name not in found]
    spare: dict[str, list[int]] = {}
    known = set(names)
    for j, header in enumerate(table.headers if rest else ()):
        if j not in taken and header not in known:
            spare.setdefault(loose(header), []).append(j)
    for name in rest:
        if not (close := spare.get(loose(name))):
            continue
        found[name] = table.only(close, name)
        header = table.headers[found[name]]
        if len(rivals := [other for other in rest if loose(other) == loose(name)]) > 1:
            raise DataError(
                f"{table.title}: the column {quoted(header)} could be "
                f"{' or '.join(sorted(rivals))}; say which with "
                f"{option('columns', header, key='NAME')}"
            )
        if len(name) == 1:
            table.warn(
                f"the column {quoted(header)} is taken as the symbol {name}. If it is something "
                f"else, rename it; {option('columns', header, key=name)} confirms it"
            )
    return found

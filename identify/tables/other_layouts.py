"""Tables that are not laid out with a column for each quantity, and must be reshaped first."""

import re
from collections.abc import Collection

from identify.tables.cells import loose
from identify.tables.dates import readings, serial_date, year_date
from identify.tables.labels import is_text
from identify.tables.table import Table
from identify.tables.wording import listed, quoted

_INDICATOR = re.compile(r"(indi[ck]at[oe]\w*|variable|metric|measure|series|statistic)( \w+)?")
_VALUE = re.compile(r"(obs |metric |numeric ?|data ?)?(value|val|valeur|valore?|wert|count|number)")
_RECIPE = 'Reshape it first: docs/reference/data.md has the recipe, under "Other layouts".'


def other_layout(table: Table, names: Collection[str]) -> str | None:
    """What to tell a user whose table has no column for these names, if its layout is why."""
    dates = [header for header in table.headers if _is_date(header)]
    if len(dates) > 1:
        return (
            f"the table has its dates as columns ({listed(map(quoted, dates), len(dates), 3)}), "
            f"but each date needs a row. {_RECIPE}"
        )
    wanted = {loose(name) for name in names if len(name) > 1}
    has_values = any(_VALUE.fullmatch(loose(header)) for header in table.headers)
    for column, header in enumerate(table.headers):
        if not is_text(table, column):
            continue
        cells = list(filter(None, table.distinct(column)[1]))
        if (has_values and _INDICATOR.fullmatch(loose(header))) or wanted & {*map(loose, cells)}:
            return (
                f"this is an indicator-and-value table (long format): {quoted(header)} names "
                f"what each row holds ({listed(map(quoted, cells), len(cells), 3)}), but each "
                f"quantity needs a column. {_RECIPE}"
            )
    return None


def _is_date(header: str) -> bool:
    # R puts an X before a header that begins with a digit; the World Bank adds "[YR2020]".
    bare = re.sub(r"^X(?=\d)| \[YR\d{4}]$", "", header)
    return bool(readings(bare) or year_date(bare) or serial_date(bare))

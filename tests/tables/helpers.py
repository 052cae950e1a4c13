import numpy as np

from identify.tables.options import DataOptions
from identify.tables.rows import load_rows

MODEL = {
    "wanted": ["tests", "cases", "deaths", "population", "t", "r", "L"],
    "counts": ["tests", "cases", "deaths"],
    "totals": ["population"],
}


def load(*sources, time="date", by="place", **options):
    return load_rows(sources, DataOptions(**options), time=time, by=by, **MODEL)


def written(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def values(rows, name):
    """A column as a list, with None for NaN."""
    return [None if np.isnan(value) else value for value in rows.numbers[name].tolist()]


def days(rows):
    return [str(day) for day in rows.dates]

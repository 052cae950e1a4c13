"""The one door for data: from a method's keywords to what `build_grid` takes."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from identify.api.data.grid import Data, Opened
from identify.api.data.records.reading import read_records
from identify.errors import DataError, IdentifyError, suggestion
from identify.spec.design import Spec
from identify.spelling import option
from identify.tables.options import DataOptions
from identify.work.progress import stage

_OF_RECORDS = ("records", "count", "weight", "cluster", "adjust")


def data_options(options: Mapping[str, Any]) -> DataOptions:
    known = [field.name for field in fields(DataOptions)]
    for name in options:
        if name not in known:
            hint = f'A symbol\'s value goes in values={{"{name}": …}}. '
            hint += suggestion(name, [*known, *_OF_RECORDS], "options")
            raise IdentifyError(f'unknown option "{name}"\n{hint}')
    return DataOptions(**options)


@stage("Reading the data")
def opened(spec: Spec, data: Data, options: Mapping[str, Any]) -> tuple[Spec, Opened, DataOptions]:
    """Records are read here, since they may give the spec its levels, and so its names."""
    reading = data_options({k: value for k, value in options.items() if k not in _OF_RECORDS})
    given = {name: options[name] for name in _OF_RECORDS if _is_given(options.get(name))}
    if "records" not in given:
        for name in given:
            records = option("records", "FILE")
            raise DataError(f"{option(name)} needs records, with a row for each person: {records}")
        return spec, data, reading
    if data is not None:
        raise DataError(f"give {option('data')} or {option('records')}, not both")
    source = read_records(spec, reading, **given)
    return source.spec, source, reading


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, list | tuple) and not value)

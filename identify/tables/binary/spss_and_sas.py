"""The files of SPSS and SAS, by pyreadstat."""

import io
from functools import partial

from identify.errors import DataError
from identify.tables.binary.dataset import Dataset, Request


def _read(function: str, request: Request, *, has_encoding: bool = True) -> Dataset:
    import pyreadstat

    encoding = {"encoding": request.encoding} if has_encoding else {}
    frame, about = getattr(pyreadstat, function)(io.BytesIO(request.content), **encoding)
    return Dataset(frame, about.variable_value_labels, list(encoding))


read_sav = partial(_read, "read_sav")
read_por = partial(_read, "read_por", has_encoding=False)
read_sas7bdat = partial(_read, "read_sas7bdat")


def read_xport(request: Request) -> Dataset:
    # The format does not count its rows, so nothing else would show that some are lost.
    if len(request.content) % 80:
        raise DataError(f"{request.name}: this SAS transport file is cut short")
    return _read("read_xport", request)

"""Which package wrote a file, as its first bytes tell."""

import re
from collections.abc import Callable
from typing import NamedTuple

from identify.errors import DataError, needs_extra
from identify.tables.binary import arrow, r_objects, spss_and_sas, stata
from identify.tables.binary.dataset import Dataset, Request
from identify.tables.wording import first_line


class Kind(NamedTuple):
    noun: str
    start: bytes  # a regular expression
    read: Callable[[Request], Dataset]


_KINDS = (
    Kind("a Stata file", rb"<stata_dta>|[\x66-\x73][\0-\x02]\x01\0", stata.read),
    Kind("an SPSS file", rb"\$FL[23]@\(#\)", spss_and_sas.read_sav),
    Kind("an SPSS portable file", rb".{40}ASCII SPSS PORT FILE", spss_and_sas.read_por),
    Kind("a SAS file", rb"\0{12}\xc2\xea\x81\x60", spss_and_sas.read_sas7bdat),
    Kind("a SAS transport file", rb"HEADER RECORD\*{7}LIB", spss_and_sas.read_xport),
    Kind(
        "an R file",
        rb"(RD[XBA][23]\r?\n)?(X\n\0\0\0|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n)",
        r_objects.read,
    ),
    Kind("a Parquet file", rb"PAR1[\0-\x08\x15]", arrow.read_parquet),
    Kind("a Feather file", rb"ARROW1\0\0", arrow.read_feather),
)


def read_dataset(request: Request) -> Dataset | None:
    """The data in the file, or None if no statistical package wrote it."""
    for kind in _KINDS:
        if re.match(kind.start, request.content, re.DOTALL):
            try:
                return kind.read(request)
            except DataError:
                raise
            except ImportError:
                raise DataError(needs_extra(f"{request.name}: {kind.noun}", "files")) from None
            except Exception as error:  # each library fails in its own ways on a damaged file
                raise DataError(
                    f"{request.name}: cannot read this as {kind.noun} ({first_line(error)}). If "
                    "it is whole, save the table as CSV"
                ) from None
    return None

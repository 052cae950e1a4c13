"""Parquet and Feather, by PyArrow."""

import io

from identify import limits
from identify.errors import DataError
from identify.tables.binary.dataset import Dataset, Request


def read_parquet(request: Request) -> Dataset:
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(io.BytesIO(request.content))
    cells = file.metadata.num_rows * file.metadata.num_columns
    if cells > limits.DATA_CELLS:
        raise DataError(
            f"{request.name}: there are {cells:,} cells, past the limit of {limits.DATA_CELLS:,}"
        )
    return Dataset(file.read().to_pandas(date_as_object=False))


def read_feather(request: Request) -> Dataset:
    from pyarrow.ipc import open_file

    return Dataset(open_file(io.BytesIO(request.content)).read_pandas(date_as_object=False))

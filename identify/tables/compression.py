"""The content of a compressed file: gzip, bzip2, xz, Zstandard or zip."""

import io
import re
import zipfile
from importlib import import_module
from posixpath import basename
from typing import IO, NamedTuple

from identify import limits
from identify.errors import DataError, needs_extra
from identify.spelling import option
from identify.tables.cells import loose
from identify.tables.choosing import named
from identify.tables.wording import first_line, listed, quoted

_MODULES = {b"\x1f\x8b": "gzip", b"BZh[1-9]1AY&SY": "bz2", b"\xfd7zXZ\0": "lzma"}
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_OF_A_WORKBOOK = re.compile(r"\[Content_Types]\.xml|content\.xml|xl/.*", re.IGNORECASE)
_ABOUT_THE_DATA = re.compile(r"(\.|readme|licen[cs]e).*|.*\.(pdf|md|docx?|html?)|", re.IGNORECASE)
_PIECE = 2**24


class Unpacked(NamedTuple):
    content: bytes
    took_sheet: bool = False  # `sheet` named a file in the archive


def unpacked(content: bytes, name: str, sheet: str | None) -> Unpacked:
    """What the file holds, which is the file itself if it is not compressed."""
    try:
        if content.startswith(b"PK\x03\x04"):
            return _member(content, name, sheet)
        if content.startswith(_ZSTANDARD):
            return Unpacked(_whole(_zstandard(content, name), name))
        for start, module in _MODULES.items():
            if re.match(start, content):
                return Unpacked(_whole(import_module(module).open(io.BytesIO(content)), name))
    except DataError:
        raise
    except Exception as error:  # each library fails in its own ways on a damaged file
        raise DataError(f"{name}: cannot unpack the file ({first_line(error)})") from None
    return Unpacked(content)


def _zstandard(content: bytes, name: str) -> IO[bytes]:
    try:
        import pyarrow
    except ImportError:
        raise DataError(needs_extra(f"{name}: a Zstandard file", "files")) from None
    stream: IO[bytes] = pyarrow.input_stream(pyarrow.py_buffer(content), compression="zstd")
    return stream


def _member(content: bytes, name: str, sheet: str | None) -> Unpacked:
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return Unpacked(content)  # likeliest a damaged workbook, whose reader says so
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.namelist()
    if any(map(_OF_A_WORKBOOK.fullmatch, members)):
        return Unpacked(content)
    members = [member for member in members if not _ABOUT_THE_DATA.fullmatch(basename(member))]
    if not members:
        raise DataError(f"{name}: the archive holds no table")
    if len(members) == 1 and loose(sheet) != loose(members[0]):
        return Unpacked(_whole(archive.open(members[0]), name))
    if sheet is None:
        raise DataError(
            f"{name}: the archive holds {listed(map(quoted, members), len(members))}; choose one "
            f"with {option('sheet', 'NAME')}"
        )
    return Unpacked(_whole(archive.open(named(members, sheet, name, "file")), name), True)


def _whole(stream: IO[bytes], name: str) -> bytes:
    result = io.BytesIO()
    with stream:
        while piece := stream.read(_PIECE):
            if result.write(piece) and result.tell() > limits.DATA_BYTES:
                raise DataError(
                    f"{name}: the file unpacks to more than the limit of "
                    f"{limits.DATA_BYTES:,} bytes"
                )
    return result.getvalue()

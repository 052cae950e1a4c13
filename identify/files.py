"""Reading and writing whole files."""

import codecs
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from identify.errors import IdentifyError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, refused past `limit` bytes."""
    too_large = IdentifyError(f"{path}: the file is larger than the limit of {limit:,} bytes")
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise too_large
            # A pipe or a device has no size to ask for.
            content = file.read() if path.is_file() else file.read(limit + 1)
    except OSError as error:
        raise IdentifyError(f"{path}: cannot read the file: {error.strerror}") from None
    if len(content) > limit:
        raise too_large
    return content


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's zero bytes, give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    if head and head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head and head[::2].count(0) > len(head) // 4:
        return "utf-16-be"
    return None


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace the file with `content`, or leave it as it was."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or a device cannot be replaced
            return
        _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise IdentifyError(f"{path}: cannot write the file: {error.strerror}") from None


def _replace(path: Path, data: bytes) -> None:
    # An ordinary file beside it inherits the folder's permissions; `tempfile` makes private ones.
    draft = path.with_name(f".idbounds-{os.urandom(8).hex()}")
    try:
        with draft.open("xb") as file:
            if path.exists():
                _copy_permissions(path.stat(), draft)
            file.write(data)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_permissions(old: os.stat_result, draft: Path) -> None:
    if hasattr(os, "chown"):
        with suppress(OSError):  # only a member of the group may
            os.chown(draft, -1, old.st_gid)
    with suppress(OSError):  # some drives have no permissions
        draft.chmod(old.st_mode)


def checked_format(path: Path, formats: Sequence[str], noun: str) -> str:
    """The one of `formats` in which an output's name ends. Refuses it before the work is done."""
    file_format = {name.lower(): name for name in formats}.get(path.suffix.lower().lstrip("."))
    if file_format is None:
        endings = ", ".join(f".{ending}" for ending in formats[:-1])
        raise IdentifyError(f"{path}: {noun}'s name must end in {endings} or .{formats[-1]}")
    try:
        if path.is_dir():
            problem = "it is a folder"
        elif not path.parent.is_dir():
            problem = "its folder does not exist"
        elif not (path.exists() or os.access(path.parent, os.W_OK)):
            problem = "its folder is read-only"
        else:
            return file_format
    except OSError as error:
        problem = str(error.strerror)
    raise IdentifyError(f"{path}: cannot write the file: {problem}")

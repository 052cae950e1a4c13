"""Reading and writing whole files."""

import codecs
import os
import tempfile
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
        real = path.resolve()
        with tempfile.TemporaryDirectory(dir=real.parent, prefix=".idbounds-") as folder:
            draft = Path(folder, "draft")
            draft.write_bytes(data)
            if real.exists():
                draft.chmod(real.stat().st_mode)
            draft.replace(real)
    except OSError as error:
        raise IdentifyError(f"{path}: cannot write the file: {error.strerror}") from None

"""Which encoding a text file is in."""

import re
from collections.abc import Collection
from itertools import islice

from identify.errors import DataError, warn
from identify.files import marked_encoding
from identify.spelling import option
from identify.tables.wording import quoted

# Windows' code pages and the Macintosh's, the most widely used first.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "cp874", "mac_roman", "cp850"),
)
_SAMPLE_LINES = 500


def as_utf8(content: bytes, name: str, encoding: str | None, expected: Collection[str]) -> bytes:
    """The file's text in UTF-8. `expected` are words that it probably contains."""
    if (marked := marked_encoding(content)) and encoding and _family(marked) != _family(encoding):
        warn(f"{name}: its own mark, {_family(marked)}, overrides {option('encoding')}")
    encoding = marked or encoding
    if encoding is None and not _decodes(content, "utf-8"):
        _refuse_binary(content, name)
        if _is_mostly_utf8(content):
            return _mended(content, name)
        encoding = _code_page(content, name, expected)
    if encoding is not None:
        content = decoded(content, encoding, name).encode(errors="replace")
    content = content.rstrip(b"\0\x1a")  # old exports pad the end
    _refuse_binary(content, name)
    return content


def _family(encoding: str) -> str:
    found = re.match(r"utf[-_ ]?(8|16|32)", str(encoding), re.IGNORECASE)
    return f"UTF-{found[1]}" if found else encoding


def decoded(content: bytes, encoding: str, name: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        raise DataError(
            f"{name}: the file is not in the encoding {encoding} ({error}); "
            f"name the right one with {option('encoding')}"
        ) from None
    except (LookupError, ValueError):
        raise DataError(
            f"{option('encoding')}: {quoted(encoding)} is not a known encoding, such as utf-8 "
            "or cp1252"
        ) from None


def _refuse_binary(content: bytes, name: str) -> None:
    if b"\0" in content:
        raise DataError(
            f"{name}: this is neither text nor a workbook, nor a Stata, SPSS, SAS, R or Parquet "
            "file; save the table as CSV"
        )


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode(errors="replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray >= 3 * stray


def _mended(content: bytes, name: str) -> bytes:
    """UTF-8 into which a few characters were typed in Windows' Western code page."""
    text = content.decode(errors="surrogateescape")
    stray = re.compile(r"[\udc80-\udcff]")
    line = stray.split(text, maxsplit=1)[0].count("\n") + 1
    warn(f"{name}:{line}: the file is in UTF-8 but for a few bytes, which were read as cp1252")
    return stray.sub(
        lambda byte: byte[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    ).encode()


def _code_page(content: bytes, name: str, expected: Collection[str]) -> str:
    """A guess, which touches only names: digits and separators are alike in all code pages."""
    lines = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(line[:1000] for line in islice(lines, _SAMPLE_LINES))
    possible = [page for page in _CODE_PAGES if _decodes(content, page)]
    words = [word.casefold() for word in expected if not word.isascii()]
    for page in possible:
        if any(word in sample.decode(page, "replace").casefold() for word in words):
            return page
    page = _likeliest(sample, possible)
    example = re.search(r"[^,;\t\n]*[^\0-\x7f][^,;\t\n]*", sample.decode(page, "replace"))
    warn(
        f"{name} is not in UTF-8 and was read as {page}"
        + (f", which gives {quoted(example[0])}" if example else "")
        + f"; if that is wrong, name the encoding with {option('encoding')}"
    )
    return page


def _likeliest(sample: bytes, possible: list[str]) -> str:
    # On a few accented names, statistics pick among the Latin code pages at random.
    if "cp1252" in possible and not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=possible).best()
    return best.encoding if best else possible[0]

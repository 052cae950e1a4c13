"""Refusing the name of an output file before the work is done."""

import os
from collections.abc import Sequence
from pathlib import Path

from identify.errors import IdentifyError


def checked_format(path: Path, formats: Sequence[str], noun: str) -> str:
    """The one of `formats` in which the name ends."""
    file_format = path.suffix.lower().lstrip(".")
    if file_format not in formats:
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

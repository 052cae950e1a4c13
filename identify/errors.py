"""The exceptions that bad input raises, and help with wording them."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

_is_quiet = ContextVar("is_quiet", default=False)


class IdentifyError(ValueError):
    """Bad input. The message names the cause; commands print it and exit with 2.

    >>> import identify
    >>> try:
    ...     identify.load("manski-molinari").derive("infection")
    ... except identify.IdentifyError as error:
    ...     print(error)
    unknown target "infection"
    Did you mean "infection_rate"?
    """


class SpecError(IdentifyError):
    """A spec, study file or formula that cannot be used."""


class DataError(IdentifyError):
    """Data that cannot be used."""


class IdentifyWarning(UserWarning):
    """Something that the reader of a result should know; commands print it on standard error.

    It is a `UserWarning`, so the filters of the `warnings` module can hide it or make it an error.

    >>> issubclass(IdentifyWarning, UserWarning)
    True
    """


def warn(message: str) -> None:
    if not _is_quiet.get():
        warnings.warn(message, IdentifyWarning, stacklevel=3)


@contextmanager
def quietly() -> Iterator[None]:
    """Silence `warn` in this thread. `warnings.catch_warnings` would upset the host's others."""
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)


def needs_extra(what: str, extra: str) -> str:
    """A sentence that asks for one of the project's optional sets of libraries."""
    return (
        f'{what} needs the extra "{extra}". In the folder from which you installed idbounds, run: '
        f'pip install ".[{extra}]"'
    )


def suggestion(name: str, known: Iterable[str], noun: str = "names") -> str:
    """A sentence that offers the closest of `known`, or else lists them."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in reversed(names)}
    close = get_close_matches(name.casefold()[:200], by_folded, n=1, cutoff=0.6)
    if close:
        return f'Did you mean "{by_folded[close[0]]}"?'
    if not names:
        return f"There are no {noun}."
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return f"Known {noun}: {', '.join(names[:20])}{more}."

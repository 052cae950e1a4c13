"""Which of the tables in one file is read: a workbook's sheet, or an R workspace's data frame."""

from collections.abc import Mapping, Sequence

from identify.errors import DataError, suggestion, warn
from identify.spelling import option
from identify.tables.cells import loose
from identify.tables.wording import listed, quoted


def named(titles: Sequence[str], wanted: str, file: str, noun: str) -> str:
    found = [wanted] if wanted in titles else [t for t in titles if loose(t) == loose(wanted)]
    if not found:
        hint = suggestion(str(wanted), titles, f"{noun}s")
        raise DataError(f"{file}: there is no {noun} {quoted(wanted)}. {hint}")
    return found[0]


def likeliest(scores: Mapping[str, int], file: str, noun: str) -> str:
    """The first title with the highest score."""
    highest = max(scores.values())
    first, *others = (title for title, score in scores.items() if score == highest)
    if others:
        warn(
            f"{file}: read the {noun} {quoted(first)}; {option('sheet')} chooses "
            f"{listed(map(quoted, others), len(others))} instead"
        )
    return first

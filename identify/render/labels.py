"""What a reader is shown in place of an identifier: its description, or else its words."""

import re
import unicodedata

from identify.spec.design import Spec
from identify.spec.latex_names import GREEK

_BARE = re.compile(r"-?\d{1,3}(\.\d+)?|true|false|yes|no", re.IGNORECASE)
_COLUMNS = {
    "lower": "Lower bound",
    "upper": "Upper bound",
    "ci_lower": "Lower confidence limit",
    "ci_upper": "Upper confidence limit",
    "ci_covers": "Interval covers",
    "ci_note": "Note on interval",
    "se_lower": "Standard error, lower",
    "se_upper": "Standard error, upper",
    "inner_lower": "Least value attained",
    "inner_upper": "Greatest value attained",
    "fit_p_value": "p-value of fit",
}


def in_words(name: str) -> str:
    if name in GREEK and not name.startswith("var"):
        case = "SMALL" if name.islower() else "CAPITAL"
        return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('MB', 'M')}")
    return " ".join(name.replace("_", " ").split()) or name


def capitalised(words: str) -> str:
    """A name such as `pH`, `x` or `tau` keeps its case."""
    first = words.split(" ")[0].rstrip(",:")
    is_word = first.islower() and first[0].isalpha() and first not in GREEK
    is_word &= first[1:].replace("-", "").replace("'", "").isalpha() or words.startswith("a ")
    return words[0].upper() + words[1:] if is_word and words[0] <= "ž" else words


def target_words(spec: Spec, name: str) -> str:
    """The members of a family share their description, so their levels are added to it."""
    description = spec.targets[name].description.rstrip(". ")
    for family in spec.vocabulary.target_families.values():
        if levels := dict(family.members()).get(name):
            pairs = (f"{v.name} = {x}" for v, x in zip(family.variables, levels, strict=True))
            return f"{description or in_words(family.name)} ({', '.join(pairs)})"
    return description or in_words(name)


def assumption_words(spec: Spec, name: str) -> str:
    return spec.assumptions[name].description.rstrip(". ") or in_words(name)


def keyed(column: str, cell: str) -> str:
    """A value such as 1 or "yes" means nothing without the name of its column."""
    return f"{in_words(column)} = {cell}" if _BARE.fullmatch(cell) else cell


def column_heading(name: str) -> str:
    """Of one of our own columns in a table of results."""
    claim, _, side = name.rpartition("_")
    if name not in _COLUMNS and claim and side in ("lower", "upper"):
        return f"{capitalised(in_words(claim))}, {side}"
    return _COLUMNS.get(name) or capitalised(in_words(name))

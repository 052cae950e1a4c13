"""Users' text, made to stay text."""

import re
import unicodedata
from functools import cache

from identify.spec.latex_names import GREEK

_LATEX = {
    **{c: "\\" + c for c in "_%&#${}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": r"\`{}",
    "…": r"\dots{}",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
}
_SIGNS = {"≤": "leq", "≥": "geq", "≠": "neq", "×": "times", "→": "to", "∞": "infty", "±": "pm"}
_SIGNS["↔"] = "leftrightarrow"
_NOT_IN_T1 = "ĦħĸĿŀŉŦŧſ"
_ONLY_IN_T1 = "«»ÐÞðþĄąĐđĘęĮįŊŋŲų"  # which a fragment cannot take for granted
# LaTeX has no names for the Greek letters that look like Latin ones.
_GREEK_LOOKALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_GREEK_ACCENTS = {"\u0301": "acute", "\u0308": "ddot"}
_LIGATURE = re.compile(r"([-,'])(?=\1)")
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in Persian and Indic scripts


def _is_text(character: str) -> bool:
    return character.isprintable() or character in _JOINERS


def greek_command(character: str) -> str | None:
    """The LaTeX name of a Greek letter, without its backslash."""
    words = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split()
    if len(words) != 4 or words[0] != "GREEK":
        return None
    name = words[3].capitalize() if words[1] == "CAPITAL" else words[3].lower()
    return name if name in GREEK else None


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if command := _SIGNS.get(character) or greek_command(character):
        return rf"\ensuremath{{\{command}}}"
    if character in _GREEK_LOOKALIKES:
        return _GREEK_LOOKALIKES[character]
    if character in _ONLY_IN_T1:
        return rf"{{\fontencoding{{T1}}\selectfont {character}}}"
    if character == "ς":
        return r"\ensuremath{\varsigma}"
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if "Α" <= letter <= "ω" and len(accents) == 1 and accents[0] in _GREEK_ACCENTS:
        return rf"\ensuremath{{\{_GREEK_ACCENTS[accents[0]]}{{{_latex_character(letter)}}}}}"
    if not _is_text(character):
        return " "
    if character.isascii() or ("¡" <= character <= "ž" and character not in _NOT_IN_T1):
        return character
    # pdflatex would stop at a character that its fonts lack.
    return "-" if character == "−" else f"{{[}}U+{ord(character):04X}{{]}}"


def latex_text(text: str) -> str:
    # Two hyphens, commas or apostrophes would merge into another sign.
    parts = _LIGATURE.sub("\\1\0", unicodedata.normalize("NFC", text).replace("\0", " "))
    return "{}".join("".join(map(_latex_character, part)) for part in parts.split("\0"))


@cache
def _originals() -> tuple[re.Pattern[str], dict[str, str]]:
    characters = [*_LATEX, *_SIGNS, *_ONLY_IN_T1, *map(chr, range(ord("Ά"), ord("ώ") + 1))]
    written = {_latex_character(c): c for c in characters}
    known = {latex: c for latex, c in written.items() if len(latex) > 1} | {"{}": ""}
    choices = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
    return re.compile(r"\{\[\}U\+(10[0-9A-F]{4}|[0-9A-F]{4,5})\{\]\}|" + choices), known


def text_of_latex(latex: str) -> str:
    """What `latex_text` was given, for formats that can show any character."""
    pattern, known = _originals()
    return plain_text(pattern.sub(lambda m: chr(int(m[1], 16)) if m[1] else known[m[0]], latex))


def plain_text(text: str) -> str:
    """One line, with nothing that a terminal would obey."""
    return text if text.isprintable() else "".join(c if _is_text(c) else " " for c in text)

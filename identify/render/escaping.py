"""Users' text, made to stay text."""

import unicodedata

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
_NOT_IN_T1 = "ĦħĸĿŀŉŦŧſ"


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
    if not character.isprintable():
        return " "
    if character.isascii() or ("¡" <= character <= "ž" and character not in _NOT_IN_T1):
        return character
    # pdflatex would stop at a character that its fonts lack.
    return "-" if character == "−" else f"{{[}}U+{ord(character):04X}{{]}}"


def latex_text(text: str) -> str:
    return "".join(map(_latex_character, unicodedata.normalize("NFC", text)))


def plain_text(text: str) -> str:
    """One line, with nothing that a terminal would obey."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)

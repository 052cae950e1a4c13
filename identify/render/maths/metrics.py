"""How wide characters are in Computer Modern, in ems, rounded up. Most other fonts are narrower."""

import unicodedata

from identify.render.escaping import latex_text


def _by_character(widths: dict[float, str]) -> dict[str, float]:
    return {character: width for width, group in widths.items() for character in group}


_ROMAN = _by_character(
    {
        0.28: "!',.:;[]il|", 0.34: "fj- ", 0.4: "I()rst", 0.45: "cez", 0.5: '?"$*/0123456789^`ago~',
        0.53: "J\\kqvxy{}", 0.56: "Sbdhnpu", 0.65: "ZLF", 0.72: "EPBCTw", 0.76: "AHNRUVXYD",
        0.78: "&+<=>@GKOQ_", 0.84: "#%m", 0.92: "M",
    }
)  # fmt: skip
_ITALIC = _by_character(
    {
        0.36: "lit", 0.44: "bc", 0.5: "ejoqrspz", 0.53: "adgvyI", 0.6: "kuxhfn", 0.68: "JLS",
        0.76: "TwARZ", 0.8: "CFGOPQUBEVY", 0.92: "mDHNXK", 1.08: "MW",
    }
)  # fmt: skip
_WIDEST_CHARACTER, _CODE_POINT = 1.04, 6.0


def _character_width(character: str) -> float:
    if character in _ROMAN:
        return _ROMAN[character]
    if "U+" in latex_text(character):
        return _CODE_POINT
    return _ROMAN.get(unicodedata.normalize("NFD", character)[0], _WIDEST_CHARACTER)


def text_width(text: str) -> float:
    # TeX leaves more room after a sentence or a clause.
    pauses = sum(map(text.count, (". ", ": ", "? ", "! ")))
    return sum(map(_character_width, text)) + 0.12 * pauses


def letter_width(letter: str) -> float:
    """In mathematics, where letters are italic."""
    return _ITALIC.get(letter) or _character_width(letter)

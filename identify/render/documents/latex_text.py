"""Running text and the cells of tables, in LaTeX."""

import unicodedata
from collections.abc import Mapping

from identify.render.documents.blocks import Inline, Lead, Line, Math, Name, Number, Reference
from identify.render.documents.layout import ems
from identify.render.escaping import latex_text, plain_text
from identify.render.maths.line_breaks import pieces, with_breaks

_LONG_WORD, _WIDEST_PIECE = 12.0, 28.0  # ems


def words_latex(text: str, room: float = _LONG_WORD) -> str:
    """A word that is wider than the `room` may break anywhere, but best after an underscore."""

    def word(letters: str) -> str:
        if ems(letters) <= room:
            return latex_text(letters)
        breaks = (r"\allowbreak{}" if c == "_" else r"\penalty5000{}" for c in letters[:-1])
        return "".join(latex_text(c) + b for c, b in zip(letters, [*breaks, ""], strict=True))

    return " ".join(map(word, unicodedata.normalize("NFC", plain_text(text)).split(" ")))


def number_latex(text: str) -> str:
    mantissa, _, exponent = text.replace("inf", r"\infty").partition("e")
    return text and f"${mantissa}" + (rf" \times 10^{{{int(exponent)}}}$" if exponent else "$")


def inline_latex(item: Inline, room: float = _WIDEST_PIECE) -> str:
    longest = min(room, _LONG_WORD)
    match item:
        case Math():
            return "\n".join(
                f"${with_breaks(piece, _LONG_WORD)}$" for piece in pieces(item.latex, room)
            )
        case Name():
            return rf"\texttt{{{words_latex(item.text, longest / 2)}}}"
        case Number():
            return number_latex(item.text)
        case Lead():
            return rf"\text{'bf' if item.is_bold else 'it'}{{{words_latex(item.text)}}}"
        case Reference():
            return rf"\eqref{{{item.label}}}"
    return words_latex(item, longest)


def line_latex(line: Line, numbers: Mapping[str, int]) -> str:
    """The `numbers` of equations, where they are known, spare a second run of LaTeX."""
    return "".join(
        f"({numbers[item.label]})"
        if isinstance(item, Reference) and numbers
        else inline_latex(item)
        for item in line
    ).strip()

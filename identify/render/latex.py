"""A document as one file for pdflatex."""

import unicodedata
from collections.abc import Iterator, Sequence

from identify.render.document import (
    Block,
    Document,
    Heading,
    Inline,
    Math,
    Name,
    Number,
    Paragraph,
    Table,
    is_numeric,
)
from identify.render.escaping import latex_text, plain_text
from identify.render.frames import latex_number
from identify.render.latex_pictures import MACROS, picture_latex
from identify.render.line_breaks import WIDEST, pieces, width

# The text is 6.5 inches wide on A4, which also prints on Letter. Tables are set at 9 points.
_TABLE_EMS, _GAP_EMS, _LEAST_EMS = 49.0, 1.1, 9.0
_LONG_WORD = 10
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\usepackage{lmodern,amsmath,amssymb,array,booktabs,longtable,graphicx}
\usepackage[textwidth=6.5in,textheight=9.3in]{geometry}
\setlength\parindent{0pt}
\setlength\parskip{5pt plus 1pt}
\setlength\tabcolsep{5pt}
\setlength\LTleft{0pt}
\setlength\LTpre{4pt}
\setlength\LTpost{4pt}
\setcounter{secnumdepth}{1}
\newcommand\spread{\setlength\lineskip{4pt}\setlength\lineskiplimit{2pt}}
% What cannot be broken, and is too large for the line or the page, shrinks.
\newsavebox\fitted
\newcommand\fit[1]{\leavevmode\sbox\fitted{#1}%
  \ifdim\wd\fitted>\linewidth \sbox\fitted{\resizebox{\linewidth}{!}{\usebox\fitted}}\fi
  \ifdim\dimexpr\ht\fitted+\dp\fitted>0.9\textheight
    \resizebox*{!}{0.9\textheight}{\usebox\fitted}\else\usebox\fitted\fi}
% A piece of a formula. A line may break after it.
\newcommand\m[1]{\fit{$\displaystyle #1$}\allowbreak}
\newcommand\indented[2]{{\leftskip=#1em \advance\linewidth by -#1em #2\par}}
% A heading stays with the start of a table.
\newcommand\room{\par\penalty-100\vskip 0pt plus 6\baselineskip\penalty-100
  \vskip 0pt plus -6\baselineskip\vskip 6\baselineskip\penalty9999\vskip-6\baselineskip}
\newcolumntype{P}[1]{>{\raggedright\spread\arraybackslash}p{#1em}}
\newcolumntype{R}[1]{>{\raggedleft\arraybackslash}p{#1em}}"""


def _text(text: str) -> str:
    """A long word may break anywhere, but best after an underscore."""

    def word(letters: str) -> str:
        if len(latex_text(letters)) <= _LONG_WORD:
            return latex_text(letters)
        if letters.isascii() and letters.isalpha() and len(letters) <= _LONG_WORD + 2:
            return letters
        breaks = (r"\allowbreak{}" if c == "_" else r"\penalty5000{}" for c in letters[:-1])
        return "".join(latex_text(c) + b for c, b in zip(letters, [*breaks, ""], strict=True))

    return " ".join(map(word, unicodedata.normalize("NFC", plain_text(text)).split(" ")))


def _inline(item: Inline, widest: float = WIDEST) -> str:
    match item:
        case Math():
            return "%\n".join(rf"\m{{{piece}}}" for piece in pieces(item.latex, widest))
        case Name():
            return rf"\texttt{{{_text(item.text)}}}"
        case Number():
            return latex_number(item.text)
    return _text(item)


def _ems(item: Inline) -> float:
    if isinstance(item, Math):
        return width(item.latex)
    if isinstance(item, Number):
        return 0.52 * len(item.text) + 2.0 * ("e" in item.text) + 0.3
    text = item if isinstance(item, str) else item.text
    codes = latex_text(text).count("{[}U+")
    return 0.3 + 4.5 * codes + sum(0.8 if c.isupper() or c in "mw%&#" else 0.535 for c in text)


def _least(block: Table, natural: Sequence[float], k: int) -> float:
    return natural[k] if is_numeric(block, k) else min(natural[k], _LEAST_EMS)


def _column_sets(block: Table, natural: Sequence[float]) -> Iterator[list[int]]:
    """A table with too many columns for the page becomes several."""
    keys = list(range(min(block.keys, 3)))
    columns = list(keys)
    for k in range(len(keys), len(natural)):
        if sum(_least(block, natural, j) + _GAP_EMS for j in [*columns, k]) > _TABLE_EMS:
            yield columns
            columns = list(keys)
        columns.append(k)
    yield columns


def _widths(block: Table, natural: Sequence[float], columns: Sequence[int]) -> list[float]:
    """The widest columns give way first."""
    room, cap = _TABLE_EMS - _GAP_EMS * (len(columns) - 1), _TABLE_EMS
    while True:
        widths = [max(_least(block, natural, k), min(natural[k], cap)) for k in columns]
        if sum(widths) <= room or cap < 0:
            return widths
        cap -= 0.25


def _tables(block: Table) -> Iterator[str]:
    natural = [
        max(min(_ems(name), _LEAST_EMS), *(_ems(row[k]) for row in block.rows))
        for k, name in enumerate(block.header)
    ]
    has_fractions = any(
        isinstance(cell, Math) and r"\frac" in cell.latex for row in block.rows for cell in row
    )
    for columns in _column_sets(block, natural):
        widths = dict(zip(columns, _widths(block, natural, columns), strict=True))
        layout = "".join(f"{'PR'[is_numeric(block, k)]}{{{w:.2f}}}" for k, w in widths.items())
        header, *rows = (
            " & ".join(_inline(row[k], w) for k, w in widths.items()) + r" \\"
            for row in (block.header, *block.rows)
        )
        yield rf"{{\small\begin{{longtable}}{{@{{}}{layout}@{{}}}}"
        yield rf"\toprule {header} \midrule \endhead \bottomrule \endfoot"
        yield ("\n\\addlinespace[4pt]\n" if has_fractions else "\n").join(rows)
        yield r"\end{longtable}}"


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return rf"\room\{'sub' * block.is_minor}section{{{_text(block.text)}}}"
    if isinstance(block, Paragraph):
        line = "".join(map(_inline, block.line))
        return rf"\indented{{{1.5 * block.indent:g}}}{{{line}}}" if block.indent else line
    return "\n".join(_tables(block)) if isinstance(block, Table) else picture_latex(block.figure)


def latex_document(document: Document) -> str:
    parts = [
        f"{_PREAMBLE}\n{MACROS}",
        r"\begin{document}\raggedright\raggedbottom\spread",
        rf"{{\LARGE {_text(document.title)}\par}}",
        _text(document.source),
        *map(_block, document.blocks),
        r"\end{document}",
    ]
    return "\n\n".join(parts) + "\n"

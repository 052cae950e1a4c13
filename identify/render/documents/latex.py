"""Blocks in LaTeX: as one file for pdflatex, or as a fragment for someone else's document."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from identify.render.documents.blocks import (
    Block,
    Display,
    Document,
    Heading,
    Items,
    Lead,
    Paragraph,
    Picture,
    Table,
)
from identify.render.documents.latex_tables import longtable, tabulars
from identify.render.documents.latex_text import line_latex, words_latex
from identify.render.documents.layout import Row, equation_numbers, laid_out, rows_of
from identify.render.escaping import latex_text
from identify.render.maths.boxes import LINE, height

# In ems. A 12 pt article has the narrowest of the standard pages; a bare table is indented in it.
_ARTICLE, _ARTICLE_TABLE, _REPORT, _REPORT_TABLE = 32.4, 30.5, 41.5, 45.0
_MOST_ROWS = 200  # of one display, which TeX holds in memory
_SHORT_DISPLAY = 9.0  # ems; it stays on one page
# TeX may then loosen any line, rather than let a formula stick out or break inside an event.
_LOOSE = r"\emergencystretch=\linewidth \relpenalty=10000 \binoppenalty=10000\relax"
# The text block fits both A4 and Letter.
_PREAMBLE = r"""\documentclass[a4paper,11pt]{article}
\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\usepackage{lmodern,amsmath,amssymb,array,booktabs,longtable,graphicx}
\usepackage[textwidth=6.5in,textheight=9.3in]{geometry}
\setlength\parindent{0pt}
\setlength\parskip{5pt plus 1pt}
\setlength\tabcolsep{4pt}
\setlength\LTpre{6pt}
\setlength\LTpost{8pt}
\setcounter{secnumdepth}{1}
\allowdisplaybreaks
% A picture that is too large for the line or the page shrinks.
\newsavebox\fitted
\newcommand\fit[1]{\leavevmode\sbox\fitted{#1}%
  \ifdim\wd\fitted>\linewidth \sbox\fitted{\resizebox{\linewidth}{!}{\usebox\fitted}}\fi
  \ifdim\dimexpr\ht\fitted+\dp\fitted>0.85\textheight
    \resizebox*{!}{0.85\textheight}{\usebox\fitted}\else\usebox\fitted\fi}
% A caption. Tables and figures stay where they are, so they are numbered by hand.
\newcommand\named[2]{{\small\leftskip=2em plus 1fil\rightskip=2em plus -1fil
  \parfillskip=0pt plus 2fil\textbf{#1.} #2\par}}
% A new page, unless so many lines are left on this one.
\makeatletter
\newcommand\room[1]{\par\if@nobreak\else\penalty0 \fi
  \ifdim\dimexpr\pagegoal-\pagetotal<#1\baselineskip\newpage\fi}
\makeatother
\newcolumntype{P}[1]{>{\raggedright\arraybackslash}p{#1em}}
\newcolumntype{R}[1]{>{\raggedleft\arraybackslash}p{#1em}}"""


def _environment(name: str, lines: Iterable[str]) -> str:
    return "\n".join([rf"\begin{{{name}}}", *lines, rf"\end{{{name}}}"])


def _align(rows: Sequence[Row]) -> str:
    is_numbered = any(row.label for row in rows)

    def written(row: Row) -> str:
        mark = rf" \tag{{{row.tag}}}" if row.tag else r" \notag" * is_numbered
        mark = rf" \label{{{row.label}}}" if row.label else mark
        left = "{}" * row.left.startswith(("[", "*")) + row.left  # or \\ would take it
        return f"{left} &{row.right.indented}{mark}".lstrip()

    heights = [height(row.right.latex) for row in rows]
    end = " \\\\" + "*" * (sum(heights) + 0.3 * len(rows) <= _SHORT_DISPLAY)
    ends = [end + "[6pt]" * (min(pair) > 2 * LINE) for pair in pairwise(heights)]
    lines = (written(row) + x for row, x in zip(rows, [*ends, ""], strict=True))
    return _environment("align" + "*" * (not is_numbered), lines)


def _common(block: Block, room: float, numbers: Mapping[str, int]) -> str:
    """What is written alike in a report and in a fragment."""
    match block:
        case Paragraph():
            line = line_latex(block.line, numbers)
            if block.line and isinstance(lead := block.line[0], Lead):
                return rf"\{'big' if lead.is_bold else 'med'}break\noindent{line}"
            return rf"{{\leftskip={1.5 * block.indent:g}em {line}\par}}" if block.indent else line
        case Display():
            rows = rows_of(block, room)
            starts = range(0, len(rows), _MOST_ROWS)
            return "\n".join(_align(rows[start : start + _MOST_ROWS]) for start in starts)
        case Items():
            items = (
                rf"\item{f'[{mark}]' if mark else '{}'} {line_latex(line, numbers)}"
                for mark, line in block.entries
            )
            return _environment("itemize", [r"\raggedright\itemsep=0pt", *items])
    return r"\nopagebreak\noindent\hfill$\square$"


def _joined(blocks: Iterable[tuple[Block, str]], write: Callable[[Block, str], str]) -> str:
    """A display, and the words that go on after it, belong to the paragraph before."""
    parts, before = list[str](), None
    for block, name in blocks:
        latex = write(block, name)
        goes_on = isinstance(before, Display | Items) and isinstance(block, Paragraph)
        goes_on &= r"break\noindent" not in latex[:20]
        goes_on |= isinstance(block, Display | Items) and not isinstance(before, Heading | Table)
        is_first = isinstance(before, Heading | Table) and isinstance(block, Paragraph)
        latex = rf"\noindent {latex}" if is_first and r"\noindent" not in latex[:20] else latex
        parts += ["\n" if goes_on else "\n\n", latex]
        before = block
    return "".join(parts[1:])


def latex_document(document: Document) -> str:
    from identify.render.documents.latex_pictures import MACROS, picture_latex

    numbers = equation_numbers(document.blocks)

    def write(block: Block, name: str) -> str:
        match block:
            case Heading():
                command = r"\room{7}\subsection" if block.is_minor else r"\room{12}\section"
                return r"\appendix" * block.is_appendix + f"{command}{{{words_latex(block.text)}}}"
            case Table():
                return longtable(block, name, _REPORT_TABLE)
            case Picture():
                caption = rf"\nopagebreak\named{{{name}}}{{{words_latex(block.description)}}}"
                return f"{picture_latex(block.figure)}\n{caption}\\medskip"
        return _common(block, _REPORT, numbers)

    parts = [
        f"{_PREAMBLE}\n{MACROS}",
        rf"\begin{{document}}\raggedbottom{_LOOSE}",
        rf"{{\LARGE\raggedright {words_latex(document.title)}\par}}",
        words_latex(document.source),
        rf"{{\small {words_latex(document.origin)}\par}}",
        _joined(laid_out(document.blocks, _REPORT_TABLE), write),
        r"\end{document}",
    ]
    return "\n\n".join(parts) + "\n"


def _in_fragment(block: Block, _: str) -> str:
    if isinstance(block, Heading):
        return rf"\bigbreak\noindent\textbf{{{words_latex(block.text)}}}\nopagebreak\smallskip"
    if isinstance(block, Table):
        pages = tabulars(block, _ARTICLE_TABLE, has_booktabs=True)
        return "\n".join(_environment("center", [page]) for page in pages)
    return _common(block, _ARTICLE, {})


def latex_fragment(blocks: Iterable[Block], comments: Iterable[str]) -> str:
    """It defines nothing. It needs amsmath; for a table, booktabs; and for a proof, amssymb."""
    body = _joined(laid_out(blocks, _ARTICLE_TABLE), _in_fragment)
    lines = [f"% {latex_text(comment)}" for comment in comments if comment]
    start = rf"\par\begingroup\allowdisplaybreaks{_LOOSE}"
    return "\n".join([*lines, start, body, r"\par\endgroup"])


def bare_tables(blocks: Iterable[Block]) -> str:
    """Tables of text and numbers, and notes. They need no package, and may stand in a float."""

    def parts() -> Iterator[str]:
        for block, _ in laid_out(blocks, _ARTICLE_TABLE):
            if isinstance(block, Table):
                yield from tabulars(block, _ARTICLE_TABLE, has_booktabs=False)
            else:
                yield rf"{{\footnotesize\raggedright {_common(block, _ARTICLE, {})}\par}}"

    return "\n\n\\medskip\n".join(parts())

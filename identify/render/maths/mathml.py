"""Our LaTeX as MathML. Users' text goes round the converter, so that it cannot become markup."""

import re
from functools import lru_cache
from html import escape, unescape
from itertools import pairwise
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

from identify.render.escaping import text_of_latex
from identify.spec.latex_names import TEXT_COMMANDS

_TEXT = re.compile(rf"\\({'|'.join(TEXT_COMMANDS)}) *\{{")
_TALL = ("mfrac", "mtable", "msqrt")
_AS_ARRAYS = {  # the converter does not know `aligned`
    "\\begin{aligned}\n&": r"\begin{array}{ll}",
    r"\end{aligned}": r"\end{array}",
    "\\\\\n&": r"\\",
    "\\\\[3pt]\n&": r"\\",
    " && ": " & ",
}
_TOKEN = re.compile(r"\\.|.", re.DOTALL)


def _without_texts(latex: str) -> tuple[str, list[str]]:
    """Each text is replaced by its number."""
    result, texts, position = "", list[str](), 0
    while start := _TEXT.search(latex, position):
        depth = 1
        for token in _TOKEN.finditer(latex, start.end()):
            depth += (token[0] == "{") - (token[0] == "}")
            if not depth:
                break
        result += f"{latex[position : start.start()]}\\{start[1]}{{T{len(texts)}}}"
        texts.append(text_of_latex(latex[start.end() : token.start()]))
        position = token.end()
    return result + latex[position:], texts


def _converted(bare: str, latex: str) -> ElementTree.Element:
    try:
        # TeX joins primes to the superscript that follows; the converter takes them for two.
        return convert_to_element(re.sub(r"' *\^", "'{}^", bare))
    except Exception:  # its errors have no common base; the source is then the best we can show
        root = ElementTree.Element("math")
        ElementTree.SubElement(root, "mtext").text = escape(latex)
        return root


@lru_cache(maxsize=4096)
def mathml(latex: str, is_display: bool = True) -> Markup:
    bare, texts = _without_texts(latex)
    for ours, known in _AS_ARRAYS.items():
        bare = bare.replace(ours, known)
    root = _converted(bare, latex)
    root.attrib = {"displaystyle": str(is_display).lower()}
    for element in root.iter():
        if element.tag == "mtext" and re.fullmatch(r"T\d+", element.text or ""):
            # A browser drops the spaces at the ends of a text.
            element.text = texts[int(str(element.text)[1:])].replace(" ", "\N{NO-BREAK SPACE}")
        elif element.text:
            # The converter leaves the backslash of a brace that has been given a size.
            element.text = re.sub(r"^\\([{}])$", r"\1", unescape(element.text))
        for first, second in pairwise(element):
            if first.tag == "mrow" and not len(first) and second.tag == "mo":
                second.attrib.setdefault("form", "infix")  # it goes on from the piece before
        if not any(inner.tag in _TALL for inner in element.iter()):
            # Chromium pads a bracket that may stretch, whether or not it does.
            for bracket in element.iterfind("mo[@fence][@form]"):
                bracket.set("stretchy", "false")
    return Markup(ElementTree.tostring(root, encoding="unicode", short_empty_elements=False))

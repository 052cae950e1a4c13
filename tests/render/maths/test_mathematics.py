from xml.etree import ElementTree

from hypothesis import given
from hypothesis import strategies as st

from identify.render.escaping import latex_text, text_of_latex
from identify.render.maths.mathml import mathml

TEXT = st.text("ab _%&#$\\{}[]<>~^*`|-,'θΩά感éð≤😀\u200c;/\"", max_size=20)


@given(TEXT)
def test_escaping_can_be_undone(text):
    assert text_of_latex(latex_text(text)) == text


@given(TEXT)
def test_text_in_mathematics_stays_text(text):
    root = ElementTree.fromstring(mathml(rf"x_{{\text{{{latex_text(text)}}}}}"))
    assert {element.tag for element in root.iter()} == {"math", "mrow", "msub", "mi", "mtext"}
    assert (root.find(".//mtext").text or "").replace("\xa0", " ") == text


def test_an_entity_in_a_text_is_not_decoded():
    assert "&amp;#x3C;b&amp;gt;" in mathml(rf"\text{{{latex_text('&#x3C;b&gt;')}}}")

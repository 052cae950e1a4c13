"""The expected texts and places are written out by hand."""

import pytest

import identify
from identify import IdentifyError

editing = pytest.importorskip("identify.workbench.editing")
SPEC = '# Mine.\n[variables]\nX = "treated"  # so they say\nY = "ill"\n\n[targets]\nrisk = "P(Y)"\n'


def loaded(text, tmp_path):
    (tmp_path / "design.toml").write_text(text, encoding="utf-8")
    return identify.load("design.toml")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_additions_keep_the_comments_and_give_a_valid_spec(tmp_path):
    text = editing.with_variable(SPEC, "Age", 'a "band" \\ é', "levels", "young, 65+")
    text = editing.with_arrow(text, "X", "->", "Y")
    text = editing.with_variable(text, "W", "weight", "range", "0, 150.5")
    text = editing.with_arrow(editing.with_arrow(text, "X", "<->", "Y"), "X", "->", "Y")
    assert "# Mine." in text and "# so they say" in text
    assert 'edges = ["Age", "X -> Y", "W", "X <-> Y"]' in text
    age = loaded(text, tmp_path)._spec.vocabulary.variables["Age"]
    assert (age.levels, age.description) == (("young", "65+"), 'a "band" \\ é')


@pytest.mark.parametrize(
    ("text", "fields", "message"),
    [
        (SPEC, ("X", "", "binary", ""), "already"),
        (SPEC, ("my age", "", "binary", ""), "name"),
        (SPEC, ("A", "", "levels", "a, a"), "different levels"),
        (SPEC, ("A", "", "range", "0"), "least and the greatest"),
        ("[variables", ("A", "", "binary", ""), "Mend"),
        ("[graph]\ndagitty = 'dag {}'", ("A", "", "binary", ""), "DAGitty"),
    ],
)
def test_mistakes_are_named(text, fields, message):
    with pytest.raises(IdentifyError, match=message):
        editing.with_variable(text, *fields)


@pytest.mark.parametrize(
    ("old", "new", "line", "marked"),
    [
        ('"P(Y)"', '"P(Y | Qu)"', 7, "Qu"),
        ('"ill"', "ill", 4, "i"),
        ("[targets]", "[aims]", 6, "aims"),
    ],
)
def test_a_mistake_is_marked_where_it_is(tmp_path, old, new, line, marked):
    text = SPEC.replace(old, new)
    with pytest.raises(IdentifyError) as caught:
        loaded(text, tmp_path)
    number, start, end = editing.place_of(str(caught.value), text)
    assert (number, text[start:end]) == (line, marked)

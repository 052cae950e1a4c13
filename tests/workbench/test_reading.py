"""From the Data tab's entries to `evaluate`. The shares are counted by hand."""

import shlex

import pytest

import identify
from identify import IdentifyError
from identify.workbench import tasks
from identify.workbench.outline import outline_of
from identify.workbench.questions import Design
from identify.workbench.reading import PRESENT, Contents, Reading

SURVEY = identify.Model(
    variables={"R": "", "Y": ""}, observed={"r": "P(R)", "y": "P(Y | R)"}, targets={"p": "P(Y)"}
)


@pytest.mark.parametrize("header", ["Y", "state", "in", "How's it?", "état (12 m)"])
def test_chosen_values_make_a_variable(header, tmp_path, monkeypatch):
    """Of 5 people, 4 answered and 2 were ill."""
    monkeypatch.chdir(tmp_path)
    cells = ["Crohn's", "very ill", "well", "well", ""]
    rows = [f"id,{header}", *(f"{k},{cell}" for k, cell in enumerate(cells))]
    (tmp_path / "f.csv").write_text("\n".join(rows), encoding="utf-8")
    reading = Reading("f.csv", is_records=True, columns={"Y": header, "R": header})
    offered = tasks.contents(Design(tmp_path), reading, ()).values[header]
    assert offered == ["Crohn's", "very ill", "well"]
    reading.ones = {"Y": offered[:2], "R": [PRESENT]}
    keywords = reading.keywords(outline_of(SURVEY))
    assert SURVEY.evaluate(**keywords).iloc[0][["lower", "upper"]].tolist() == pytest.approx(
        [0.4, 0.6]
    )
    words = shlex.split(Design(tmp_path).command("evaluate", keywords))
    assert words[-1] == f"R={keywords['define']['R']}"


def test_a_formula_takes_the_place_of_a_column():
    reading = Reading("f.csv", is_records=True, columns={"Y": "change"}, define="Y=change > 0")
    assert reading.keywords(outline_of(SURVEY)) == {
        "records": "f.csv",
        "define": {"Y": "change > 0"},
    }


def test_a_variable_hides_no_column_that_another_needs():
    reading = Reading(is_records=True, columns={"Y": "state", "R": "Y"}, ones={"Y": ["ill"]})
    with pytest.raises(IdentifyError, match='hide the column "Y", which R needs'):
        reading.keywords(outline_of(SURVEY))


@pytest.mark.parametrize(
    ("rows", "headers", "is_records"),
    [(400, ["id", "state"], True), (400, ["place", "r", "y"], False), (3, ["n", "ill"], False)],
)
def test_what_a_row_is_is_guessed(rows, headers, is_records):
    reading = Reading(by=["gone"], count="gone")
    reading.fit(outline_of(SURVEY), Contents(rows, dict.fromkeys(headers, ())))
    assert (reading.is_records, reading.by, reading.count) == (is_records, [], None)

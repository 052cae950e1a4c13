from pathlib import Path
from types import SimpleNamespace

import pytest

import identify


@pytest.fixture(scope="module")
def model():
    return identify.load("manski-molinari")


def test_results_typeset_themselves(model):
    assert "Testing monotonicity" in model._repr_html_()
    assert "<math" in model._repr_html_()
    assert model.derive()._repr_latex_().startswith(r"$\displaystyle")
    verdicts = model.verify(upper="r")._repr_html_()
    assert "Claim, upper bound: invalid" in verdicts
    assert "Probability</th>" in verdicts
    explanation = model.explain(values={"t": 0.1, "r": 0.2})._repr_html_()
    assert "What each assumption buys" in explanation
    assert model.plot(model.evaluate(model.example))._repr_png_().startswith(b"\x89PNG")
    assert ">0.520<" in explanation  # 0.2 + 0.4 * 0.8


def test_a_design_keeps_its_text_as_text():
    shown = identify.load(Path(__file__).parents[1] / "awkward.toml")._repr_html_()
    assert "&lt;script&gt;alert(1)" in shown
    assert "<script" not in shown


def test_studies_show_as_their_commands_print_them(idbounds):
    study = Path(__file__).parents[3] / "models/examples/travel/study.toml"
    shown = []
    printer = SimpleNamespace(text=shown.append)
    identify.reporting_rate(study)._repr_pretty_(printer, False)
    identify.serology("3/20", "0/30", "18/20")._repr_pretty_(printer, False)
    counts = "--sample", "3/20", "--known-negatives", "0/30", "--known-positives", "18/20"
    assert shown == [idbounds("travel", study).out[:-1], idbounds("serology", *counts).out[:-1]]

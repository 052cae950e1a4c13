import copy
import pickle
from dataclasses import replace
from pathlib import Path

import pytest
from sympy.functions.elementary.miscellaneous import MinMaxBase

import identify
from tests.helpers import FAULTS, design

STORED = Path(__file__).parent.parent / "stored"


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_results_come_back_without_comparing_their_terms(clone, monkeypatch):
    model = identify.load("instrument")
    bounds, explanation = model.derive(), identify.load(FAULTS / "rounding.toml").explain()
    (verdict,) = model.verify(upper="1")
    cases = design("A B", {"a": "P(A)"}, target="P(A | B)").derive()
    monkeypatch.setattr(MinMaxBase, "__new__", lambda *_, **__: pytest.fail("evaluated again"))
    assert clone(bounds).lower.args == bounds.lower.args and len(bounds.lower.args) == 8
    assert clone(cases)._derivation == cases._derivation and cases.boundary_cases
    assert clone(verdict) == verdict
    assert clone(explanation).text(proofs=True) == explanation.text(proofs=True)
    assert replace(clone(verdict), note="x").note == "x"


def test_pickles_of_the_release_load():
    stored = (STORED / "results-14e0a12.pickle").read_bytes()
    bounds, loose, wrong, proofs = pickle.loads(stored)
    assert bounds(a=0.75, b=0.5) == (0.25, 0.5)  # Fréchet's bounds
    assert "min(a, b)" in repr(bounds) and r"\min" in bounds.latex()
    assert [v["verdict"] for v in loose.to_list() + wrong.to_list()] == ["valid", "invalid"]
    assert "invalid" in repr(wrong) and "valid" in loose._repr_html_()
    assert len(proofs) == 4 and repr(proofs)

"""Sums and maxima over families. Each expected text is the authors' formula in our notation."""

import pytest
import sympy

import identify
from identify.render.maths.indexed import over_indices, with_indices
from identify.render.maths.notation import Notation
from identify.spec.sections.claims import build_claims
from identify.spec.source import Place
from identify.symbolic.expressions import from_tree
from tests.stratified import ecological, instrument

SPEC = identify.Model(
    variables={"G": [3, 1, 2, 0, 7], "H": ["a", "b", "c"]},
    observed={"w[g]": "P(G=g)", "p[g,h]": "P(H=h | G=g)"},
    targets={"goal": "P(H=a)"},
)._spec


def formula(text):
    (claim,) = build_claims(SPEC, "claim", {"target": "goal", "lower": text}, Place())
    return from_tree(claim.lower.tree)


@pytest.mark.parametrize(
    "text",
    [
        "sum(w[g]*max(p[u,a] for u if u <= g) for g)",
        "sum(w[g]*min(1 - p[u,b] for u if u >= g) for g)",
        "sum(p[g,a]*w[g] for g if g != 2)",
        "w[7] - sum(p[g,a]*w[g] for g if g <= 3)",
        "sum(sum(w[g]*max(0, p[g,h] - w[g]) for g) for h)",
    ],
)
def test_a_written_out_formula_gets_its_indices_back(text):
    notation = Notation(SPEC)
    assert notation.text(with_indices(notation, formula(text))) == text


def test_what_is_not_regular_stays_written_out():
    notation, irregular = Notation(SPEC), formula("w[0]*p[0,a] + w[2]*p[2,a] + w[7]*p[7,a]")
    assert with_indices(notation, irregular) == irregular
    conditions = [sympy.Symbol(f"w_{g}") <= sympy.Symbol(f"p_{g}_a") for g in (0, 1, 2, 3)]
    assert over_indices(notation, conditions) == conditions


def test_duncan_and_davis_in_text_and_latex():
    bounds = ecological(6).model().derive()
    assert "sum(w[g]*max(0, t[g] + x[g] - 1) for g)/sum(w[g]*x[g] for g)" in repr(bounds)
    assert r"{\sum_{g} w_{g} x_{g}}" in bounds.latex()


def test_monotone_response_with_two_treatments_keeps_one_sum_for_each():
    # Manski and Pepper: the mean that is observed in a stratum bounds both potential outcomes.
    mean = "d[u]*m1[u] + m0[u]*(1 - d[u]) for u if u"
    lower = f"sum(w[g]*max({mean} <= g) for g) - sum(w[g]*min({mean} >= g) for g)"
    assert lower in repr(instrument(4, also=["response"]).model().derive())


def test_manski_and_pepper_with_their_conditions_and_proofs():
    explanation = instrument(4, "E[Y1]", also=["one arm"]).model().explain()
    assert "lower: sum(w[g]*max(d[u]*m1[u] for u if u <= g) for g)" in explanation.text()
    # One stratum stands for all four, with one proof for each end of its interval.
    assert [proof.side for proof in explanation.proofs] == ["lower", "upper"]
    assert "The same holds in 3 more" in " ".join(explanation.text(proofs=True).split())


@pytest.mark.slow
def test_a_number_times_a_sum_inside_an_indexed_formula():
    """Without an assumption, the serosurvey's bounds have such a product."""
    model = identify.load("serosurvey")
    assert model.derive(time_limit=240).status == "proved"  # so that the next limit cannot lose it
    assert r"\sum" in model.explain(time_limit=10).latex()

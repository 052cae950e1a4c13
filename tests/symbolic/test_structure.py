"""Designs that split, against linear programs over their whole tables."""

from pathlib import Path

import numpy as np
import pytest
import sympy

import identify
from identify.numeric.answers import Code
from identify.numeric.compiled import Evaluator
from identify.symbolic.derive import by_pieces
from identify.work.budget import Budget
from tests.stratified import ecological, instrument, schooling

FAULTS = Path(__file__).parents[1] / "faults"
SPLIT = {
    "precincts": ecological(16),
    "two groups": ecological(3, "P(T | X) - P(T | not X)"),
    "unknown whole": ecological(3, "P(X, T | X or T)"),
    "margins": ecological(3, form="margins"),
    "no shares": ecological(3, form="unweighted"),
    "instrument": instrument(16),
    "neighbours": instrument(3, loop="w = v + 1"),
    "equal means": instrument(3, relation="="),
    "falling": instrument(3, "E[Y1]", relation=">="),
    "response": instrument(3, also=["response"]),
    "selection": instrument(3, also=["response", "selection"]),
    "one arm": instrument(3, also=["one arm"]),
    "margin": instrument(3, also=["margin"]),
    "least step": instrument(3, also=["response", "margin"], loop="w = v + 1", relation=">="),
    "scores": instrument(3, scores=(-1, 0, 3)),
    "joint table": instrument(3, is_joint=True),
    "the treated": instrument(3, "E[Y1 - Y0 | D]"),
    "risk ratio": instrument(3, "E[Y1] / E[Y0]"),
    "ratio from 1": instrument(3, "E[Y1] / E[Y0]", also=["response"]),
    "three treatments": schooling(3, (0, 1, 0)),
    "one more year": schooling(3, (0, -1, 1)),
}


def derived(model):
    assembly = by_pieces(model._spec, model.targets[0], Budget(60))
    return assembly and assembly.derivation(model.targets[0])


@pytest.mark.parametrize("name", SPLIT)
def test_formulas_and_conditions_against_the_whole_table(name):
    design = SPLIT[name]
    model = design.model()
    evaluator = Evaluator(derived(model), list(model._spec.symbols.values()))
    for seed, concentration in enumerate((8, 1, 3, 0.4)):
        world = design.world(seed, concentration)
        found, wanted = evaluator(design.values(world), 1), design.bounds(world)
        assert found.codes[0] == (Code.OK if wanted else Code.INFEASIBLE)
        assert not wanted or np.allclose([found.lower[0], found.upper[0]], wanted, atol=1e-8)


def test_quantities_that_limit_each_other_within_a_stratum_make_no_chain():
    # P(Y1 > Y0) is tied to both ordered means, so running maxima would be wrong.
    assert derived(instrument(3, "P(Y1 > Y0)").model()) is None


def test_an_observation_about_everyone_joins_the_strata():
    tables = ecological(4).tables
    tables["observed"]["both"] = "P(X, T, G < 2)"
    assert derived(identify.Model(tables)) is None


@pytest.mark.parametrize(("name", "count"), [("miv5", 8), ("precincts5", 5)])
def test_five_strata_in_longhand_are_sums_of_small_maxima(name, count):
    # Manski and Pepper have a maximum and a minimum for each level but one; Duncan and Davis one.
    bounds = identify.load(FAULTS / f"{name}.toml").derive()
    choices = bounds.lower.atoms(sympy.Max, sympy.Min)
    assert (bounds.status, len(choices)) == ("proved", count)
    assert max(len(choice.args) for choice in choices) <= 5


def test_monotone_response_and_selection_over_six_levels():
    # Manski and Pepper (2000): from 0 to a weighted sum of differences of observed means.
    model = identify.Model(
        variables={"T": list(range(6)), "Y": {"range": [0, 10]}},
        graph={"edges": ["T -> Y", "T <-> Y"]},
        observed={"w[t]": "P(T=t)", "m[t]": "E[Y | T=t]"},
        assumptions={
            "selection": "E[Y(T=t) | T=u] <= E[Y(T=t) | T=v] for t, u, v if u < v",
            "response": "Y(T=s) <= Y(T=t) for s, t if s < t",
        },
        targets={"gain": "E[Y(T=3) - Y(T=2)]"},
    )
    found, w, m = derived(model), sympy.symbols("w_:6"), sympy.symbols("m_:6")
    upper = sum(w[t] * (m[max(t, 3)] - m[min(t, 2)]) for t in range(6))
    assert (found.lower, sympy.expand(found.upper - upper)) == (0, 0)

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


def test_a_cell_of_a_joint_table_keeps_its_meaning_as_a_factor_in_a_chain():
    # By hand: strata 1 and 2 can have a risk of 1, and then stratum 0 has at most c_1_1 = 0.2.
    model = identify.Model(
        variables={"G": [0, 1, 2], "R": "", "Y": ""},
        observed={"u[g]": "P(R=0, G=g)", "c[g,y]": "P(R=1, Y=y, G=g)"},
        assumptions={"a": "P(Y | G=0) <= c[1,1] * P(Y | G=1)", "b": "P(Y | G=0) <= P(Y | G=2)"},
        targets={"risk": "P(Y)"},
    )
    values = {"u_0": 0.3, "c_0_0": 0.05, "c_0_1": 0.05, "u_1": 0.2, "c_1_0": 0, "c_1_1": 0.2}
    values |= {"u_2": 0.1, "c_2_0": 0, "c_2_1": 0.1}
    found = derived(model)
    upper = found.upper.subs(values) if found else model.evaluate(values=values).upper[0]
    assert float(upper) == pytest.approx(0.4 * 0.2 + 0.4 + 0.2)


@pytest.mark.parametrize("margin", ["0.1", "k"])
def test_a_least_gap_that_other_strata_force_within_one(margin):
    # By hand: Y0 is at least 0.4 in stratum 0, and so Y1 at least 0.5 in 1, then in 0, then in 2.
    model = identify.Model(
        variables={"G": [0, 1, 2], "Y0": "", "Y1": "", "D": ""},
        observed={"w[g]": "P(G=g)", "a[g]": "P(Y0, D=0 | G=g)", "d[g]": "P(D=0 | G=g)"},
        parameters={"k": 0.1},
        assumptions={
            "response": "Y0 <= Y1",
            "step": f"P(Y0 | G=0) + {margin} <= P(Y0 | G=1)",
            "order": "P(Y1 | G=1) <= P(Y1 | G=0) <= P(Y1 | G=2)",
        },
        targets={"risk": "P(Y1 | G=2)"},
    )
    values = {"w_0": 0.25, "w_1": 0.25, "w_2": 0.5, "a_0": 0.4, "a_1": 0.1, "a_2": 0.1, "k": 0.1}
    values |= {f"d_{g}": 0.5 for g in range(3)}
    assert float(derived(model).lower.subs(values)) == pytest.approx(0.5)

"""Large designs at one point, against whole-table programs and hand formulas."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import identify
from identify.numeric.answers import Code
from identify.numeric.linear.solve import solve_lp
from identify.numeric.linear.sparse.solve import solve_sparsely
from identify.numeric.rationals import meant
from identify.numeric.trial_points import trial_points
from identify.program.size import is_large
from tests.stratified import ecological, instrument

DESIGNS = Path(__file__).parents[1] / "designs"


def solved(model, values):
    exact = {name: meant(x) if isinstance(x, float) else Fraction(x) for name, x in values.items()}
    return solve_sparsely(model._spec, model.targets[0], exact)


def members(name, values):
    return {f"{name}_{k}": x for k, x in enumerate(np.asarray(values).tolist())}


@pytest.mark.parametrize(
    "design",
    [
        ecological(12),
        ecological(12, "P(X, T | X or T)"),
        ecological(12, form="unweighted"),
        instrument(22),
        instrument(22, "E[Y1]", relation="="),
        instrument(21, "E[Y1]", relation=">=", loop="w = v + 1"),
        instrument(6, "E[Y1] / E[Y0]", (0, 1, 3), also=["response"]),
        instrument(6, "P(Y1 > Y0)", (0, 1, 3), is_joint=True),
    ],
    ids=lambda design: design.tables["targets"]["goal"],
)
def test_against_the_whole_table(design):
    model = design.model()
    for world in (design.world(0, 8), design.world(1, 0.5)):
        answer, wanted = solved(model, design.values(world)), design.bounds(world)
        assert answer.code == (Code.OK if wanted else Code.INFEASIBLE)
        assert not wanted or [answer.lower, answer.upper] == pytest.approx(wanted, abs=1e-8)


@pytest.mark.parametrize("name", ["attrition", "causation", "ordered-groups", "trimming"])
def test_exactly_as_the_dense_program_at_boundaries_too(name):
    spec = identify.load(DESIGNS / f"{name}.toml")._spec
    target, compared = next(iter(spec.targets)), 0
    assert not is_large(spec)
    for _, values in islice(trial_points(spec, target, random.Random(0)), 25):
        if answer := solve_sparsely(spec, target, values):
            dense = solve_lp(spec, target, values)
            assert repr(replace(answer, note="")) == repr(replace(dense, note=""))
            compared += 1
    assert compared


def trimmed(scores, shares, kept):
    """By hand: the mean of the lowest part of a distribution."""
    return np.diff(np.minimum(np.cumsum([0, *shares]), kept)) @ scores / kept


def test_trimming_and_contamination_on_many_levels():
    generator = np.random.default_rng(0)
    scores = np.arange(300) ** 2 / 8
    untreated, treated = generator.dirichlet(np.ones(300), 2)
    lee = identify.Model(
        variables={"D": "", "S": "", "Y": scores.tolist()},
        graph={"edges": ["D -> S", "D -> Y", "S <-> Y"]},
        observed={"s[d]": "P(S | D=d)", "a[y]": "P(Y=y | S, D=0)", "b[y]": "P(Y=y | S, D=1)"},
        assumptions={"monotone": "S(D=0) <= S(D=1)"},
        targets={"effect": "E[Y(D=1) - Y(D=0) | S(D=0), S(D=1)]"},
    )
    ends = np.array([trimmed(scores[::k], treated[::k], 0.75) for k in (1, -1)])
    answer = solved(lee, {"s_0": 0.6, "s_1": 0.8} | members("a", untreated) | members("b", treated))
    assert [answer.lower, answer.upper] == pytest.approx(ends - untreated @ scores, rel=1e-12)
    contaminated = identify.Model(
        variables={"Z": "", "Y": scores.tolist(), "W": scores.tolist()},
        observed={"p[w]": "P(W=w)"},
        assumptions={"few": "P(not Z) <= 0.25", "clean": "Z -> Y = W"},
        targets={"mean": "E[Y | Z]"},
    )
    answer = solved(contaminated, members("p", treated))
    assert [answer.lower, answer.upper] == pytest.approx(ends, rel=1e-12)


def flat_instrument(count):
    """Y1 is known in each stratum, and is 1/2."""
    values = {"w": Fraction(1, count), "d": 1, "m0": 0, "m1": Fraction(1, 2)}
    return {f"{name}_{g}": x for name, x in values.items() for g in range(count)}


def test_a_long_order_binds_across_an_empty_stratum_and_neighbours_do_not():
    values = flat_instrument(25) | {"w_3": 0, "w_4": Fraction(2, 25), "m1_2": Fraction(3, 5)}
    assert solved(instrument(25).model(), values).code == Code.INFEASIBLE
    assert solved(instrument(25, loop="w = v + 1").model(), values).code == Code.OK


@pytest.mark.parametrize(("miss", "code"), [(0, Code.OK), (Fraction(1, 10**10), Code.INFEASIBLE)])
def test_a_miss_below_the_tolerance_of_highs_is_seen(miss, code):
    values = flat_instrument(25) | {"d_7": Fraction(1, 2), "m1_8": Fraction(1, 2) - miss}
    assert solved(instrument(25).model(), values).code == code


def test_strata_far_smaller_than_the_tolerance_of_highs_count_exactly():
    # By hand: the tiny stratum has Y1 >= 0.81, which holds up all those after it.
    tiny, half = Fraction(1, 10**11), Fraction(1, 2)
    values = flat_instrument(25) | {f"d_{g}": half for g in range(25)}
    values |= {f"m1_{g}": 1 for g in range(25)} | {"d_9": Fraction(9, 10), "m1_9": Fraction(9, 10)}
    values |= {"w_9": tiny, "w_0": Fraction(2, 25) - tiny}
    above = Fraction(15, 25) + tiny
    answer = solved(instrument(25, "E[Y1]").model(), values)
    assert answer.lower == above * Fraction(81, 100) + (1 - above) * half


def test_a_conflict_names_its_strata():
    values = {name: float(x) for name, x in flat_instrument(25).items()} | {"m1_8": 0.4}
    note = instrument(25).model().evaluate(values=values, method="lp").note[0]
    assert {"m1_7", "m1_8", "miv1"} <= set(note.removeprefix("conflict: ").split(", "))
    assert "m1_20" not in note

"""`adjust`. Expected values are from trials.py's linear program, or are worked out by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import identify
from tests.records.trials import EVERYONE, X0, X1, Y0, Y1, ends, instrument, ratio_bounds, trial

EFFECT = "E[Y(X=1) - Y(X=0)]"
COMPLIER = X1 > X0
QUOTIENTS = {
    EFFECT: (Y1 - Y0, EVERYONE),
    "E[Y(X=1)] / E[Y(X=0)]": (Y1, Y0),
    "1 - E[Y(X=1)] / E[Y(X=0)]": (Y0 - Y1, Y0),
    "E[Y(X=1) - Y(X=0) | X(Z=1) > X(Z=0)]": ((Y1 - Y0) * COMPLIER, COMPLIER),
    "P(Y(X=1) | X(Z=1)) / P(Y(X=0) | X(Z=1))": (Y1 * X1, Y0 * X1),
    "P(Y(X=0)=0 | Y(X=1)=1)": (Y1 > Y0, Y1),
    "E[Y(X=1) - Y(X=0) | X(Z=1)=1]": ((Y1 - Y0) * X1, X1),
    "E[Y(X=1)] / (0 - E[Y(X=0)])": (-Y1, Y0),
}


def adjusted(model, people, **options):
    return model.evaluate(records=people, adjust="g", **options)


@pytest.mark.parametrize("target", QUOTIENTS)
def test_quotients_are_sharp(target):
    people = trial(1)
    found = adjusted(instrument(target), people, method="lp")
    assert ends(found) == approx(ratio_bounds(people, *QUOTIENTS[target]), abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("target", QUOTIENTS)
def test_small_strata_with_empty_arms_and_weights(target, seed):
    people = trial(seed, strata=5, size=8)
    people = people[(people.g != 1) | (people.Z == 1)]
    people = people.assign(w=(people.g + 1) / 7 + people.Z * math.pi)
    found = adjusted(instrument(target), people, weight="w")
    assert ends(found) == approx(ratio_bounds(people, *QUOTIENTS[target], "w"), abs=1e-8)


def test_a_function_of_a_ratio():
    people = trial(2)
    found = adjusted(instrument("log(E[Y(X=1)] / E[Y(X=0)])"), people)
    assert ends(found) == approx(np.log(ratio_bounds(people, Y1, Y0)), abs=1e-9)


def test_an_odds_ratio():
    people = trial(3)
    risks = np.subtract(ratio_bounds(people, Y1), ratio_bounds(people, Y0)[::-1])
    assert risks == approx(ratio_bounds(people, Y1 - Y0))  # so the risks vary independently
    odds = "P(Y(X=1)=1) * P(Y(X=0)=0) / (P(Y(X=1)=0) * P(Y(X=0)=1))"
    (a, b), (c, d) = ratio_bounds(people, Y1, 1 - Y1), ratio_bounds(people, Y0, 1 - Y0)
    assert ends(adjusted(instrument(odds), people)) == approx([a / d, b / c], abs=1e-9)


def test_the_graph_holds_only_within_strata():
    """Assignment differs by stratum, so the assigned are not like everyone."""
    people = trial(4)
    assigned = people.groupby("g").Z.mean().to_numpy()[:, None]
    found = adjusted(instrument("P(Y(X=1)=1 | Z=1)", joint=True), people)
    assert ends(found) == approx(ratio_bounds(people, assigned * Y1, assigned * EVERYONE))
    treated = assigned * X1 + (1 - assigned) * X0
    found = adjusted(instrument("E[Y(X=1) - Y(X=0) | X=1]", joint=True), people)
    assert ends(found) == approx(ratio_bounds(people, treated * (Y1 - Y0), treated))


def survey(target, **tables):
    observed = {"r": "P(R)", "y": "P(Y | R)"}
    return identify.Model(
        variables={"Y": "", "R": ""}, observed=observed, targets={"goal": target}, **tables
    )


# Stratum a: 4 of 10 respond, 1 with Y. Stratum b: 20 of 30 respond, 15 with Y.
SURVEY = pd.DataFrame(
    {
        "g": list("aaabbb"),
        "R": [0, 1, 1] * 2,
        "Y": [None, 0, 1] * 2,
        "n": [6, 3, 1, 10, 5, 15],
    }
)


@pytest.mark.slow
def test_ends_that_cannot_be_attained_together():
    """P(Y) runs from 16/40 to 32/40, and its variance is greatest inside that range."""
    found = adjusted(survey("P(Y) * (1 - P(Y))"), SURVEY, count="n")
    assert ends(found) == approx([0.16, 0.25], abs=1e-5)


def test_a_divisor_of_either_sign():
    assert ends(adjusted(survey("1 / (P(Y) - 1/2)"), SURVEY, count="n")) == [-math.inf, math.inf]


def test_a_symbol_in_the_target_is_that_of_everyone():
    """y is 16/24."""
    found = adjusted(survey("P(Y) - y"), SURVEY, count="n")
    assert ends(found) == approx([0.4 - 2 / 3, 0.8 - 2 / 3])


def test_a_symbol_in_an_assumption_is_that_of_the_stratum():
    """With nobody responding in stratum c, the assumption says nothing there."""
    people = pd.concat([SURVEY, pd.DataFrame({"g": ["c"], "R": [0], "Y": [None], "n": [10]})])
    model = survey("P(Y)", assumptions={"worse": "P(Y | not R) <= y"})
    assert ends(adjusted(model, people, count="n")) == approx([16 / 50, (2.5 + 22.5 + 10) / 50])


def test_a_condition_whose_share_the_design_does_not_know():
    model = identify.Model(
        variables={"Y": "", "R": ""}, observed={"y": "P(Y | R)"}, targets={"goal": "P(Y | R)"}
    )
    assert ends(adjusted(model, SURVEY, count="n")) == approx([1 / 4, 3 / 4])


@pytest.mark.slow
def test_a_non_linear_design():
    """The odds of Y among non-respondents are within a factor k of the respondents'."""
    odds = "P(Y, not R) * P(not Y, R) <= k * P(not Y, not R) * P(Y, R)"
    model = identify.Model(
        variables={"Y": "", "R": "", "A": "", "B": ""},
        observed={"r": "P(R)", "y": "P(Y | R)"},
        parameters={"k": {"default": 3, "range": [1, 10]}},
        assumptions={"odds": odds, "apart": "independent(A; B)", "both": "Y = 1 -> A = 1, B = 1"},
        targets={"mean": "P(Y)", "missed": "P(not R | Y)"},
    )
    found = adjusted(model, SURVEY, count="n", method="lp")
    assert ends(found) == approx([16 / 40, 28 / 40, 0, 12 / 28], abs=1e-4)


def test_a_sweep_by_group_with_a_stratum_that_a_group_lacks():
    people = pd.concat([SURVEY.assign(site=1), SURVEY[:3].assign(site=2)])
    model = survey("P(Y)", parameters={"k": 0.5}, assumptions={"cap": "P(Y | not R) <= k"})
    found = adjusted(model, people, count="n", by="site", sweep={"k": [0, 0.5]})
    assert found[["site", "k"]].values.tolist() == [["1", 0], ["2", 0], ["1", 0.5], ["2", 0.5]]
    assert ends(found) == approx([0.4, 0.4, 0.1, 0.1, 0.4, 0.6, 0.1, 0.4])


def test_an_infeasible_stratum_is_named():
    model = survey("P(Y)", assumptions={"rare": "P(Y) <= 0.45"})
    (row,) = adjusted(model, SURVEY, count="n").itertuples()
    assert (row.status, row.note) == ("infeasible", "in the stratum g=b: conflict: r, y, rare")
    assert math.isnan(row.lower)


@pytest.mark.slow
def test_explaining_an_infeasible_stratum():
    model = survey("P(Y)", assumptions={"rare": "P(Y) <= 0.45"})
    explanation = model.explain(records=SURVEY, count="n", adjust="g")
    assert explanation.conflict == ("r", "y", "rare")
    assert ends(explanation.table[explanation.table.without == "rare"]) == approx([0.4, 0.8])


def test_a_condition_that_nobody_meets():
    found = adjusted(survey("P(Y | not R)"), SURVEY[SURVEY.R == 1], count="n")
    assert list(found.status) == ["undefined"]


@pytest.mark.slow
def test_a_breakdown_point():
    """The upper bound is (16 + 6 min(1, k/4) + 10 min(1, 3k/4)) / 40."""
    model = survey(
        "P(Y)",
        parameters={"k": {"default": 1, "range": [0, 9]}},
        assumptions={"cap": "P(Y | not R) <= k * y"},
    )
    found = model.breakdown("k", upper=29 / 40, records=SURVEY, count="n", adjust="g")
    assert found.set_index("direction").value["up"] == approx(2, abs=1e-4)


@pytest.mark.slow
def test_an_interval_allows_for_the_strata():
    model = survey("P(Y)", assumptions={"alike": "P(Y | not R) = P(Y | R)"})
    (row,) = adjusted(
        model, SURVEY.assign(n=SURVEY.n * 1000), count="n", confidence=0.95
    ).itertuples()
    assert row.ci_lower < row.lower == approx(25 / 40) and row.upper < row.ci_upper < 2 / 3


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        ("u", {}, 'its own value of the unknown "u"'),
        ("P(Y)", {"adjust": "h", "define": {"h": "2*Y"}}, "each row needs a stratum"),
        ("P(Y)", {"claims": "naive"}, "a formula for one stratum"),
    ],
)
def test_what_cannot_be_adjusted(target, options, words):
    model = survey(target, unknowns={"u": ""}, claims={"naive": {"target": "goal", "lower": "y"}})
    with pytest.raises(identify.IdentifyError, match=words):
        model.evaluate(records=SURVEY, **{"adjust": "g", **options})

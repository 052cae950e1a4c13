"""Real outcomes. Expected values come from sorting and averaging, as in the authors' formulas."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import identify
from tests.records.trials import ends, instrument

SCORES = pd.DataFrame({"Y": [12.5, 80, 47.5, None], "R": [1, 1, 1, 0], "w": [1, 2, 1, 4]})


def bounded(ends, **tables):
    return identify.Model(
        variables={"Y": {"range": ends}, "R": ""},
        observed={"r": "P(R)", "m": "E[Y | R]"},
        targets={"mean": "E[Y]"},
        **tables,
    )


def trimming(rule="S(D=1) >= S(D=0)"):
    return identify.Model(
        variables={"D": "", "S": "", "Y": {"levels": "data"}},
        graph={"edges": ["D -> S", "D -> Y", "S <-> Y"]},
        observed={"s[d]": "P(S=1 | D=d)", "p[y,d]": "P(Y=y | S=1, D=d)"},
        assumptions={"monotone": rule},
        targets={"effect": "E[Y(D=1) - Y(D=0) | S(D=0)=1, S(D=1)=1]"},
    )


def trimmed(values, weights, kept):
    """The means of the lowest and of the highest values, each with the share `kept`."""
    pairs = sorted(zip(values, np.asarray(weights) / sum(weights), strict=True))
    means = []
    for ordered in (pairs, pairs[::-1]):
        y, w = np.array(ordered).T
        means.append(y @ np.diff(np.minimum(np.cumsum(w), kept), prepend=0) / kept)
    return np.array(means)


def lee(people):
    """The bounds, and the share who are seen either way."""
    arms = [people[d == people.D] for d in (0, 1)]
    seen = [np.average(arm.S, weights=arm.w) for arm in arms]
    control, treated = (arm[arm.S == 1] for arm in arms)
    mean = np.average(control.Y, weights=control.w)
    return trimmed(treated.Y, treated.w, seen[0] / seen[1]) - mean, seen[0]


def wages(seed, size):
    random = np.random.default_rng(seed)
    d = random.integers(0, 2, size)
    seen = random.random(size) < 0.4 + 0.5 * d
    y = np.where(seen, random.normal(d, 2).round(2), np.nan)
    return pd.DataFrame({"D": d, "S": 1 * seen, "Y": y, "w": random.uniform(1, 3, size)})


def test_the_mean_of_a_bounded_variable():
    assert ends(bounded([10, 100]).evaluate(records=SCORES)) == approx([37.5, 60])
    assert ends(bounded([10, 100]).evaluate(records=SCORES, weight="w")) == approx([32.5, 77.5])
    assert "46.6667 among 3" in bounded([10, 100]).evaluate(records=SCORES).attrs["records"]


def test_a_range_that_parameters_give():
    model = bounded(["a", "b"], parameters={"a": 0, "b": {"default": 100, "range": [0, 999]}})
    assert ends(model.evaluate(records=SCORES, sweep={"b": [80, 120]})) == approx([35, 55, 35, 65])
    with pytest.raises(identify.IdentifyError, match="outside the range of Y when b is 79"):
        model.evaluate(records=SCORES, sweep={"b": [100, 79]})


def test_a_conditional_mean_within_strata():
    """The untreated are 1 of 3 at a, where the treated average 20, and 3 of 4 at b, where 60."""
    model = identify.Model(
        variables={"X": "", "Y": {"range": [10, 100]}},
        graph={"edges": ["X -> Y"]},
        observed={"x": "P(X)", "m[x]": "E[Y | X=x]"},
        targets={"gain": "E[Y(X=1) - Y(X=0) | X=0]"},
    )
    people = pd.DataFrame(
        {"g": list("aaabbbb"), "X": [1, 1, 0, 1, 0, 0, 0], "Y": [15, 25, 12, 60, 30, 40, 50]}
    )
    assert ends(model.evaluate(records=people, adjust="g")) == approx([17, 17])
    assert ends(model.evaluate(records=people[2:], adjust="g")) == approx([14.5, 37])


def test_everyone_at_an_end_of_the_range():
    people = pd.DataFrame({"Y": [0.1] * 100_000, "R": 1})
    assert ends(bounded([0, 0.1]).evaluate(records=people)) == approx([0.1, 0.1])


@pytest.mark.parametrize(("cell", "words"), [(999, "outside the range"), ("high", "takes numbers")])
def test_a_value_that_cannot_be_averaged(cell, words):
    with pytest.raises(identify.IdentifyError, match=f'"{cell}" in 1 row .row 2., .*{words}'):
        bounded([0, 100]).evaluate(records=pd.DataFrame({"Y": [1, cell], "R": 1}))


@pytest.mark.parametrize("size", [40, 300])
def test_trimming(size):
    people = wages(size, size)
    assert ends(trimming().evaluate(records=people, weight="w")) == approx(lee(people)[0])


@pytest.mark.slow
def test_trimming_within_strata():
    strata = [wages(seed, size).assign(g=seed) for seed, size in ((1, 80), (2, 150))]
    masses = [x.w.sum() * lee(x)[1] for x in strata]
    wanted = np.average([lee(x)[0] for x in strata], axis=0, weights=masses)
    found = trimming().evaluate(records=pd.concat(strata), weight="w", adjust="g")
    assert ends(found) == approx(wanted)


def test_trimming_the_wrong_way_is_infeasible():
    (row,) = trimming("S(D=1) <= S(D=0)").evaluate(records=wages(0, 200)).itertuples()
    assert row.status == "infeasible" and "monotone" in row.note


def test_contamination():
    """Horowitz and Manski's bounds. The true value has no column, and a range of its own."""
    values = [3, 1.5, 8, 4, 4, 10, 2, 7, 6.25, 5]
    model = identify.Model(
        variables={"Y": {"levels": "data"}, "True_": {"levels": "data", "range": [0, 20]}, "Z": ""},
        observed={"p[y]": "P(Y=y)"},
        assumptions={"rare": "P(not Z) <= 0.15", "right": "Z -> Y = True_"},
        targets={"clean": "E[Y | Z]", "corrupted": "E[True_]", "above": "P(Y > 50 or Y = 9)"},
    )
    clean = trimmed(values, np.ones(10), 0.85)
    wanted = [*clean, 0.85 * clean[0], 0.85 * clean[1] + 0.15 * 20, 0, 0]
    assert ends(model.evaluate(records=pd.DataFrame({"Y": values}))) == approx(wanted)


def test_words_as_levels():
    def model(**targets):
        variables = {"G": {"levels": "data"}}
        return identify.Model(variables=variables, observed={"p[g]": "P(G=g)"}, targets=targets)

    people = pd.DataFrame({"G": ["south", "north", "north", "none"]})
    found = model(**{"share[g]": "P(G=g)", "rest": "P(G != north)"}).evaluate(records=people)
    assert dict(zip(found.target, found.lower, strict=True)) == {
        "share_none": 0.25, "share_north": 0.5, "share_south": 0.25, "rest": 0.5,
    }  # fmt: skip
    with pytest.raises(identify.IdentifyError, match='Did you mean "north"'):
        model(share="P(G=nroth)").evaluate(records=people)
    with pytest.raises(identify.IdentifyError, match="have no order"):
        model(share="P(G > north)").evaluate(records=people)


def test_levels_from_data_give_no_formula():
    model = trimming()
    assert model.derive().status == "numeric" and model.derive().lower is None
    with pytest.raises(identify.IdentifyError, match='levels of "Y" come from records'):
        model.evaluate(values={"s_0": 0.5})
    with pytest.raises(identify.IdentifyError, match='levels of "Y" come from records'):
        model.verify(lower="-1")
    assert model.symbols == ("s_0", "s_1", "p")
    people = wages(3, 30).assign(w=1)
    free = model.without("monotone").evaluate(records=people)
    assert free.lower[0] < lee(people)[0][0]


JOBS = {"columns": {"Z": "treat", "X": "comply"}, "define": {"Y": "work1 = 'psyemp'"}}


@pytest.mark.slow
def test_published_files(shared):
    """The values in that folder's SOURCES.md, which were computed independently."""
    pytest.importorskip("rdata")
    jobs, nhefs = (shared / "data/records" / name for name in ("jobs.RData", "nhefs.dta"))
    effect = instrument("E[Y(X=1) - Y(X=0)]")
    compliers = instrument("E[Y(X=1) - Y(X=0) | X(Z=1) > X(Z=0)]")
    gained = identify.Model(
        variables={"Y": "", "R": ""}, observed={"r": "P(R)", "y": "P(Y | R)"}, targets={"t": "P(Y)"}
    )
    weighed = {"columns": {"D": "qsmk", "Y": "wt82_71"}, "define": {"S": "present(wt82_71)"}}
    found = [
        effect.evaluate(records=jobs, **JOBS),
        effect.evaluate(records=jobs, adjust="sex", **JOBS),
        compliers.evaluate(records=jobs, **JOBS),
        gained.evaluate(records=nhefs, define={"Y": "wt82_71 > 0", "R": "present(wt82_71)"}),
        trimming("S(D=1) <= S(D=0)").evaluate(records=nhefs, **weighed),
    ]
    wanted = [
        [-0.082625, 0.297375],
        [-0.090137, 0.291710],
        [0.092540, 0.092540],
        [0.648250, 0.686924],
        [1.955290, 3.135759],
    ]
    assert np.array([ends(frame) for frame in found]) == approx(np.array(wanted), abs=1e-6)

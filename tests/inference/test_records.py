"""Expected values are SciPy's t intervals, or sandwich variances worked out here."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import identify
from identify.errors import IdentifyError, IdentifyWarning
from tests.inference.designs import NONRESPONSE, SHARE, counts, design, ends

MEAN = identify.Model(
    variables={"Y": {"range": [0, 100]}}, observed={"m": "E[Y]"}, targets={"mean": "E[Y]"}
)


@pytest.fixture
def random():
    return np.random.default_rng(0)


def first(model, records, **options):
    with warnings.catch_warnings(action="ignore", category=IdentifyWarning):
        return model.evaluate(records=pd.DataFrame(records), confidence=0.95, **options).iloc[0]


def interval(*arguments, **options):
    row = first(*arguments, **options)
    return row.ci_lower, row.ci_upper


def t_interval(values):
    return pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval()), rel=1e-4)


@pytest.mark.parametrize("name", ["adaptive", "exact", "imbens-manski"])
def test_plain_records_give_the_interval_of_their_counts(name):
    records = {"T": [1, 1, 0], "C": [1, 0, None], "n": [30, 50, 20]}
    expected = ends(NONRESPONSE, counts(t=(80, 100), r=(30, 80)), interval=name)
    assert interval(NONRESPONSE, records, count="n", interval=name) == pytest.approx(
        expected, abs=1e-3 if name == "imbens-manski" else 1e-9
    )


def test_a_mean_gets_students_interval_by_default(random):
    values = random.uniform(20, 60, 25)
    assert interval(MEAN, {"Y": values}) == t_interval(values)
    assert first(MEAN, {"Y": values}).ci_covers == "parameter"


def test_equal_clusters_get_students_interval_on_their_means(random):
    values = random.uniform(20, 60, (12, 1)) + random.uniform(0, 10, (12, 8))
    records = {"Y": values.ravel(), "village": np.repeat(np.arange(12), 8)}
    assert interval(MEAN, records, cluster="village") == t_interval(values.mean(axis=1))
    assert first(MEAN, records, cluster="village").ci_note == "few clusters"


def test_a_mean_of_few_or_of_equal_values_is_not_taken_as_known():
    few = first(MEAN, {"Y": [50, 51, 52]})
    assert few.ci_note == "simultaneous limits: few counts" and few.ci_upper == 100  # Hoeffding
    low, high = interval(MEAN, {"Y": [50.0] * 100})
    assert 47 < low < 48 and 52 < high < 53  # the rule of three allows 1.5 either way


def test_one_cluster_says_next_to_nothing():
    low, high = interval(SHARE, {"A": [0, 1] * 200, "village": 1}, cluster="village")
    assert low < 0.01 and high > 0.99


@pytest.mark.parametrize("name", ["adaptive", "least-favorable", "bootstrap-normal"])
def test_weights_give_the_sandwich_error_on_any_scale(random, name):
    weights, answers = random.lognormal(0, 0.7, 20_000), random.random(20_000) < 0.4
    share = np.average(answers, weights=weights)
    half = 1.96 * np.linalg.norm(weights * (answers - share)) / weights.sum()
    found = [
        interval(SHARE, {"A": answers, "w": weights * k}, weight="w", interval=name)
        for k in (1, 1e4)
    ]
    assert found[0] == pytest.approx(found[1])
    assert (share - found[0][0], found[0][1] - share) == pytest.approx((half, half), rel=0.04)


@pytest.mark.parametrize("name", ["adaptive", "imbens-manski"])
def test_paired_answers_need_no_worst_case(name):
    model = design("AB", {"a": "P(A)", "b": "P(B)"}, "P(A) - P(B)")
    records = {"A": [0, 0, 1, 1], "B": [0, 1, 0, 1], "n": [45_000, 2_000, 3_000, 50_000]}
    half = 1.96 * np.sqrt((0.05 - 0.01**2) / 100_000)  # from the discordant pairs
    low, high = interval(model, records, count="n", interval=name)
    assert (0.01 - low, high - 0.01) == pytest.approx((half, half), rel=0.02)


def test_the_exact_interval_refuses_weights():
    with pytest.raises(IdentifyError, match=r"cannot allow for weights.*\n.*adaptive"):
        first(SHARE, {"A": [0, 1], "w": [1, 2]}, weight="w", interval="exact")


def test_validation_counts_beside_weighted_records(random):
    model = identify.Model(
        variables={"D": "", "T": ""},
        observed={"p": "P(T)", "se": {"range": [0, 1], "count": "found", "of": "known"}},
        assumptions={"specific": "T -> D", "sensitive": "P(T | D) = se"},
        targets={"prevalence": "P(D)"},
    )
    records = {"T": [1, 0], "n": [30_000, 70_000], "w": [1.0, 1.0]}
    values = {"found": 15_000, "known": 20_000}
    low, high = interval(model, records, count="n", weight="w", values=values)
    half = 1.96 * 0.4 * np.sqrt(0.7 / 30_000 + 0.25 / 15_000)  # of a ratio
    assert (0.4 - low, high - 0.4) == pytest.approx((half, half), rel=0.02)


@pytest.mark.parametrize("strata", [2, 30], ids=["by a program", "by flows"])
def test_adjusting_gives_the_error_of_standardisation(random, strata):
    model = identify.Model(
        variables={"X": "", "Y": ""},
        graph={"edges": ["X -> Y"]},
        observed={"p[x]": "P(Y=1 | X=x)"},
        targets={"effect": "E[Y(X=1) - Y(X=0)]"},
    )
    people = random.integers(20_000, 90_000, (strata, 2, 2))
    g, x, y = np.indices(people.shape).reshape(3, -1)
    records = {"G": g, "X": x, "Y": y, "n": people.ravel()}
    arms, shares = people.sum(axis=2), people.sum(axis=(1, 2)) / people.sum()
    risks = people[..., 1] / arms
    effects = risks[:, 1] - risks[:, 0]
    effect = shares @ effects
    variance = shares**2 @ (risks * (1 - risks) / arms).sum(axis=1)
    half = 1.96 * np.sqrt(variance + shares @ (effects - effect) ** 2 / people.sum())
    low, high = interval(model, records, count="n", adjust="G", interval="adaptive", method="lp")
    assert (effect - low, high - effect) == pytest.approx((half, half), rel=0.01)


def test_levels_from_the_data_are_adaptive_by_default(random):
    model = identify.Model(
        variables={"Y": {"levels": "data"}}, observed={"p[y]": "P(Y=y)"}, targets={"mean": "E[Y]"}
    )
    values = random.normal(size=60).round(4)
    records = {"Y": values, "n": 100}
    half = 1.96 * values.std() / np.sqrt(6000)
    low, high = interval(model, records, count="n")
    assert (values.mean() - low, high - values.mean()) == pytest.approx((half, half), rel=0.04)

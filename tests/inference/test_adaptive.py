"""Expected values are large-sample formulas worked by hand, or come from SciPy's own tests."""

import math
import runpy

import numpy as np
import pytest
from scipy import stats

import identify
from identify.errors import IdentifyWarning, SpecError
from tests.conftest import ROOT
from tests.helpers import FAULTS
from tests.inference.designs import (
    NESTED,
    NONRESPONSE,
    SELECTIVE,
    SHARE,
    counts,
    design,
    ends,
    evaluate,
    limits,
)

BOTH_ROUTES = pytest.mark.parametrize("method", ["formula", "lp"])
ADAPTIVE = {"interval": "adaptive"}
MANY = 10**6
ONE_SIDED, TWO_SIDED = stats.norm.isf([0.05, 0.025])


def apart(observed, target, *assumptions, **tables):
    """A design in which each count comes from a sample of its own."""
    return identify.Model(
        variables=dict.fromkeys("ABC", ""),
        observed={
            x: {"probability": text, "count": f"{x}_k", "of": f"{x}_n", "sample": x}
            for x, text in observed.items()
        },
        assumptions={f"a{k}": statement for k, statement in enumerate(assumptions)},
        targets={"target": target},
        **tables,
    )


def error(share, size=MANY):
    return math.sqrt(share * (1 - share) / size)


def margins(model, values, **options):
    row = evaluate(model, values, **ADAPTIVE, **options).iloc[0]
    assert not row.ci_note
    return row.lower - row.ci_lower, row.ci_upper - row.upper


def about(*expected, rel=0.01):
    return pytest.approx(expected, rel=rel)


TWO = {"a": "P(A)", "b": "P(B)"}


@BOTH_ROUTES
def test_a_wide_set_gets_a_one_sided_margin_at_each_end(method):
    values = counts(t=(0.8 * MANY, MANY), r=(0.24 * MANY, 0.8 * MANY))
    # The bounds are the shares P(C, T) and 1 - P(not C, T).
    expected = ONE_SIDED * error(0.24), ONE_SIDED * error(0.56)
    assert margins(NONRESPONSE, values, method=method) == about(*expected)


@BOTH_ROUTES
@pytest.mark.parametrize(("count", "of"), [(30, 100), (13, 2283), (6, 40)])
def test_one_proportion_is_close_to_clopper_and_pearson(count, of, method):
    found = ends(SHARE, counts(a=(count, of)), method=method, **ADAPTIVE)
    assert found == about(*limits(count, of), rel=0.06)


@BOTH_ROUTES
def test_two_terms_that_tie_cost_two_degrees_of_freedom(method):
    model, values = apart(TWO, "P(A, B)"), counts(a=(0.3 * MANY, MANY), b=(0.3 * MANY, MANY))
    reach = math.sqrt(stats.chi2.isf(0.05, 2) / 2) * error(0.3)  # both must move
    assert margins(model, values, method=method) == about(0, reach)


def test_samples_that_may_share_people_are_taken_at_their_worst():
    values = counts(a=(0.5 * MANY, MANY), b=(0.5 * MANY, MANY))
    target, half = "P(A) - P(B)", TWO_SIDED * error(0.5)
    assert margins(apart(TWO, target), values) == about(*[math.sqrt(2) * half] * 2)
    assert margins(design("AB", TWO, target), values) == about(2 * half, 2 * half)
    summary = evaluate(design("AB", TWO, target), values, **ADAPTIVE).attrs["interval"]
    assert "a and b sharing people" in summary


def test_a_family_names_a_sample_for_each_level():
    entry = {"probability": "P(Y(X=x)=1)", "count": "k[x]", "of": "n", "sample": "arm[x]"}
    tables = {
        "variables": {"X": "", "Y": ""},
        "graph": {"edges": ["X -> Y"]},
        "targets": {"effect": "E[Y(X=1) - Y(X=0)]"},
    }
    model = identify.Model(**tables, observed={"p[x]": entry})
    row = evaluate(model, {"k_0": 30, "k_1": 50, "n": 100}, interval="imbens-manski").iloc[0]
    assert row.se_lower == pytest.approx(math.hypot(error(0.3, 100), error(0.5, 100)))
    with pytest.raises(SpecError, match='"z" is not an index'):
        identify.Model(**tables, observed={"p[x]": entry | {"sample": "arm[z]"}})


@BOTH_ROUTES
def test_the_test_of_one_inequality_is_the_one_sided_test(method):
    model, table = apart(TWO, "P(A | B)", "A -> B"), [[3090, 6910], [3000, 7000]]
    row = evaluate(model, counts(a=(3090, 10**4), b=(3000, 10**4)), method=method, **ADAPTIVE)
    expected = stats.fisher_exact(table, alternative="greater").pvalue
    assert row.fit_p_value[0] == pytest.approx(expected, rel=0.02)
    assert (row.status[0], row.ci_note[0]) == ("infeasible", "misfit within sampling error")
    assert row.ci_lower[0] < 0.995 and row.ci_upper[0] == 1


def test_a_poor_fit_is_told_from_a_hopeless_one():
    frame = evaluate(NESTED, counts(a=([25, 48, 80], 100), b=(30, 100)), **ADAPTIVE)
    assert list(frame.ci_note) == ["", "poor fit", "empty"]
    assert frame.fit_p_value[0] == 1 and frame.fit_p_value[2] < 1e-6
    assert frame.ci_upper[1] - frame.ci_lower[1] > 0.05  # no sliver
    assert list(frame.ci_lower.isna()) == [False, False, True]


@BOTH_ROUTES
def test_an_equality_pools_its_samples_and_costs_no_width(method):
    model, table = apart(TWO, "P(A)", "P(A) = P(B)"), [[3050, 6950], [2950, 7050]]
    values = counts(a=(3050, 10**4), b=(2950, 10**4))
    row = evaluate(model, values, method=method, **ADAPTIVE).iloc[0]
    half = TWO_SIDED * error(0.3, 2 * 10**4)
    assert (0.3 - row.ci_lower, row.ci_upper - 0.3) == about(half, half, rel=0.02)
    assert row.fit_p_value == pytest.approx(stats.chi2_contingency(table).pvalue, rel=0.03)


@BOTH_ROUTES
def test_vitamin_a_helps_the_compliers(method):
    """Imbens and Manski's interval is 0.0009 to 0.0055, and Fisher's test gives p = 0.006."""
    model = identify.load("non-compliance")
    row = model.evaluate(
        model.example, target="complier_effect", confidence=0.95, method=method, **ADAPTIVE
    ).iloc[0]
    assert (row.ci_lower, row.ci_upper) == pytest.approx((0.0009, 0.0055), abs=2e-4)
    values = {"n00_0": 74, "n01_0": 11514, "n10_0": 0, "N0": 11588}
    values |= {"n00_1": 34, "n01_1": 2385, "n10_1": 12, "N1": 12094}
    written_out = identify.load(FAULTS / "vitamin_late.toml")
    assert ends(written_out, values, target="late", method=method, **ADAPTIVE)[0] > 0.0007


def test_a_weak_instrument_rules_nothing_out():
    arms = [90, 70, 20, 20], [88, 68, 21, 23]
    values = {f"n_{k // 2}_{k % 2}_{z}": arms[z][k] for z in (0, 1) for k in range(4)}
    model = identify.load("non-compliance")
    assert ends(model, values, target="complier_effect", **ADAPTIVE) == (-1, 1)


@BOTH_ROUTES
def test_an_empty_cell_is_not_taken_for_an_impossible_one(method):
    values = counts(t=(200, 400), r=(0, 200))
    low, high = ends(SELECTIVE, values, method=method, **ADAPTIVE)
    assert low == 0 and 0.99 * limits(0, 200, among=1 / 2)[1] < high < 1.1 * limits(0, 200)[1]


def test_a_share_of_nobody_says_nothing():
    model = design("AT", {"a": "P(A)", "r": "P(A | T)"}, "P(A)")
    found = ends(model, counts(a=(30, 100), r=(0, 0)), **ADAPTIVE)
    assert found == about(*limits(30, 100))


def test_few_counts_get_the_exact_interval_and_say_so():
    with pytest.warns(IdentifyWarning, match="too few for the adaptive test"):
        row = SHARE.evaluate(values=counts(a=(2, 8)), confidence=0.95, **ADAPTIVE).iloc[0]
    assert (row.ci_lower, row.ci_upper) == pytest.approx(limits(2, 8))
    assert (row.ci_note, row.ci_covers, row.fit_p_value) == ("exact: few counts", "set", 1)
    misfit = evaluate(NESTED, counts(a=([5, 8], 8), b=([3, 0], 8)), **ADAPTIVE)
    assert misfit.fit_p_value[0] == 1 and misfit.fit_p_value[1] <= 0.05


def test_a_design_that_is_not_linear():
    model = design("ABC", {"a": "P(A or B)"}, "P(A, B)", "independent(A; B)")
    values = counts(a=(0.64 * MANY, MANY))
    # The upper bound is (1 - √(1 - a))², whose slope at 0.64 is 2/3.
    assert margins(model, values) == about(0, ONE_SIDED * error(0.64) * 2 / 3)
    row = evaluate(model, values, method="lp", **ADAPTIVE).iloc[0]
    assert row.ci_note == "exact: no test" and row.ci_upper > row.upper


def test_a_model_given_by_equations():
    model = identify.Model(
        unknowns={"p": {"range": [0, 1]}, "se": {"range": [0.8, 0.9]}},
        observed={"r": {"range": [0, 1], "count": "r_k", "of": "r_n"}},
        assumptions={"test": "r = se*p"},
        targets={"prevalence": "p"},
    )
    reach = ONE_SIDED * error(0.3)
    assert margins(model, counts(r=(0.3 * MANY, MANY))) == about(reach / 0.9, reach / 0.8)


@pytest.mark.parametrize("method", [pytest.param("formula", marks=pytest.mark.slow), "lp"])
def test_the_serosurvey_has_rogan_and_gladens_error(method):
    shares, rates = np.arange(1, 8) / 28, np.linspace(0.1, 0.4, 7)
    values = {"known_positives": MANY, "true_positives": 0.9 * MANY}
    values |= {"known_negatives": MANY, "true_negatives": 0.95 * MANY}
    for g, rate in enumerate(rates, 1):
        values |= {f"population_{g}": g, f"tested_{g}": MANY, f"positive_{g}": round(rate * MANY)}
    prevalence = (shares @ rates - 0.05) / 0.85
    parts = [*(w * error(p) for w, p in zip(shares, rates, strict=True))]
    parts += [prevalence * error(0.9), (1 - prevalence) * error(0.95)]
    half = TWO_SIDED * math.hypot(*parts) / 0.85
    assert margins(identify.load("serosurvey"), values, method=method) == about(half, half)


def test_one_sided_coverage_summed_over_every_count():
    model, seen = design("AB", {"a": "P(A)"}, "P(B)", "B -> A"), np.arange(41)
    upper = evaluate(model, counts(a=(seen, 1000)), **ADAPTIVE).ci_upper.to_numpy()
    chances = np.linspace(1e-4, 0.02, 300)
    assert min(stats.binom.pmf(seen, 1000, p)[upper >= p].sum() for p in chances) > 0.94


@pytest.mark.slow
@pytest.mark.parametrize("name", ["kink", "edge", "one_sided", "weighted_survey", "clusters"])
def test_a_coverage_study(name):
    study, studies = runpy.run_path(str(ROOT / "benchmarks/coverage.py")), 400
    found, slack = study["simulate"](study[name](), "adaptive", 500, studies), 3 * error(0.05, 400)
    assert found.covers >= 0.95 - slack and found.rejects <= 0.05 + slack

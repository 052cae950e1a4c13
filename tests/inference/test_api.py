import runpy

import pytest

from identify.errors import IdentifyError, IdentifyWarning
from tests.conftest import ROOT
from tests.inference.designs import METHODS, SHARE, counts, design, ends, evaluate, limits

ICELAND = ("evaluate", "iceland-screening", "--example", "--confidence", 0.95)


@pytest.mark.parametrize("interval", METHODS)
def test_the_command_says_what_is_covered_and_what_is_sampled(idbounds, interval):
    outcome = idbounds(*ICELAND, "--interval", interval, "--format", "json")
    (row,) = outcome.json()
    assert 0 <= row["ci_lower"] < row["lower"] < row["upper"] < row["ci_upper"] <= 1
    assert row["ci_covers"] == ("parameter" if interval in ("adaptive", "imbens-manski") else "set")
    assert "Sampled: y, s. A census: e, f, q." in outcome.err
    assert ("few events" in outcome.err) == (interval not in ("exact", "adaptive"))


def test_a_census_has_no_interval(idbounds):
    outcome = idbounds("evaluate", "manski-molinari", "--example", "--confidence", 0.95)
    assert outcome.code == 2
    assert "nothing is sampled" in outcome.err and "A census: t, r." in outcome.err


def test_a_value_given_without_counts_is_not_sampled():
    with pytest.raises(IdentifyError, match="taken as known: a"):
        ends(SHARE, {"a": 0.3})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"confidence": 95}, "between 0 and 1"),
        ({"confidence": 0}, "between 0 and 1"),
        ({"confidence": float("nan")}, "between 0 and 1"),
        ({"confidence": "high"}, "between 0 and 1"),
        ({"interval": "least-favourable"}, 'Did you mean "least-favorable"'),
        ({"interval": "bootstrap", "seed": -1}, "seed"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(IdentifyError, match=message):
        ends(SHARE, counts(a=(3, 10)), **options)


@pytest.mark.parametrize("interval", METHODS)
def test_bad_rows_get_no_interval_and_spoil_no_other(interval):
    frame = evaluate(SHARE, counts(a=([30, None, 120, 30], 100)), interval=interval)
    assert list(frame.ci_lower.isna()) == [False, True, True, False]
    assert frame.ci_lower[0] == frame.ci_lower[3] == pytest.approx(0.21, abs=0.011)
    assert evaluate(SHARE, counts(a=(120, 100)), interval=interval).ci_lower.isna().all()


def test_weighted_counts_forfeit_the_guarantee():
    with pytest.warns(IdentifyWarning, match="not whole numbers"):
        SHARE.evaluate(values=counts(a=(3.5, 10)), confidence=0.95)


def test_a_sweep_keeps_the_plain_level():
    model = design("AB", {"a": "P(A)"}, "P(B)", "P(B) <= k*a", parameters={"k": 1})
    frame = evaluate(model, counts(a=(30, 100)), sweep={"k": [0.5, 1]})
    high = limits(30, 100, among=1 / 2)[1]  # only the upper limit matters
    assert list(frame.ci_upper) == pytest.approx([high / 2, high])


def test_a_small_coverage_study():
    study = runpy.run_path(str(ROOT / "benchmarks/coverage.py"))
    coverage, studies = study["simulate"], 300
    error = 3 * (0.95 * 0.05 / studies) ** 0.5
    for name, n in (("nonresponse", 50), ("kink", 500), ("edge", 500), ("iceland", 2283)):
        assert coverage(study[name](), "exact", n, studies).covers >= 0.95 - error
    regular = study["nonresponse"]()
    for interval in METHODS[2:]:
        assert coverage(regular, interval, 5000, studies).covers == pytest.approx(0.95, abs=error)

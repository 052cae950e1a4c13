"""What users get when time runs out or a solver dies. No test here looks at a clock."""

import math
import signal
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial

import pytest

import identify
from identify.numeric import point
from identify.numeric.answers import Answer, Code
from identify.render.text.checks import check_text
from identify.symbolic import derive
from identify.verification import reasons
from identify.verification.verdicts import judging
from identify.work.job import Job
from identify.work.running import publish
from tests.helpers import FAULTS, design
from tests.work.planted import crash, hang

pytestmark = pytest.mark.filterwarnings("ignore:.*no proved formula")


@pytest.fixture
def plant(monkeypatch, tmp_path):
    """Put a function in place of a module's job, to be run by real workers."""
    monkeypatch.setenv("IDBOUNDS_WORKERS", "2")
    monkeypatch.setenv("IDBOUNDS_CACHE", str(tmp_path / "cache"))

    def planted(module, function):
        monkeypatch.setattr(module, "Job", lambda real, *_: Job(function(real), 0))

    return planted


def screening():
    return design("A B", {"t": "P(B)", "r": "P(A | B)"})  # P(A) is from r t to r t + 1 - t


@pytest.mark.parametrize(
    ("name", "given", "lower", "upper"),
    [
        # 1 - (1 - a)^(1/50), by hand.
        ("hang_pool", {"values": {"a": 0.999999999}, "method": "lp"}, 0.339307, 0.339306),
        # Reference values, which were supplied with the design, rounded inwards.
        ("non_response", {"data": FAULTS / "non_response.csv", "method": "lp"}, -0.25198, 0.746039),
        # A population without selection bias fits, and gives p1 / p0.
        ("smith-vanderweele2019", {"values": {"p1": 0.05, "p0": 0.01, "g0": 1.5}}, 5, 5),
    ],
)
def test_designs_that_outlast_their_limit_get_valid_bounds(name, given, lower, upper):
    row = identify.load(FAULTS / f"{name}.toml").evaluate(time_limit=0.5, **given).iloc[0]
    assert row["status"] == "ok"
    assert row["lower"] <= lower and row["upper"] >= upper


def _fails_at_a_half(failure, best, real, values):
    if values["t"] == Fraction(1, 2):
        if best:
            publish(best)
        failure()
    return real(values)


@pytest.mark.parametrize(
    ("failure", "best", "ends", "cause"),
    [
        (crash, None, (0, 1), "the solver crashed"),
        (hang, Answer(Code.OK, 0.05, math.inf), (0.05, 1), "the time limit ran out"),
    ],
)
def test_a_solver_that_fails_costs_one_row(plant, failure, best, ends, cause):
    plant(point, lambda real: partial(_fails_at_a_half, failure, best, real))
    frame = screening().evaluate(values={"r": 0.2}, sweep={"t": [0.25, 0.5, 1]}, method="lp")
    assert list(zip(frame.lower, frame.upper, strict=True)) == [(0.05, 0.8), ends, (0.2, 0.2)]
    assert set(frame.status) == {"ok"}
    assert [cause in note for note in frame.note] == [False, True, False]


def test_a_derivation_that_hangs_has_no_formula_and_is_tried_again(plant):
    model = screening()
    plant(derive, lambda real: hang)
    assert "The time limit ran out" in repr(model.derive())
    derive.Job = Job
    assert model.derive().status == "proved"


def test_a_claim_whose_judge_crashes_is_undecided(plant):
    plant(judging, lambda real: crash)
    (verdict,) = screening().verify(lower="r*t")
    assert verdict.verdict == "undecided" and "crashed" in verdict.note


def test_an_explanation_whose_workers_crash_settles_nothing(plant):
    plant(reasons, lambda real: crash)
    explanation = design("A B", {"t": "P(B)"}, ["A -> B"]).explain()
    assert (explanation.redundant, explanation.proofs) == ((), ())
    assert "the solver crashed" in explanation.text(proofs=True)


def test_a_check_without_time_does_not_pass():
    model = screening()
    model.derive()
    (check,) = model.check(points=8, time_limit=0)
    assert check.unreached and not check.passed and not check.mismatches
    assert "not checked" in check_text(check)


@pytest.mark.parametrize("interval", ["exact", "imbens-manski", "bootstrap", "bootstrap-normal"])
def test_intervals_from_bounds_that_were_cut_short_are_wide(monkeypatch, interval):
    # Bounds that stay the same whatever the data would seem to have no sampling error.
    stuck = Answer(Code.OK, 0.1, 0.5, "the time limit ran out", (math.nan, math.nan))
    monkeypatch.setattr(point, "_by_kind", lambda *_: stuck)
    counted = {"t": {"probability": "P(A)", "count": "k", "of": "n"}}
    options = {"confidence": 0.95, "interval": interval, "method": "lp"}
    with warnings.catch_warnings(action="ignore", category=identify.IdentifyWarning):
        row = design("A", counted).evaluate(values={"k": 30, "n": 100}, **options).iloc[0]
    rests_on_errors = interval in ("imbens-manski", "bootstrap-normal")
    assert (row["ci_lower"], row["ci_upper"]) == ((0, 1) if rests_on_errors else (0.1, 0.5))
    assert "wider than need be" in row["ci_note"]


def test_a_breakdown_that_has_no_time_names_no_crossing():
    model = design("A B", {"u": "P(A or B)"}, ["independent(A; B)"], "P(A)*log(P(A))")
    found = model.breakdown("u", values={"u": 0.6}, lower=-0.3, time_limit=0)
    assert found[["outcome", "value"]].values.tolist() == [["unsettled", 0.6]] * 2


def test_calls_from_threads_leave_the_host_alone(capfd):
    def bounds(u):
        model = design("A B", {"u": "P(A or B)"}, ["independent(A; B)"], "P(A and B)")
        return model.evaluate(values={"u": u}, method="lp").upper[0]

    before = warnings.showwarning, signal.getsignal(signal.SIGINT)
    with ThreadPoolExecutor(3) as threads:
        found = list(threads.map(bounds, [0.19, 0.36, 0.75]))
    # By hand: the greatest product has P(A) = P(B) = 1 - sqrt(1 - u).
    assert found == pytest.approx([0.01, 0.04, 0.25], abs=1e-5)
    assert (warnings.showwarning, signal.getsignal(signal.SIGINT)) == before
    assert capfd.readouterr() == ("", "")

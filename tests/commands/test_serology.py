import os
import signal
import subprocess
import sys

import pytest

from identify.render.text import progress
from identify.studies.serology.api import serology
from identify.studies.serology.plot import serology_figure
from tests.studies.serology.enumeration import reference

VALIDATION = ["--known-negatives", "2/401", "--known-positives", "178/197"]
SANTA_CLARA = ["serology", "--sample", "50/3330", *VALIDATION]
SMALL = ["serology", "--sample", "9/60", "--known-negatives", "1/40", "--known-positives", "26/30"]
CONFLICT = ["serology", "--sample", "0/5000", "--known-negatives", "100/500", "--tpr", "0.9"]


@pytest.mark.parametrize(
    "row",
    reference("serology_sets.csv"),
    ids=lambda row: f"{row['study']}-{row['construction']}-{row['fixed_fpr']}",
)
@pytest.mark.slow
def test_the_reference_sets(idbounds, row):
    found = idbounds(
        *["serology", "--sample", f"{row['positives']}/{row['sample']}", *VALIDATION],
        *["--fpr", row["fixed_fpr"] or "0:0.05:101", "--tpr", "0.6:1:61"],
        *["--construction", row["construction"], "--format", "json"],
    ).json()
    expected = [int(row["infected_low"]), int(row["infected_high"])]
    assert found["infected"] == expected
    assert found["prevalence"] == [count / int(row["sample"]) for count in expected]


def test_the_text_shows_the_set_beside_the_usual_estimates(idbounds):
    outcome = idbounds(*SANTA_CLARA, "--fpr", "0.005")
    assert (outcome.code, outcome.err) == (0, "")
    # The reference's 24 to 51 of 3,330, and (50/3330 - 0.005) / (178/197 - 0.005).
    assert "0.72% to 1.54%  (24 to 51 infected)" in outcome.out
    assert "Rogan-Gladen prevalence  1.11%" in outcome.out
    assert "0.50%  (0.060% to 1.79%)" in outcome.out


def test_a_single_hypothesis(idbounds):
    arguments = *SANTA_CLARA, "--fpr", "0.005", "--tpr", "0.9", "--infected", "39"
    # The density of the paper's section 4.3.1.
    assert round(idbounds(*arguments, "--format", "json").json()["density"], 4) == 0.0022
    assert "not rejected at 95% confidence" in idbounds(*arguments).out


def test_repeated_samples_are_combined(idbounds):
    found = idbounds(*SANTA_CLARA, "--sample", "35/846", "--tpr", ".9", "--format", "json").json()
    assert found["sample"] == {"positives": 85, "tested": 4176}


def test_an_empty_set_is_a_finding_that_is_explained(idbounds, tmp_path):
    outcome = idbounds(*CONFLICT, "--plot", tmp_path / "empty.png")
    assert outcome.code == 1
    assert "is empty" in outcome.out
    assert "does not mean that the prevalence is zero" in " ".join(outcome.out.split())
    assert (tmp_path / "empty.png").read_bytes().startswith(b"\x89PNG")
    found = idbounds(*CONFLICT, "--format", "json").json()
    assert [found[key] for key in ("prevalence", "infected", "fpr", "tpr")] == [None] * 4


def test_a_cut_set_is_marked_and_warned_of(idbounds):
    outcome = idbounds(*SANTA_CLARA, "--fpr", "0.005", "--tpr", "0.9:1:11")
    assert "warning: the set reaches the low edge of the grid for tpr, 0.9" in outcome.err
    assert "cut at the low edge" in outcome.out


def test_a_comparison_is_printed_and_drawn(idbounds, tmp_path):
    outcome = idbounds(*SMALL, "--tpr", "0.9", "--compare", "--plot", tmp_path / "set.svg")
    for method in ("Likelihood-ratio", "procedure 1", "procedure 3", "Credible", "Bootstrap"):
        assert method in outcome.out
        assert method in (tmp_path / "set.svg").read_text()


def test_the_shaded_areas_span_the_set():
    result = serology("9/60", "1/40", "26/30", tpr="0:1:21")
    for axes, rates in zip(serology_figure(result).axes, (result.fpr, result.tpr), strict=True):
        (outline,) = axes.collections[0].get_paths()
        assert outline.get_extents().intervalx == pytest.approx(result.prevalence)
        assert outline.get_extents().intervaly == pytest.approx(rates)


def test_a_terminal_gets_a_progress_bar(idbounds, monkeypatch):
    monkeypatch.setattr(progress, "_BARS_AFTER_SECONDS", 0)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0.0001)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    outcome = idbounds(*SMALL, "--fpr", "0:1:11", "--tpr", "0:1:11", "--format", "json")
    assert "Scanning" in outcome.err
    assert outcome.json()["infected"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_ctrl_c_stops_a_long_scan():
    start = (
        "from identify.render.text import progress;"
        "from identify.commands.app import main;"
        "progress._LINE_EVERY_SECONDS = 0;"
        "main()"
    )
    arguments = ["serology", "--sample", "5000/100000", *VALIDATION]
    with subprocess.Popen(
        [sys.executable, "-c", start, *arguments, "--fpr", "0:0.03:300", "--tpr", "0.8:1:300"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            assert process.stderr.readline().startswith("Scanning")
            os.killpg(process.pid, signal.SIGINT)
            rest = process.communicate(timeout=20)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert all(line.startswith("Scanning") for line in rest.splitlines() if line)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--sample 60/50", "sample 60/50: there are more positives than tests"),
        ("--sample -1/50", "cannot be negative"),
        ("--sample 2.5/50", "whole number of people, and 2.5 is not"),
        ("--sample 50", "POSITIVES/TESTED"),
        ("--sample x/50", "'x' is not a number of people"),
        ("--sample 50/3,330", "without commas"),
        ("--sample 0/0", "nobody was tested"),
        ("--sample 1/1e400", "past the limit"),
        ("--sample 5/50 --known-negatives 3/2", "known negatives 3/2: there are more positives"),
        ("--sample 5/50 --known-positives 3/-4", "known positives 3/-4: a count cannot be"),
        ("--sample 5/50 --infected 51", "more than the 50 in the sample"),
        ("--sample 5/50 --infected 1.5", "whole number of people"),
        ("--sample 5/50 --infected 5 --compare", "give only one"),
        ("--sample 5/50 --fpr 5", "between 0 and 1"),
        ("--sample 5/50 --fpr nan", "between 0 and 1"),
        ("--sample 5/50 --fpr 0.2:0.1", "LOW is above HIGH"),
        ("--sample 5/50 --tpr 0:1:1", "2 or more"),
        ("--sample 5/50 --tpr 0:1:2:3", "write VALUE"),
        ("--sample 5/50 --tpr high", "'high' is not a number"),
        ("--sample 5/50 --confidence 95", "such as 0.95"),
        ("--sample 5/50 --seed -1", "0 or more"),
        ("--sample 50/3330 --fpr 0:1:2000 --tpr 0:1:2000", "past the limit of 10,000,000,000"),
        ("--sample 50/3330 --fpr 0:1:1000000", "past the limit of 10,000,000,000"),
        ("--sample 5/50 --fpr 0:1:1e30", "past the limit of 10,000,000,000"),
        ("--sample 1/2 --fpr 0:1:1e8 --tpr 0.9", "pairs of rates, past the limit"),
        ("--sample 5/50 --fpr 0 --tpr 1 --infected 5 --plot set.png", "single hypothesis"),
        ("--sample 5/50 --fpr 0 --tpr 1 --plot set.txt", "must end in .png"),
    ],
)
def test_bad_input_gets_one_message(idbounds, arguments, message):
    outcome = idbounds("serology", *arguments.split())
    assert outcome.code == 2
    assert message in outcome.err
    assert len(outcome.err.splitlines()) == 1

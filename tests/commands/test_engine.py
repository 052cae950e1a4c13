"""The commands, as a user runs them."""

import csv
import io
import os
import subprocess
import sys

import pandas as pd
import pytest

from identify.spec.loading import bundled_folder
from tests.helpers import DESIGNS

POINT = ("--set", "t=0.04", "--set", "r=0.363")
COMMAND = (sys.executable, "-m", "identify")


def test_models_lists_the_bundled_ones(idbounds):
    assert "manski-molinari-fatality" in idbounds("models").out


def test_new_writes_a_spec_that_works_and_never_overwrites(idbounds, tmp_path):
    path = tmp_path / "design.toml"
    assert idbounds("new", path).code == 0
    assert idbounds("derive", path, "--format", "json").json()[0]["status"] == "proved"
    path.write_text("mine")
    assert idbounds("new", path).code == 2 and path.read_text() == "mine"


def test_derive_in_each_format(idbounds):
    (result,) = idbounds("derive", "manski-molinari", "--format", "json").json()
    assert (result["target"], result["upper"], result["status"]) == (
        "infection_rate",
        "U*(1 - r) + r",
        "proved",
    )
    assert (
        r"r + U_{10} \left(1 - r\right)"
        in idbounds("derive", "manski-molinari", "--format", "latex").out
    )
    assert (
        "upper: P(R=1 | T=1) + U*(1 - P(R=1 | T=1))"
        in idbounds("derive", "manski-molinari", "--probabilities").out
    )


@pytest.mark.slow
def test_repeated_parts_get_names(idbounds):
    assert "= c*pC + pA*(1 - c)" in idbounds("derive", "iceland-odds-ratio").out


def test_the_demo_gives_the_papers_figures_for_24_april(idbounds):
    # Manski and Molinari, Tables 2 and 3.
    rows = idbounds("evaluate", "manski-molinari-fatality", "--example", "--format", "json").json()
    assert [(row["place"], round(row["lower"], 3), round(row["upper"], 3)) for row in rows] == [
        *[("Illinois", 0.004, 0.525), ("Illinois", 0.0, 0.033)],
        *[("New York", 0.017, 0.618), ("New York", 0.001, 0.049)],
        *[("Italy", 0.006, 0.471), ("Italy", 0.001, 0.077)],
    ]


@pytest.mark.parametrize(
    ("place", "file", "options"),
    [
        (
            "Italy",
            "dpc-covid19-ita-andamento-nazionale.csv",
            "date=data tests=tamponi cases=totale_casi deaths=deceduti 60359546",
        ),
        (
            "Illinois",
            "illinois_idph_historical_state_testing_results.csv",
            "date=testDate tests=total_tested cases=confirmed_cases 12671821",
        ),
    ],
)
def test_tables_2_and_3_from_the_publishers_files(idbounds, shared, place, file, options):
    *columns, population = options.split()
    outcome = idbounds(
        *("evaluate", "manski-molinari-fatality", "--data", shared / "data/surveillance" / file),
        *(word for column in columns for word in ("--column", column)),
        *("--set", f"population={population}", "--since", "2020-03-16", "--until", "2020-04-24"),
        *("--format", "csv"),
    )
    ours = pd.read_csv(io.StringIO(outcome.out))
    for target, table in (("infection_rate", 2), ("fatality_rate", 3)):
        printed = pd.read_csv(shared / f"published/manski_molinari_table{table}.csv").query(
            "place == @place"
        )
        both = ours[ours.target == target].merge(printed, on="date")
        assert len(both) == 40
        for side in ("lower", "upper"):
            sound = both[~both.suspect.map(str).str.contains(side)]
            assert list(sound[f"{side}_x"].round(3)) == list(sound[f"{side}_y"])


def test_json_has_null_for_no_bound_and_text_for_an_infinite_one(idbounds):
    spec = DESIGNS / "signed-ratio.toml"
    outcome = idbounds(
        "evaluate",
        spec,
        "--target",
        "odds",
        "--set",
        "a=0.5",
        "--sweep",
        "l=0.1:0.3:2",
        "--format",
        "json",
    )
    assert [(r["l"], r["lower"], r["upper"], r["status"]) for r in outcome.json()] == [
        (0.1, 0, "inf", "ok"),
        (0.3, None, None, "infeasible"),
    ]


def test_bad_rows_are_marked_with_their_lines_and_text_stays_text(idbounds, tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("place,tests,cases\n=1+1,100,10\nB,100,\nC,10,11\n")
    outcome = idbounds(
        "evaluate", "manski-molinari", "--data", path, "--set", "population=1000", "--format", "csv"
    )
    rows = list(csv.DictReader(io.StringIO(outcome.out)))
    assert outcome.code == 0 and [row["status"] for row in rows] == ["ok", "missing", "infeasible"]
    assert not rows[0]["place"].startswith("=")
    assert (
        "data.csv:3" in outcome.err and "data.csv:4: more cases (11) than tests (10)" in outcome.err
    )


def test_no_row_with_a_result_is_a_finding_and_names_the_conflict(idbounds):
    outcome = idbounds("evaluate", "manski-molinari", *POINT, "--set", "L=0.5")
    assert outcome.code == 1 and "conflict: t, r, false_negatives" in outcome.out


def test_a_claim_stands_beside_the_sharp_bounds(idbounds):
    # Equation 5 at these values, by hand: 0.01452 + 0.96 + 0.4 × 0.637 × 0.04.
    (row,) = idbounds(
        "evaluate", "manski-molinari", *POINT, "--claim", "equation_5", "--format", "json"
    ).json()
    assert (row["upper"], row["equation_5_upper"]) == pytest.approx((0.6178, 0.984712))


def test_check_and_verify_report_by_their_exit_codes(idbounds):
    assert idbounds("check", "manski-molinari", "--points", 20).code == 0
    assert idbounds("verify", "manski-molinari").code == 0
    outcome = idbounds(
        "verify",
        "manski-molinari",
        "--target",
        "infection_rate",
        "--upper",
        "r",
        "--format",
        "json",
    )
    (verdict,) = outcome.json()
    assert (outcome.code, verdict["side"], verdict["verdict"]) == (1, "upper", "invalid")
    assert verdict["point"].keys() == {"t", "r", "L", "U"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("derive absent.toml", "cannot read the file"),
        ("derive manski-molinari --target infection", 'Did you mean "infection_rate"'),
        ("derive manski-molinari --without monotonicity", 'Did you mean "testing_monotonicity"'),
        ("derive manski-molinari --time-limit -1", "at least 0"),
        ("evaluate manski-molinari --set t=0.1", "--set r=VALUE"),
        ("evaluate manski-molinari --set t", "NAME=VALUE"),
        ("evaluate manski-molinari --set t=much", "finite number"),
        ("evaluate manski-molinari --set test=1", 'Did you mean "tests"'),
        ("evaluate manski-molinari --example --set U=2", "outside its range"),
        ("evaluate manski-molinari --example --sweep U=0:1", "LOW:HIGH:N"),
        ("evaluate manski-molinari --example --sweep U=0:1:99999999999", "past the limit"),
        (
            "evaluate manski-molinari --example --sweep U=0:1:9000 --sweep L=0:1:9000",
            "past the limit",
        ),
        ("evaluate manski-molinari --since 2020-03-01", "need data"),
        ("check manski-molinari --points 0", "from 1 to"),
        ("verify instrument", "no claim to verify"),
        ("verify manski-molinari --upper 9^9^9^9", "past the limit"),
        ("verify manski-molinari --upper (t+r+L+U+1)^64", "past the limit"),
        ("explain manski-molinari --graph graph.bmp", "must end in"),
    ],
)
def test_bad_input_gets_one_message(idbounds, arguments, message):
    outcome = idbounds(*arguments.split())
    assert (outcome.code, outcome.out) == (2, "") and message in outcome.err


def test_help_loads_no_heavy_library():
    code = "import sys; from identify.commands.app import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "click" in loaded
    assert not {"numpy", "sympy", "pandas", "scipy", "z3", "flint", "lark", "matplotlib"} & set(
        loaded
    )


@pytest.mark.parametrize(
    ("line", "unneeded"),
    [("derive instrument", "pandas"), ("evaluate manski-molinari --example", "sympy")],
)
def test_a_small_job_loads_only_what_it_needs(line, unneeded, tmp_path):
    code = f"from identify.commands.app import run; assert not run({line.split()}); import sys"
    loaded = subprocess.run(
        [sys.executable, "-c", f"{code}; print(*sys.modules)"],
        env={**os.environ, "IDBOUNDS_CACHE": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    ).stdout.split()
    assert not {unneeded, "scipy", "z3", "matplotlib", "networkx", "rich"} & set(loaded)


def test_a_closed_pipe_is_quiet():
    arguments = [
        "evaluate",
        bundled_folder() / "manski-molinari.toml",
        *POINT,
        "--sweep",
        "U=0.2:0.9:20000",
    ]
    with subprocess.Popen(
        [*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert b"target" in process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""

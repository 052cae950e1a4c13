"""Fragments, as pdflatex sets them. benchmarks/typesetting.py tries every design."""

import re
from pathlib import Path

import pandas as pd
import pytest

import identify
from identify.errors import IdentifyError
from tests.helpers import FAULTS
from tests.render.viewers import article, faults_in, pdflatex

AWKWARD = Path(__file__).parents[1] / "awkward.toml"
DEFINES = re.compile(
    r"\\(\w*def|let|(re)?new\w+|provide\w+|Declare\w+|usepackage)(?![A-Za-z{}]*\{\})\b"
)
ROW = ("--set", "t=0.04", "--set", "r=0.363")


@pytest.mark.parametrize(
    "spec",
    [FAULTS / "lee.toml", AWKWARD, pytest.param("causation", marks=pytest.mark.slow)],
    ids=str,
)
def test_all_fragments_of_a_design_share_one_article(idbounds, spec, tmp_path):
    commands = [["derive"], ["derive", "--probabilities"], ["verify"], ["explain", "--proofs"]]
    fragments = [idbounds(name, spec, *more, "--format", "latex").out for name, *more in commands]
    assert all(r"\label{eq:" in x and not DEFINES.search(x) for x in fragments)
    assert not faults_in(pdflatex(article("\n".join(fragments)), tmp_path))
    assert not faults_in(pdflatex(article(fragments[0], "amsmath"), tmp_path))


def test_a_bound_is_a_proposition_with_its_proof():
    latex = identify.load("manski-molinari").explain().latex(proofs=True)
    parts = [
        r"\item[(A4)] Testing monotonicity",
        r"\textbf{Proposition 1} (Infection rate). Under (A1)--(A4)",
        r"\label{eq:manski-molinari:explained:infection-rate:upper}",
        r"only if $L_{10} \leq U_{10}$",
        "Proof.",
        "Line (b) is not negative, by (A3)",
        r"\bottomrule",
        r"\square",
    ]
    assert sorted(parts, key=latex.index) == parts


def test_what_is_not_proved_is_no_proposition(tmp_path, monkeypatch):
    monkeypatch.setenv("IDBOUNDS_CACHE", str(tmp_path))
    latex = identify.load("instrument").latex(time_limit=0)
    assert "no formula" in latex and "Proposition" not in latex


def test_words_are_upright_and_set_apart():
    model = identify.Model(
        variables={"A": "", "B": ""},
        observed={"uptake": "P(B)", "ppv": "P(A | B)"},
        targets={"both": "P(A, B)"},
    )
    assert r"\mathrm{ppv} \cdot \mathrm{uptake}" in model.latex()


def test_an_abbreviation_keeps_one_meaning():
    model = identify.Model(
        parameters={**dict.fromkeys("abcdef", 0.5), "u": {"latex": "m_1"}},
        targets={
            name: f"max({total}, a/(1 + sqrt({total})))"
            for name, total in (("x", "a + b + c"), ("y", "d + e + f"), ("z", "a + b + c"))
        },
    )
    meanings = re.findall(r"^m_\{(\d)\} &= (.*)[.,]", model.latex(), re.MULTILINE)
    names, sums = zip(*meanings, strict=True)
    assert "1" not in names
    assert len(meanings) > len(set(meanings)) == len(set(names)) == len(set(sums)) > 1


def test_a_verdict_states_the_condition_that_it_was_given():
    verdicts = identify.load("manski-molinari").verify(upper="r + L*(1 - r)", given="L = U")
    assert "sharp" in verdicts.latex() and "judged where $L_{10} = U_{10}$" in verdicts.latex()


def test_a_long_and_wide_table_needs_no_package(tmp_path):
    model = identify.load("manski-molinari")
    places = ["Hafnarfjörður", "W" * 400, "東京" * 30, "a place & its 50% " * 4]
    dates = pd.date_range("2020-03-01", periods=25)
    rows = [
        {"date": d, "place": p, "t": 1e-7, "r": 2 if d.day == 3 else 0.2}
        for p in places
        for d in dates
    ]
    frame = model.evaluate(pd.DataFrame(rows), claims=["equation_10", "equation_5"])
    latex = model.table(frame)
    assert latex.count("2020-03-25 &") >= len(places) and not DEFINES.search(latex)
    assert not faults_in(pdflatex(article(latex, ""), tmp_path))


def test_a_short_table_may_stand_in_a_float(idbounds, tmp_path):
    latex = idbounds("evaluate", "manski-molinari", "--example", "--format", "latex").out
    assert latex.startswith(r"\begin{tabular}") and latex.endswith("\\end{tabular}\n")
    assert not faults_in(pdflatex(article(rf"\begin{{table}}{latex}\end{{table}}", ""), tmp_path))


@pytest.mark.parametrize(
    ("output_format", "expected"),
    [
        ("table", r"0\.0170 +0\.618 "),
        ("latex", r"\$0\.0170\$ & \$0\.618\$"),
        ("csv", r",0\.017,0\.618,"),
        ("json", r'"lower": 0\.017, "upper": 0\.618,'),
    ],
)
def test_digits_round_outwards(idbounds, output_format, expected):
    # By hand: 0.04 (0.363 + 0.1 * 0.637) = 0.017068, and 0.363 + 0.4 * 0.637 = 0.6178.
    done = idbounds("evaluate", "manski-molinari", *ROW, "--digits", "3", "--format", output_format)
    assert re.search(expected, done.out)


def test_digits_leave_the_keys_alone(idbounds):
    done = idbounds("evaluate", "manski-molinari", *ROW, "--sweep=U=0.401:0.402:2", "--digits=1")
    assert re.findall(r"^0\.40\d", done.out, re.MULTILINE) == ["0.401", "0.402"]


@pytest.mark.parametrize("digits", [0, 16, 2.5, True])
def test_bad_digits_are_refused(digits):
    with pytest.raises(IdentifyError, match="from 1 to 15"):
        identify.load("manski-molinari").report(digits=digits)

"""Every format says where the formulas apply, and each proof is headed by a true statement."""

import re

import pytest

import identify
from identify.render.maths.mathml import mathml
from identify.symbolic.exact_values import holds_at, number_at
from identify.verification.proofs.steps import proofs_of
from tests.helpers import FAULTS, exact
from tests.render.viewers import faults_in, pdflatex

NAME = "iceland-odds-ratio"  # its limits lambda0 <= P(C | ...) <= c need lambda0 <= c


@pytest.mark.parametrize(
    ("output_format", "case"),
    [("text", "c < lambda0"), ("json", "c < lambda0"), ("latex", r"$c < \lambda_{0}$")],
)
@pytest.mark.slow
def test_derive_states_what_is_not_covered(idbounds, output_format, case):
    assert case in idbounds("derive", NAME, "--format", output_format).out


def test_so_do_python_and_notebooks(tmp_path):
    bounds = identify.load(NAME).derive()
    assert "c < lambda0" in map(str, bounds.not_covered)
    for latex in (bounds.latex(), bounds._repr_latex_()):
        assert r"c < \lambda_{0}" in latex and r"p^A \leq p^C" in latex
    short = identify.load("manski-molinari").derive().latex()
    preamble = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    assert not faults_in(pdflatex(rf"{preamble}\[{short}\]\end{{document}}", tmp_path))


@pytest.mark.slow
def test_the_heads_of_proofs_hold_on_the_march_counts():
    model = identify.load(NAME)
    values = exact(
        f="247/2499", q="4166/364134", lambda0="0.0063", pC="33/2441", pA="17/3061", c="2441/5502"
    )
    lower, upper = model.derive()({name: float(x) for name, x in values.items()})
    proofs = proofs_of(model._spec, "undetected_rate", 300)
    holding = [p for p in proofs if holds_at(p.valid_where, values)]
    assert 0 < len(holding) < len(proofs)
    for proof in holding:
        term = number_at(proof.term, values)
        assert term <= lower + 1e-12 if proof.side == "lower" else term >= upper - 1e-12


@pytest.mark.slow
def test_a_report_heads_each_proof_with_its_condition_and_its_grounds():
    latex = identify.load(FAULTS / "lee.toml").report().latex()
    proofs = re.split(r"(?:Lower|Upper) bound, term \d of 2", latex)[1:]
    assert len(proofs) == 4 and "do not cover" in latex
    assert all(r"\neq 0" in proof.partition(r"\begin{align")[0] for proof in proofs)


def test_every_format_warns_of_a_bound_that_needs_an_empty_event(idbounds):
    path = FAULTS / "valid_but_violated.toml"
    model = identify.load(path)
    texts = [idbounds("derive", path, "--format", f).out for f in ("text", "latex", "json")]
    texts += [model.derive().latex(), model.explain().text(), model.report().html()]
    assert all("upper bound is reached only if" in text for text in texts)
    assert "With no empty event the upper bound is 1 - k." in texts[0]  # by hand: P(C | T) <= 1


def test_primes_before_a_superscript(idbounds, tmp_path):
    assert idbounds("report", FAULTS / "prime.toml", "--output", tmp_path / "p.html").code == 0
    assert "<msup>" in mathml("p''^2") and "mtext" not in mathml("p''^2")

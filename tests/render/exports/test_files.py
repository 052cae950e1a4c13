"""Names, text, rounding and sizes in exports. Expected values are by hand."""

import os
import re
import runpy
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import sympy

import identify
from identify.api import export
from identify.symbolic.expressions import extreme
from identify.symbolic.result import Derivation, Implication
from tests.conftest import ROOT
from tests.helpers import FAULTS, design
from tests.render.exports.running import RUNNERS, Job, in_r, recalculated, run

NAN, INF = np.nan, np.inf
TEXT = '=1+1 """ \\N \\\nstop("ran"); raise SystemExit # coding: rot13'
SYMBOLS = ["lambda", "if", "TRUE", "np", "_np", "c", "lower", "m1", "θ", "µ", "μ", "lambda_"]
TARGETS = ["if", "pmax", "c", "sum", "np", "y[x]", "y_x_", "_max", "1st", "=A1", "风险"]


def awkward(path):
    """Each target is P(A), at most a hundredth of the symbols weighted by 1, 2, 3, …"""
    weighted = " + ".join(f"{k}*{name}" for k, name in enumerate(SYMBOLS, 1))
    model = identify.Model(
        title=TEXT,
        variables={"A": TEXT},
        parameters={name: {"default": 0.5, "description": TEXT} for name in SYMBOLS},
        assumptions={TEXT: f"100*P(A) <= {weighted}"},
        targets={x: {"expression": "P(A)", "description": TEXT} for x in TARGETS},
    )
    points = pd.DataFrame(np.eye(len(SYMBOLS)), columns=SYMBOLS)
    bounds = [[0, k / 100] for k in range(1, len(SYMBOLS) + 1)]
    return Job(model.export(path), points), dict.fromkeys(TARGETS, bounds)


def rounding(path):
    model = identify.Model(
        variables={"Y": {"levels": [0, 1, 2]}, "B": ""},
        observed={"p[y]": "P(Y=y)"},
        parameters={"k": {"default": "1/3", "range": [0, "inf"]}},
        assumptions={"most": "P(B) <= k", "inside": "B -> Y=0"},
        targets={"share": "P(B)"},
    )
    cases = {
        (0.1, 0.2, 0.7): [0, 0.1],
        (0.7, 0.2, 0.1): [0, 1 / 3],  # in floats these add up to 0.9999999999999999
        (1 - 0.9 - 0.1, 0.9, 0.1): [0, 0],  # and this is below 0
        (0.111, 0.444, 0.444): [0, 1 / 9],
        (0.111, 0.444, 0.443): [NAN, NAN],
        (0.1, 0.2, 0.7000000010001): [NAN, NAN],
        (-0.1, 0.4, 0.7): [NAN, NAN],
        (NAN, 0.3, 0.7): [NAN, NAN],
    }
    points = pd.DataFrame(list(cases), columns=["p_0", "p_1", "p_2"])
    return Job(model.export(path), points), {"share": list(cases.values())}


def planted(path, lower, upper, points, implications=()):
    """An export of formulas in a, b and c that no small design has."""
    parameters = {name: {"range": ["-inf", "inf"]} for name in "abc"}
    model = design("A", assumptions=["P(A) <= a + b + c"], parameters=parameters)
    derivation = Derivation("target", "proved", lower, upper, tuple(implications))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(export, "derive", lambda *_: derivation)
        patch.setattr(export, "shown", lambda _, derivations, __: derivations)
        return Job(model.export(path), pd.DataFrame(points, columns=[*"abc"], dtype=float))


A, B, C = sympy.symbols("a b c")


def delicate(path):
    lower = extreme("upper", [-(A**2), 1 / (1 - A - B), sympy.log(C)])
    upper = sympy.Piecewise((sympy.oo, C > 2), (sympy.sqrt(A + B - C) + 2**A, True))
    cases = {
        (0.7, 0.3, 1): [NAN, NAN],  # the divisor is 5.6e-17 in floats
        (0.7, 0.1, 0.8): [-0.49, 2**0.7],  # the root is of -1.1e-16
        (0.1, 0.1, 0.8): [NAN, NAN],
        (0.1, 0.1, 0): [NAN, NAN],
        (2000, 0, 1): [NAN, NAN],
        (-3, 0, 3): [-9, INF],
    }
    return planted(path, lower, upper, list(cases)), {"target": list(cases.values())}


def huge(path):
    """The tangents of a^2 at 1 to 300, a deep continued fraction, and a staircase of 150 cases."""
    deep = B
    for _ in range(70):
        deep = 1 + 1 / deep
    lower = extreme("lower", [2 * k * A - k**2 for k in range(1, 301)]) + deep
    stairs = sympy.Piecewise(*((10**5 + k, k >= C) for k in range(150)), evaluate=False)
    upper = sympy.Add(stairs, *(extreme("lower", [A - k, sympy.S.Zero]) for k in range(300)))
    limits = [Implication(k >= B, ()) for k in range(300, 1, -1)]
    job = planted(path, lower, upper, [(280, 1, 139.5), (2, 1, 150), (2, 2.5, 0)], limits)
    golden = (1 + 5**0.5) / 2
    return job, {"target": [[280**2 + golden, 100_140 + 280 * 281 / 2], [NAN, NAN], [NAN, NAN]]}


@pytest.mark.parametrize("ending", ["py", "R", pytest.param("xlsx", marks=pytest.mark.slow)])
def test_awkward_designs_run(tmp_path, ending):
    makers = [awkward, rounding, delicate, huge]
    jobs, expected = zip(
        *(make(tmp_path / f"{make.__name__}.{ending}") for make in makers), strict=True
    )
    for job, found, wanted in zip(jobs, RUNNERS[ending](jobs, tmp_path), expected, strict=True):
        for target, bounds in wanted.items():
            np.testing.assert_allclose(
                found[target], bounds, 1e-12, 1e-15, err_msg=str(job.export.path)
            )
    if ending == "xlsx":
        for job in jobs:
            book = openpyxl.load_workbook(job.export.path)
            texts = [*book["Bounds"][1], *(cell for row in book["About"] for cell in row)]
            assert all(cell.data_type != "f" for cell in texts)
            for formula in (cell.value for cell in book["Bounds"][2] if cell.data_type == "f"):
                depth = np.cumsum([(c == "(") - (c == ")") for c in formula]).max()
                assert len(formula) < 8192 and depth < 64 and formula.count(",") < 255


@pytest.mark.slow
def test_r_in_a_locale_without_unicode(tmp_path):
    job, expected = awkward(tmp_path / "awkward.R")
    (found,) = in_r([job], tmp_path, locale="C")
    assert {target: bounds.tolist() for target, bounds in found.items()} == expected


@pytest.mark.slow
def test_a_workbook_computes_itself_on_opening(tmp_path):
    model = design("A", assumptions=["P(A) <= k"], parameters={"k": 0.25})
    (sheet,) = recalculated([model.export(tmp_path / "a.xlsx").path], tmp_path)
    assert sheet.iloc[0, :4].tolist() == [0.25, 0, 0.25, "ok"]


def test_arguments_broadcast_and_unused_ones_are_optional(tmp_path):
    model = identify.Model(
        variables={"A": "", "B": ""},
        observed={"p": "P(A)"},
        parameters={"unused": {"range": [0, 1]}, "k": 0.5},
        targets={"both": "k*P(A, B)"},
    )
    both = runpy.run_path(model.export(tmp_path / "a.py").path)["both"]
    assert both(0.5) == (0, 0.25)
    assert both([[0.5], [1]], k=[0.5, 1], unused=7)[1].tolist() == [[0.25, 0.5], [0.5, 1]]
    assert both(np.float32(0.1), k=1)[1] == 0.1


def test_the_command_names_what_it_renamed(idbounds, tmp_path):
    result = idbounds("export", ROOT / "tests/render/awkward.toml", "--output", tmp_path / "a.py")
    assert result.code == 0 and '"_rate$" is called x_rate_ there' in result.err
    result = idbounds("export", FAULTS / "lee.toml", "--output", tmp_path / "a.do")
    assert result.code == 2 and "must end in .R, .py or .xlsx" in result.err


@pytest.mark.parametrize("status", ["checked", "numeric"])
def test_what_is_not_proved_is_refused(tmp_path, monkeypatch, status):
    derive = export.derive
    monkeypatch.setattr(export, "derive", lambda *x: replace(derive(*x), status=status))
    with pytest.raises(identify.IdentifyError, match=f"the status of target is {status}"):
        design("A").export(tmp_path / "a.R")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_manuals_r_examples(tmp_path):
    (page,) = (ROOT / "docs").rglob("export.md")
    blocks = re.findall(r"```r\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    check = "stopifnot(all.equal(infection_rate(0.1, 0.1), bounds[c('lower', 'upper')]))"
    (tmp_path / "run.R").write_text("\n".join([*blocks, check]))
    identify.load("manski-molinari").export(tmp_path / "bounds.R")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    run(["Rscript", "--vanilla", "run.R"], tmp_path, PATH=path)

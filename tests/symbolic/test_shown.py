"""Published bounds come out as short as in print, and nothing is lost where a case left them."""

import runpy
from pathlib import Path

import pytest
import sympy

import identify
from benchmarks.literature import authors_length
from identify.symbolic.derive import derive
from identify.symbolic.exact_values import covers, number_at
from identify.symbolic.expressions import from_tree
from identify.symbolic.shown import shown
from identify.symbolic.writing.lengths import occurrences
from tests.helpers import design, row
from tests.symbolic.writing.agreement import as_read, assert_agreement, points

LITERATURE = Path(__file__).parents[1] / "literature"
QUICK = ["lee2009-ordinal", "further/manski1997-mixing", "further/tian-pearl2000-necessity"]
SLOW = [
    "duncan-davis1953-aggregate",
    "manski-pepper2000-mtr-mts",
    "mueller-li-pearl2022-covariate",
    "obradovic2024-wrongly-agree",
    "tan2006-marginal-sensitivity",
    "further/dorn-guo2023",
    "further/horowitz-manski1995-mean",
    "further/horowitz-manski1995-ratio",
    "further/kuroki-cai2011",
    "further/tu-litvak-pagano1994",
]


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(x, marks=pytest.mark.slow) for x in SLOW)])
def test_the_formula_is_the_authors_and_about_as_short(name):
    spec = identify.load(LITERATURE / f"{name}.toml")._spec
    claim = spec.claims["published"]
    raw = derive(spec, claim.target)
    (short,) = shown(spec, [raw])
    tried = list(points(spec, claim.target, 120))
    assert assert_agreement(spec, raw, short, tried) > 3
    for side, published in claim.sides.items():
        assert occurrences(short.side(side)) <= 1.25 * authors_length(claim, side) + 1
        for point in (point for point in tried if covers(short, point)):
            theirs = number_at(from_tree(published.tree), point)
            assert as_read(short, side, point) == [pytest.approx(theirs, abs=1e-15)]


def test_balke_and_pearl_read_as_in_print():
    model = identify.load(LITERATURE / "further/balke-pearl1997.toml")
    bounds, claim = model.derive(), model._spec.claims["published"]
    for side, published in claim.sides.items():
        assert set(getattr(bounds, side).args) == set(from_tree(published.tree).args)


@pytest.fixture
def certain():
    """By hand: B may be any event, so P(A | B) is free unless A is certain or impossible."""
    observed = {"a": {"probability": "P(A)", "count": "k", "of": "n"}}
    return design("A B", observed, target="P(A | B)")


def test_a_boundary_case_is_a_remark_in_every_form(certain):
    bounds, a = certain.derive(), sympy.Symbol("a")
    assert (bounds.lower, bounds.upper) == (0, 1)
    assert bounds.boundary_cases == (("lower", sympy.Eq(a, 1), 1), ("upper", sympy.Eq(a, 0), 0))
    assert bounds.not_covered == (sympy.Eq(a, 1), sympy.Eq(a, 0))
    assert "Where a = 1, the lower bound is 1." in repr(bounds)
    assert "the upper bound is" in bounds.latex() and "the upper bound is" in certain.latex()


def test_json_has_the_short_formula_and_its_boundary_cases(idbounds):
    (found,) = idbounds("derive", LITERATURE / "imai2008-dominance.toml", "--format", "json").json()
    assert "Piecewise" not in found["lower"] and "Eq(y0, 0)" in found["not_covered"]
    assert {"side": "lower", "condition": "Eq(y0, 0)", "value": "y1"} in found["boundary_cases"]


def test_numbers_verdicts_and_exports_stay_right_on_the_boundary(certain, tmp_path):
    assert row(certain, a=1) == ("ok", 1, 1) and row(certain, a=0) == ("ok", 0, 0)
    assert [end.tolist() for end in certain.derive()(a=[0, 0.5, 1])] == [[0, 0, 1], [0, 1, 1]]
    (verdict,) = certain.verify(lower="0")
    assert verdict.is_loose_only_on_boundary
    assert number_at(verdict.sharp_formula, verdict.point) == 1
    # Ten of ten are likely enough if a is just below 1, where the bounds are 0 and 1.
    ends = certain.evaluate(values={"k": 10, "n": 10}, confidence=0.95).iloc[0]
    assert (ends["lower"], ends["ci_lower"], ends["ci_upper"]) == (1, 0, 1)
    exported = runpy.run_path(str(certain.export(tmp_path / "bounds.py").path))["target"]
    assert [float(end) for end in exported(a=1)] == [1, 1]


def test_without_time_the_methods_formula_stands():
    spec = identify.load(LITERATURE / "further/zhang-rubin2003-monotone.toml")._spec
    raw = derive(spec, "target")
    assert shown(spec, [raw], time_limit=0) == [raw]
    assert occurrences(shown(spec, [raw])[0].lower) < occurrences(raw.lower)


def test_a_list_too_long_to_read_is_left_alone(monkeypatch):
    monkeypatch.setattr("identify.symbolic.shown._LONGEST_LIST", 7)
    spec = identify.load(LITERATURE / "further/balke-pearl1997.toml")._spec
    raw = derive(spec, "target")
    assert shown(spec, [raw]) == [raw]

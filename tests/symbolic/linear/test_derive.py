import os
import subprocess
import sys

import pytest
import sympy

import identify
from identify.symbolic.derive import derive_afresh
from identify.symbolic.linear.proving import Prover
from identify.work.budget import Budget, UndecidedError
from tests.helpers import DESIGNS, design, has_terms, same, symbols
from tests.instruments import instrument

t, r, L, U, e, f, q, y, s = symbols("t r L U e f q y s")
MONOTONICITY = ("quarantine_is_riskier", "eligible_are_riskiest", "participants_are_riskier")


def proved(model, target=None):
    bounds = model.derive(target)
    assert bounds.status == "proved"
    return bounds


def test_equation_10_of_manski_and_molinari():
    bounds = proved(identify.load("manski-molinari"))
    assert same(bounds.lower, r * t + L * (1 - r) * t)
    assert same(bounds.upper, U + (1 - U) * r)
    assert sympy.count_ops(bounds.upper) <= sympy.count_ops(U + (1 - U) * r)
    assert bounds.conditions == (sympy.Le(L, U),)


def test_propositions_1_and_2_of_aspelund_with_their_caps():
    # The caps are by hand: P(E=0 | I=1) is greatest when all the ineligible are infected.
    model = identify.load("iceland-screening")
    second, first = proved(model), proved(model.without(*MONOTONICITY))
    assert has_terms(second.lower, 0, 1 - f * e / (s * y))
    assert has_terms(second.upper, 1 - e, 1 - f * e / (s * (1 - q) + f * q))
    assert has_terms(first.lower, 0, 1 - f * e / (s * y * (1 - q)))
    (least,) = first.upper.atoms(sympy.Min)
    assert same(first.upper, 1 - f * e / least)
    assert has_terms(least, 1 - e + e * f, (s * y + 1 - y) * (1 - q) + q)


@pytest.mark.parametrize(
    ("name", "without", "expected"),
    [
        ("iceland-screening", MONOTONICITY, [0.674779, 0.999063]),
        ("iceland-screening", (), [0.681209, 0.921625]),
        ("iceland-screening-separate", (), [0.754591, 0.921625]),
        ("iceland-odds-ratio", (), [0.889018, 0.936324, 0.803638, 0.902865]),
    ],
)
@pytest.mark.parametrize("method", ["formula", "lp"])
def test_iceland_against_independent_linear_programs(name, without, expected, method):
    model = identify.load(name).without(without)
    proved(model)
    frame = model.evaluate(model.example, method=method)
    assert frame[["lower", "upper"]].to_numpy().ravel() == pytest.approx(expected, abs=5e-7)


def test_a_perfect_test_gives_back_proposition_2():
    model = identify.load("iceland-screening-imperfect")
    proved(model)
    frame = model.evaluate(model.example, values={"se": 1, "sp": 1})
    assert [frame.lower[0], frame.upper[0]] == pytest.approx([0.681209, 0.921625], abs=5e-7)


def test_the_eight_terms_of_balke_and_pearl():
    # Balke and Pearl (1997), the lower bound; P[x, y, z] is P(X=x, Y=y | Z=z).
    P = {
        (x, y, z): sympy.Symbol(f"p{x}{y}_{z}") for x, y in ((0, 0), (0, 1), (1, 0)) for z in (0, 1)
    }
    P |= {(1, 1, z): 1 - P[0, 0, z] - P[0, 1, z] - P[1, 0, z] for z in (0, 1)}
    terms = []
    for z, w in ((0, 1), (1, 0)):
        terms += [
            P[1, 1, z] + P[0, 0, w] - 1,
            -P[1, 0, z] - P[0, 1, z],
            P[1, 1, z] - P[1, 1, w] - P[0, 1, w] - P[1, 0, z] - P[0, 1, z],
            P[0, 0, z] - P[1, 0, z] - P[0, 1, z] - P[1, 0, w] - P[0, 0, w],
        ]
    bounds = proved(identify.load("instrument"))
    assert has_terms(bounds.lower, *terms)
    assert len(bounds.upper.args) == 8


@pytest.mark.parametrize(
    ("arms", "treatments", "terms"), [(3, 2, 39), (4, 2, 112), (3, 3, 165), (5, 2, 245)]
)
@pytest.mark.slow
def test_larger_instruments_have_as_many_terms_as_causaloptim_finds(arms, treatments, terms):
    model = identify.Model(instrument(arms, treatments))
    bounds = proved(model)
    assert len(bounds.lower.args) == len(bounds.upper.args) == terms
    assert model.check(points=8)[0].passed


def test_lee_bounds():
    # Lee (2009): trim a share 1 - s0/s1 of the treated from either end.
    s0, s1, y0, y1 = symbols("s0 s1 y0 y1")
    bounds = proved(identify.load(DESIGNS / "trimming.toml"))
    assert has_terms(bounds.lower + y0, 0, 1 - (1 - y1) * s1 / s0)
    assert has_terms(bounds.upper + y0, 1, y1 * s1 / s0)


def test_the_probability_of_necessity():
    # Tian and Pearl (2000), with P(y) = a x + b (1 - x).
    x, a, b, e0 = symbols("x a b e0")
    bounds = proved(identify.load(DESIGNS / "causation.toml"), "necessity")
    assert has_terms(bounds.lower, 0, (a * x + b * (1 - x) - e0) / (a * x))
    assert has_terms(bounds.upper, 1, (1 - e0 - (1 - b) * (1 - x)) / (a * x))


def test_rogan_and_gladen():
    se, sp = symbols("se sp")
    bounds = proved(identify.load(DESIGNS / "misclassification-known.toml"), "prevalence")
    assert same(bounds.lower, (r + sp - 1) / (se + sp - 1)) and same(bounds.upper, bounds.lower)


@pytest.mark.parametrize("path", sorted(DESIGNS.glob("*.toml")), ids=lambda path: path.stem)
def test_varied_designs_are_proved_and_agree_with_the_lp(path):
    model = identify.load(path)
    (check,) = model.check(model.targets[-1], points=24)
    assert (check.status, check.mismatches, check.passed) == ("proved", (), True)


def test_a_ratio_may_be_unbounded():
    # P(A) / P(B) with P(B) anywhere in (0, 1].
    bounds = proved(design("A B", {"r": "P(A)"}, target="P(A) / P(B)"))
    assert bounds(r=0.25) == (0.25, float("inf"))
    assert bounds(r=0) == (0, 0)


def test_every_name_is_the_users():
    names = ["E", "I", "N", "S", "Q", "P_1", "lambda", "gamma", "beta", "θ", "numpy", "v0", "self"]
    model = design(
        "E I",
        None,
        [f"P(I) <= {name}" for name in names],
        "P(I)",
        parameters=dict.fromkeys(names, 0.5),
    )
    bounds = proved(model)
    assert bounds.upper.free_symbols == set(map(sympy.Symbol, names))
    assert bounds(**{"lambda": 0.3, "self": 0.2}) == (0, 0.2)


def test_a_spent_time_limit_gives_numeric_and_the_lp_answers():
    model = design("A B", {"t": "P(B)", "r": "P(A | B)"}, ["P(A | not B) <= P(A | B) / 2"])
    bounds = model.derive(time_limit=0)
    assert (bounds.status, bounds.lower, bounds.upper) == ("numeric", None, None)
    with pytest.warns(identify.IdentifyWarning, match="numeric"):
        assert bounds(t=0.5, r=0.4) == pytest.approx((0.2, 0.3))  # r t, and r t + (1 - t) r / 2


def test_an_unfinished_proof_gives_checked(monkeypatch):
    def give_up(self):
        raise UndecidedError

    monkeypatch.setattr(Prover, "prove", give_up)
    derivation = derive_afresh(identify.load("manski-molinari")._spec, "infection_rate", Budget())
    assert derivation.status == "checked" and same(derivation.upper, U + (1 - U) * r)


def test_the_proof_finds_a_term_that_sampling_misses():
    # The second limit binds only where x is within 1e-12 of 0.3.
    statements = ["(1 + y) * P(A) <= 0.5", "P(A) <= 0.2 + 1e24 * (x - 0.3)^2"]
    bounds = proved(design("A", None, statements, parameters={"x": {}, "y": {}}))
    at = dict(zip(symbols("x y"), (sympy.Rational(3, 10), 1), strict=True))
    assert bounds.upper.subs(at) == sympy.Rational(1, 5)


def test_a_design_that_nothing_fits_says_so():
    bounds = design("A", None, ["P(A) >= 0.6", "P(A) <= 0.4"]).derive()
    assert bounds.status == "numeric" and "No values" in repr(bounds)


@pytest.mark.slow
def test_every_run_gives_the_same_formulas(tmp_path):
    outputs = set()
    for seed in ("1", "2"):
        environment = {**os.environ, "PYTHONHASHSEED": seed, "IDBOUNDS_CACHE": str(tmp_path / seed)}
        command = [sys.executable, "-m", "identify", "derive", DESIGNS / "misclassification.toml"]
        outputs.add(
            subprocess.run(command, env=environment, capture_output=True, check=True).stdout
        )
    assert len(outputs) == 1

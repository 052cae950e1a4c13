"""Expected bounds are from tests/graphs/, which says who computed each; the rest are by hand."""

from pathlib import Path

import pandas as pd
import pytest

import identify
from identify.errors import SpecError
from tests.spec.reading import bounds

GRAPHS = Path(__file__).parent.parent / "graphs"
NAMES = sorted(path.stem for path in GRAPHS.glob("*.toml"))
SLOW = (
    "joint-complier-effect-monotone",
    "hard-selection",
    "instrument-5x2",
    "joint-complier-effect",
    "joint-instrument-3x3x3",
)
TERMS = {"instrument": 8, "instrument-3x2": 39, "instrument-3x3": 165, "instrument-5x2": 245}


def check_bounds(name, method):
    data = pd.read_csv(GRAPHS / f"{name}.csv")
    model = identify.load(GRAPHS / f"{name}.toml")
    found = model.evaluate(data[list(model.symbols)], method=method)
    assert list(found["status"] == "infeasible") == list(data["want_lower"] == "infeasible")
    for side in ("lower", "upper"):
        wanted = pd.to_numeric(data[f"want_{side}"], errors="coerce")
        assert list(found[side]) == pytest.approx(list(wanted), abs=2e-5, nan_ok=True)


@pytest.mark.parametrize("name", NAMES)
def test_the_expected_bounds(name):
    check_bounds(name, "lp")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in NAMES]
)
def test_every_design_is_proved(name):
    derived = identify.load(GRAPHS / f"{name}.toml").derive(time_limit=240)
    assert derived.status == "proved"
    if name in TERMS:
        assert len(derived.lower.args) == len(derived.upper.args) == TERMS[name]
    if name not in SLOW:
        check_bounds(name, "formula")


def design(edges, target, latent=(), **tables):
    names = {word for edge in edges for word in edge.split() if word.isalnum()} - set(latent)
    graph = {"edges": edges, "latent": list(latent)}
    variables = dict.fromkeys(sorted(names), "")
    return identify.Model(variables=variables, graph=graph, targets={"t": target}, **tables)


DAGITTY = """dag {
bb="0,0,1,1"
"U 1" [latent,pos="0.5,0.2"]
X [exposure,pos="-0.3,0.5"]
Y [outcome,pos="0.7,0.5"]
Z [adjusted,label="latent"]
"U 1" -> X
"U 1" -> Y [pos="0.1,-0.2"]
X -> Y
Z -> X
}"""


@pytest.mark.parametrize(
    "graph",
    [
        {"edges": ["Y <- X <- Z", "Y <-> X"]},
        {"edges": "Z->X->Y<->X"},
        {"edges": ["Z -> L -> X -> Y", "X <- U -> V -> Y"], "latent": ["L", "U", "V"]},
        {"edges": ["Z -> X -> Y", "X <-> U -> Y"], "latent": "U"},
        {"dagitty": DAGITTY},
        {"dagitty": "dag{Z->X U->{X->Y} U[unobserved]}"},
    ],
)
def test_many_ways_to_draw_one_graph(graph):
    tables = {
        "variables": dict.fromkeys("ZXY", ""),
        "observed": {"p[x,y,z]": "P(X=x, Y=y | Z=z)"},
        "targets": {"goal": "P(Y(X=1)=1) - P(Y(X=0)=1)"},
    }
    wanted = identify.load(GRAPHS / "instrument.toml")._spec.fingerprint
    assert identify.Model(tables, graph=graph)._spec.fingerprint == wanted


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("P(Y=1 | do(X=1))", "P(Y(X=1)=1)"),
        ("P(Y | do(X=1), M=0)", "P(Y(X=1) | M(X=1)=0)"),
        ("P(Y | do(X=1) and do(M=0))", "P(Y(M=0, X=1))"),
        ("P(Y(X=0) | do(X=1, M=1))", "P(Y(X=0, M=1))"),
        ("E[Y(X=1, M(X=0))]", "P(Y(X=1, M=M(X=0)))"),
        ("P(Y(X=1, M(X=1)))", "P(Y(X=1))"),
        ("P(M(Y=1))", "P(M)"),
    ],
)
def test_two_ways_to_write_one_probability(first, second):
    edges = ["X -> M -> Y", "X -> Y", "X <-> M <-> Y"]
    assert bounds(design(edges, f"{first} - {second}")) == (0, 0)


def test_only_responses_that_statements_tell_apart_are_built():
    causes = [f"W{k}" for k in range(12)]
    edges = [f"{cause} -> Y" for cause in causes]
    everyone = ", ".join(f"{cause}=1" for cause in causes)
    model = design(edges, f"P(Y({everyone}))", observed={"p": f"P(Y | {everyone})"})
    assert len(model._spec.variables) == 1 and bounds(model, p=0.25) == (0.25, 0.25)
    confounded = [*edges, *(f"U -> {name}" for name in (*causes, "Y"))]
    model = design(confounded, "E[Y(W0=1)]", ["U"], observed={"p[w,y]": "P(W0=w, Y=y)"})
    assert list(model._spec.variables) == ["W0", "Y(W0=0)", "Y(W0=1)"]


@pytest.mark.parametrize("count", [6, 30])
def test_an_expansion_past_the_limits_is_refused_on_loading(count):
    with pytest.raises(SpecError, match=r'past the limit(.|\n)*"Y" has the most'):
        design([f"W{k} -> Y" for k in range(count)], "P(Y)")


def test_an_assumption_about_an_arm_that_may_be_empty_says_nothing():
    limit = {"assumptions": {"a": "P(Y | X=1) <= 0.25"}}
    assert bounds(design(["X -> Y"], "P(Y(X=1))", **limit)) == pytest.approx((0, 1))
    seen = design(["X -> Y"], "P(Y(X=1))", observed={"p": "P(Y | X=1)"}, **limit)
    assert bounds(seen, p=0.5) == "infeasible"


def test_a_value_observed_in_an_arm_of_nobody_says_nothing():
    model = design(["X -> Y"], "P(Y(X=1))", observed={"x": "P(X)", "p": "P(Y | X)"})
    assert bounds(model, x=0.5, p=0.25) == (0.25, 0.25)
    assert bounds(model, x=0, p=0.25) == (0, 1)


@pytest.mark.parametrize("rule", ["X <= Z", "Z=0 -> X=0", "X(Z=0) = 0", "P(X | Z=0) = 0"])
def test_one_sided_non_compliance_stays_linear(rule):
    model = design(
        ["Z -> X -> Y", "X <-> Y"],
        "P(X(Z=1) > X(Z=0))",
        observed={"x": "P(X | Z=1)", "y": "P(Y | Z=0)"},
        assumptions={"one_sided": rule},
    )
    assert "Z" not in model._spec.variables and bounds(model, x=0.75, y=0.5) == (0.75, 0.75)


def test_a_target_that_needs_the_arms_shares_does_not_slow_the_others():
    tables = {"variables": dict.fromkeys("XY", ""), "graph": {"edges": ["X -> Y"]}}
    targets = {"effect": "E[Y(X=1) - Y(X=0)]", "overall": "P(Y)"}
    model = identify.Model(tables, observed={"p[x]": "P(Y | X=x)"}, targets=targets)
    assert str(model.derive("effect").lower) == "-p_0 + p_1"
    assert bounds(model, "overall", p_0=0.25, p_1=0.5) == pytest.approx((0.25, 0.5), abs=1e-6)


def test_declared_independence_of_counterfactuals():
    model = design(
        ["X -> Y", "X <-> Y"],
        "E[Y(X=1)]",
        observed={"x": "P(X)", "p": "P(Y | X)"},
        assumptions={"ignorable": "independent(Y(X=x); X) for x"},
    )
    assert bounds(model, x=0.5, p=0.25) == (0.25, 0.25)
    assert bounds(model.without("ignorable"), x=0.5, p=0.25) == (0.125, 0.625)


def test_the_vitamin_a_trial_with_an_interval():
    model = identify.load("non-compliance")
    row = model.evaluate(model.example, target="effect", confidence=0.95).iloc[0]
    # Balke and Pearl (1997) print -0.1946 and 0.0054.
    assert (row["lower"], row["upper"]) == pytest.approx((-0.1946, 0.0054), abs=5e-5)
    assert -0.22 < row["ci_lower"] < row["lower"] and row["upper"] < row["ci_upper"] < 0.03


def test_an_arm_with_nobody_in_it_says_nothing():
    counts = {f"n_{x}_{y}_{z}": z * (1 + x + y) for x in (0, 1) for y in (0, 1) for z in (0, 1)}
    assert bounds(identify.load("non-compliance"), "effect", **counts) == (-0.5, 0.5)


def test_the_mean_of_a_real_variable_has_no_binomial_interval():
    entry = {"probability": "E[Y]", "count": "total", "of": "n"}
    model = identify.Model(
        variables={"Y": {"range": [0, 1]}}, observed={"m": entry}, targets={"t": "E[Y]"}
    )
    with pytest.raises(identify.IdentifyError, match="mean of a real variable"):
        model.evaluate(values={"total": 3, "n": 10}, confidence=0.95)


@pytest.mark.parametrize("name", ["instrument-monotone", "natural-direct"])
def test_formulas_pass_their_check(name):
    (check,) = identify.load(GRAPHS / f"{name}.toml").check(points=20)
    assert check.passed


@pytest.mark.parametrize("template", ["survey", "diagnostic-test", "trial"])
def test_each_starting_point_is_proved(template, idbounds, tmp_path):
    assert idbounds("new", tmp_path / "mine.toml", "--template", template).code == 0
    assert "[proved]" in idbounds("derive", tmp_path / "mine.toml").out

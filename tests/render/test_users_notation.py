"""Expected text is written by hand, from the specs that it shows."""

from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import identify
from identify.render.maths.notation import Notation, variable_latex
from identify.symbolic.writing.definitions import with_definitions

GRAPHS = Path(__file__).parent.parent / "graphs"
PATCHY = """
variables = { A = "", B = "", C = "" }
graph.edges = ["A -> B -> C", "A <-> B <-> C"]
observed."p[a,c]" = "P(A=a, C=c)"
targets.t = "P(C(A=1))"
claims.c = { target = "t", lower = "p[1,1]" }
"""


@pytest.mark.parametrize(
    ("statement", "latex"),
    [
        ("Y(X=1) >= Y(X=0)", r"Y(X = 1) \geq Y(X = 0)"),
        (
            "E[Y | do(X=1), G=low] <= 1",
            r"\mathrm{E}[Y \mid \mathrm{do}(X = 1), G = \text{low}] \leq 1",
        ),
        (
            "p[g] <= p[h] for g, h if g < h",
            r"p_{g} \leq p_{h} \quad \text{for all } g, h \text{ with } g < h",
        ),
        (
            "2*sum(p[g] - 1 for g if g != low) <= p['5%']",
            r"2 \, \left(\sum_{g : g \neq \text{low}} \left(p_{g} - 1\right)\right)"
            r" \leq p_{\text{5\%}}",
        ),
        ("independent(Y(X=1), G; X)", r"(Y(X = 1), G) \perp X"),
        (
            "not (X or Y) -> G != low",
            r"\text{not } (X \text{ or } Y) \Rightarrow G \neq \text{low}",
        ),
    ],
)
def test_statements_are_shown_as_they_were_typed(statement, latex):
    spec = identify.Model(
        variables={"X": "", "Y": "", "G": ["low", "5%"]},
        graph={"edges": ["G <-> X -> Y <-> X"]},
        observed={"p[g]": "P(G=g)"},
        assumptions={"a": statement},
        targets={"t": "E[Y]"},
    )._spec
    assert Notation(spec).written(spec.assumptions["a"].statement) == latex


def test_a_nested_counterfactual_in_latex():
    wanted = r"Y(X{=}\text{a b}, M_{1}(X{=}-0.5))"
    assert variable_latex("Y(X='a b', M1(X=-0.5))") == wanted


def test_text_has_members_as_typed_and_json_has_their_names(idbounds):
    spec = GRAPHS / "confounded.toml"
    assert "upper: 1 - p[0,1] - p[1,0]" in idbounds("derive", spec).out
    assert "1 - P(X=0, Y=1) - P(X=1, Y=0)" in idbounds("derive", spec, "--probabilities").out
    assert "1 - p_{0,1} - p_{1,0}" in idbounds("derive", spec, "--format", "latex").out
    assert idbounds("derive", spec, "--format", "json").json()[0]["upper"] == "-p_0_1 - p_1_0 + 1"


def test_a_printed_formula_can_be_pasted_back(idbounds):
    spec = GRAPHS / "confounded.toml"
    upper = idbounds("derive", spec).out.split("upper: ")[1].splitlines()[0]
    assert "sharp" in idbounds("verify", spec, "--upper", upper).out


@pytest.mark.parametrize(
    ("definition", "formula", "shorter"),
    [
        ("a*b", "a*b + c", "c + d"),
        ("1 - a", "b - a*b", "b*d"),
        ("a/b", "1 - b*c/a", "1 - c/d"),
        ("a + b - 1", "(c + b - 1)/(a + b - 1)", "(c + b - 1)/d"),
        ("max(a, b)", "c*Max(a, b)", "c*d"),
        ("a*b", "Min(c, a*b)", "Min(c, d)"),
        ("a + b", "a + c", "a + c"),
    ],
)
def test_definitions_shorten_formulas(definition, formula, shorter):
    tables = {"parameters": dict.fromkeys("abc", 0.5), "targets": {"t": "a"}}
    spec = identify.Model(tables, definitions={"d": definition})._spec
    (found,), used = with_definitions(spec, [sympy.sympify(formula)])
    assert str(found) == str(sympy.sympify(shorter)) and bool(used) == ("d" in shorter)


def test_definitions_stay_out_of_sympy():
    derived = identify.load("trimming").derive()
    assert "where  kept = s[0]/s[1]" in repr(derived) and r"\mathrm{kept}" in derived.latex()
    assert "kept" not in str(derived.lower)


def test_proofs_speak_of_counterfactuals(idbounds):
    out = idbounds("explain", GRAPHS / "confounded.toml", "--proofs").out
    assert "[ P(X=0, Y(X=0)=1) - p[0,1] ]" in out and "X  Y(X=0)  Y(X=1)  probability" in out
    assert "No proof" not in out


def test_a_counterexample_keeps_independent_groups_independent():
    model = identify.Model(
        variables={"X": "", "Y": ""},
        graph={"edges": ["X -> Y"]},
        observed={"p[x,y]": "P(X=x, Y=y)"},
        targets={"benefit": "P(Y(X=1) > Y(X=0))"},
    )
    verdicts = model.verify(upper="P(Y | X=1) - P(Y | X=0)")
    cells = verdicts.to_list()[0]["counterexample"]["cells"]

    def chance(**levels):
        inside = (c for c in cells if levels.items() <= c["levels"].items())
        return sum(Fraction(cell["probability"]) for cell in inside)

    for name in ("Y(X=0)", "Y(X=1)"):
        assert chance(X=1, **{name: 1}) == chance(X=1) * chance(**{name: 1})
    assert "and, independently," in repr(verdicts)


def test_the_causal_graph_is_drawn(idbounds, tmp_path):
    for name in ("g.dot", "g.txt", "g.svg"):
        out = idbounds("explain", GRAPHS / "confounded.toml", "--graph", tmp_path / name).out
    assert "U -> X" in out and "U -> Y" in (tmp_path / "g.txt").read_text()
    assert "goal.upper <- p[0,1], p[1,0]" in out
    assert '"U" -> "X"' in (tmp_path / "g.dot").read_text()
    assert "<!-- U -->" in (tmp_path / "g.svg").read_text()


def test_a_report_has_the_graph_and_the_design_as_typed():
    report = identify.Model(
        variables={"X": "", "Y": [0, 1, 2]},
        graph={"edges": ["X -> Y"]},
        observed={"m": "E[Y | X=0]"},
        targets={"t": "E[Y(X=0)]"},
    ).report()
    assert "The causal graph: X → Y" in report.html()
    assert r"\mathrm{E}[Y \mid X = 0]" in report.latex()


def test_every_command_says_when_bounds_are_only_valid(idbounds, tmp_path):
    path = tmp_path / "patchy.toml"
    path.write_text(PATCHY)
    cells = [f"--set=p_{a}_{c}=0.25" for a in (0, 1) for c in (0, 1)]
    for command, *options in (
        ["derive"],
        ["derive", "--format", "json"],
        ["derive", "--format", "latex"],
        ["evaluate", *cells],
        ["verify"],
        ["explain"],
    ):
        assert "only valid" in idbounds(command, path, *options).out
    path.write_text(PATCHY.replace('"A <-> B <-> C"]', '"U -> {A B C}"]\ngraph.latent = ["U"]'))
    assert "only valid" not in idbounds("derive", path).out

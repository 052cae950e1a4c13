"""What each mistake is told: the words that are marked, and a part of the message."""

import pytest

import identify
from identify.errors import SpecError

REAL = {"range": [0, 10]}
TABLES = {
    "variables": {
        "Z": "",
        "X": "",
        "G": ["a", "b", "c"],
        "Y": REAL,
        "W": REAL,
        "V": {"range": [0, 1]},
    },
    "graph": {"edges": ["Z -> X -> Y", "U -> {X Y W}", "G", "X -> V"], "latent": ["U"]},
    "observed": {"p[x,z]": "P(X=x | Z=z)"},
    "parameters": {"k": 0.5},
    "targets": {"t": "E[Y(X=1)]"},
}


def refusal(**tables):
    """The marked words and the whole message."""
    with pytest.raises(SpecError) as raised:
        identify.Model(TABLES, **tables)
    lines = str(raised.value).splitlines()
    marked = (
        "".join(c for c, mark in zip(*lines[1:3], strict=False) if mark == "^") if lines[2:] else ""
    )
    return marked, str(raised.value)


@pytest.mark.parametrize(
    ("text", "marked", "words"),
    [
        ("E(Y | X)", "E(Y | X)", 'Write "E[Y | X]"'),
        ("P[X=1]", "P", "round brackets"),
        ("p(0, 1)", "p", '"p[0, 1]"'),
        ("p[0]", "p[0]", '"p[x,z]"'),
        ("p[0,2]", "2", 'no level "2"'),
        ("p", "p", '"p[0,0]"'),
        ("Y(X=1)", "Y(X=1)", '"E[Y(X=1)]"'),
        ("E[Y(1)]", "1", '"Y(X=0)"'),
        ("E[Y(X=1, X=0)]", "X=0", "set twice"),
        ("E[Y(U=1)]", "U", "latent cause, so it cannot be set"),
        ("E[Y | do(U=1)]", "U", "latent cause, so it cannot be set"),
        ("P(U=1)", "U", "latent cause"),
        ("P(do(X=1))", "do(X=1)", "follows a bar"),
        ("P(X(Y=0))", "Y=0", "real variable"),
        ("P(Y)", "Y", "real variable"),
        ("P(Y > 5)", "Y", "inside E[…]"),
        ("P(Y(X=1) >= Y(X=0))", "Y(X=1)", "real variable"),
        ("E[X | Y=10]", "Y", "real variable"),
        ("E[X*Y]", "Y", "linear combination"),
        ("E[Y^2]", "Y", "linear combination"),
        ("E[1/Y]", "Y", "linear combination"),
        ("E[max(Y, W)]", "Y", "linear combination"),
        ("E[X=1]", "X=1", "P(…)"),
        ("E[G]", "G", "named levels"),
        ("E[Yy]", "Yy", 'Did you mean "Y"'),
        ("P(G < X)", "G < X", "different levels"),
        ("P(X > 3)", "3", "no level"),
        ("P(X > k)", "k", "symbol"),
        ("P(X=x)", "x", '"for x"'),
        ("P(X - Z = 1)", "X - Z", "expected a variable"),
        ("sum(k for v)", "v", 'the index "v" has no variable'),
        ("sum(P(X=v, G=v) for v)", "v", "levels differ"),
        ("sum(P(Y=v) for v)", "v", "real variable"),
        ("sum(g * P(G=g) for g)", "g", "not a number"),
        ("sum(1/x for x in X)", "x", "division by zero"),
        ("sum(p[x,0] for x if x < k)", "k", "an index or a number"),
        ("max(p[x,0] for x if x > 1)", "max(p[x,0] for x if x > 1)", "of nothing"),
        ("sum(p[0,0])", "sum(p[0,0])", '"for"'),
        ("p[x,0] for x", "for x", "inside sum(…)"),
        ("k if k < 1 else 0", "k if k < 1 else 0", "only a claim"),
        ("E[Y", "[", "never closed"),
        (
            f"sum(k for {', '.join(f'{i} in G' for i in 'abcdefghijlm')})",
            None,
            "past the limit",
        ),
    ],
    ids=str,
)
def test_in_an_expression(text, marked, words):
    found, message = refusal(targets={"t": text})
    assert words in message and found == (marked or found)


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        (["Y(X=1) > Y(X=0)"], 'only by "<=" or ">="'),
        (["Y = W"], 'only by "<=" or ">="'),
        (["Y >= X"], "only with another real variable"),
        (["Y >= 3"], "only with another real variable"),
        (["Y >= V"], "different ranges"),
        (["X -> Y >= W"], "cannot be used as an event"),
        (["X or Y >= W"], "cannot be used as an event"),
        (["independent(X; Z | Y)"], "cannot be used as an event"),
        (["Y >= W", "independent(Y(X=1); W)"], "orderings link them"),
        (["Y(X=0) <= W <= Y(X=1)", "independent(Y(X=1); X, Y(X=0))"], "orderings link them"),
        (["independent(Y; Y(X=1))"], "can be one value"),
        (["P(X | Z=z) < k for z"], "strict relation"),
        (["P(X | Z=z) <= k for z if z > 1"], "says nothing"),
        (["compliers"], 'unknown variable "compliers"'),
    ],
    ids=str,
)
def test_in_an_assumption(statements, words):
    marked, message = refusal(assumptions=dict(zip("ab", statements, strict=False)))
    assert marked and words in message


def edges(*more):
    return {"graph": {"edges": [*TABLES["graph"]["edges"], *more], "latent": ["U"]}}


@pytest.mark.parametrize(
    ("tables", "marked", "words"),
    [
        (edges("X -> G -> Z"), "->", "cycle: Z -> X -> G -> Z"),
        (edges("X -> U"), "->", "cycle"),
        (edges("X -> X"), "->", "cycle: X -> X"),
        (edges("X <-> X"), "<->", "with itself"),
        (edges("X -- G"), "--", '"<->"'),
        (edges("X => G"), "=", '"<->"'),
        (edges("X G"), "G", '"<->"'),
        (edges("X ->"), "", "unexpected end"),
        (edges("L -> X"), "L", 'latent = ["L"]'),
        (edges("Y -> G"), "->", "real variable"),
        ({"graph": {"edges": ["Z -> X -> Y -> W"]}}, "", 'does not mention "G"'),
        ({"graph": {"edges": ["Z"], "latent": ["Z"]}}, "", "both latent and declared"),
        ({"graph": {"latent": ["U"]}}, "", '"edges" or "dagitty"'),
        ({"graph": {"dagitty": "pdag { X -- Y }"}}, "pdag", "dag { … }"),
        ({"graph": {"dagitty": "dag {\nX -> Y\nX @-> Z\n}"}}, "@->", '"<->"'),
        ({"graph": {"dagitty": "dag { X -> Y"}}, "{", "never closed"),
        ({"observed": {"p[x,w]": "P(X=x)"}}, "w", 'the index "w" has no variable'),
        ({"targets": {"t[x,w]": "P(X=x)"}}, "w", 'the index "w" has no variable'),
        ({"parameters": {"k[g]": 0.5}}, "g", 'over = ["G"]'),
        ({"parameters": {"k[g]": {"over": ["G", "X"]}}}, "", "one variable for each index"),
        ({"parameters": {"p_0_1": 0.5}}, "", "declared twice"),
        ({"definitions": {"a": "b + k", "b": "2*a"}}, "a", "a uses b uses a"),
        ({"definitions": {"X": "Z=1"}}, "", "declared twice"),
        ({"definitions": {"unused": "Z=2"}}, "2", "no level"),
        ({"definitions": {"a": "X, Z"}, "targets": {"t": "2*a"}}, "X, Z", "inside P(…)"),
        ({"claims": {"c": {"target": "t", "lower": "P(X)"}}}, "P(X)", "not observed"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_in_the_tables(tables, marked, words):
    found, message = refusal(**tables)
    assert words in message and found == marked


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"levels": "data", "range": [0, "K"]}, "both ends must be finite numbers"),
        ({"levels": [0, 1], "range": [0, 1]}, "not both"),
        ({"range": [0, float("inf")]}, "finite"),
        ({"range": [1, 1]}, "below the upper end"),
        ({"range": [0, "kk"]}, 'Did you mean "k"'),
        ({"levels": [1, 1.0]}, "listed twice"),
        ({"levels": [True, False]}, "names or numbers"),
    ],
    ids=str,
)
def test_in_a_variable(entry, words):
    assert words in refusal(variables={**TABLES["variables"], "G": entry})[1]


def test_real_variables_that_the_graph_parts_cannot_be_ordered():
    variables = {**TABLES["variables"], "V": REAL}
    assert "independent" in refusal(variables=variables, assumptions={"a": "V <= Y"})[1]


def test_a_counterfactual_needs_a_graph():
    with pytest.raises(SpecError, match=r"needs a causal graph(.|\n)*\[graph\]"):
        identify.Model(variables={"X": "", "Y": ""}, targets={"t": "P(Y(X=1))"})


def test_definitions_cannot_double_without_end():
    doubling = {"d0": "k", **{f"d{n}": f"d{n - 1} + d{n - 1}" for n in range(1, 40)}}
    assert "past the limit" in refusal(definitions=doubling)[1]

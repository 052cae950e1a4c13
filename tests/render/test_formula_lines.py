import pytest
import sympy

import identify
from identify.render.maths.notation import Notation
from identify.render.text.formula_lines import WIDTH, formula_lines
from identify.symbolic.expressions import extreme, from_tree

NAMES = [f"a_rather_long_name_{k}" for k in range(6)]
a, b, c, d, e, f = map(sympy.Symbol, NAMES)
LONG = extreme("lower", [a + b, c - d, e * f, 1 - a - c])
SHORT = extreme("upper", [a, b])


def model(**more):
    parameters = dict.fromkeys(NAMES, 0.5)
    return identify.Model(variables={"A": ""}, parameters=parameters, targets={"t": "P(A)"}, **more)


@pytest.mark.parametrize(
    "formula", [LONG, a - b * LONG - SHORT, (a * LONG - f * SHORT) / (c + d), 1 - e / LONG]
)
def test_the_lines_of_a_long_formula_read_back_as_it(formula):
    lines = formula_lines(Notation(model()._spec), "  ", formula)
    assert len(lines) > 1 and max(map(len, lines)) <= WIDTH
    claims = {"pasted": {"target": "t", "lower": " ".join(lines)}}
    assert from_tree(model(claims=claims)._spec.claims["pasted"].lower.tree) == formula


def test_cases_inside_a_sum_are_in_the_notation_of_claims():
    formula = a + sympy.Piecewise((b, c <= d), (0, True))
    claims = {"pasted": {"target": "t", "lower": Notation(model()._spec).text(formula)}}
    assert from_tree(model(claims=claims)._spec.claims["pasted"].lower.tree) == formula

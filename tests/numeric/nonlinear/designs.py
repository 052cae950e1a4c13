"""Small non-linear designs, written briefly."""

from fractions import Fraction

from identify.spec.build import build_spec
from identify.spec.source import Place


def design(variables, observed, assumptions, target, **tables):
    """Each letter of `variables` is a binary variable; the target is called x."""
    return build_spec(
        {
            "variables": dict.fromkeys(variables, ""),
            "observed": observed,
            "assumptions": {f"a{k}": text for k, text in enumerate(assumptions)},
            "targets": {"x": target},
            **tables,
        },
        Place(),
    )


def values_for(spec, **given):
    defaults = {name: x.default for name, x in spec.symbols.items() if x.default is not None}
    return defaults | {name: Fraction(str(value)) for name, value in given.items()}


def selectivity_bound(t, r, sensitivity, odds_ratio):
    """By hand: the odds among the untested are those among the tested, over the odds ratio."""
    tested = r / sensitivity
    odds = tested / (1 - tested) / odds_ratio
    return t * tested + (1 - t) * odds / (1 + odds)


INDEPENDENT = design("AB", {"u": "P(A, B)"}, ["independent(A; B)"], "P(A or B)")
UNKNOWN_ACCURACY = design(
    "DR",
    {"r": "P(R)"},
    ["P(R | D) = k", "P(R | not D) = 1 - k"],
    "P(D)",
    unknowns={"k": {"range": [0.8, 0.95]}},
)

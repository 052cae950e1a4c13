"""Small designs whose bounds can be worked out by hand, and limits from SciPy's own test."""

import warnings

import pandas as pd
from scipy.stats import binomtest

import identify
from identify.errors import IdentifyWarning

METHODS = ["exact", "adaptive", "least-favorable", "imbens-manski", "bootstrap", "bootstrap-normal"]


def design(variables, observed, target, *assumptions, of=None, **tables):
    """The count of x is the column `x_k`, and its total is `x_n` unless `of` names one for all."""
    return identify.Model(
        variables=dict.fromkeys(variables, ""),
        observed={
            name: {"probability": probability, "count": f"{name}_k", "of": of or f"{name}_n"}
            for name, probability in observed.items()
        },
        assumptions={f"a{k}": statement for k, statement in enumerate(assumptions)},
        targets=target if isinstance(target, dict) else {"target": target},
        **tables,
    )


SHARE = design("A", {"a": "P(A)"}, "P(A)")
NONRESPONSE = design("CT", {"t": "P(T)", "r": "P(C | T)"}, "P(C)")  # [rt, rt + 1 - t]
SELECTIVE = design("CT", {"t": "P(T)", "r": "P(C | T)"}, "P(C)", "P(C | not T) <= P(C | T)")
FRECHET = design("AB", {"a": "P(A)", "b": "P(B)"}, "P(A, B)")  # [max(0, a + b - 1), min(a, b)]
NESTED = design("AB", {"a": "P(A)", "b": "P(B)"}, "P(A | B)", "A -> B")  # a / b, if a <= b


def counts(**pairs):
    return {
        f"{x}_{part}": n for x, pair in pairs.items() for part, n in zip("kn", pair, strict=True)
    }


def evaluate(model, values, **options):
    """The table, without warnings. Values that are lists make several rows."""
    has_rows = any(hasattr(value, "__len__") for value in values.values())
    given = {"data": pd.DataFrame(values)} if has_rows else {"values": values}
    with warnings.catch_warnings(action="ignore", category=IdentifyWarning):
        return model.evaluate(**given, **{"confidence": 0.95, **options})


def ends(model, values, **options):
    row = evaluate(model, values, **options).iloc[0]
    return row.ci_lower, row.ci_upper


def limits(count, of, among=1):
    """Clopper and Pearson's limits, at Bonferroni's level for so many proportions."""
    return tuple(binomtest(count, of).proportion_ci(1 - 0.05 / among, "exact"))

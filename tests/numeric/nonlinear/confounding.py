"""Designs with a hidden variable U of bounded strength, and their bounds by hand."""

from itertools import permutations

from identify.spec.build import build_spec
from identify.spec.source import Place


def _design(binary, levels, observed, assumptions, target):
    strength = {"default": 2, "range": [1, "inf"]}
    tables = {
        "variables": {**dict.fromkeys(binary.split(), ""), "U": {"levels": [*range(levels)]}},
        "observed": observed,
        "parameters": {"g": strength, "d": strength},
        "assumptions": {f"a{k}": text for k, text in enumerate(assumptions)},
        "targets": {"x": target},
    }
    return build_spec(tables, Place())


def _alike(outcome, within, levels, form="{} <= d*{}"):
    risks = [f"P({outcome} | {within}U={u})" for u in range(levels)]
    return [form.format(a, b) for a, b in permutations(risks, 2)]


def _imbalance(more, less, levels):
    return [f"P(U={u} | {more}) <= g*P(U={u} | {less})" for u in range(levels)]


def standardised(levels, target="N/M", form="{} <= d*{}"):
    """Ding and VanderWeele (2016). N and M are the risks with and without exposure."""
    for name, e in (("N", 1), ("M", 0)):
        terms = (f"P(D | E={e}, U={u})*P(U={u})" for u in range(levels))
        target = target.replace(name, f"({' + '.join(terms)})")
    limits = [x for e in (0, 1) for x in _alike("D", f"E={e}, ", levels, form)]
    observed = {"e": "P(E)", "p1": "P(D | E)", "p0": "P(D | not E)"}
    return _design("E D", levels, observed, _imbalance("E", "not E", levels) + limits, target)


def counterfactual(levels, target, independence=("independent(E; Y0, Y1 | U)",)):
    limits = [*independence, *_alike("Y0", "", levels), *_alike("Y1", "", levels)]
    observed = {"e": "P(E)", "p1": "P(Y1 | E)", "p0": "P(Y0 | not E)"}
    return _design("E Y0 Y1", levels, observed, _imbalance("E", "not E", levels) + limits, target)


def selected(levels, target="P(Y | A)/P(Y | not A)"):
    """Smith and VanderWeele (2019), with the same limits in both arms."""
    limits = ["independent(Y; S | A, U)"]
    for a in (0, 1):
        limits += _imbalance(f"A={a}, S={a}", f"A={a}, S={1 - a}", levels)
        limits += _alike("Y", f"A={a}, ", levels)
    observed = {"p1": "P(Y | A, S)", "p0": "P(Y | not A, S)"}
    return _design("A S Y", levels, observed, limits, target)


def unseen_risks(p1, p0, g, d):
    """By hand: each group's risk with the other group's U, for the least and greatest effect.

    The unexposed are a share 1/g like the exposed, and the rest have the least or greatest risk.
    """
    lowest = p1 * (g + d - 1) / (g * d), min(1, p0 * g * d / (g + d - 1))
    highest = (p1 + (g - 1) * min(1, d * p1)) / g, max(g * p0 / (1 + d * (g - 1)), 1 - g * (1 - p0))
    return lowest, highest


def whole_risks(e, p1, p0, g, d):
    """The risks with and without exposure, for the least and the greatest effect."""
    pairs = unseen_risks(p1, p0, g, d)
    return [(e * p1 + (1 - e) * a, (1 - e) * p0 + e * b) for a, b in pairs]

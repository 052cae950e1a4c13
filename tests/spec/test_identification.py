"""Each formula is held against the true effect in a model with one latent cause for each arc."""

import random
from itertools import combinations, product

import numpy as np
import pytest

import identify
from identify.spec.causal.identification import Conditional, effect_in, free_in, remark_on
from identify.spec.causal.projection import projected

NAMES = "ABXY"


def table(arrows, arcs, seed, **done):
    """The joint law of the variables, with some of them set."""
    generator, result = np.random.default_rng(seed), np.zeros((2,) * len(NAMES))
    causes = {v: [a for a, b in arrows if b == v] + [x for x in arcs if v in x] for v in NAMES}
    risks = {v: generator.uniform(0.05, 0.95, (2,) * len(causes[v])) for v in NAMES}
    for levels in product((0, 1), repeat=len(NAMES) + len(arcs)):
        at = dict(zip([*NAMES, *arcs], levels, strict=True))
        ones = {v: done.get(v, risks[v][tuple(at[x] for x in causes[v])]) for v in NAMES}
        result[levels[: len(NAMES)]] += np.prod([p if at[v] else 1 - p for v, p in ones.items()])
    return result / result.sum()


def value(formula, law, at):
    def chance(names):
        return law[tuple(at[v] if v in names else slice(None) for v in NAMES)].sum()

    if isinstance(formula, Conditional):
        return chance([formula.variable, *formula.given]) / chance(formula.given)
    total = 0
    for levels in product((0, 1), repeat=len(formula.over)):
        inner = at | dict(zip(formula.over, levels, strict=True))
        above, below = ([value(x, law, inner) for x in y] for y in (formula.above, formula.below))
        total += np.prod(above) / np.prod(below)
    return total


def test_formulas_give_the_true_effect():
    found = 0
    for seed in range(120):
        seeded, pairs = random.Random(seed), list(combinations(NAMES, 2))
        arrows = [pair for pair in pairs if seeded.random() < 0.6]
        arcs = seeded.sample(pairs, seeded.randint(1, 3))
        cause = seeded.choice("BX")
        if formula := effect_in(projected(NAMES, [], arrows, arcs), ["Y"], [cause]):
            at = {v: seeded.randint(0, 1) for v in sorted(free_in(formula))} | {"Y": 1, cause: 1}
            truth = table(arrows, arcs, seed, **{cause: 1})[..., 1].sum()
            assert value(formula, table(arrows, arcs, seed), at) == pytest.approx(truth)
            found += 1
    assert 60 < found < 110


def remark(*edges):
    tables = {"observed": {"p[w,z,x,y]": "P(W=w, Z=z, X=x, Y=y)"}, "targets": {"t": "E[Y(X=1)]"}}
    model = identify.Model(variables=dict.fromkeys("WZXY", ""), graph={"edges": edges}, **tables)
    return remark_on(model._spec, "t")


def test_the_napkin_is_a_point_only_if_its_causes_are_separate():
    """Pearl and Mackenzie's graph. Its formula is a ratio of two back doors."""
    above = "sum(P(W=w)*P(X=x | W=w, Z=z)*P(Y=y | W=w, Z=z, X=x) for w)"
    below = "sum(P(W=w)*P(X=x | W=w, Z=z) for w)"
    assert f"{above}/{below}, at any z" in remark("W -> Z -> X -> Y", "X <-> W <-> Y")
    assert not remark("W -> Z -> X -> Y", "W <-> X <-> Y")

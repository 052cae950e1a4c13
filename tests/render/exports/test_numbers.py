"""Exports against the engine, whose method "lp" solves each point without the formulas."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import islice

import numpy as np
import pandas as pd
import pytest

import identify
from identify.numeric.trial_points import trial_points
from identify.symbolic.derive import derive
from identify.symbolic.exact_values import covers
from tests.conftest import ROOT
from tests.helpers import FAULTS
from tests.render.exports.running import RUNNERS, Job

QUICK = ["manski-molinari", FAULTS / "lee.toml", ROOT / "tests/graphs/instrument.toml"]
MORE = [
    "iceland-odds-ratio",
    "pooled-testing",
    ROOT / "tests/designs/two-lists.toml",
]


def seeded_points(spec, count):
    """The checker's own, and some in tenths, which meet conditions exactly and floats do not."""
    seeded, points = random.Random(0), []
    for target in spec.targets:
        drawn = [values for _, values in islice(trial_points(spec, target, seeded), count)]
        points = [{**more, **point} for more, point in zip(drawn, points or drawn, strict=True)]
    tenths = [{n: Fraction(round(10 * x), 10) for n, x in point.items()} for point in points[::2]]
    return points + [x for x in tenths if all(spec.symbols[n].admits(x[n]) for n in x)]


@cache
def expectations(name, method="lp", count=30):
    """The model, the points, and for each target the bounds and where the formulas apply."""
    model = identify.load(name)
    model = model._of(replace(model._spec, series=None))
    exact = seeded_points(model._spec, count)
    points = pd.DataFrame(exact).astype(float)
    frame, expected = model.evaluate(points, method=method), {}
    for target, rows in frame.groupby("target", observed=True):
        derivation = derive(model._spec, target)
        applies = np.array([covers(derivation, point) for point in exact])
        expected[target] = rows[["lower", "upper"]].to_numpy(), applies
    return model, points, expected


def compare(found, expected, name):
    for target, (bounds, applies) in expected.items():
        # A number is always the engine's, and there is one wherever the formulas apply.
        rows = applies | ~np.isnan(found[target]).all(axis=1)
        np.testing.assert_allclose(
            found[target][rows], bounds[rows], rtol=1e-6, atol=1e-7, err_msg=f"{name} {target}"
        )
        assert applies.any(), f"{name} {target}"


@pytest.mark.filterwarnings("ignore::identify.errors.IdentifyWarning")
@pytest.mark.parametrize(
    ("ending", "names", "method"),
    [
        *((ending, QUICK, "lp") for ending in RUNNERS),
        *(pytest.param(ending, MORE, "formula", marks=pytest.mark.slow) for ending in RUNNERS),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_exports_give_the_engines_numbers(tmp_path, ending, names, method):
    cases = [expectations(name, method) for name in names]
    jobs = [
        Job(model.export(tmp_path / f"export{k}.{ending}"), points)
        for k, (model, points, _) in enumerate(cases)
    ]
    infeasible = 0
    for name, found, (*_, expected) in zip(
        names, RUNNERS[ending](jobs, tmp_path), cases, strict=True
    ):
        compare(found, expected, name)
        infeasible += sum(np.isnan(bounds[:, 0]).sum() for bounds, _ in expected.values())
    assert infeasible > 10

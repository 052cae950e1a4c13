"""Seeded random designs, each with a distribution that is known to satisfy it."""

import pytest

import identify
from tests.random_designs import random_design


@pytest.mark.parametrize("seed", range(30))
def test_random_designs(seed):
    design = random_design(seed)
    model, values = identify.Model(design.tables), {k: float(v) for k, v in design.values.items()}
    bounds = model.derive()
    assert bounds.status == "proved"

    lower, upper = bounds(values)
    assert lower - 1e-9 <= design.truth <= upper + 1e-9

    (check,) = model.check(points=16, seed=seed)
    assert check.passed and check.largest_difference <= 1e-9

    wider = model.without(model.assumptions[-1]).derive()(values)
    assert wider[0] - 1e-9 <= lower and upper <= wider[1] + 1e-9


@pytest.mark.parametrize(
    "drawn",
    [
        (46, 3, 6),  # what its regions leave uncovered has only irrational points
        pytest.param((10, 4, 8), marks=pytest.mark.slow),  # these have many regions
        pytest.param((24, 4, 8), marks=pytest.mark.slow),
    ],
)
def test_designs_that_are_hard_to_cover(drawn):
    design = random_design(*drawn)
    model = identify.Model(design.tables)
    assert model.derive(time_limit=300).status == "proved"
    (check,) = model.check(points=16, seed=0)
    assert check.passed and check.largest_difference <= 1e-9

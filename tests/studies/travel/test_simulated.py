"""The true rate is the one that the simulation was given."""

import numpy as np
import pytest

from identify.studies.travel.api import reporting_rate
from tests.studies.travel.simulation import EXAMPLE, estimates, example_files, simulate

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("lag", [0, 5, 9])
@pytest.mark.parametrize("by_date", [False, True])
def test_a_benchmark_recovers_the_rate_whatever_the_selection(lag, by_date):
    study = simulate(rate=0.07, selection=2.5, lag=lag, by_date=by_date, noise=False)
    estimate = reporting_rate(study)
    assert estimate.reporting_rate == pytest.approx(0.07)
    assert [place.reporting_rate for place in estimate.places] == pytest.approx([0.07] * 12)
    assert estimate.benchmark.reporting_rate == pytest.approx(0.3)


@pytest.mark.parametrize("lag", [0, 5])
@pytest.mark.parametrize("beta", [0.12, None])
def test_travel_alone_recovers_a_rate_that_holds_everywhere(lag, beta):
    study = simulate(rate=0.25, epicenter_rate=0.25, selection=1, lag=lag, noise=False, beta=0.12)
    estimate = reporting_rate(study, benchmark=None, beta=beta, exclude=["Testholm"])
    assert (estimate.reporting_rate, estimate.beta) == pytest.approx((0.25, 0.12))


def test_with_noise_the_estimates_centre_on_the_rate_and_the_intervals_cover_it():
    results = estimates(80)
    assert np.mean([result.reporting_rate for result in results]) == pytest.approx(0.1, rel=0.08)
    assert np.mean([low <= 0.1 <= high for low, high in (r.interval for r in results)]) >= 0.9
    assert np.mean([r.full_interval[0] <= 0.1 <= r.full_interval[1] for r in results]) >= 0.95


def test_the_example_is_what_the_simulation_writes():
    assert {path.name: path.read_text() for path in EXAMPLE.iterdir()} == example_files()

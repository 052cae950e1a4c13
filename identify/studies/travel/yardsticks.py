"""What the slope of cases on exposure is compared with: a benchmark, or the epidemic's growth."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from identify.errors import DataError
from identify.studies.travel import formula
from identify.studies.travel.exposure import Exposures, Sample, known_cases
from identify.studies.travel.places import TravelData
from identify.studies.travel.regression import Floats
from identify.studies.travel.study import Benchmark, Window
from identify.tables.wording import listed, quoted


def student_score(score: ArrayLike, degrees: float) -> Floats:
    """The t quantile with the tail area of this normal quantile."""
    tail = special.ndtr(-np.abs(score))
    return np.asarray(-np.sign(score) * special.stdtrit(degrees, tail))


@dataclass(frozen=True)
class BenchmarkSlope:
    benchmark: Benchmark
    infections: float  # at the end of the days of travel
    slope: float  # per unit of exposure
    own_rate: float  # its cases at the window's end, over the infections that its tests show
    exposure: float
    scaling_variance: float  # of the logarithm of the ratio of cases that carries its tests over

    def rate(self, b: ArrayLike, score: ArrayLike = 0.0) -> Floats:
        """The rate, with the tested share moved to its Wilson limit at this normal score."""
        tests = self.benchmark.tests
        share = self.benchmark.positives / tests
        # Testing everyone leaves no sampling error.
        z = np.multiply(score, np.sqrt(1 - tests / self.benchmark.population))
        limit = share * tests + z**2 / 2 + z * np.sqrt(tests * share * (1 - share) + z**2 / 4)
        return formula.rate_with_benchmark(b, self.slope * limit / (tests + z**2) / share)


@dataclass(frozen=True)
class Growth:
    beta: float
    days: int
    standard_error: float | None = None  # None when beta is given

    def rate(self, b: ArrayLike, score: ArrayLike = 0.0) -> Floats:
        """The rate, with an estimated beta moved to its limit at this normal score."""
        shift = np.zeros_like(score)
        if self.standard_error is not None:
            shift = self.standard_error * student_score(score, self.days - 1)
        with np.errstate(over="ignore", invalid="ignore"):
            return formula.rate_with_growth(b, self.beta + shift, self.days)


def benchmark_slope(
    data: TravelData, benchmark: Benchmark, window: Window, exposures: Exposures
) -> BenchmarkSlope:
    name, last = benchmark.place, window.end - timedelta(window.lag)
    scale, variance = 1.0, 0.0
    if last != benchmark.date:
        counts = []
        for day, what in (
            (last, "the end less the lag"),
            (benchmark.date, "the date of its tests"),
        ):
            counts.append(known_cases(data, name, day, day, what)[0])
            if counts[-1] == 0:
                raise DataError(
                    f"the benchmark {quoted(name)} has no cases on {day} ({what}), so its tests "
                    f"of {benchmark.date} cannot be carried over to {last}"
                )
        scale, variance = counts[0] / counts[1], abs(1 / counts[0] - 1 / counts[1])
    exposure = exposures.of(name).sum()
    if not exposure > 0:
        fault = "no arrivals from an epicenter with cases" if exposure == 0 else "a gap in arrivals"
        raise DataError(f"the benchmark {quoted(name)} has {fault} from {window.start} to {last}")
    infections = benchmark.positives / benchmark.tests * benchmark.population * scale
    (cases,), _ = data.cases[name].on(np.array([window.end], dtype="datetime64[D]"))
    slope, own_rate = infections / exposure, cases / infections
    return BenchmarkSlope(benchmark, infections, slope, own_rate, exposure, variance)


def estimated_growth(data: TravelData, sample: Sample, notes: list[str]) -> Growth:
    """The mean daily growth of the epicenters' cases, each weighted by the exposure it causes.

    Daily changes of the logarithm are close to independent, which the levels of a cumulative
    count are not; so the standard error comes from the changes.
    """
    window = sample.window
    if window.days < 2:
        raise DataError("estimating beta needs a window at least 2 days longer than the lag")
    first = window.start + timedelta(window.lag)
    pooled, factors = np.zeros(window.days + 1), {}
    for name, weight in zip(data.study.epicenters, sample.by_epicenter, strict=True):
        if weight > 0:
            cases = known_cases(data, name, first, window.end, "estimating beta")
            if not cases.all():
                raise DataError(f"the cases of {quoted(name)} fall to 0, so beta has no estimate")
            pooled += weight * cases / cases[0]
            factors[name] = cases[-1] / cases[0]
    if max(factors.values()) > 2 * min(factors.values()):
        growths = (f"{quoted(name)} {factor:.3g}-fold" for name, factor in factors.items())
        notes.append(
            "the model has one beta for all epicenters, but their cases grow very differently: "
            + listed(growths, len(factors))
        )
    changes = np.diff(np.log(pooled))
    error = changes.std(ddof=1) / np.sqrt(window.days)
    return Growth(float(changes.mean()), window.days, float(error))

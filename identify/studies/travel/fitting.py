"""The estimator for one window."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from identify.errors import DataError
from identify.studies.travel.exposure import Exposures, Sample, take_sample
from identify.studies.travel.places import TravelData
from identify.studies.travel.regression import Line, fit_line
from identify.studies.travel.study import Window
from identify.studies.travel.yardsticks import (
    BenchmarkSlope,
    Growth,
    benchmark_slope,
    estimated_growth,
    student_score,
)

_ANGLES = np.linspace(0, 2 * np.pi, 1441)


@dataclass(frozen=True, eq=False)
class Fit:
    sample: Sample
    line: Line
    yardstick: BenchmarkSlope | Growth
    notes: list[str]

    @property
    def rate(self) -> float:
        return float(self.yardstick.rate(self.line.slope))

    def rate_error(self, slope_error: float) -> float:
        """A standard error of the slope, as one of the rate."""
        return abs(float(self.yardstick.rate(self.line.slope + slope_error)) - self.rate)

    def interval(self, confidence: float) -> tuple[float, float] | None:
        """With the errors of the regression and of the yardstick's measurement."""
        line = self.line
        if line.slope == 0 or np.isnan(line.robust_standard_error):
            return None
        return self._range(confidence, line.robust_standard_error / line.slope, line.robust_degrees)

    def full_interval(self, confidence: float) -> tuple[float, float] | None:
        """The benchmark is one more place, so it lies off the line by chance as the others do."""
        line, yardstick = self.line, self.yardstick
        if not (plain := self.interval(confidence)) or not isinstance(yardstick, BenchmarkSlope):
            return plain
        exposures, count = self.sample.exposures, len(self.sample.cases)
        expected = line.slope * exposures
        # The benchmark's infections do not share the chance in which cases are reported.
        reporting = (1 - line.leverage) * max(1 - self.rate, 0) / expected
        squares = np.square(self.sample.cases / expected - 1) - reporting
        # A few more or fewer travellers matter less in a busy place, and a place's ways no less.
        by_travellers = squares @ exposures / (count - 1) / yardstick.exposure
        by_place = squares @ exposures / (exposures.sum() - exposures @ exposures / exposures.sum())
        scatter = max(float(by_travellers), float(by_place), 0.0)
        regression = (line.robust_standard_error / line.slope) ** 2
        if not (variance := regression + scatter + yardstick.scaling_variance):
            return plain
        unsure = regression**2 / line.robust_degrees + scatter**2 / (count - 1)
        degrees = variance**2 / unsure if unsure else np.inf  # Satterthwaite's
        low, high = self._range(confidence, np.sqrt(variance), degrees)
        return min(low, plain[0]), max(high, plain[1])

    def _range(self, confidence: float, error: float, degrees: float) -> tuple[float, float]:
        """The rate's range as the slope and the yardstick share out one normal score.

        Each moves to its own confidence limit, at scores whose squares add up to the square of
        the level's. For the ratio of two normal estimates this would be Fieller's interval. The
        slope's `error` is on the log scale, since it is positive and its errors are skewed.
        """
        score = special.ndtri((1 + confidence) / 2)
        shifts = student_score(score * np.cos(_ANGLES), degrees)
        with np.errstate(all="ignore"):
            slopes = self.line.slope * np.exp(shifts * error)
            rates = self.yardstick.rate(slopes, score * np.sin(_ANGLES))
        low, high = float(np.fmin.reduce(rates)), float(np.fmax.reduce(rates))
        # An estimate outside [0, 1] speaks against the model, which clipping would hide.
        return (max(low, 0.0), min(high, 1.0)) if 0 <= self.rate <= 1 else (low, high)


def fit_window(data: TravelData, window: Window) -> Fit:
    study = data.study
    with np.errstate(all="ignore"):  # absurd sizes are caught below
        exposures = Exposures(data, window)
        sample = take_sample(data, window, exposures)
        notes = [*exposures.notes, *sample.notes]
        yardstick: BenchmarkSlope | Growth
        if study.benchmark:
            yardstick = benchmark_slope(data, study.benchmark, window, exposures)
        elif study.beta is not None:
            yardstick = Growth(study.beta, window.days)
        else:
            yardstick = estimated_growth(data, sample, notes)
        line = fit_line(sample.exposures, sample.cases)
        fit = Fit(sample, line, yardstick, notes + exposures.gap_notes())
        own_rates = yardstick.rate(sample.cases / sample.exposures)
        measure = yardstick.slope if isinstance(yardstick, BenchmarkSlope) else yardstick.beta
        if not np.isfinite([fit.rate, measure, own_rates.sum(), line.leverage.sum()]).all():
            raise DataError("the numbers are too large or too small to give a rate")
    return fit

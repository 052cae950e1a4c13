"""The share of infections that are reported, from travel out of an epidemic's epicenters."""

from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from identify.errors import IdentifyError, warn
from identify.studies.travel.fitting import Fit, fit_window
from identify.studies.travel.infections import finite
from identify.studies.travel.places import gather
from identify.studies.travel.results import BenchmarkRate, PlaceRate, TravelEstimate
from identify.studies.travel.study import load_study
from identify.studies.travel.yardsticks import BenchmarkSlope, Growth
from identify.tables.wording import quoted

# An outlier is both far from the other places' line and of consequence for the slope.
_OUTLIER_FACTOR = 10
_OUTLIER_SHIFT = 0.1


def reporting_rate(
    study: str | Path | Mapping[str, Any], *, confidence: float = 0.95, **changes: Any
) -> TravelEstimate:
    """The share of infections that are reported, by Hortaçsu, Liu and Schwieg's (2020) estimator.

    - `study`: a study file, or the same tables as a mapping, in which cases and arrivals may be
      DataFrames.
    - `confidence`: the level of the intervals.
    - `changes`: replace the study's entries, as in `lag=5` or `exclude=["Seattle"]`. None removes
      one, as in `benchmark=None`.

    >>> round(reporting_rate("models/examples/travel/study.toml").reporting_rate, 1)
    0.1
    """
    if not isinstance(confidence, Real) or not 0 < confidence < 1:
        raise IdentifyError(f"the confidence must lie between 0 and 1, as 0.95 does: {confidence}")
    data = gather(load_study(study, changes))
    window = data.study.window
    fit = fit_window(data, window)
    places = _place_rates(fit)
    for note in [*fit.notes, *_doubts(fit, places)]:
        warn(note)
    yardstick, benchmark = fit.yardstick, None
    if isinstance(yardstick, BenchmarkSlope):
        name, own_rate = yardstick.benchmark.place, finite(yardstick.own_rate)
        benchmark = BenchmarkRate(
            name, float(yardstick.infections), float(yardstick.slope), own_rate
        )
    growth = yardstick if isinstance(yardstick, Growth) else None
    return TravelEstimate(
        title=data.study.title,
        start=window.start,
        end=window.end,
        lag=window.lag,
        reporting_rate=fit.rate,
        standard_error=finite(fit.rate_error(fit.line.standard_error)),
        robust_standard_error=finite(fit.rate_error(fit.line.robust_standard_error)),
        confidence=confidence,
        interval=fit.interval(confidence),
        slope=fit.line.slope,
        benchmark=benchmark,
        beta=growth.beta if growth else None,
        beta_standard_error=growth.standard_error if growth else None,
        places=places,
        left_out=fit.sample.left_out,
        _data=data,
        full_interval=fit.full_interval(confidence),
    )


def _place_rates(fit: Fit) -> tuple[PlaceRate, ...]:
    sample, line = fit.sample, fit.line
    own, others = sample.cases / sample.exposures, line.slope_without
    far = (own > _OUTLIER_FACTOR * others) | (_OUTLIER_FACTOR * own < others)
    outliers = far & (np.abs(line.slope - others) > _OUTLIER_SHIFT * others) & (len(own) > 2)
    rates, rates_without = fit.yardstick.rate(own), fit.yardstick.rate(others)
    return tuple(
        PlaceRate(
            place,
            float(sample.cases[k]),
            float(sample.exposures[k]),
            float(rates[k]),
            float(line.leverage[k]),
            finite(rates_without[k]),
            bool(outliers[k]),
        )
        for k, place in enumerate(sample.places)
    )


def _doubts(fit: Fit, places: tuple[PlaceRate, ...]) -> list[str]:
    doubts = [
        f"{quoted(place.place)} is an outlier: it has {place.cases:.15g} cases where the other "
        f"places' line gives {place.exposure * slope:.1f}. Excluding it would move the rate from "
        f"{fit.rate:.3g} to {place.rate_without:.3g}"
        for place, slope in zip(places, fit.line.slope_without, strict=True)
        if place.outlier
    ]
    if fit.rate > 1:
        doubts.append(
            f"the estimate, {fit.rate:.3g}, is above 1, which no reporting rate can be: the places "
            "report more cases than the benchmark implies infections. Check the lag, the "
            "arrivals, and whether the benchmark is comparable"
        )
    elif fit.rate < 0:
        doubts.append(
            f"the estimate, {fit.rate:.3g}, is below 0, which no reporting rate can be: the places "
            "have more cases than travel and this beta can explain. Check beta and the arrivals"
        )
    if fit.line.slope == 0:
        doubts.append("no place has a case by the window's end, so the estimate says little")
    elif len(places) == 1:
        doubts.append("one place gives no standard error and no interval")
    return doubts

"""What `reporting_rate` returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from identify.spec.source import Place
from identify.studies.travel.grid import RateGrid, as_record, rate_grid
from identify.studies.travel.infections import Infections, implied_infections
from identify.studies.travel.places import TravelData
from identify.studies.travel.study import checked_date, checked_lag


@dataclass(frozen=True)
class PlaceRate:
    """One `place`, with its `cases` and its `exposure` to infected travellers.

    - `reporting_rate`: from this place alone.
    - `leverage`: its weight in the overall rate.
    - `rate_without`: the overall rate, were it excluded.
    - `outlier`: whether it lies far from the others' line, and moves it.
    """

    place: str
    cases: float
    exposure: float
    reporting_rate: float
    leverage: float
    rate_without: float | None
    outlier: bool


@dataclass(frozen=True)
class BenchmarkRate:
    """The `place` whose true infections are known.

    - `infections`: their number, a lag before the window's end.
    - `slope`: infections per unit of exposure.
    - `reporting_rate`: its own, which the estimate does not use.
    """

    place: str
    infections: float
    slope: float
    reporting_rate: float | None


@dataclass(frozen=True)
class TravelEstimate:
    """The `reporting_rate` of a study. What too few places cannot give is None.

    - `title`, `start`, `end`, `lag`: the study's name, its window, and the days from infection to
      report.
    - `standard_error`, `robust_standard_error`: from the regression alone.
    - `interval`: at the level `confidence`, with the sampling error of the benchmark or of beta.
    - `full_interval`: also with chance in the size of the benchmark's own epidemic. Report it.
    - `slope`: cases per unit of exposure.
    - `benchmark`, or else `beta`, the daily growth rate: what turns the slope into a rate.
      `beta_standard_error` is None when beta was given.
    - `places`: each one's own result. `left_out` says why each of the others has none.

    >>> import identify
    >>> estimate = identify.reporting_rate("models/examples/travel/study.toml")
    >>> low, high = estimate.interval
    >>> low < estimate.reporting_rate < high, estimate.to_dict()["lag"] == estimate.lag
    (True, True)
    >>> estimate.full_interval[0] < low < high < estimate.full_interval[1]
    True
    >>> first = estimate.infections("2021-02-22")[0]
    >>> first.reported < first.infections
    True
    """

    title: str
    start: date
    end: date
    lag: int
    reporting_rate: float
    standard_error: float | None
    robust_standard_error: float | None
    confidence: float
    interval: tuple[float, float] | None
    slope: float
    benchmark: BenchmarkRate | None
    beta: float | None
    beta_standard_error: float | None
    places: tuple[PlaceRate, ...] = field(repr=False)
    left_out: Mapping[str, str] = field(repr=False)
    _data: TravelData = field(repr=False, compare=False)
    full_interval: tuple[float, float] | None = None

    @property
    def unreported_per_reported(self) -> float | None:
        """Infections missed for each one reported; None unless the rate is in (0, 1]."""
        rate = self.reporting_rate
        return (1 - rate) / rate if 0 < rate <= 1 else None

    @property
    def place_summary(self) -> dict[str, float]:
        """The distribution of the places' own rates."""
        rates = [place.reporting_rate for place in self.places]
        names = "minimum", "first_quartile", "median", "third_quartile", "maximum"
        quartiles = np.percentile(rates, [0, 25, 50, 75, 100]).tolist()
        return dict(zip(names, quartiles, strict=True), mean=float(np.mean(rates)))

    def grid(
        self,
        *,
        starts: Iterable[str | date] = (),
        ends: Iterable[str | date] = (),
        lags: Iterable[int] = (),
    ) -> RateGrid:
        """The rate for every combination of the window's `starts`, its `ends` and the `lags`.

        Each is the study's own by default, except that the end moves with the lag.
        """
        return rate_grid(
            self._data,
            [checked_date(day, Place(path=("starts",))) for day in _several(starts)],
            [checked_date(day, Place(path=("ends",))) for day in _several(ends)],
            [checked_lag(lag, Place(path=("lags",))) for lag in _several(lags)],
        )

    def infections(self, on: str | date) -> tuple[Infections, ...]:
        """Each place's cases `on` a date, divided by the rate and by the ends of its interval."""
        return implied_infections(self._data, on, self.reporting_rate, self.interval)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        from identify.studies.travel.text import travel_text

        printer.text(travel_text(self))

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        plain = (
            *("title", "reporting_rate", "standard_error", "robust_standard_error", "confidence"),
            *("unreported_per_reported", "lag", "slope", "beta", "beta_standard_error"),
        )
        return {name: getattr(self, name) for name in plain} | {
            "interval": self.interval and [_bound(end) for end in self.interval],
            "full_interval": self.full_interval and [_bound(end) for end in self.full_interval],
            "start": self.start.isoformat(),
            "end": self.end.isoformat(),
            "benchmark": self.benchmark and as_record(self.benchmark),
            "place_summary": self.place_summary,
            "places": [as_record(place) for place in self.places],
            "left_out": [{"place": name, "reason": why} for name, why in self.left_out.items()],
        }


def _several(values: Any) -> Iterable[Any]:
    return values if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _bound(value: float) -> float | str:
    return value if np.isfinite(value) else str(value)

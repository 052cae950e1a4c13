"""One row's test of fit, and the least and greatest θ that its test accepts."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from identify.inference.adaptive.conditional import Statistic, statistic
from identify.inference.adaptive.constraints import Constraints, Hypothesis, Linearised
from identify.inference.adaptive.likelihood import Counts, reach_of
from identify.inference.adaptive.projection import Projection, project
from identify.inference.adaptive.quadratic import UnsolvedError
from identify.numeric.answers import Floats

MISFIT = 1 / 50  # of alpha: the interval is empty where the test of fit has a lower p-value
_CLOSE = 2e-4  # in standard errors
_TRIALS = 80
_HUGE = 1e9  # times the first step


@dataclass(frozen=True)
class _Outcome:
    """`excess` is how far the root lies above its critical value; θ is accepted unless above 0."""

    found: Projection
    statistic: Statistic
    excess: float


class Inversion:
    """Its methods raise UnsolvedError."""

    def __init__(self, sample: Counts, hypothesis: Hypothesis, alpha: float) -> None:
        self._sample, self._pieces, self._alpha = sample, hypothesis.pieces, alpha
        self._base: Floats | None = None
        fits = [(x, found) for x in hypothesis.fits if (found := project(sample, x, 0.0))]
        if not fits and any(x.is_curved.any() for x in hypothesis.fits):
            raise UnsolvedError  # the first steps may have been too rough to be believed
        tests = [statistic(sample, *fit) for fit in fits]
        self._sole_fit = fits[0][1] if fits else None  # a program has one piece
        self.p_value = max((test.p_value for test in tests), default=0.0)
        self._fits_exactly = any(test.root < 1e-3 for test in tests)
        if fits and fits[0][0].is_identity.any() and not self._is_empty:
            base = project(sample, fits[0][0].identities(), 0.0)
            self._base = base.point if base else None
            tests = [statistic(sample, *fit, self._base) for fit in fits]
        # Estimates that barely fit would leave a sliver, which looks precise and is not.
        misfit = min((test.root for test in tests), default=0.0)
        self._least_critical = math.hypot(misfit, min(ndtri(alpha), 0))

    @property
    def _is_empty(self) -> bool:
        return self.p_value < MISFIT * self._alpha

    def _accepts(self, target: float) -> bool:
        outcomes = (
            self._test(piece, target, self._sole_fit if piece.masses else None)
            for piece in self._pieces
        )
        return any(x is not None and x.excess <= 0 for x in outcomes)

    def ends(
        self, limits: tuple[float, float], bounds: tuple[float, float]
    ) -> tuple[float, float] | None:
        """Within the target's logical `limits`. `bounds` are those at the estimates, or NaN."""
        low, high = (math.inf, -math.inf) if math.isnan(bounds[0]) else bounds
        if low <= high and not self._agrees_with(low, high):
            raise UnsolvedError
        for piece in () if self._is_empty else self._pieces:
            if not (opening := self._opening(piece, limits)):
                continue
            start, least, most = opening
            if len(self._pieces) == 1 and low <= high:
                least, most = bounds
            low = min(low, -self._end(piece, start, -1, -least, -limits[0]))
            high = max(high, self._end(piece, start, 1, most, limits[1]))
        return (low, high) if low <= high else None

    def _agrees_with(self, low: float, high: float) -> bool:
        """Where an event is empty, the estimates may have bounds that the constraints lack."""
        if not (self._fits_exactly and any(piece.masses for piece in self._pieces)):
            return self._fits_exactly
        inwards = 1e-6 * min(high - low, 1.0)
        return all(self._accepts(x) for x in {low + inwards, high - inwards} if math.isfinite(x))

    def _test(self, piece: Constraints, target: float, start: Projection | None) -> _Outcome | None:
        found = project(self._sample, piece, target, start)
        return self._judged(piece, found) if found else None

    def _judged(self, piece: Constraints, found: Projection) -> _Outcome:
        test = statistic(self._sample, piece, found, self._base)
        return _Outcome(
            found, test, test.root - max(test.critical(self._alpha), self._least_critical)
        )

    def _is_hopeless(self, outcome: _Outcome) -> bool:
        """Whether it would be rejected even if one more constraint were to bind."""
        test = outcome.statistic
        return outcome.excess > 0 and test.root >= test.critical(self._alpha, more_rank=1)

    def _opening(
        self, piece: Constraints, limits: tuple[float, float]
    ) -> tuple[Projection, float, float] | None:
        """The piece's likeliest point, and the values of θ there; None if it is too unlikely."""
        loose = piece.without_target()
        start = self._sole_fit if piece.masses else project(self._sample, loose, 0.0)
        if start is None or self._is_hopeless(self._judged(loose, start)):
            return None
        local, both = self._on_target(piece, start, 0.0), piece.is_equality[piece.has_target]
        values, slopes = local.values, local.by_target
        errors = np.abs(local.by_symbol) @ self._errors(start)
        tiny = 1e-5 * errors + (1e-8 if piece.masses else 1e-300)
        roots, is_flat = -values / slopes, np.abs(slopes) < tiny
        least = roots[~is_flat & (both | (slopes > 0))].max(initial=limits[0])
        most = roots[~is_flat & (both | (slopes < 0))].min(initial=limits[1])
        is_blocked = (is_flat & (np.where(both, np.abs(values), -values) > 100 * tiny)).any()
        if least - most <= 1e-9 * max(abs(most), 1e-3) and not is_blocked:
            return start, float(min(least, most)), float(most)
        a, b = np.clip([most, least], *limits)
        return self._likeliest(piece, start, a, b, limits)

    def _likeliest(
        self, piece: Constraints, start: Projection, a: float, b: float, limits: tuple[float, float]
    ) -> tuple[Projection, float, float] | None:
        """Where no θ suits the piece's likeliest point, the best is between a and b, or far."""
        a, b = sorted(np.clip([a, b], -1e6, 1e6).tolist())
        tried = {float(x): self._test(piece, x, start) for x in (a, b, *np.clip(limits, -1e6, 1e6))}
        for _ in range(12 if a < b else 0):
            middle = (a + b) / 2
            if not (outcome := tried.setdefault(middle, self._test(piece, middle, start))):
                break
            a, b = (a, middle) if outcome.statistic.slope > 0 else (middle, b)
        hopeful = {x: found for x, found in tried.items() if found and not self._is_hopeless(found)}
        if not hopeful:
            return None
        best = min(hopeful, key=lambda x: hopeful[x].excess)
        return hopeful[best].found, best, best

    def _on_target(self, piece: Constraints, start: Projection, target: float) -> Linearised:
        symbols = self._sample.symbols @ start.point
        return piece.only(piece.has_target).at(symbols, start.masses, target).dense()

    def _errors(self, start: Projection) -> Floats:
        return np.asarray(self._sample.symbols @ reach_of(self._sample.around(start.point)[0]))

    def _first_step(self, piece: Constraints, start: Projection, sign: int, at: float) -> float:
        """About so far as a bound could move and still be accepted, or somewhat more."""
        local, rough = self._on_target(piece, start, sign * at), self._errors(start)
        if piece.masses:
            # Far less than it could be, since the search then learns the slope.
            errors = np.abs(local.by_mass).max(axis=1) * np.median(rough) / 30
        else:
            errors = np.linalg.norm(local.by_symbol @ self._sample.noise(start.point), axis=1)
            errors = np.maximum(errors, 0.3 * np.sqrt(np.square(local.by_symbol) @ rough**2))
        room = 0.0 if piece.masses else np.abs(local.values)
        opposes = piece.is_equality[piece.has_target] | (sign * local.by_target < 0)
        steps = ((room + 2.8 * errors) / np.abs(local.by_target))[opposes & (errors > 0)]
        step = float(steps.min(initial=math.inf))
        return step if 0 < step < math.inf else 0.1 * max(abs(at), 1.0)

    def _end(
        self, piece: Constraints, start: Projection, sign: int, inner: float, limit: float
    ) -> float:
        """The greatest sign × θ that is accepted, given that `inner` is.

        The critical value jumps as constraints come to bind, so the search first passes every
        value that could be accepted, and then comes back.
        """
        if inner >= limit or inner == -math.inf:
            return limit if inner >= limit else self._end(piece, start, sign, -1e6, limit)
        first = step = min(self._first_step(piece, start, sign, inner), limit - inner)
        opening, trial, outer, nearest = inner, inner + step, math.inf, start
        is_unreached = False
        for _ in range(_TRIALS):
            outcome = self._trial(piece, sign * trial, nearest)
            slope = sign * outcome.statistic.slope if outcome else 0.0
            if outcome and outcome.excess <= 0:
                inner, start = trial, outcome.found
                if trial >= limit or trial - opening > _HUGE * first:
                    return limit
            elif outer < math.inf or not outcome or self._is_hopeless(outcome) or trial >= limit:
                outer, is_unreached = trial, outcome is None
            elif trial - opening > 1e4 * first:
                outer = trial
            nearest = outcome.found if outcome else start
            if outer == math.inf:
                assert outcome
                test, step = outcome.statistic, 4 * max(step, first)
                aim = max(test.critical(self._alpha, more_rank=1), self._least_critical) + 0.1
                step = min((aim - test.root) / slope, 8 * step) if slope > 0 else step
                trial = min(trial + step, limit)
                continue
            if outcome and slope > 0 and abs(outcome.excess) < _CLOSE:
                return min(trial - outcome.excess / slope + _CLOSE / 10 / slope, outer)
            if (outer - inner) * max(slope, 1 / first) < 5 * _CLOSE:
                if not is_unreached:
                    return outer
                # It may have been out of reach only from where the search then stood.
                if not (outcome := self._test(piece, sign * outer, start)):
                    return inner if inner == opening else outer
                trial, outer, nearest = outer, math.inf, outcome.found
                continue
            guess = trial - outcome.excess / slope if outcome and slope > 0 else math.nan
            if is_unreached and inner == opening and trial == opening + first:
                guess = inner + 4 * _CLOSE * first  # the bound may not depend on the sample at all
            trial = guess if inner < guess < outer else (inner + outer) / 2
        raise UnsolvedError

    def _trial(self, piece: Constraints, target: float, start: Projection) -> _Outcome | None:
        """None also if the projection is slow to settle, as it may be far out."""
        with suppress(UnsolvedError):
            if found := project(self._sample, piece, target, start, is_patient=False):
                return self._judged(piece, found)
        return None

"""Which symbols are sampled, their counts, and the Clopper-Pearson region that these give."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import betainccinv, betaincinv, ndtri, stdtrit

from identify.inference.box_arithmetic import Boxes, Span
from identify.inference.spread import Spread, spreads_of
from identify.numeric.answers import Floats
from identify.numeric.rows.inputs import Inputs, on_arrays
from identify.spec import syntax as s
from identify.spec.design import Spec, Symbol
from identify.symbolic.expressions import from_tree

_QUANTILE_ERROR = 1e-12  # relative; well above that of SciPy's beta quantiles
_ENOUGH_FOR_A_MEAN = 10


def range_of(symbol: Symbol) -> Span:
    return Span(
        np.float64("-inf" if symbol.low is None else symbol.low),
        np.float64("inf" if symbol.high is None else symbol.high),
    )


def eligible_share(spec: Spec, symbol: Symbol) -> s.Expression | None:
    """The factor `1 - q` of a denominator such as `invitees*(1 - q)`, where q is observed.

    Such a denominator was never counted: it is the expected number of eligible people. The count
    is then binomial among all who were drawn, and varies more than it would in that number.
    """
    if not (symbol.of and isinstance(symbol.of.tree, s.Product)):
        return None
    observed = {x.name for x in spec.of_kind("observed")}
    factors = symbol.of.tree.operands
    shares = tuple(factor for factor in factors if observed.intersection(s.symbols_in(factor)))
    if not 0 < len(shares) < len(factors) or any(isinstance(f, s.Reciprocal) for f in shares):
        return None
    return s.Product(shares)


@dataclass(frozen=True)
class Sample:
    """Each array has a row for each name and a column for each row of data.

    A count is binomial in `trials`, with the chance `share` × the symbol's value. With weights or
    clusters both are effective numbers. A mean has no count. `spreads` has each row's covariance
    where the counts do not say it.
    """

    names: tuple[str, ...]
    counts: Floats
    trials: Floats
    share: Floats
    is_mean: Any  # for each name
    spreads: list[Spread] | None = None

    @property
    def is_vacant(self) -> Any:
        return (self.counts == 0) & (self.trials == 0)

    @property
    def is_proper(self) -> Any:
        """For each row of data, whether every count lies between 0 and its total."""
        inside = (self.counts >= 0) & (self.counts <= self.trials) & np.isfinite(self.trials)
        return inside.all(axis=0)

    @cached_property
    def proportions(self) -> Floats:
        return self.counts / np.where(self.trials > 0, self.trials, 1.0)

    def smoothed(self) -> "Sample":
        """With half a person more on either side, so that no variance is zero."""
        return replace(self, counts=self.trials * (self.counts + 0.5) / (self.trials + 1))


def sampled_names(spec: Spec, inputs: Inputs, targets: list[str]) -> tuple[str, ...]:
    needed = spec.symbols_for(targets)
    return tuple(name for name in needed if name in inputs.counts and spec.symbols[name].sampled)


def means_among(inputs: Inputs, names: tuple[str, ...]) -> Any:
    """Flags for the symbols that records give, and that are no proportions."""
    records = inputs.records
    means = set(records.names) - set(records.shares) if records else set()
    return np.array([name in means for name in names], dtype=bool)


def is_complex(inputs: Inputs, names: tuple[str, ...]) -> bool:
    """Whether there are weights, clusters or means, so that the counts are not binomial."""
    records = inputs.records
    if records is None or not any(name in records.names for name in names):
        return False
    is_designed = records.is_weighted or records.is_clustered
    return is_designed or bool(means_among(inputs, names).any())


def sample_of(spec: Spec, inputs: Inputs, names: tuple[str, ...]) -> Sample:
    counts, trials, share = np.ones((3, len(names), inputs.size))
    for k, name in enumerate(names):
        counts[k], trials[k] = inputs.counts[name]
        if tree := eligible_share(spec, spec.symbols[name]):
            value = on_arrays(tree, inputs.values)
            share[k] = np.where((value > 0) & (value < 1), value, 1.0)
    trials /= share
    is_mean, spreads = means_among(inputs, names), None
    if is_complex(inputs, names):
        spreads = spreads_of(inputs, [spec.symbols[name] for name in names])
        shares = np.where(is_mean[:, None] | (trials == 0), 0.0, counts / trials)
        sizes = np.array([x.sizes(p) for x, p in zip(spreads, shares.T, strict=True)]).T
        own = [inputs.records is not None and name in inputs.records.names for name in names]
        counts[own], trials[own] = (shares * sizes)[own], sizes[own]
    for numbers in (counts, trials):
        whole = np.round(numbers)
        np.copyto(numbers, whole, where=np.isclose(numbers, whole, rtol=1e-13, atol=0))
    return Sample(names, counts, trials, share, is_mean, spreads)


def clopper_pearson(counts: Floats, trials: Floats, tails: Floats) -> Span:
    """The chances at which so many events, or so few, have the probabilities `tails`."""
    low = np.where(counts > 0, betaincinv(counts, trials - counts + 1, tails[0]), 0.0)
    high = np.where(counts < trials, betainccinv(counts + 1, trials - counts, tails[1]), 1.0)
    return Span(low * (1 - _QUANTILE_ERROR), np.minimum(high * (1 + _QUANTILE_ERROR), 1.0))


def sampling_limits(spec: Spec, inputs: Inputs, sample: Sample, tails: Floats) -> Span:
    """For each chance or mean, limits that fail with the probabilities `tails[0]` and `tails[1]`.

    Estimated variances cost degrees of freedom, as in Korn and Graubard's (1998) interval.
    """
    if sample.spreads is None:
        return clopper_pearson(sample.counts, sample.trials, tails)
    freedom = np.array([spread.freedom for spread in sample.spreads]).T
    scores = -stdtrit(freedom, tails)
    kept = np.square(np.minimum(ndtri(tails) / -scores, 1)) if _is_clustered(inputs) else (1, 1)
    low, high = (clopper_pearson(sample.counts * k, sample.trials * k, tails) for k in kept)
    limits = Span(low.low, high.high)
    errors = np.sqrt([np.diag(spread.covariance) for spread in sample.spreads]).T
    for k in np.flatnonzero(sample.is_mean):
        allowed, value = range_of(spec.symbols[sample.names[k]]), inputs.column(sample.names[k])
        # Hoeffding's margin needs neither a normal mean nor a variance.
        sure = (allowed.high - allowed.low) * np.sqrt(-np.log(tails[:, k]) / (2 * sample.trials[k]))
        is_normal = (sample.trials[k] >= _ENOUGH_FOR_A_MEAN) & (errors[k] > 1e-12 * np.abs(value))
        margins = np.where(is_normal, scores[:, k] * errors[k], sure)
        limits.low[k] = np.fmax(value - margins[0], allowed.low)
        limits.high[k] = np.fmin(value + margins[1], allowed.high)
    return limits


def _is_clustered(inputs: Inputs) -> bool:
    return inputs.records is not None and inputs.records.is_clustered


def simultaneous_limits(spec: Spec, inputs: Inputs, sample: Sample, tails: Floats) -> Span:
    """Limits on the symbols. However the counts depend on each other, the `tails` add up."""
    limits = sampling_limits(spec, inputs, sample, tails)
    ranges = {name: Span(value, value) for name, value in inputs.values.items()}
    position = {name: k for k, name in enumerate(sample.names)}

    def settle(name: str) -> None:
        if (k := position.pop(name, None)) is None or sample.is_mean[k]:
            return
        span, allowed = Span(limits.low[k], limits.high[k]), range_of(spec.symbols[name])
        if tree := eligible_share(spec, spec.symbols[name]):
            for other in s.symbols_in(tree):
                settle(other)
            share = Boxes(ranges).enclose(from_tree(tree)).value
            is_share = (sample.share[k] < 1) | (share.low < 1)
            low, high = (np.where(is_share, end, 1.0) for end in (share.low, share.high))
            span = span * Span(np.maximum(low, 0.0), high).reciprocal()
        limits.low[k] = np.maximum(span.low, max(allowed.low, 0.0))
        limits.high[k] = np.minimum(span.high, min(allowed.high, 1.0))
        ranges[name] = Span(limits.low[k], limits.high[k])

    for name in sample.names:
        settle(name)
    return limits

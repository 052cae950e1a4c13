"""The interval that a planned study will give, for each count that it may find."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from identify.errors import IdentifyError, quietly
from identify.inference.api import check_request, confidence_intervals
from identify.inference.relaxed import relax
from identify.inference.sample import (
    clopper_pearson,
    is_complex,
    sample_of,
    sampled_names,
    simultaneous_limits,
)
from identify.inference.sample_size import Study
from identify.numeric.answers import Floats
from identify.numeric.planning.outlook import Arc, Outlook, Stretch
from identify.numeric.planning.solve import outlooks
from identify.numeric.rows.inputs import Inputs
from identify.numeric.rows.routes import Route
from identify.numeric.rows.series import bounds_along_series
from identify.spec import syntax as s
from identify.spec.measures import Measure

_AS_KNOWN = "by the exact method, with today's figures taken as known"
_NOTHING_KNOWN = Stretch(0, 0, Arc(-math.inf), Arc(math.inf))


@dataclass(frozen=True)
class Planner:
    """For one `row` of data. Unless it `may_be_slow`, it never runs the interval's own method."""

    target: str
    row: Inputs
    route: Route
    confidence: float
    interval: str | None
    may_be_slow: bool

    def study(self, measure: Measure, outlook: Outlook) -> Study:
        if not measure.ends or measure.ends[0] == measure.ends[1]:
            raise IdentifyError(
                "a sample is planned for one probability, or for a mean with a known range, and "
                f"{measure.text} is neither"
            )
        check_request(self.confidence, self.interval or "exact", 0)
        sampled = sampled_names(measure.spec, self.row, [self.target])
        if self.interval in (None, "exact"):
            # As in the exact method, each count's limits take a share of the error.
            tail = (1 - self.confidence) / (2 + 2 * len(sampled))
            if wider := self._within_limits(measure, sampled, tail) if sampled else outlook:
                return _between_limits(measure.ends, outlook, wider, tail)
        is_count = isinstance(measure.formula.as_stated, s.Probability)
        if self.may_be_slow and is_count and not is_complex(self.row, sampled):
            return self._as_evaluated(measure, outlook)
        study = _between_limits(measure.ends, outlook, outlook, (1 - self.confidence) / 2)
        return replace(study, caveat=_AS_KNOWN)

    def _within_limits(
        self, measure: Measure, sampled: tuple[str, ...], tail: float
    ) -> Outlook | None:
        """If today's sampled figures may lie anywhere within theirs. None unless that is linear."""
        spec, row = measure.spec, self.row
        with np.errstate(all="ignore"):
            tails = np.full((2, len(sampled), 1), tail)
            box = simultaneous_limits(spec, row, sample_of(spec, row, sampled), tails)
        names = spec.symbols_for([self.target, measure.name])
        limits = {name: (float(row.column(name)[0]),) * 2 for name in names}
        limits |= {x: (float(box.low[k, 0]), float(box.high[k, 0])) for k, x in enumerate(sampled)}
        if not np.isfinite(list(limits.values())).all():
            return None
        relaxed, values = relax(spec, limits)
        asked = [replace(measure, spec=relaxed)]
        (found,) = outlooks(
            asked, self.target, values, _NOTHING_KNOWN, self.route.time_limit, False
        )
        return None if found is None or found.found else found

    def _as_evaluated(self, measure: Measure, outlook: Outlook) -> Study:
        assert measure.ends
        spec, name, target = measure.observed(), measure.name, self.target
        count, of = (
            replace(measure.formula, tree=s.Name(x), text=x, stated=None)
            for x in ("new count", "new size")
        )
        symbols = {**spec.symbols, name: replace(spec.symbols[name], count=count, of=of)}
        spec = replace(spec, symbols=symbols, targets={target: spec.targets[target]}, series=None)
        how = (self.route, self.confidence, self.interval, 0)

        def widths(counts: Floats, size: int) -> Floats:
            inputs = replace(self.row, records=None).subset(np.zeros(len(counts), np.intp))
            sizes, blocks = np.full(len(counts), float(size)), np.arange(len(counts))
            inputs.values |= {count.text: counts, of.text: sizes, name: counts / size}
            inputs.counts[name] = counts, sizes
            with quietly():
                results = bounds_along_series(spec, [target], inputs, blocks, self.route, str)
                found = confidence_intervals(spec, [target], inputs, blocks, results, *how).columns
            return np.asarray(found["ci_upper"][target] - found["ci_lower"][target])

        return Study(outlook, measure.ends, widths, 25)


def _between_limits(
    ends: tuple[Fraction, Fraction], outlook: Outlook, wider: Outlook, tail: float
) -> Study:
    """The bounds of `wider`, over Clopper and Pearson's limits for the new count."""
    least, most = map(float, ends)

    def widths(counts: Floats, size: int) -> Floats:
        span = clopper_pearson(counts, np.array(size), np.full(2, tail))
        results = (least + (most - least) * share for share in (span.low, span.high))
        lower, upper = wider.bounds_over(*(np.clip(x, wider.low, wider.high) for x in results))
        return upper - lower

    return Study(outlook, ends, widths, 4096)

"""The bootstrap: redraw every count from its estimate, and compute the bounds again."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from identify.inference.dependence import dependence_of
from identify.inference.normal import two_sided, widened, with_doubts
from identify.inference.spread import resampled
from identify.inference.task import FAILED_DRAWS, FEW_DRAWS, LOOSE, Ends, Task, cut_short
from identify.numeric.answers import Answers, Code, Floats

_DRAWS = 4000
_MOST_DRAWS = 100_000
_DRAWS_WITHOUT_FORMULA = 400
_TAIL_DRAWS = 10  # a percentile should have so many draws beyond it
_DRAWS_AT_ONCE = 400_000


@dataclass(frozen=True)
class _Draws:
    """The estimated bounds, and for each side the draws' standard deviation and outer tail."""

    bounds: Answers
    errors: Floats
    tails: Floats
    columns: dict[str, Floats]
    is_cut_short: NDArray[np.bool_]

    def reported(self, ends: Ends) -> Ends:
        ends.columns.update(self.columns)
        failed = self.columns["infeasible_draws"] + self.columns["undefined_draws"]
        ends.remarks[FAILED_DRAWS] = failed > 0
        ends.remarks[LOOSE] = self.is_cut_short
        return ends


def _redrawn(task: Task, count: int, random: np.random.Generator) -> Floats:
    """Values by symbol, row and draw. The totals stay as they were observed."""
    sample = task.sample
    values = np.empty((*sample.counts.shape, count))
    records = task.inputs.records
    if records and (task.is_complex or dependence_of(task.spec, task.sampled).overlaps):
        own = np.array([name in records.names for name in task.sampled])
        names, others = (tuple(compress(task.sampled, flags)) for flags in (own, ~own))
        rows = (records.people(row) for row in range(task.inputs.size))
        if names:
            values[own] = np.stack([resampled(x, names, count, random) for x in rows], axis=1)
            if others:
                values[~own] = _redrawn(replace(task, sampled=others), count, random)
            return values
    for table in dependence_of(task.spec, task.sampled).multinomials:
        trials = np.maximum(np.round(sample.trials[table.members[0]]), 1).astype(np.int64)[:, None]
        cells = random.multinomial(trials, table.chances(sample).T[:, None], (len(trials), count))
        values[table.members] = np.einsum("mc,rdc->mrd", table.cells, cells) / trials
    return np.where(sample.is_vacant[:, :, None], np.nan, values / sample.share[:, :, None])


def _bootstrap(task: Task, count: int) -> _Draws:
    count = count if task.formulas else _DRAWS_WITHOUT_FORMULA
    bounds, random = task.bounds(), np.random.default_rng(task.seed)
    errors, tails, failures = np.full((3, 2, task.inputs.size), np.nan)
    estimated = np.flatnonzero(bounds.codes == Code.OK)
    is_cut_short = cut_short(bounds)
    step = max(1, _DRAWS_AT_ONCE // count)
    for rows in (estimated[start : start + step] for start in range(0, len(estimated), step)):
        part = task.subset(rows)
        found = part.bounds(_redrawn(part, count, random))
        is_cut_short[rows] |= cut_short(found).reshape(-1, count).any(axis=1)
        codes = found.codes.reshape(-1, count)
        good, infeasible = ((codes == code).sum(axis=1) for code in (Code.OK, Code.INFEASIBLE))
        failures[:, rows] = infeasible, count - good - infeasible
        # The k-th most extreme of B draws stands at the level k / (B + 1).
        rank = np.maximum(np.floor(part.alpha / 2 * (good + 1)).astype(np.intp) - 1, 0)
        for k, (sign, values) in enumerate(((1, found.lower), (-1, found.upper))):
            draws = np.sort(sign * values.reshape(-1, count), axis=1)  # NaN goes last
            tails[k, rows] = sign * draws[np.arange(len(rows)), rank]
            spread = _spread(draws - draws[:, :1])
            errors[k, rows] = np.where(np.isinf(draws).any(axis=1), np.inf, spread)
    errors[:, is_cut_short] = np.inf
    columns = {
        "draws": np.where(bounds.codes == Code.OK, count, np.nan),
        "infeasible_draws": failures[0],
        "undefined_draws": failures[1],
    }
    return _Draws(bounds, errors, tails, columns, is_cut_short)


def _spread(draws: Floats) -> Floats:
    """Each row's standard deviation. NumPy would warn of a row with fewer than two numbers."""
    enough = (~np.isnan(draws)).sum(axis=1) > 1
    spread = np.full(len(draws), np.nan)
    spread[enough] = np.nanstd(draws[enough], axis=1, ddof=1)
    return spread


def percentile_bootstrap(task: Task) -> Ends:
    wanted = np.ceil(2 * _TAIL_DRAWS / task.alpha.min())
    draws = _bootstrap(task, int(np.clip(wanted, _DRAWS, _MOST_DRAWS)))
    ends = with_doubts(task, draws.tails[0], draws.tails[1], draws.errors)
    ends.remarks[FEW_DRAWS] = draws.columns["draws"] * task.alpha / 2 < _TAIL_DRAWS - 0.5
    return draws.reported(ends)


def normal_bootstrap(task: Task) -> Ends:
    """The interval of Stock, Aspelund, Droste and Walker (2020), Table 2."""
    draws = _bootstrap(task, _DRAWS)
    return draws.reported(widened(task, draws.bounds, draws.errors, two_sided(task.alpha)))

"""Confidence intervals for the rows that `evaluate` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np

from identify.errors import IdentifyError, suggestion
from identify.inference import wording
from identify.inference.adaptive.method import adaptive_intervals
from identify.inference.binomial import check_binomial
from identify.inference.bootstrap import normal_bootstrap, percentile_bootstrap
from identify.inference.dependence import dependence_of
from identify.inference.exact import exact_intervals
from identify.inference.normal import imbens_manski, least_favorable
from identify.inference.relaxed import logical_range
from identify.inference.sample import is_complex, sample_of, sampled_names
from identify.inference.series import along_series
from identify.inference.tails import tail_shares
from identify.inference.task import EMPTY, FALLBACKS, FIT, Ends, Method, Task, cut_short, solve_each
from identify.numeric.answers import Answer, Answers, Code
from identify.numeric.rows.inputs import Inputs
from identify.numeric.rows.routes import Route
from identify.numeric.rows.series import Blocks, monotone_targets
from identify.spec.design import Spec
from identify.work.progress import stage

_ERRORS = ("se_lower", "se_upper")
_DRAWS = (*_ERRORS, "draws", "infeasible_draws", "undefined_draws")


@dataclass(frozen=True)
class _Kind:
    method: Method
    covers: Literal["set", "parameter"]
    columns: tuple[str, ...] = ()


_KINDS = {
    "exact": _Kind(exact_intervals, "set"),
    "adaptive": _Kind(adaptive_intervals, "parameter", (FIT,)),
    "least-favorable": _Kind(least_favorable, "set", _ERRORS),
    "imbens-manski": _Kind(imbens_manski, "parameter", _ERRORS),
    "bootstrap": _Kind(percentile_bootstrap, "set", _DRAWS),
    "bootstrap-normal": _Kind(normal_bootstrap, "set", _DRAWS),
}


@dataclass(frozen=True)
class Intervals:
    columns: Mapping[str, Mapping[str, Any]]  # column, then target, to one value a row
    summary: str


def check_request(confidence: Any, interval: str, seed: Any) -> None:
    if not (isinstance(confidence, Real) and 0 < float(confidence) < 1):
        raise IdentifyError(
            f"the confidence level must lie between 0 and 1, as 0.95 does, not {confidence!r}"
        )
    if interval not in _KINDS:
        hint = suggestion(interval, _KINDS, "methods")
        raise IdentifyError(f'unknown interval method "{interval}"\n{hint}')
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise IdentifyError(f"the seed must be a whole number, 0 or more, not {seed!r}")


def confidence_intervals(
    spec: Spec,
    targets: Sequence[str],
    inputs: Inputs,
    blocks: Blocks,
    results: Mapping[str, Answers],
    route: Route,
    confidence: float,
    interval: str | None,
    seed: int,
) -> Intervals:
    """Intervals around `results`, simultaneous within each block of a monotone series."""
    check_request(confidence, "exact" if interval is None else str(interval), seed)
    monotone = monotone_targets(spec.series)
    involved = list(dict.fromkeys([*targets, *monotone]))
    observed = [spec.symbols[x] for x in spec.symbols_for(involved)]
    observed = [symbol for symbol in observed if symbol.kind == "observed"]
    if not (sampled := sampled_names(spec, inputs, involved)):
        raise wording.nothing_sampled(observed)
    name = _chosen(spec, interval, is_complex(inputs, sampled))
    kind, is_exact = _KINDS[name], name == "exact"
    given = tuple(x for x in sampled if not (inputs.records and x in inputs.records.names))
    check_binomial(spec, inputs, given)

    dates = np.bincount(blocks)[blocks] if monotone else np.ones(inputs.size)
    # One region serves every target of the exact method; the others spend alpha on each target.
    shares = dates if is_exact else np.where(dates > 1, dates * len(involved), 1)
    alpha, is_linked = (1 - float(confidence)) / shares, bool((dates > 1).any())
    with np.errstate(all="ignore"):
        wording.warn_of_counts(spec, sample_of(spec, inputs, given), is_exact)
        tails = tail_shares(spec, involved, sampled, route) if is_exact and is_linked else None
        tasks = {
            t: Task(
                *(spec, t, inputs, sampled, alpha, logical_range(spec, t), route, int(seed)),
                tails=tails,
                solved=None if is_linked else _trusted(results[t]),
            )
            for t in (involved if is_linked else targets)
        }
        with stage("Computing intervals"):
            if spec.series and is_linked:
                found = along_series(kind.method, tasks, spec.series, blocks)
            else:
                found = solve_each(kind.method, tasks)
    found = {target: found[target] for target in targets}
    for target, ends in found.items():
        if is_exact or name == "adaptive":
            _include(ends, results[target])
        wording.warn_of_remarks(target, ends)
    claim = _claim(name, float(confidence), is_linked)
    if "draws" in kind.columns:
        claim += f" Seed {seed}."
        for overlap in () if inputs.records else dependence_of(spec, sampled).overlaps[:1]:
            pair = f"{sampled[overlap.first]} and {sampled[overlap.second]}"
            claim += f" Counts that may share people, such as {pair}, are drawn independently."
    if name == "adaptive" and not inputs.records:
        claim += wording.of_overlaps(dependence_of(spec, sampled), sampled)
    return Intervals(_columns(kind, found, inputs.size), wording.summary(claim, observed, sampled))


def _chosen(spec: Spec, interval: str | None, is_complex: bool) -> str:
    if interval == "exact" and is_complex:
        raise wording.not_binomial()
    return str(interval or ("adaptive" if is_complex or spec.vocabulary.from_data else "exact"))


def _trusted(bounds: Answers) -> Answers:
    """Without those that a time limit left wider than they are."""
    trusted = Answers(bounds.lower.copy(), bounds.upper.copy(), bounds.codes.copy())
    trusted.put(np.flatnonzero(cut_short(bounds)), Answer(Code.UNSURE))
    return trusted


def _include(ends: Ends, bounds: Answers) -> None:
    """The estimates lie in the region, so only rounding can put their bounds outside."""
    rows = (bounds.codes == Code.OK) & ~ends.remarked(EMPTY) & ~np.isnan(ends.lower)
    ends.lower[rows] = np.minimum(ends.lower, bounds.lower)[rows]
    ends.upper[rows] = np.maximum(ends.upper, bounds.upper)[rows]


def _claim(name: str, confidence: float, is_linked: bool) -> str:
    covered = {
        "set": "the whole identified set",
        "parameter": "the parameter (not the whole identified set)",
    }[_KINDS[name].covers]
    if is_linked:
        covered += ", at all dates of a series simultaneously"
    level = f"{100 * confidence:.10g}%"
    promise = (
        f"at least {level} at any sample size" if name == "exact" else f"{level} in large samples"
    )
    return f"Interval: {name}. It covers {covered}, with probability {promise}."


def _covered(kind: _Kind, ends: Ends) -> Any:
    has_fallen_back = np.any([ends.remarked(x) for xs in FALLBACKS.values() for x in xs], axis=0)
    return np.array([kind.covers, "set"], dtype=object)[has_fallen_back.astype(np.intp)]


def _columns(kind: _Kind, found: Mapping[str, Ends], size: int) -> dict[str, dict[str, Any]]:
    absent = np.full(size, np.nan)
    return {
        "ci_lower": {target: ends.lower for target, ends in found.items()},
        "ci_upper": {target: ends.upper for target, ends in found.items()},
        **{
            column: {target: ends.columns.get(column, absent) for target, ends in found.items()}
            for column in kind.columns
        },
        "ci_covers": {target: _covered(kind, ends) for target, ends in found.items()},
        "ci_note": {target: wording.notes(ends) for target, ends in found.items()},
    }

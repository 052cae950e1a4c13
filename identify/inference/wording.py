"""What the reader of an interval is told: the summary, each row's note, and the warnings."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from identify.errors import IdentifyError, warn
from identify.inference import task as remarks
from identify.inference.adaptive.method import ENOUGH_CLUSTERS
from identify.inference.delta import ENOUGH_EVENTS, KINK_ERRORS
from identify.inference.dependence import Dependence
from identify.inference.sample import Sample, eligible_share
from identify.inference.task import Ends
from identify.spec.design import Spec, Symbol
from identify.spec.syntax import symbols_in
from identify.spelling import option

_DOUBT = "so the approximation is doubtful; the adaptive and exact intervals allow for that"
_REASONS = (
    "the counts are too few for the adaptive test",
    "the adaptive test has no formula or linear program that it can solve here",
)
_INSTEAD = ("is the exact one", "rests on simultaneous limits for each quantity, which are wider")
_WARNINGS = {
    remarks.EMPTY: "the interval is empty: sampling error cannot reconcile the data with the "
    "design at this level",
    remarks.UNDEFINED: "there is no interval: the target is undefined wherever the data allow",
    remarks.NO_ESTIMATE: "this method has no interval, for want of bounds at the estimates or "
    "around them; the adaptive and exact methods need none",
    remarks.FEW_EVENTS: f"a count has few events, or few non-events (under {ENOUGH_EVENTS}), "
    + _DOUBT,
    remarks.NEAR_KINK: f"a bound is within {KINK_ERRORS:g} standard errors of a kink, where "
    f"another term of its formula takes over, {_DOUBT}",
    remarks.KINKS_UNCHECKED: "no formula shows whether a kink is near, at which the approximation "
    "would fail",
    remarks.FAILED_DRAWS: "some bootstrap draws were infeasible or undefined; they are counted in "
    "infeasible_draws and undefined_draws, and the interval rests on the others",
    remarks.FEW_DRAWS: "too few draws lie beyond the percentiles for them to be reliable",
    remarks.LOOSE: "the optimisation stopped short, so the interval is valid but may be wider "
    "than need be; a longer time limit may narrow it",
    remarks.CHANCE_MISFIT: "the estimates are infeasible, but by no more than sampling error "
    "explains (see fit_p_value), so the interval stands",
    remarks.POOR_FIT: "the data are further from the design than sampling error readily explains "
    "(see fit_p_value), and the interval holds only if the design does",
    remarks.FEW_CLUSTERS: f"there are in effect under {ENOUGH_CLUSTERS} clusters, so the interval "
    "is only rough",
    **{
        remark: f"{reason}, so the interval {instead}"
        for is_complex, instead in enumerate(_INSTEAD)
        for remark, reason in zip(remarks.FALLBACKS[bool(is_complex)], _REASONS, strict=True)
    },
}


def warn_of_remarks(target: str, ends: Ends) -> None:
    for remark, text in _WARNINGS.items():
        if count := int(ends.remarked(remark).sum()):
            size = len(ends.lower)
            warn(f"{target}{f', {count:,} of {size:,} rows' if size > 1 else ''}: {text}")


def notes(ends: Ends) -> Any:
    """Each row's remarks, as one text."""
    texts = np.full(len(ends.lower), "", dtype=object)
    for remark in _WARNINGS:
        rows = ends.remarked(remark)
        texts[rows] = [f"{text}; {remark}" if text else remark for text in texts[rows]]
    return texts


def warn_of_counts(spec: Spec, sample: Sample, is_exact: bool) -> None:
    """Say where the counts are not what a binomial model takes them for."""
    for name, *numbers in zip(sample.names, sample.counts, sample.trials, strict=True):
        symbol = spec.symbols[name]
        if (numbers[0] > numbers[1]).any():
            warn(f"{name}: a count that exceeds its total is not binomial, and gets no interval")
        if is_exact and (np.mod(numbers, 1) > 0).any():
            warn(f"{name}: some counts are not whole numbers, so the level is only approximate")
        inputs = symbol.inputs
        if is_exact and symbol.count and eligible_share(spec, symbol):
            inputs = symbols_in(symbol.count.tree)
        if others := [other for other in inputs if other in sample.names]:
            warn(f"{name}: its counts are computed from {others[0]}, whose error they leave out")


def _unsampled(symbols: Collection[Symbol]) -> Mapping[str, str]:
    kinds = {
        "A census": [x.name for x in symbols if not x.sampled],
        "Given without counts, and so taken as known": [x.name for x in symbols if x.sampled],
    }
    return {kind: ", ".join(names) for kind, names in kinds.items() if names}


def of_overlaps(dependence: Dependence, sampled: Sequence[str]) -> str:
    """A sentence, if the worst case is taken for some counts that may well be independent."""
    for overlap in (x for x in dependence.overlaps if not x.is_one_sample):
        return (
            f" It allows for {sampled[overlap.first]} and {sampled[overlap.second]} sharing people."
            ' If they do not, name their samples in the spec, as in sample = "controls".'
        )
    return ""


def not_binomial() -> IdentifyError:
    return IdentifyError(
        "the exact interval needs counts of people drawn one by one, so it cannot allow for "
        f"weights, clusters or means\nUse {option('interval', 'adaptive')}, which does."
    )


def nothing_sampled(observed: Collection[Symbol]) -> IdentifyError:
    return IdentifyError(
        "\n".join(
            [
                "nothing is sampled, so there is no sampling error for an interval to allow for",
                *(f"{kind}: {names}." for kind, names in _unsampled(observed).items()),
                "An interval needs an [observed] entry that is computed from its count and of, "
                "and is not marked sampled = false.",
            ]
        )
    )


def summary(claim: str, observed: Collection[Symbol], sampled: Collection[str]) -> str:
    others = _unsampled([symbol for symbol in observed if symbol.name not in sampled])
    kinds = {"Sampled": ", ".join(sampled), **others}
    return f"{claim}\n" + " ".join(f"{kind}: {names}." for kind, names in kinds.items())

"""The values of a design's symbols in each group of the records, and in each stratum."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial, reduce
from typing import Any

import numpy as np

from identify.api.data.records.account import account_of
from identify.api.data.records.checks import check_ranges, measures_of, warn_of_contradictions
from identify.api.data.records.kinds import Kinds, Origin
from identify.api.data.records.measures import Measure
from identify.api.data.records.reading import RecordFile
from identify.api.data.records.tally import Tally
from identify.numeric.adjusted.strata import Strata
from identify.numeric.answers import Floats
from identify.numeric.rows.inputs import Inputs, resolve
from identify.numeric.rows.people import Records
from identify.program.divisors import ZERO
from identify.program.trees import substituted
from identify.spec import syntax as s
from identify.spec.core.event_text import event_text
from identify.spec.design import Spec, Symbol
from identify.spec.parser import Parsed
from identify.spec.source import Place

Pick = Callable[[Floats], Floats]  # from a total in each stratum of each group, to one in each row


@dataclass(frozen=True)
class Observed:
    spec: Spec  # that of `inputs`
    inputs: Inputs
    strata: Strata | None
    account: str


class _Counting:
    """Gives symbols a `count` and an `of` that name totals, which it keeps in `values`."""

    def __init__(self, tally: Tally, measures: Mapping[str, Measure]) -> None:
        self.measures = measures
        self._total = cache(lambda score: score.total(tally.weighted))
        self._condition = cache(lambda event: f"people with {event_text(event)}")

    def symbol(
        self, symbol: Symbol, name: str, pick: Pick, values: dict[str, Any], within: str = ""
    ) -> Symbol:
        measure, ratios = self.measures[name], []
        for k, ratio in enumerate(measure.ratios):
            top, bottom = (
                f"total {k + 1} of {symbol.name}",
                self._condition(ratio.condition) + within,
            )
            values[top] = pick(self._total(ratio.top))
            if bottom not in values:
                values[bottom] = pick(self._total(ratio.bottom))
            ratios.append((s.Name(top), s.Name(bottom)))
        if measure.formula is None:
            return _counted(symbol, *ratios[0])
        # Like a share of nobody, it is 0 of 0 where one of its conditions is met by nobody.
        of = s.Name(f"arms of {symbol.name}")
        values[of.name] = np.sign(reduce(np.minimum, (values[x.name] for _, x in ratios)))
        images = {
            s.Name(Measure.name_of(k)): s.Product((top, s.Reciprocal(bottom)))
            for k, (top, bottom) in enumerate(ratios)
        }
        value = s.Cases(s.Holds(of, ">", ZERO), substituted(measure.formula, images), ZERO)
        return _counted(symbol, value, of)

    def spec(self, spec: Spec, pick: Pick, values: dict[str, Any]) -> Spec:
        symbols = spec.symbols
        return spec.extended(self.symbol(symbols[x], x, pick, values) for x in self.measures)

    def is_vacant(self, name: str) -> Any:
        totals = (self._total(ratio.bottom) for ratio in self.measures[name].ratios)
        return reduce(np.minimum, totals) == 0


def _counted(symbol: Symbol, count: s.Expression, of: s.Name) -> Symbol:
    text = count.name if isinstance(count, s.Name) else symbol.name
    return replace(symbol, count=Parsed(count, text, Place()), of=Parsed(of, of.name, Place()))


def observed(
    file: RecordFile, needed: Collection[str], given: Mapping[str, Floats], points: int
) -> Observed:
    """There is a row for each group at each of the sweep's `points`, the groups running fastest."""
    tally, spec = Tally(file), file.spec
    measures = measures_of(tally, given)
    tally.refuse_past_limit(len(measures))
    warn_of_contradictions(tally)
    counting, values = _Counting(tally, measures), dict(given)
    groups, size = file.groups.size, file.groups.size * points

    def in_stratum(stratum: int | None, totals: Floats) -> Floats:
        table = totals.reshape(groups, file.strata.size)
        column = table.sum(axis=1) if stratum is None else table[:, stratum]
        return np.tile(column, points) if points > 1 else column

    counted = counting.spec(spec, partial(in_stratum, None), values)
    inputs, strata = resolve(counted, needed, values, size), None
    check_ranges(file, inputs)
    origins = {name: Origin(measure, None) for name, measure in measures.items()}
    if file.strata.values:
        strata = _strata(tally, counting, needed, given, points, inputs)
        counted, inputs, origins = _together(tally, counting, counted, inputs, in_stratum)
    used = {x for m in measures.values() if m.formula for x in s.symbols_in(m.formula)}
    inputs.records = Records(
        origins.keys(),
        {name for name, x in origins.items() if x.measure is None or x.measure.is_share},
        file.weight is not None,
        file.cluster is not None,
        np.tile(np.arange(groups), points),
        {name: inputs.values[name] for name in used & inputs.values.keys()},
        Kinds(tally, origins).of_group,
    )
    return Observed(counted, inputs, strata, account_of(tally, measures))


def _strata(
    tally: Tally,
    counting: _Counting,
    needed: Collection[str],
    given: Mapping[str, Floats],
    points: int,
    pooled: Inputs,
) -> Strata:
    classes = tally.file.strata
    values = {name: np.repeat(x, classes.size) if np.ndim(x) else x for name, x in given.items()}
    counted = counting.spec(tally.file.spec, partial(np.tile, reps=points), values)
    sizes = np.tile(tally.weighted.people.sum(axis=0), points).reshape(-1, classes.size)
    within = resolve(counted, needed, values, sizes.size)
    return Strata(classes.label, sizes / sizes.sum(axis=1, keepdims=True), within, pooled)


def _together(
    tally: Tally,
    counting: _Counting,
    spec: Spec,
    pooled: Inputs,
    in_stratum: Callable[[int | None, Floats], Floats],
) -> tuple[Spec, Inputs, dict[str, Origin]]:
    """One design for all strata, with its values and where they come from."""
    from identify.numeric.adjusted.whole import whole_design

    file, measures = tally.file, counting.measures
    vacant: list[list[str]] = [[] for _ in range(file.strata.size)]
    for name in measures:
        is_vacant = counting.is_vacant(name).reshape(-1, len(vacant)).all(axis=0)
        for k in np.flatnonzero(is_vacant).tolist():
            vacant[k].append(name)
    whole = whole_design(spec, vacant)
    values, symbols = dict(pooled.values), whole.spec.symbols
    origins = {name: Origin(measure, None) for name, measure in measures.items()}
    sizes, counted = tally.weighted.people.sum(axis=0), []
    values["all people"] = in_stratum(None, sizes)
    for k, (share, copies) in enumerate(zip(whole.shares, whole.copies, strict=True)):
        pick, within = partial(in_stratum, k), f" in stratum {k + 1}"
        values[f"all people{within}"], origins[share] = pick(sizes), Origin(None, k)
        counted.append(
            _counted(symbols[share], s.Name(f"all people{within}"), s.Name("all people"))
        )
        for name, copy in copies.items():
            if name in measures:
                counted.append(counting.symbol(symbols[copy], name, pick, values, within))
                origins[copy] = Origin(measures[name], k)
            else:  # a value that was set holds in each stratum
                values["one"], same = np.asarray(1.0), replace(symbols[copy], sampled=False)
                counted.append(_counted(same, s.Name(name), s.Name("one")))
    extended = whole.spec.extended(counted)
    inputs = resolve(extended, [symbol.name for symbol in counted], values, pooled.size)
    inputs.counts |= pooled.counts
    return extended, inputs, origins

"""The values of a design's symbols in each group of the records, and in each stratum."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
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
_ALL, _ONE, _NOWHERE = s.Name("all people"), s.Name("the number 1"), Place()


class Observed:
    """There is a row for each group at each of the sweep's `points`, the groups running fastest."""

    def __init__(
        self, file: RecordFile, needed: Collection[str], given: Mapping[str, Floats], points: int
    ) -> None:
        self._file, self._points, self._tally = file, points, Tally(file)
        self._measures = measures_of(self._tally, given)
        self._tally.refuse_past_limit(len(self._measures))
        warn_of_contradictions(self._tally)
        self._total = cache(lambda score: score.total(self._tally.weighted))
        self._condition = cache(lambda event: f"people with {event_text(event)}")
        self._origins = {name: Origin(x, None) for name, x in self._measures.items()}
        self._needed, self._given = needed, given
        self.inputs = self._resolved(given, partial(self._in_stratum, None))
        self.design = cache(self._together if file.strata.values else self._pooled)
        check_ranges(file, self.inputs)
        self.inputs.records = self._records(self._origins)
        self.strata = self._strata() if file.strata.values else None
        self.account = account_of(self._tally, self._measures)

    @property
    def _sizes(self) -> Floats:
        return np.asarray(self._tally.weighted.people.sum(axis=0))

    def _in_stratum(self, stratum: int | None, totals: Floats) -> Floats:
        if self._file.strata.size > 1:
            table = totals.reshape(-1, self._file.strata.size)
            totals = table.sum(axis=1) if stratum is None else table[:, stratum]
        return np.tile(totals, self._points) if self._points > 1 else totals

    def _resolved(self, given: Mapping[str, Floats], pick: Pick) -> Inputs:
        """Plain ratios are divided here, since there may be many thousands."""
        spec, values, picked = self._file.spec, dict(given), cache(lambda x: pick(self._total(x)))
        counts, others = {}, []
        for name, measure in self._measures.items():
            if measure.formula is None:
                counts[name] = picked(measure.ratios[0].top), picked(measure.ratios[0].bottom)
            else:
                others.append(self._counted(spec.symbols[name], name, pick, values))
        with np.errstate(invalid="ignore"):
            values |= {name: count / of for name, (count, of) in counts.items()}
        inputs = resolve(spec.extended(others), self._needed, values, len(pick(self._sizes)))
        inputs.counts |= counts
        return inputs

    def _pooled(self) -> tuple[Spec, Inputs]:
        spec, values, pick = (
            self._file.spec,
            dict(self.inputs.values),
            partial(self._in_stratum, None),
        )
        counted = [self._counted(spec.symbols[x], x, pick, values) for x in self._measures]
        return spec.extended(counted), replace(self.inputs, values=values)

    def _counted(
        self, symbol: Symbol, name: str, pick: Pick, values: dict[str, Any], within: str = ""
    ) -> Symbol:
        """With a `count` and an `of` that name totals, which are added to `values`."""
        measure, ratios = self._measures[name], []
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
            return _with_count(symbol, *ratios[0])
        # Like a share of nobody, it is 0 of 0 where one of its conditions is met by nobody.
        of = s.Name(f"arms of {symbol.name}")
        values[of.name] = np.sign(reduce(np.minimum, (values[x.name] for _, x in ratios)))
        images = {
            s.Name(Measure.name_of(k)): s.Product((top, s.Reciprocal(bottom)))
            for k, (top, bottom) in enumerate(ratios)
        }
        value = s.Cases(s.Holds(of, ">", ZERO), substituted(measure.formula, images), ZERO)
        return _with_count(symbol, value, of)

    def _records(self, origins: Mapping[str, Origin]) -> Records:
        formulas = filter(None, (measure.formula for measure in self._measures.values()))
        used = {name for formula in formulas for name in s.symbols_in(formula)}
        return Records(
            origins.keys(),
            {name for name, x in origins.items() if x.measure is None or x.measure.is_share},
            self._file.weight is not None,
            self._file.cluster is not None,
            np.tile(np.arange(self._file.groups.size), self._points),
            {name: self.inputs.values[name] for name in used & self.inputs.values.keys()},
            Kinds(self._tally, origins).of_group,
        )

    def _strata(self) -> Strata:
        classes, tiled = self._file.strata, partial(np.tile, reps=self._points)
        given = {n: np.repeat(x, classes.size) if np.ndim(x) else x for n, x in self._given.items()}
        sizes = tiled(self._sizes).reshape(-1, classes.size)
        shares = sizes / sizes.sum(axis=1, keepdims=True)
        return Strata(classes.label, shares, self._resolved(given, tiled), self.inputs, self.design)

    def _together(self) -> tuple[Spec, Inputs]:
        from identify.numeric.adjusted.whole import whole_design

        within_each, pooled = self._pooled()
        whole = whole_design(within_each, self._vacant())
        values, symbols, origins = pooled.values, whole.spec.symbols, dict(self._origins)
        values |= {_ALL.name: self._in_stratum(None, self._sizes), _ONE.name: np.asarray(1.0)}
        counted = []
        for k, (share, copies) in enumerate(zip(whole.shares, whole.copies, strict=True)):
            pick, within = partial(self._in_stratum, k), f" in stratum {k + 1}"
            values[_ALL.name + within], origins[share] = pick(self._sizes), Origin(None, k)
            counted.append(_with_count(symbols[share], s.Name(_ALL.name + within), _ALL))
            for name, copy in copies.items():
                if name in self._measures:
                    counted.append(self._counted(symbols[copy], name, pick, values, within))
                    origins[copy] = Origin(self._measures[name], k)
                else:  # a value that was set holds in each stratum
                    same = replace(symbols[copy], sampled=False)
                    counted.append(_with_count(same, s.Name(name), _ONE))
        spec = whole.spec.extended(counted)
        inputs = resolve(spec, [symbol.name for symbol in counted], values, self.inputs.size)
        inputs.counts |= self.inputs.counts
        return spec, replace(inputs, records=self._records(origins))

    def _vacant(self) -> list[list[str]]:
        """For each stratum, the symbols that are 0 of 0 in every group."""
        vacant: list[list[str]] = [[] for _ in range(self._file.strata.size)]
        for name, measure in self._measures.items():
            least = reduce(np.minimum, (self._total(ratio.bottom) for ratio in measure.ratios))
            for k in np.flatnonzero(~least.reshape(-1, len(vacant)).any(axis=0)):
                vacant[k].append(name)
        return vacant


def _with_count(symbol: Symbol, count: s.Expression, of: s.Name) -> Symbol:
    text = count.name if isinstance(count, s.Name) else symbol.name
    return replace(symbol, count=Parsed(count, text, _NOWHERE), of=Parsed(of, of.name, _NOWHERE))

"""Rows that share a group and a date: added up under `--sum`, and otherwise refused."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from identify.errors import DataError, warn
from identify.spelling import option
from identify.tables.amounts import Amount
from identify.tables.panel import Indices, Panel, Quantity, run_starts
from identify.tables.sizes import possible_units, warn_of_repeated_sizes, whole_sizes


def refuse_repeats(panel: Panel, advice: str) -> None:
    keys = panel.keys()
    order = np.argsort(keys, kind="stable")
    repeats = keys[order[1:]] == keys[order[:-1]]
    # Rows without their date or group are marked already.
    if panel.dates is not None:
        repeats &= ~np.isnat(panel.dates[order[1:]])
    if panel.groups is not None and repeats.any():
        repeats &= panel.groups[order[1:]] != ""
    if repeats.any():
        position = np.flatnonzero(repeats)[np.argmin(order[1:][repeats])]
        first, second = order[position], order[position + 1]
        what = f"for {panel.describe(second)}" if panel.describe(second) else "without a date"
        raise DataError(
            f"{panel.where_is(second)}: a second row {what} (the first is "
            f"{panel.where_is(first)}). {advice}"
        )


def add_up(panel: Panel, amounts: Sequence[Amount], per_day: bool, running: bool) -> Panel:
    """One row for each group and date, in order of first appearance.

    `running` says that the sums will go into totals so far.
    """
    keys = panel.keys()
    order = np.argsort(keys, kind="stable")
    parts = panel.take(order)
    starts = run_starts(keys[order])
    sizes = np.diff(starts, append=parts.size)
    added, quantities = {amount.name: amount for amount in amounts}, {}
    for name, quantity in parts.quantities.items():
        values = quantity.values
        if amount := added.get(name):
            result = np.add.reduceat(values, starts)
            if amount.compute is None and (amount.is_size or not amount.is_count):
                warn_of_repeated_sizes(parts, name)
            if amount.is_size and per_day:
                result = whole_sizes(parts, name, result)
        else:
            lowest, highest = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
            _refuse_disagreement(parts, name, starts[lowest < highest], sizes[lowest < highest])
            result = np.maximum.reduceat(values, starts)
        gaps = np.where(np.isnan(values), np.arange(parts.size), parts.size)
        blamed = np.minimum(np.minimum.reduceat(gaps, starts), starts + sizes - 1)
        merges = None if quantity.merges is None else np.maximum.reduceat(quantity.merges, starts)
        quantities[name] = replace(quantity.take(blamed), values=result, merges=merges)
        if running and amount and not amount.is_size and np.isnan(result).any():
            quantities[name] = _with_late_parts(parts, quantity, quantities[name])
    sums = replace(parts.take(starts), quantities=quantities, labels={}, marks={})
    _warn_of_uneven_sums(sums, sizes)
    return sums.take(np.argsort(order[starts]))


def _with_late_parts(parts: Panel, own: Quantity, sums: Quantity) -> Quantity:
    """While a part has only been blank, its dates wait: the others' counts go into a later one."""
    starts, is_blank = run_starts(parts.keys()), own.is_blank
    units = next(possible_units(parts, None), None)
    if units is None:  # then only a date on which all are blank is known to precede their figures
        units = parts.group_codes
        is_blank = pd.Series(is_blank).groupby(parts.keys()).transform("all").to_numpy()
    is_early = pd.Series(~is_blank).groupby(units).cumsum().to_numpy() == 0
    gaps = np.where(np.isnan(own.values) & ~is_early, np.arange(parts.size), -1)
    gaps = np.maximum.reduceat(gaps, starts)
    waits, groups = np.isnan(sums.values) & (gaps < 0), parts.group_codes[starts]
    reasons, origins = sums.reasons.copy(), np.where(gaps < 0, sums.origins, own.origins[gaps])
    reasons[gaps >= 0] = [reason and str(reason) for reason in own.reasons[gaps[gaps >= 0]]]
    # After the group's first total, a date that waits is like one without a row.
    origins[waits & (pd.Series(~waits).groupby(groups).cumsum().to_numpy() > 0)] = -1
    runs = np.cumsum(np.r_[True, ~waits[:-1] | (np.diff(groups) != 0)]) - 1
    known = np.bincount(runs, np.add.reduceat(np.nan_to_num(own.values), starts))[runs]
    values = np.where(np.isnan(sums.values), np.nan, known)
    return replace(sums, values=values, reasons=reasons, origins=origins)


def _refuse_disagreement(parts: Panel, name: str, starts: Indices, sizes: Indices) -> None:
    if len(starts):
        values = parts.quantities[name].values[starts[0] : starts[0] + sizes[0]]
        low, high = sorted((int(np.nanargmin(values)), int(np.nanargmax(values))))
        raise DataError(
            f"{parts.where_is(starts[0] + high)}: {name} is {values[high]:.15g} here but "
            f"{values[low]:.15g} at {parts.where_is(starts[0] + low)}. {option('sum')} adds only "
            "counts; other values must agree in the rows that it adds."
        )


def _warn_of_uneven_sums(sums: Panel, sizes: Indices) -> None:
    codes = sums.group_codes
    most = np.maximum.reduceat(sizes, run_starts(codes))[codes]
    if (fewer := np.flatnonzero(sizes < most)).size:
        row = fewer[0]
        warn(
            f"{sums.title}: {option('sum')} finds only {sizes[row]} of up to {most[row]} rows for "
            f"{sums.describe(row)}"
            + (f", and too few for {len(fewer) - 1:,} more dates" if len(fewer) > 1 else "")
            + "; absent rows add nothing"
        )

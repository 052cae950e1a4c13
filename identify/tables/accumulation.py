"""From counts per day to running totals, or to totals over a window of days."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify.errors import warn
from identify.spelling import option
from identify.tables.amounts import Amount
from identify.tables.panel import Indices, Panel, Quantity, run_starts
from identify.tables.wording import listed


def accumulate(panel: Panel, amounts: Sequence[Amount], window: int | None) -> Panel:
    """Sums over `window` days, or over all days so far. Rows keep their order."""
    keys = panel.keys()
    order = np.argsort(keys)
    days, keys = panel.take(order), keys[order]
    codes = days.group_codes
    quantities = dict(days.quantities)
    deferred = {a.name: quantities[a.name].cells >= 0 for a in amounts if not a.is_size}
    all_deferred = np.all(list(deferred.values()), axis=0)
    for name, later in deferred.items():
        if window is None:
            _warn_of_late_start(days, name, codes)
            sums = _running(quantities[name], codes)
            # With all its counts deferred, a day is like one without a row.
            cut = later & ~all_deferred
        else:
            sums = _windowed(quantities[name], codes, keys, window)
            cut = later | np.r_[np.zeros(window, dtype=bool), later][: len(later)]
        cut &= ~np.isnan(sums.values)
        sums.values[cut] = np.nan
        sums.reasons[cut] = f"this total would split a cell of {name} that is merged over days"
        quantities[name] = sums
    for amount in amounts:
        if amount.is_size:
            _warn_of_jumps(days, amount.name, codes)
    if window is None:
        _warn_of_gaps(days, codes, keys, [days.quantities[name] for name in deferred])
    return replace(days, quantities=quantities).take(np.argsort(order))


def _warn_of_jumps(days: Panel, name: str, codes: Indices) -> None:
    values = days.quantities[name].values
    jumps = (np.abs(np.diff(values)) > 0.1 * values[:-1]) & (np.diff(codes) == 0)
    for row in np.flatnonzero(jumps)[:1] + 1:
        warn(
            f"{days.where_is(row)}: {name} goes from {values[row - 1]:.15g} to "
            f"{values[row]:.15g}. It is a size, so each date takes its own value"
        )


def _cumulative(values: NDArray[np.float64], codes: Indices) -> NDArray[np.float64]:
    """Running sums that skip gaps and restart in each group, so groups share no rounding."""
    sums: NDArray[np.float64] = pd.Series(np.nan_to_num(values)).groupby(codes).cumsum().to_numpy()
    return sums


def _has_begun(quantity: Quantity, codes: Indices) -> NDArray[np.bool_]:
    """False for the dates of a group before the first with a cell that is not blank."""
    return _cumulative(((quantity.origins >= 0) & ~quantity.is_blank).astype(np.float64), codes) > 0


def _running(quantity: Quantity, codes: Indices) -> Quantity:
    """A day that the quantity's own file lacks has no total, and adds nothing to later ones."""
    unknown = ~_has_begun(quantity, codes) | (quantity.origins < 0)
    gaps = np.isnan(quantity.values) & ~unknown
    sums = _spoiled(quantity, _cumulative(quantity.values, codes), gaps, _first_rows(codes))
    sums.values[unknown] = np.nan
    return sums


def _windowed(quantity: Quantity, codes: Indices, keys: NDArray[np.int64], window: int) -> Quantity:
    rows = np.arange(len(keys))
    first = np.searchsorted(keys, keys - (window - 1))
    moving = _moving_sums(np.nan_to_num(quantity.values), window)
    sums = _spoiled(quantity, moving, np.isnan(quantity.values), first)
    incomplete = (rows - first + 1 < window) & ~np.isnan(sums.values)
    sums.values[incomplete], sums.origins[incomplete] = np.nan, -1
    sums.reasons[incomplete] = f"the data lack some of the {window} days that end on this date"
    return sums


def _moving_sums(values: NDArray[np.float64], rows: int) -> NDArray[np.float64]:
    """By doubling: a difference of running sums would carry the rounding of all earlier days."""

    def shifted(array: NDArray[np.float64], by: int) -> NDArray[np.float64]:
        return np.concatenate([np.zeros(by), array])[: len(array)]

    sums, block = np.zeros(len(values)), values
    for bit in range(int(rows).bit_length()):
        if rows >> bit & 1:
            sums = shifted(sums, 1 << bit) + block
        block = block + shifted(block, 1 << bit)
    return sums


def _first_rows(codes: Indices) -> Indices:
    return run_starts(codes)[codes]


def _spoiled(
    quantity: Quantity, sums: NDArray[np.float64], gaps: NDArray[np.bool_], first: Indices
) -> Quantity:
    """The sums from row `first` to each row, missing where they take in one of the `gaps`."""
    rows = np.arange(len(sums))
    latest_gap = np.maximum.accumulate(np.where(gaps, rows, -1))
    spoiled = latest_gap >= first
    blamed = quantity.take(np.where(spoiled, latest_gap, rows))
    inherited = spoiled & ~gaps
    blamed.reasons[inherited] += " on an earlier day that this total includes"
    return replace(blamed, values=np.where(spoiled, np.nan, sums))


def _warn_of_late_start(days: Panel, name: str, codes: Indices) -> None:
    begun = _has_begun(days.quantities[name], codes)
    late = np.flatnonzero(begun[1:] & ~begun[:-1] & (codes[1:] == codes[:-1])) + 1
    if late.size:
        warn(
            f"{name} is accumulated only from its first row with a figure, for "
            f"{listed(map(days.describe, late), len(late))}, while the data begin earlier"
        )


def _warn_of_gaps(
    days: Panel, codes: Indices, keys: NDArray[np.int64], counts: Sequence[Quantity]
) -> None:
    after = np.empty(0, dtype=np.intp)
    for quantity in counts:
        rows = np.flatnonzero(quantity.origins >= 0)
        skips = (np.diff(keys[rows]) > 1) & (np.diff(codes[rows]) == 0)
        after = np.union1d(after, rows[1:][skips])
    if after.size:
        warn(
            f"{days.title}: days are absent before {listed(map(days.describe, after), len(after))}"
            f". {option('daily')} adds nothing for them, which is right only if a later row counts "
            "them"
        )


def warn_of_falls(series: Panel, counts: Collection[str], daily: bool) -> None:
    """The panel is in order of group and date."""
    codes = series.group_codes
    for name, quantity in series.quantities.items():
        if name not in counts:
            continue
        known = np.flatnonzero(~np.isnan(quantity.values))
        values = quantity.values[known]
        falls = np.flatnonzero((values[1:] < values[:-1]) & (np.diff(codes[known]) == 0))
        if falls.size:
            shown = [
                f"{series.describe(known[k + 1])} (from {values[k]:.15g} to {values[k + 1]:.15g})"
                for k in falls[:5]
            ]
            often = not daily and len(falls) > 1 and 5 * len(falls) > len(known)
            warn(
                f"{series.locate(quantity.origins[known[falls[0] + 1]])}: the cumulative count "
                f"{name} falls: {listed(shown, len(falls))}"
                + (f". If the counts are per day, use {option('daily')}" if often else "")
            )

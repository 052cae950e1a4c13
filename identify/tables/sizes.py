"""Sizes of populations: whether a column behaves like one, and the whole where a row is absent."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from identify.errors import DataError, warn
from identify.spelling import option
from identify.tables.amounts import Floats
from identify.tables.cells import loose
from identify.tables.panel import Indices, Panel, concatenated, joint_codes, run_starts

Course = Literal["single", "constant", "steady", "varying"]  # "single": one date a group, or none

_POPULATION = re.compile(r"(\w+ )*(population|pop|inhabitants)( size| total)? ?\d*|residents")
_SMALLEST = 10  # smaller numbers repeat by chance


def is_named_like_a_size(name: str) -> bool:
    return bool(_POPULATION.fullmatch(loose(name)))


def column_of(panels: Sequence[Panel], name: str) -> Panel:
    """The rows that give the column. Where several sources give a date, the first one's."""
    holders = [panel for panel in panels if name in panel.quantities]
    alike = [panel for panel in holders if panel.keyed_by == holders[0].keyed_by]
    rows = concatenated([replace(p, quantities={name: p.quantities[name]}) for p in alike])
    if len(alike) == 1:
        return rows
    sources = pd.Series(np.repeat(np.arange(len(alike)), [panel.size for panel in alike]))
    return rows.take((sources == sources.groupby(rows.keys()).transform("min")).to_numpy())


def course(panels: Sequence[Panel], name: str) -> Course:
    """How the column moves from date to date. A steady one could be a revised population."""
    panel = column_of(panels, name)
    if panel.dates is None or not panel.size:
        return "single"
    panel = panel.take(np.argsort(panel.keys(), kind="stable"))
    values, starts = panel.quantities[name].values, run_starts(panel.keys())
    with np.errstate(all="ignore"):
        sums, groups = np.add.reduceat(values, starts), panel.group_codes[starts]
        if len(run_starts(groups)) == len(groups):
            return "single"
        if _within(sums, groups, 1e-12):
            return "constant"
        if _within(sums, groups, 0.1) or _mostly_repeats(sums, groups) or _drifts(sums, groups):
            return "steady"
        if len(starts) < panel.size:
            few_enough = (panel.size / len(starts)) ** 2 < np.median(np.nan_to_num(values))
            for units in possible_units(panel, values if few_enough else None):
                order = np.argsort(units, kind="stable")
                if _mostly_repeats(values[order], units[order]):
                    return "steady"
    return "varying"


def is_constant_size(name: str, courses: Collection[Course], sizes: Sequence[str]) -> bool:
    """The data's verdict on what may be a size. `sizes` would say so in a spec."""
    if "varying" in courses:
        return False
    if "steady" in courses:
        raise doubt(name, sizes)
    if "constant" in courses:
        warn(
            f"{name} is the same on every date, so it is taken as the size of a population and "
            "is not accumulated. If it is a count per day, say so with sizes = [] in the spec"
        )
    return True


def doubt(name: str, sizes: Sequence[str]) -> DataError:
    names = ", ".join(f'"{size}"' for size in sizes)
    return DataError(
        f"{name} could be the size of a population, which is never added up over days, or a count "
        "per day; the data do not tell.\nSay which in the spec, above its first table: "
        f"sizes = [{names}] for a size, or sizes = [] for a count."
    )


def _within(values: Floats, runs: Indices, share: float) -> bool:
    """Whether the values of each run lie within this share of its largest."""
    starts = run_starts(runs)
    lowest, highest = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return not (highest - lowest > share * np.abs(highest)).any()


def _drifts(values: Floats, runs: Indices) -> bool:
    """Whether each run only rises or only falls, and by 5% at most from date to date."""
    inside = runs[1:] == runs[:-1]
    steps, owners = (np.diff(values) / values[1:])[inside], runs[1:][inside]
    turns = np.intersect1d(owners[steps > 0], owners[steps < 0])
    return not (len(turns) or (np.abs(steps) > 0.05).any())


def _mostly_repeats(values: Floats, runs: Indices) -> bool:
    steps = (runs[1:] == runs[:-1]) & (np.maximum(values[1:], values[:-1]) > 0)
    repeats = steps & (np.abs(np.diff(values)) <= 0.01 * values[1:]) & (values[1:] >= _SMALLEST)
    return bool(repeats.any() and 2 * repeats.sum() >= steps.sum())


def possible_units(parts: Panel, sizes: Floats | None) -> Iterator[Indices]:
    """Each way of following the parts of a sum, such as counties, from date to date."""
    marks, keys = list(parts.marks.values()), parts.keys()
    for columns in [[mark] for mark in marks] + [marks] * (len(marks) > 1):
        units = joint_codes(parts.group_codes, *columns)
        if pd.Index(joint_codes(keys, units)).is_unique:
            yield units
    if sizes is not None:  # parts without a name are known by their size
        copies = pd.Series(sizes).groupby(joint_codes(keys, sizes)).cumcount().to_numpy()
        yield joint_codes(parts.group_codes, sizes, copies)


def whole_sizes(parts: Panel, name: str, sums: Floats) -> Floats:
    """The size on each date, including parts without a row: their other days' counts are in it.

    `parts` are in order of group and date, and `sums` add up each date's rows.
    """
    values, starts = parts.quantities[name].values, run_starts(parts.keys())
    if parts.dates is None or not (known := values > 0).any():
        return sums
    days = np.repeat(np.arange(len(starts)), np.diff(starts, append=parts.size))[known]
    groups, sizes, present = parts.group_codes[starts], values[known], parts.take(known)
    constant, recurring = _within(sums, groups, 1e-12), False
    for k, units in enumerate(possible_units(present, sizes)):
        order = np.argsort(units, kind="stable")
        unchanged = _within(sizes[order], units[order], 0)
        if _side_by_side(units, days, groups) and (unchanged or not constant):
            filled = _carried(sizes[order], units[order], days[order], groups)
            return np.where(np.isnan(sums) | (sums < 0), sums, filled)
        recurring |= k < len(parts.marks) and unchanged and _is_named(present, units)
    counts = np.diff(starts, append=parts.size).astype(np.float64)
    even = _within(counts, groups, 0)
    if constant or (even and (not recurring or _within(sums, groups, 0.1))):
        return sums
    raise DataError(
        f"{parts.title}: the rows that {option('sum')} adds differ from date to date, so they do "
        f"not tell the whole {name}. Give it with {option('values')}, or in a second file without "
        "dates."
    )


def _is_named(parts: Panel, units: Indices) -> bool:
    """Whether the units recur, and are those of a column of names."""
    named = (joint_codes(parts.group_codes, mark) for mark in parts.marks.values())
    return units.max() + 1 < len(units) and any(np.array_equal(units, n) for n in named)


def _side_by_side(units: Indices, days: Indices, groups: Indices) -> bool:
    """Whether no unit ends before another of its group begins, as one that is renamed does."""
    lives = pd.Series(days).groupby(units).agg(["min", "max"])
    of_group = lives.groupby(groups[lives["min"]])
    return bool((of_group["min"].max() <= of_group["max"].min()).all())


def _carried(sizes: Floats, units: Indices, days: Indices, groups: Indices) -> Floats:
    """Each day's sum of every unit's latest size, or of its first. Rows are by unit and day."""
    changes, firsts, days = np.diff(sizes, prepend=0), run_starts(units), days.copy()
    changes[firsts] = sizes[firsts]
    days[firsts] = np.searchsorted(groups, groups[days[firsts]])
    by_day = pd.Series(np.bincount(days, changes, len(groups)))
    whole: Floats = by_day.groupby(groups).cumsum().to_numpy()
    return whole


def warn_of_repeated_sizes(parts: Panel, name: str) -> None:
    """A population that stands beside each kind of test is added once for each."""
    values, keys = parts.quantities[name].values, parts.keys()
    starts = run_starts(keys)
    setting = option("values", "...", key=name)
    advice = f"If it is the size of the whole already, give it with {setting}"
    if _within(values, keys, 0):
        if len(starts) < parts.size and (values > 0).any():
            warn(
                f"{option('sum')} adds up {name}, although it is the same in all the rows of a "
                f"sum. {advice}"
            )
        return
    for header, mark in parts.marks.items():
        units = joint_codes(keys, mark)
        order = np.argsort(units, kind="stable")
        repeated = values[order][1:][np.diff(units[order]) == 0]
        if (repeated >= _SMALLEST).any() and _within(values[order], units[order], 0):
            warn(
                f'{option("sum")} adds up {name} several times for one "{header}", although it is '
                f"the same in those rows. {advice}"
            )
            return

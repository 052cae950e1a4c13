"""What is added up: amounts that each row gives, such as `tests` or `tests*positivity`."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify.errors import warn
from identify.tables.panel import CUT, UNMERGED, Panel, Quantity

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Amount:
    name: str
    inputs: tuple[str, ...]  # columns
    compute: Callable[[Mapping[str, Floats]], Floats] | None = None  # or the one column as it is
    heads: tuple[str, ...] = ()  # the inputs that are numbers of people, rather than rates
    is_count: bool = True  # rather than only something that counts are out of
    is_size: bool = False  # of a population, which is added over rows and never over days


@dataclass(frozen=True)
class Plan:
    amounts: Sequence[Amount]
    carried: Collection[str]  # columns that are passed on as they are


def with_amounts(panel: Panel, plan: Plan, per_day: bool) -> Panel:
    """The panel with the amounts that its columns give, in place of those columns."""
    quantities = {name: q for name, q in panel.quantities.items() if name in plan.carried}
    for amount in plan.amounts:
        if all(name in panel.quantities for name in amount.inputs):
            quantity = _computed(panel, amount)
            quantities[amount.name] = _merged_once(panel, amount, quantity, per_day)
    return replace(panel, quantities=quantities)


def _computed(panel: Panel, amount: Amount) -> Quantity:
    inputs = {name: panel.quantities[name] for name in amount.inputs}
    if amount.compute is None:
        return inputs[amount.name]
    with np.errstate(all="ignore"):
        values = amount.compute({name: quantity.values for name, quantity in inputs.items()})
    values = np.where(np.isfinite(np.broadcast_to(values, panel.size)), values, np.nan)
    reasons, origins = np.full(panel.size, None, dtype=object), panel.origins.copy()
    reasons[np.isnan(values)] = f"{amount.name} is not a finite number"
    for quantity in inputs.values():
        blamed = np.isnan(values) & np.isnan(quantity.values) & (origins >= 0)
        reasons[blamed], origins[blamed] = quantity.reasons[blamed], quantity.origins[blamed]
    # People whose rate lacks a row are a gap in the amount, and not an absent day.
    counted = np.any([inputs[name].origins >= 0 for name in amount.heads or inputs], axis=0)
    origins = np.where(counted & (origins < 0), panel.origins, origins)
    return Quantity(values, reasons, origins)


def _merged_cells(panel: Panel, amount: Amount) -> NDArray[np.intp] | None:
    """The merged cell that holds each row's number of people. A merged rate holds in each row."""
    merges = [panel.quantities[name].merges for name in amount.heads or amount.inputs]
    present = [cells for cells in merges if cells is not None]
    if amount.heads and present:
        return present[0]
    if not present or len(present) < len(merges):
        return None
    return np.where((np.array(present) != UNMERGED).all(axis=0), present[0], UNMERGED)


def _merged_once(panel: Panel, amount: Amount, quantity: Quantity, per_day: bool) -> Quantity:
    """A merged cell counts in one of the rows that are added: the last by date.

    The result's `merges` mark only the days whose count is thus deferred to a later one.
    """
    cells = _merged_cells(panel, amount)
    if cells is None or (cells == UNMERGED).all():
        return replace(quantity, merges=None)
    rows = np.flatnonzero(cells != UNMERGED)
    rows = rows[np.argsort(panel.keys()[rows], kind="stable")]
    over_days = per_day and not amount.is_size
    scope = panel.group_codes if over_days else panel.keys()
    parts = pd.DataFrame(
        {"cell": cells[rows], "scope": scope[rows], "group": panel.group_codes[rows]}
    ).assign(value=quantity.values[rows])
    unclear = parts.groupby(["cell", "scope"])["value"].transform("nunique") > 1
    if over_days or (amount.is_count and not amount.is_size):
        unclear |= parts.groupby("cell")["group"].transform("nunique") > 1
        unclear |= parts["cell"] == CUT
    else:
        parts["cell"] = np.where(parts["cell"] == CUT, -2 - rows, parts["cell"])
        unclear &= cells[rows] != CUT
    repeats = rows[parts.duplicated(["cell", "scope"], keep="last") & ~unclear]
    values, reasons = quantity.values.copy(), quantity.reasons.copy()
    values[repeats] = 0
    values[rows[unclear]] = np.nan
    reasons[rows[unclear]] = f"{amount.name} is merged over rows that cannot be added as one"
    if len(repeats):
        warn(
            f"{panel.where_is(repeats[0])}: {amount.name} is in a cell that is merged over "
            "several rows, and is taken once" + (", on the last of its dates" if over_days else "")
        )
    deferred = np.full(panel.size, UNMERGED)
    if over_days:
        days = pd.Series(panel.keys()[rows])
        early = rows[(days < days.groupby(parts["cell"]).transform("max")) & ~unclear]
        deferred[early] = cells[early]
    return Quantity(values, reasons, quantity.origins, deferred)

"""The table of bounds that `evaluate` returns."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from identify.api.data.grid import Grid
from identify.numeric.answers import Answers, Code, Floats
from identify.numeric.rows.inputs import Inputs, holds_on_arrays, on_arrays
from identify.numeric.rows.rounded_tables import RESCALED
from identify.numeric.rows.routes import Route
from identify.numeric.rows.rowwise import explainer
from identify.numeric.rows.series import bounds_along_series
from identify.spec.design import SIDES, Claim, Spec
from identify.spec.syntax import Holds, symbols_in
from identify.work.progress import stage

_STATUSES = [code.name.lower() for code in Code if code != Code.UNSURE]
Columns = Mapping[str, Mapping[str, Floats]]  # column, then target, to one number a row


def bounds_on_grid(
    spec: Spec, targets: Sequence[str], grid: Grid, route: Route
) -> dict[str, Answers]:
    """`spec` is the one that the grid was built for, or that without some of its assumptions."""
    if grid.strata is None:
        return bounds_along_series(spec, targets, grid.pooled, grid.blocks, route, grid.label)
    from identify.numeric.adjusted.bounds import adjusted_bounds

    return {t: adjusted_bounds(spec, t, grid.strata, route) for t in targets}


def symbols_of_claims(claims: Sequence[Claim]) -> list[str]:
    formulas: list[Any] = [f for claim in claims for f in (*claim.sides.values(), *claim.given)]
    return [name for formula in formulas for name in symbols_in(formula.tree)]


def claim_columns(
    claims: Sequence[Claim], inputs: Inputs, results: Mapping[str, Answers]
) -> Columns:
    """Each claim as it is written, on the feasible rows that meet its conditions."""
    columns = {}
    with np.errstate(all="ignore"):
        for claim in claims:
            applies = results[claim.target].codes == Code.OK
            for link in (link for condition in claim.given for link in condition.tree.links()):
                applies &= holds_on_arrays(Holds(*link), inputs.values)
            for side, bound in claim.sides.items():
                value = on_arrays(bound.tree, inputs.values)
                columns[f"{claim.name}_{side}"] = {
                    claim.target: np.where(applies & np.isfinite(value), value, np.nan)
                }
    return columns


def _inner_columns(results: Mapping[str, Answers]) -> Columns:
    """What distributions were found to attain, if any row was optimised globally."""
    if not any(answers.inner for answers in results.values()):
        return {}
    columns: dict[str, dict[str, Floats]] = {"inner_lower": {}, "inner_upper": {}, "gap": {}}
    for target, answers in results.items():
        low, high = answers.inner_ends()
        with np.errstate(invalid="ignore"):
            below = np.where(low == answers.lower, 0.0, low - answers.lower)
            above = np.where(high == answers.upper, 0.0, answers.upper - high)
        for by_target, column in zip(
            columns.values(), (low, high, np.maximum(below, above)), strict=True
        ):
            by_target[target] = column
    return columns


def _notes(spec: Spec, grid: Grid, results: Sequence[Answers]) -> pd.Categorical:
    """Why a row has no bounds, and where it is in the user's file."""
    explain = cache(partial(explainer, spec, grid.pooled))
    texts = {"": 0}
    codes = np.zeros((grid.pooled.size, len(results)), dtype=np.int32)
    for k, answers in enumerate(results):
        for row in {*np.flatnonzero(answers.codes).tolist(), *answers.notes}:
            note = answers.notes.get(row, "")
            if answers.codes[row] == Code.MISSING:
                note = grid.rows.problems.get(row % grid.rows.size, "a value is missing")
            elif answers.codes[row] == Code.INFEASIBLE and not note:
                note = explain()(row)
            place = grid.where_is(row)
            note = f"{place}: {note}" if place and not note.startswith(place) else note
            codes[row, k] = texts.setdefault(note, len(texts))
    remarks = [(RESCALED.format(family), rows[:, None]) for family, rows in grid.rounded.items()]
    if spec.caveat:
        remarks.append((spec.caveat, np.column_stack([a.codes == Code.OK for a in results])))
    for remark, where in remarks:
        extended = ["; ".join(filter(None, (text, remark))) for text in texts]
        renumbered = np.array([texts.setdefault(text, len(texts)) for text in extended])
        codes = np.where(where, renumbered[codes], codes)
    notes = pd.Categorical.from_codes(codes.ravel(), list(texts))
    return notes.remove_unused_categories() if remarks else notes


@stage("Making the table")
def results_frame(
    spec: Spec, grid: Grid, results: Mapping[str, Answers], extra: Columns
) -> pd.DataFrame:
    """One row for each row of the grid and each target, the targets running fastest."""
    size, targets = grid.pooled.size, list(results)

    def interleaved(by_target: Mapping[str, Any]) -> Any:
        absent = np.broadcast_to(np.nan, size)
        return np.column_stack([by_target.get(target, absent) for target in targets]).ravel()

    extra = {**_inner_columns(results), **extra}
    codes = interleaved({target: answers.codes for target, answers in results.items()})
    columns = {
        "target": pd.Categorical.from_codes(np.tile(np.arange(len(targets)), size), targets),
        **{side: interleaved({t: getattr(a, side) for t, a in results.items()}) for side in SIDES},
        **{name: interleaved(by_target) for name, by_target in extra.items()},
        "status": pd.Categorical.from_codes(codes, _STATUSES),
        "note": _notes(spec, grid, list(results.values())),
    }
    keys = {
        f"{name}_" if name in columns else name: np.repeat(column, len(targets))
        for name, column in grid.keys.items()
    }
    frame = pd.DataFrame({**keys, **columns}, copy=False)
    frame.attrs.update({"records": grid.account} if grid.account else {})
    return frame

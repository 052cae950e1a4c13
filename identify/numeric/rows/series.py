"""Temporal monotonicity: Manski and Molinari's equation 13, for any target of any design."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify.numeric.answers import Answer, Answers, Code, Floats
from identify.numeric.floats import ACCURACY
from identify.numeric.rows.inputs import Inputs
from identify.numeric.rows.patterns import rows_by_pattern
from identify.numeric.rows.routes import Route
from identify.numeric.rows.rowwise import bounds_on_rows
from identify.spec import syntax as s
from identify.spec.design import SIDES, Assumption, Series, Side, Spec, Symbol

Blocks = NDArray[np.intp]  # each row's group; the rows of a group are adjacent, in order of date
_CLOSE = 1e-12
_FEW_ROWS = 200  # fewer than these are solved sooner than a formula is derived
_ROUNDS = 6


def monotone_targets(series: Series | None) -> list[str]:
    return list(dict.fromkeys([*series.increasing, *series.decreasing])) if series else []


def running_bounds(
    series: Series, target: str, lower: Floats, upper: Floats, blocks: Blocks
) -> tuple[Floats, Floats]:
    """Each row's bounds, given those of the other dates. NaN stays NaN and tells nothing."""

    def running(values: Floats, forwards: bool, largest: bool) -> Floats:
        step = 1 if forwards else -1
        groups = pd.Series(values[::step]).groupby(blocks[::step], sort=False)
        return np.array((groups.cummax() if largest else groups.cummin()).to_numpy()[::step])

    for forwards, targets in ((True, series.increasing), (False, series.decreasing)):
        if target in targets:
            lower, upper = running(lower, forwards, True), running(upper, not forwards, False)
    return lower, upper


def bounds_along_series(
    spec: Spec,
    targets: Sequence[str],
    inputs: Inputs,
    blocks: Blocks,
    route: Route,
    label: Callable[[int], str],
) -> dict[str, Answers]:
    """The bounds of `targets`, after each monotone target has constrained all the others."""
    monotone = monotone_targets(spec.series)
    results = {
        t: bounds_on_rows(spec, t, inputs, route) for t in dict.fromkeys([*targets, *monotone])
    }
    if spec.series is None:
        return results
    for target in monotone:
        _settle_near_misses(spec, spec.series, target, inputs, blocks, results[target], route)
    tightened = {(t, side): np.zeros(inputs.size, dtype=bool) for t in monotone for side in SIDES}
    for _ in range(_ROUNDS):
        changed = np.zeros(inputs.size, dtype=bool)
        for target in monotone:
            own = results[target]
            lower, upper = running_bounds(spec.series, target, own.lower, own.upper, blocks)
            with np.errstate(invalid="ignore"):
                slack = _CLOSE * np.minimum(np.abs(lower), np.abs(upper))
                crossed = np.flatnonzero(lower - upper > slack)
                for side, gain in zip(SIDES, (lower - own.lower, own.upper - upper), strict=True):
                    tightened[target, side] |= gain > 0
                    changed |= gain > slack
            own.lower, own.upper = np.minimum(lower, upper), upper
            _reject(results, blocks, crossed, label, f"{target} cannot be monotone")
        for target, answers in results.items():
            others = {key: rows for key, rows in tightened.items() if key[0] != target}
            rows = np.flatnonzero(changed & (answers.codes == Code.OK))
            if others and len(rows):
                _constrain(spec, target, inputs, rows, others, results, route)
                broken = rows[answers.codes[rows] == Code.INFEASIBLE]
                _reject(results, blocks, broken, label, "the targets cannot all be monotone")
        if len(monotone) == 1 or not changed.any():
            break
    return results


def _settle_near_misses(
    spec: Spec,
    series: Series,
    target: str,
    inputs: Inputs,
    blocks: Blocks,
    answers: Answers,
    route: Route,
) -> None:
    """Solve exactly the rows whose bounds cross by no more than the formulas' rounding."""
    lower, upper = running_bounds(series, target, answers.lower, answers.upper, blocks)
    with np.errstate(invalid="ignore"):
        size, overlap = np.minimum(np.abs(lower), np.abs(upper)), lower - upper
        rows = np.flatnonzero(
            (overlap > _CLOSE * size) & (overlap <= 2 * ACCURACY * np.maximum(size, 1))
        )
    if len(rows):
        answers.put_all(
            rows, bounds_on_rows(spec, target, inputs.subset(rows), replace(route, method="lp"))
        )


def _reject(
    results: dict[str, Answers],
    blocks: Blocks,
    culprits: NDArray[np.intp],
    label: Callable[[int], str],
    problem: str,
) -> None:
    """No path fits such a group, so none of its rows has bounds."""
    for _, rows in pd.Series(culprits).groupby(blocks[culprits]):
        first, last = int(rows.iloc[0]), int(rows.iloc[-1])
        span = f"on {label(first)}" if first == last else f"from {label(first)} to {label(last)}"
        group = np.arange(*np.searchsorted(blocks, [blocks[first], blocks[first] + 1]))
        for answers in results.values():
            hit = group[(answers.codes[group] == Code.OK) | np.isin(group, rows)]
            answers.put(hit, Answer(Code.INFEASIBLE, note=f"conflict: series; {problem} {span}"))


def _constrain(
    spec: Spec,
    target: str,
    inputs: Inputs,
    rows: NDArray[np.intp],
    tightened: dict[tuple[str, Side], NDArray[np.bool_]],
    results: dict[str, Answers],
    route: Route,
) -> None:
    flags = np.column_stack([flag[rows] for flag in tightened.values()])
    for sides, alike in rows_by_pattern(flags, tightened):
        chosen = rows[alike]
        part, narrower = inputs.subset(chosen), spec
        for other, side in sides:
            narrower, name = with_limit(narrower, other, side)
            limit = getattr(results[other], side)[chosen]
            part.values[name] = outwards(limit, side)
        by = replace(route, method="lp") if len(chosen) < _FEW_ROWS else route
        found, before = bounds_on_rows(narrower, target, part, by), results[target]
        found.lower = np.maximum(found.lower, before.lower[chosen])
        found.upper = np.minimum(found.upper, before.upper[chosen])
        found.put(np.flatnonzero(found.lower - found.upper > _CLOSE), Answer(Code.INFEASIBLE))
        found.lower = np.minimum(found.lower, found.upper)
        before.put_all(chosen, found)


def outwards(limit: Floats, side: Side) -> Floats:
    """So that rounding cannot cut off a bound that is met exactly."""
    return limit + np.abs(limit) * (-1e-14 if side == "lower" else 1e-14)


def with_limit(spec: Spec, target: str, side: Side) -> tuple[Spec, str]:
    """The spec with one more parameter, by which the target is bounded."""
    name = spec.unused_name("limit")
    expression = spec.targets[target].expression
    statement = s.Chain((s.Name(name), expression.tree), ("<=" if side == "lower" else ">=",))
    assumption = Assumption(name, replace(expression, tree=statement))  # type: ignore[arg-type]
    return spec.extended([Symbol(name, "parameter", None, None)], [assumption]), name

"""The bounds of one target on arrays: by formula where that is safe, and exactly elsewhere."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from identify.errors import IdentifyError, IdentifyWarning
from identify.numeric.answers import Answer, Answers, Code, Floats
from identify.numeric.compiled import Evaluator, within_ranges
from identify.numeric.point import solve_point
from identify.numeric.rationals import ROUNDING, meant
from identify.spec.design import Spec
from identify.symbolic.derive import derive

Method = Literal["formula", "lp"]


@dataclass(frozen=True)
class Route:
    """`time_limit` is for each derivation, and for each global optimisation."""

    method: Method = "formula"
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.method not in ("formula", "lp"):
            raise IdentifyError(f'the method must be "formula" or "lp", not "{self.method}"')


@lru_cache(maxsize=64)
def evaluator_for(spec: Spec, target: str, time_limit: float | None = None) -> Evaluator | None:
    """None unless the formulas are proved."""
    derivation = derive(spec, target, time_limit)
    if derivation.status != "proved":
        return None
    return Evaluator(derivation, [spec.symbols[name] for name in spec.symbols_for([target])])


def bounds_on(
    spec: Spec, target: str, values: Mapping[str, Floats], size: int, route: Route
) -> Answers:
    """Each array has `size` elements, or is a scalar. NaN is a missing value."""
    evaluator = evaluator_for(spec, target, route.time_limit) if route.method == "formula" else None
    if route.method == "formula" and not evaluator:
        status = derive(spec, target, route.time_limit).status
        message = f"{target} has no proved formula (its status is {status}), so each row is solved"
        warnings.warn(f"{message} by itself", IdentifyWarning, stacklevel=2)
    answers = evaluator(values, size) if evaluator else Answers.blank(size)
    unsure = np.flatnonzero(answers.codes == Code.UNSURE)
    if len(unsure):
        names = spec.symbols_for([target])
        table = np.empty((len(names), len(unsure)))
        for k, name in enumerate(names):
            table[k] = np.broadcast_to(values[name], size)[unsure]
        answers.put_all(unsure, _one_by_one(spec, target, names, table, route))
    return answers


def _one_by_one(spec: Spec, target: str, names: list[str], table: Floats, route: Route) -> Answers:
    answers = Answers.blank(table.shape[1])
    symbols = [spec.symbols[name] for name in names]
    for symbol, row in zip(symbols, table, strict=True):
        for end in (symbol.low, symbol.high):
            if end is not None:
                stray = ~within_ranges([symbol], [row]) & (
                    abs(row - float(end)) <= ROUNDING * abs(end)
                )
                row[stray] = float(end)
    answers.codes[:] = np.where(within_ranges(symbols, list(table)), Code.UNSURE, Code.INFEASIBLE)
    answers.codes[np.isnan(table).any(axis=0)] = Code.MISSING
    same: dict[tuple[float, ...], list[int]] = {}
    for row in np.flatnonzero(answers.codes == Code.UNSURE).tolist():
        same.setdefault(tuple(table[:, row].tolist()), []).append(row)
    for point, rows in same.items():
        exact = {name: meant(value) for name, value in zip(names, point, strict=True)}
        answer: Answer = solve_point(spec, target, exact, route.time_limit)
        answers.put(np.array(rows), answer)
    return answers

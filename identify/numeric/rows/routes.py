"""The bounds of one target on arrays: by formula where that is safe, and exactly elsewhere."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from identify.errors import IdentifyError, warn
from identify.numeric.answers import Answers, Code, Floats
from identify.numeric.point import solve_points
from identify.numeric.rows.evaluators import evaluator_for
from identify.numeric.rows.pending import Counts, Pending
from identify.numeric.rows.thrift import without_formula
from identify.spec.design import Spec
from identify.symbolic.memory import deriving_once
from identify.work.clock import seconds_of, within

Method = Literal["formula", "lp"]


@dataclass(frozen=True)
class Route:
    """`time_limit` is for each row and target, and includes the row's part of the derivation."""

    method: Method = "formula"
    time_limit: float | None = None
    share: float = 1.0  # of a row's time; the rest is for what the caller does next
    is_thrifty: bool = False  # do without a formula where exact solving is quicker
    repeats: int = 1  # of the call, with other values, which make a formula worth more

    def __post_init__(self) -> None:
        seconds_of(self.time_limit)
        if self.method not in ("formula", "lp"):
            raise IdentifyError(f'the method must be "formula" or "lp", not "{self.method}"')


def bounds_on(
    spec: Spec,
    target: str,
    values: Mapping[str, Floats],
    size: int,
    route: Route,
    counts: Counts | None = None,
) -> Answers:
    """Each array has `size` elements, or is a scalar. NaN is a missing value."""
    seconds, started = seconds_of(route.time_limit), time.monotonic()

    def left_for_each_row() -> float:
        return max(0.0, seconds - (time.monotonic() - started) / max(size, 1))

    if route.method == "formula" and not spec.vocabulary.from_data:  # which has none
        if route.is_thrifty and (
            solved := without_formula(spec, target, values, size, seconds, counts, route.repeats)
        ):
            return solved
        with deriving_once(), within(left_for_each_row() * max(size, 1) / 2):
            answers = _by_formula(spec, target, values, size, route.time_limit)
    else:
        answers = Answers.blank(size)
    if len(unsure := np.flatnonzero(answers.codes == Code.UNSURE)):
        pending = Pending(spec, target, values, size, unsure, counts)
        found = solve_points(spec, target, pending.points(), left_for_each_row() * route.share)
        answers.put_all(unsure, pending.answers(found))
    return answers


def _by_formula(
    spec: Spec, target: str, values: Mapping[str, Floats], size: int, time_limit: float | None
) -> Answers:
    from identify.symbolic.derive import derive

    if evaluator := evaluator_for(spec, target, time_limit):
        return evaluator(values, size)
    status = derive(spec, target, time_limit).status
    message = f"{target} has no proved formula (its status is {status})"
    if status == "proved":
        message = f"the formulas of {target} are too long to prepare within the time limit"
    warn(f"{message}, so each row is solved by itself")
    return Answers.blank(size)

"""The table that `breakdown` returns for two symbols."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from identify.api.breakdown import movable_grid
from identify.api.calls import one_call
from identify.api.data.grid import Opened
from identify.api.data.today import latest_groups, with_keys
from identify.errors import DataError
from identify.numeric.breakdown.crossings import Question
from identify.numeric.breakdown.frontier import frontiers
from identify.numeric.rows.routes import Route
from identify.spec.design import Symbol, look_up
from identify.spelling import option
from identify.tables.options import DataOptions
from identify.work.dispatch import Where

_STEPS = 20


def _steps_of(symbol: Symbol) -> list[float]:
    if symbol.low is None or symbol.high is None:
        example = option("sweep", "LOW:HIGH:N", key=symbol.name)
        raise DataError(f'"{symbol.name}" has no finite range, so give its values: {example}')
    return [float(symbol.low + (symbol.high - symbol.low) * k / _STEPS) for k in range(_STEPS + 1)]


def frontier_frame(
    question: Question,
    across: str,
    sweep: Mapping[str, ArrayLike],
    data: Opened,
    options: DataOptions,
    values: Mapping[str, float],
    time_limit: float | None,
    executor: Where,
) -> pd.DataFrame:
    """The question's symbol is solved for, at each value of the one that runs `across`."""
    stepped, up = look_up(question.spec.symbols, across, "symbol"), question.symbol
    if sweep.keys() - {across}:
        raise DataError(f'{option("sweep")} takes the values of the first symbol, "{across}"')
    symbol = question.spec.symbols[up]
    values = {name: value for name, value in values.items() if name != across}
    has_source = up in options.columns or (
        symbol.kind == "observed" and (data is not None or values.keys() & set(symbol.inputs))
    )
    if symbol.default is None and not has_source:
        # The whole range is followed, from wherever it starts.
        values.setdefault(up, float(symbol.at_share(Fraction(1, 2))))
    grid = movable_grid(question, data, options, values, sweep or {across: _steps_of(stepped)})
    question, groups = replace(question, spec=grid.spec), latest_groups(grid)
    with one_call(time_limit, len(groups), executor):
        found = frontiers(
            question, replace(grid.inputs, records=None), groups, Route(time_limit=time_limit)
        )
    rows = [int(group[-1]) for group, each in zip(groups, found, strict=True) for _ in each.points]
    records = [(*point, "exact" if x.is_exact else "search") for x in found for point in x.points]
    table = pd.DataFrame(records, columns=[f"{up}_" if up in grid.keys else up, "holds", "method"])
    # Each row of the data has its whole frontier in one place.
    order = np.argsort(np.array(rows, dtype=int) % max(grid.rows.size, 1), kind="stable")
    frame = with_keys(grid, [rows[k] for k in order], table.iloc[order].reset_index(drop=True))
    words = "at least" if question.side == "lower" else "at most"
    frame.attrs["frontier"] = (frame.attrs["keys"][-1], table.columns[0])
    frame.attrs["question"] = (
        f"For which {across} and {up} is {question.target} {words} "
        f"{float(question.threshold):.15g}?"
    )
    frame.attrs["records"] = grid.account
    return frame

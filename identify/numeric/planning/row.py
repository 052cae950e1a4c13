"""One row of data as a design and exact values, with what earlier dates say of it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from identify.numeric.answers import Answers
from identify.numeric.rows.inputs import Inputs
from identify.numeric.rows.pending import Pending
from identify.numeric.rows.series import outwards, with_limit
from identify.spec.design import SIDES
from identify.spec.measures import Measure


def at_row(
    measure: Measure, target: str, inputs: Inputs, row: int, history: Mapping[str, Answers]
) -> tuple[Measure, dict[str, Fraction]]:
    """The row has bounds, so any value that it lacks is a share of nobody, and says nothing."""
    spec, values = measure.spec, dict[str, Fraction]()
    spec = spec.unobserved(x for x in spec.symbols_for([target]) if np.isnan(inputs.column(x)[row]))
    for name in (target, measure.name):
        pending = Pending(spec, name, inputs.values, inputs.size, np.array([row]), inputs.counts)
        for point in pending.points():
            values |= point
    for other, answers in history.items():
        for side in SIDES:
            if math.isfinite(limit := getattr(answers, side)[row]):
                spec, name = with_limit(spec, other, side)
                values[name] = Fraction(float(outwards(limit, side)))
    return replace(measure, spec=spec), values

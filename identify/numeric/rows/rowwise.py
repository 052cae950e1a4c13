"""The bounds of one target on rows of data, with the reason for each row that has none."""

from collections.abc import Callable

import numpy as np

from identify.numeric.answers import Answer, Answers, Code
from identify.numeric.floats import within_ranges
from identify.numeric.rationals import meant
from identify.numeric.rows.conflicts import minimal_conflict
from identify.numeric.rows.inputs import Inputs
from identify.numeric.rows.patterns import rows_by_pattern
from identify.numeric.rows.routes import Route, bounds_on
from identify.spec import syntax as s
from identify.spec.design import Spec
from identify.spec.parser import Parsed

_MOST_CONFLICTS = 10  # each takes an LP for every entry of the spec
_MOST_NAMES = 24


def bounds_on_rows(spec: Spec, target: str, inputs: Inputs, route: Route) -> Answers:
    answers = bounds_on(spec, target, inputs.values, inputs.size, route, inputs.counts)
    missing = np.flatnonzero(answers.codes == Code.MISSING)
    if not len(missing) or not inputs.counts:
        return answers
    # A share of nobody, 0 of 0, is not a missing value: it says nothing.
    part = inputs.subset(missing)
    names = [name for name in spec.symbols_for([target]) if name in part.counts]
    vacant = np.zeros((part.size, len(names)), dtype=bool)
    for k, name in enumerate(names):
        vacant[:, k] = (part.counts[name][0] == 0) & (part.counts[name][1] == 0)
    for empty, alike in rows_by_pattern(vacant, names):
        rows = missing[alike]
        smaller = spec.unobserved(empty)
        trees = [spec.symbols[name].probability for name in empty]
        conditional = all(p and _is_conditional(p) for p in trees)
        if conditional and not set(empty) & set(smaller.symbols_for([target])):
            exactly = Route("lp", route.time_limit)
            some = inputs.subset(rows)
            found = bounds_on(smaller, target, some.values, some.size, exactly, some.counts)
            answers.put_all(rows, found)
        else:
            answers.put(rows, Answer(Code.UNDEFINED, note=f"{', '.join(empty)}: 0 of 0"))
    return answers


def _is_conditional(quantity: Parsed[s.Expression]) -> bool:
    """Whether it is a probability or a mean among those who meet one condition."""
    conditions = {p.given for p in s.probabilities_in(quantity.as_stated)}
    is_single = isinstance(quantity.as_stated, s.Probability) or quantity.is_expanded
    return is_single and len(conditions) == 1 and None not in conditions


def conflict_in(spec: Spec, inputs: Inputs, row: int) -> tuple[str, ...]:
    """A minimal set of entries of the spec that an infeasible row contradicts."""
    point = {
        name: float(inputs.column(name)[row]) for name in spec.symbols if name in inputs.values
    }
    vacant = [name for name, value in point.items() if np.isnan(value)]
    for name, value in point.items():
        if name not in vacant and not within_ranges([spec.symbols[name]], [np.float64(value)]):
            return (name,)
    values = {name: meant(value) for name, value in point.items() if name not in vacant}
    return minimal_conflict(spec.unobserved(vacant), values)


def explainer(spec: Spec, inputs: Inputs) -> Callable[[int], str]:
    """A function that says why a row is infeasible."""
    names = [name for name in spec.symbols if name in inputs.values]
    columns = {name: inputs.column(name) for name in names}
    outside = {name: ~within_ranges([spec.symbols[name]], [columns[name]]) for name in names}
    conflicts: dict[tuple[float, ...], str] = {}

    def explain(row: int) -> str:
        for name in names:
            if outside[name][row] and not np.isnan(columns[name][row]):
                return _out_of_range(spec, inputs, name, row)
        key = tuple(float(column[row]) for column in columns.values())
        if key not in conflicts:
            if len(conflicts) >= _MOST_CONFLICTS:
                return "the data contradict the design"
            conflicts[key] = f"conflict: {_in_brief(conflict_in(spec, inputs, row))}"
        return conflicts[key]

    return explain


def _in_brief(names: tuple[str, ...]) -> str:
    """Assumptions come last, so the middle of a long list is what goes."""
    if len(names) <= _MOST_NAMES:
        return ", ".join(names)
    half = _MOST_NAMES // 4
    return ", ".join([*names[:half], f"{len(names) - 2 * half:,} more", *names[-half:]])


def _out_of_range(spec: Spec, inputs: Inputs, name: str, row: int) -> str:
    symbol = spec.symbols[name]
    if name in inputs.counts and symbol.count and symbol.of:
        count, of = (np.broadcast_to(part, inputs.size)[row] for part in inputs.counts[name])
        if symbol.high == 1 and count > of >= 0:
            return f"more {symbol.count.text} ({count:.15g}) than {symbol.of.text} ({of:.15g})"
        return f"{name} = {count:.15g} of {of:.15g} is outside {symbol.range_text}"
    return f"{name} = {inputs.column(name)[row]:g} is outside {symbol.range_text}"

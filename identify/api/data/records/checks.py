"""Whether the records and the settings together give a design what it needs."""

from collections.abc import Collection

import numpy as np

from identify.api.data.columns import counted
from identify.api.data.records.measures import Measure, Measures
from identify.api.data.records.reading import RecordFile
from identify.api.data.records.tally import Tally
from identify.errors import DataError, warn
from identify.numeric.rows.inputs import Inputs
from identify.spec import syntax as s
from identify.spec.design import Symbol
from identify.spelling import option
from identify.tables.wording import listed


def measures_of(tally: Tally, given: Collection[str]) -> dict[str, Measure]:
    """For each observed symbol that is neither `given`, nor counted from what is."""
    spec, measures = tally.file.spec, Measures(tally)
    lacking: dict[str, list[Symbol]] = {}
    found, used = [], set()
    for symbol in spec.symbols.values():
        if symbol.name in given or symbol.kind != "observed":
            continue
        columns = [x for x in symbol.inputs if x not in spec.symbols] if symbol.count else []
        obstacle = measures.obstacle(symbol)
        if symbol.count and all(name in given for name in columns) and (columns or obstacle):
            used.update(columns)
        elif not obstacle:
            found.append(symbol)
        elif symbol.probability:
            lacking.setdefault(obstacle, []).append(symbol)
    if lacking:
        raise DataError("\n".join(_cannot_give(tally.file, *item) for item in lacking.items()))
    for name in (name for name in given if name not in spec.symbols and name not in used):
        raise DataError(
            f"{option('values', 'VALUE', key=name)} has no effect: the records give every "
            "quantity that is counted with it. To override one, set the symbol itself."
        )
    return {symbol.name: measures.of(symbol) for symbol in found}


def _cannot_give(file: RecordFile, obstacle: str, symbols: list[Symbol]) -> str:
    named = listed(
        (f"{x.name} = {x.probability and x.probability.text}" for x in symbols), len(symbols), 3
    )
    return (
        f"{file.title}: the records cannot give {named}, since {obstacle}. A value from elsewhere "
        f"goes in {option('values', 'VALUE', key=symbols[0].name)}."
    )


def check_ranges(file: RecordFile, inputs: Inputs) -> None:
    """Where parameters give a real variable its range, that must hold every recorded value."""
    for name, coded in file.variables.items():
        for end, sign in zip(coded.variable.ends or (), (-1, 1), strict=False):
            if isinstance(end, s.Name) and end.name in inputs.values:
                limit = sign * np.min(sign * inputs.values[end.name])
                if (outside := sign * coded.column.numbers > sign * limit).any():
                    raise DataError(
                        f"{file.title}: {coded.column.found_in(outside)}, outside the range of "
                        f"{name} when {end.name} is {limit:g}"
                    )


def warn_of_contradictions(tally: Tally) -> None:
    """The observed quantities may be too coarse to show that a person breaks an assumption."""
    file = tally.file
    discrete = {name for name, coded in file.variables.items() if not coded.variable.ends}
    for name, assumption in file.spec.stated_assumptions.items():
        broken: frozenset[int] = frozenset()
        for part in s.statements_in(assumption.statement.as_stated):
            if isinstance(part, s.Implies) and discrete.issuperset(s.variables_in(part)):
                broken |= tally.meeting(part.premise)[0] - tally.meeting(part.conclusion)[1]
        if broken:
            rows = tally.rows_with(broken)
            first = next(iter(file.variables.values())).column.place_of(rows)
            warn(f'the assumption "{name}" is false in {counted(rows.sum(), "row")}, as at {first}')

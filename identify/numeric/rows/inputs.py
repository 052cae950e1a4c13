"""The values of a design's symbols, row by row: from settings, columns, counts and defaults."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from identify.errors import DataError, suggestion
from identify.numeric.answers import Floats
from identify.numeric.rows.people import Records
from identify.spec import syntax as s
from identify.spec.design import Spec, Symbol
from identify.spelling import option

_FUNCTIONS: dict[str, Any] = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt}


def on_arrays(node: s.Expression, values: Mapping[str, Floats]) -> Any:
    """Arithmetic on symbols and columns, in floats."""
    match node:
        case s.Number():
            return np.float64(node.value) if abs(node.value) < 1e308 else np.float64("inf")
        case s.Name():
            return values[node.name]
        case s.Cases():
            value, otherwise = (on_arrays(part, values) for part in (node.value, node.otherwise))
            return np.where(holds_on_arrays(node.condition, values), value, otherwise)
        case s.Product():
            result = on_arrays(node.operands[0], values)
            for factor in node.operands[1:]:
                if isinstance(factor, s.Reciprocal):
                    result = result / on_arrays(factor.operand, values)
                else:
                    result = result * on_arrays(factor, values)
            return result
    parts = [on_arrays(child, values) for child in s.children(node)]  # type: ignore[arg-type]
    match node:
        case s.Negative():
            return -parts[0]
        case s.Power():
            return np.power(*parts)
        case s.Call(function="min" | "max"):
            return reduce(np.minimum if node.function == "min" else np.maximum, parts)
        case s.Call():
            return _FUNCTIONS[node.function](parts[0])
    return reduce(np.add, parts)


def holds_on_arrays(condition: s.Node, values: Mapping[str, Floats]) -> Any:
    """Numbers that differ by rounding alone count as equal."""
    if isinstance(condition, s.Holds):
        a, b = on_arrays(condition.left, values), on_arrays(condition.right, values)
        return s.COMPARATORS[condition.relation](np.where(np.isclose(a, b, 1e-12, 0), b, a), b)
    parts = [holds_on_arrays(part, values) for part in s.children(condition)]
    if isinstance(condition, s.Not):
        return ~parts[0]
    return reduce(np.logical_and if isinstance(condition, s.And) else np.logical_or, parts)


@dataclass
class Inputs:
    """Each array has `size` elements, or is a scalar."""

    size: int
    values: dict[str, Floats]  # columns and symbols
    counts: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)  # `count` and `of`
    records: Records | None = None  # the people behind the rows

    def column(self, name: str) -> Floats:
        return np.broadcast_to(self.values[name], self.size)

    def subset(self, rows: NDArray[np.intp]) -> "Inputs":
        def cut(array: Floats) -> Floats:
            return array[rows] if np.ndim(array) else array

        return Inputs(
            len(rows),
            {name: cut(array) for name, array in self.values.items()},
            {name: (cut(count), cut(of)) for name, (count, of) in self.counts.items()},
            self.records and self.records.subset(rows),
        )


def check_settable(spec: Spec, names: Collection[str]) -> None:
    known = [*(x.name for x in spec.symbols.values() if x.kind != "unknown"), *spec.columns]
    for name in names:
        if name in spec.symbols and name not in known:
            raise DataError(f'"{name}" is an unknown, so it cannot be given a value')
        if name not in known:
            raise DataError(f'"{name}" is not a symbol or a column\n{suggestion(name, known)}')


def resolve(spec: Spec, needed: Collection[str], given: Mapping[str, Floats], size: int) -> Inputs:
    """Complete `given`, which holds columns and symbols, with the `needed` symbols."""
    inputs = Inputs(size, dict(given))

    def supply(symbol: Symbol) -> None:
        if symbol.name in inputs.values:
            return
        if symbol.default is not None:
            inputs.values[symbol.name] = np.asarray(float(symbol.default))
            return
        absent = [name for name in symbol.inputs if name not in given and name not in spec.symbols]
        if not (symbol.count and symbol.of) or absent:
            raise no_value(symbol, absent)
        for name in symbol.inputs:
            if name in spec.symbols:
                supply(spec.symbols[name])
        with np.errstate(all="ignore"):
            count, of = (on_arrays(part.tree, inputs.values) for part in (symbol.count, symbol.of))
            inputs.counts[symbol.name] = count, of
            # Two negative counts must not pass for a probability.
            is_share = symbol.low is not None and symbol.low >= 0
            inputs.values[symbol.name] = np.where(is_share & (of < 0), -np.inf, count / of)

    for name in needed:
        supply(spec.symbols[name])
    return inputs


def no_value(symbol: Symbol, absent: list[str]) -> DataError:
    name = symbol.name
    message = (
        f'"{name}" has no value\nGive one with {option("values", "VALUE", key=name)}, or a column '
        f'named "{name}".'
    )
    if symbol.count and symbol.of:
        first = absent[0]
        message += (
            f"\nOr let it be counted as {symbol.count.text} of {symbol.of.text}, for which "
            f'"{first}" is lacking: use {option("columns", "HEADER", key=first)} or '
            f"{option('values', 'VALUE', key=first)}."
        )
    return DataError(message)

"""The entries of [variables]."""

import numbers
from collections.abc import Collection
from decimal import Decimal
from typing import Any

from identify.errors import suggestion
from identify.spec import fields
from identify.spec import syntax as s
from identify.spec.source import Place
from identify.spec.vocabulary import FromData, Variable, level_of

_LEVELS_HINT = 'For example: levels = ["young", "old"], or levels = [0, 0.5, 1].'


def read_variable(name: str, value: Any, place: Place, parameters: Collection[str]) -> Variable:
    if fields.identifier(name, place) in ("not", "and", "or"):
        raise place.error(f'"{name}" combines events, so it cannot name a variable')
    if isinstance(value, list | tuple):
        value = {"levels": value}
    entry = fields.entry(value, place, ("description", "levels", "range"))
    description = fields.optional_text(entry, "description", place)
    levels = entry.get("levels", (0, 1))
    if isinstance(levels, str) and levels == "data":
        given = _numeric_ends(entry["range"], place / "range") if "range" in entry else ()
        return Variable(name, given or (0, 1), description, from_data=FromData(ends=given))
    if "range" not in entry:
        return Variable(name, _levels(levels, place / "levels"), description)
    if "levels" in entry:
        raise (place / "range").error('a variable has "levels" or a "range", not both')
    ends = _ends(entry["range"], place / "range", parameters)
    labels = (end.name if isinstance(end, s.Name) else level_of(end.value) for end in ends)
    return Variable(name, tuple(labels), description, ends)


def _levels(value: Any, place: Place) -> tuple[s.Level, ...]:
    if not isinstance(value, list | tuple | range):
        raise place.error("expected a list of names or numbers", _LEVELS_HINT)
    levels = tuple(_level(item, place) for item in value)
    if not levels:
        raise place.error("a variable needs at least one level")
    if len({str(level) for level in levels}) < len(levels):
        raise place.error("a level is listed twice")
    return levels


def _level(value: Any, place: Place) -> s.Level:
    if isinstance(value, str) or type(value) is int:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Rational | float | Decimal):
        raise place.error("expected a list of names or numbers", _LEVELS_HINT)
    if isinstance(level := level_of(fields.number(value, place)), str):
        raise place.error(f"the level {value} has too many digits; 15 are safe")
    return level


def _ends(
    value: Any, place: Place, parameters: Collection[str]
) -> tuple[s.Number | s.Name, s.Number | s.Name]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise place.error('expected two ends, such as [0, 100] or ["K0", "K1"]')
    low, high = (_end(end, place, parameters) for end in value)
    are_numbers = isinstance(low, s.Number) and isinstance(high, s.Number)
    if low == high or (are_numbers and low.value > high.value):  # type: ignore[union-attr]
        raise place.error("the lower end must be below the upper end")
    return low, high


def _numeric_ends(value: Any, place: Place) -> tuple[Any, ...]:
    if isinstance(value, list | tuple) and any(str(end).isidentifier() for end in value):
        raise place.error('with levels = "data", both ends must be finite numbers')
    return tuple(_level(s.constant_value(end), place) for end in _ends(value, place, ()))


def _end(value: Any, place: Place, parameters: Collection[str]) -> s.Number | s.Name:
    if isinstance(value, str) and value in parameters:
        return s.Name(value)
    if str(value).lower().lstrip("+-") in ("inf", "infinity"):
        hint = "Without limits, an unobserved mean could be anything. An end may be a parameter."
        raise place.error("both ends of a real variable must be finite", hint)
    if isinstance(value, str) and value.isidentifier():
        raise place.error(
            f'unknown parameter "{value}"', suggestion(value, parameters, "parameters")
        )
    return s.Number(fields.number(value, place))

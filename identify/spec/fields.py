"""Typed access to the entries of a spec's tables, with a message for each wrong one."""

import math
import numbers
import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from identify import limits
from identify.errors import suggestion
from identify.spec.grammar_rules import exact_decimal
from identify.spec.parser import Parsed, parse
from identify.spec.source import Place
from identify.spec.surface import Typed
from identify.spec.syntax import constant_value

NAME = r"[^\W\d]\w*"


def table(value: Any, place: Place, keys: Collection[str] | None = None) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise place.error("expected a table")
    for key in value:
        if not isinstance(key, str) or not key.strip():
            raise (place / key).error("a key must be a name")
        if keys is not None and key not in keys:
            raise (place / key).error(f'unknown key "{key}"', suggestion(key, keys, "keys"))
    return value


def entry(value: Any, place: Place, keys: tuple[str, ...]) -> Mapping[str, Any]:
    """An entry's table. A bare value is short for the first of `keys`."""
    return table(value, place, keys) if isinstance(value, Mapping) else {keys[0]: value}


def place_of(value: Any, place: Place, key: str) -> Place:
    """The place of `key` in an entry that may be in its short form."""
    return place / key if isinstance(value, Mapping) else place


def required(fields: Mapping[str, Any], key: str, place: Place) -> Any:
    if key not in fields:
        raise place.error(f'"{key}" is missing')
    return fields[key]


def text(value: Any, place: Place) -> str:
    if not isinstance(value, str):
        raise place.error("expected text in quotes")
    return value


def optional_text(fields: Mapping[str, Any], key: str, place: Place) -> str:
    return text(fields[key], place / key) if key in fields else ""


def texts(fields: Mapping[str, Any], key: str, place: Place) -> tuple[str, ...]:
    value = fields.get(key, ())
    values = value if isinstance(value, list | tuple) else [value]
    return tuple(text(item, place / key) for item in values)


def identifier(name: str, place: Place) -> str:
    if not re.fullmatch(NAME, name):
        hint = "A name has letters, digits and underscores, and does not begin with a digit."
        raise place.error(f'"{name}" cannot be used in a formula', hint)
    return name


def number(value: Any, place: Place) -> Fraction:
    exact = None
    if isinstance(value, str):
        exact = constant_value(parse(value, place).tree)
    elif isinstance(value, float | Decimal):
        exact = exact_decimal(Decimal(str(value)))
    elif isinstance(value, numbers.Rational) and not isinstance(value, bool):
        exact = Fraction(int(value.numerator), int(value.denominator))
    if exact is None or abs(exact) > 10**300:
        raise place.error(f"expected a finite number of at most {limits.NUMBER_DIGITS} digits")
    return exact


def formula(value: Any, place: Place) -> Parsed[Typed]:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | Decimal):
        raise place.error("expected a formula in quotes")
    return parse(value if isinstance(value, str) else str(number(value, place)), place)


def interval(value: Any, place: Place) -> tuple[Fraction | None, Fraction | None]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise place.error("expected two ends, such as [0, 1] or [1, inf]")
    low, high = (
        None if _is_infinity(end, infinity) else number(end, place)
        for end, infinity in zip(value, (-math.inf, math.inf), strict=True)
    )
    if low is not None and high is not None and low > high:
        raise place.error("the lower end is above the upper end")
    return low, high


def _is_infinity(value: Any, infinity: float) -> bool:
    if isinstance(value, str):
        return value == str(infinity)
    return isinstance(value, float | Decimal) and float(value) == infinity

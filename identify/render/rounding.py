"""The ends of bounds and intervals, rounded away from what lies between them."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from numbers import Integral

from identify.errors import IdentifyError
from identify.spec.design import Side
from identify.spelling import option

DOCUMENT_DIGITS, _MOST = 3, 15
_DIRECTIONS = {"lower": ROUND_FLOOR, "upper": ROUND_CEILING}
# Float noise is relative, or else absolute, as in 1 - 0.999; it is never much of a small number.
_RELATIVE_NOISE, _ABSOLUTE_NOISE, _MOST_NOISE = 1e-14, 1e-15, 1e-9
_ENOUGH_DIGITS = 400  # for any float


def _will_do(nearest: float, value: float, side: Side) -> bool:
    inwards, size = nearest - value if side == "lower" else value - nearest, abs(value)
    noise = max(_RELATIVE_NOISE * size, min(_ABSOLUTE_NOISE, _MOST_NOISE * size))
    return inwards <= noise or not math.isfinite(value)


def to_digits(value: float, side: Side | None, digits: int) -> float:
    """To so many significant digits; with no side, to the nearest."""
    nearest = float(f"{value:.{digits}g}")
    if side is None or _will_do(nearest, value, side):
        return nearest
    return float(Context(digits, _DIRECTIONS[side]).create_decimal_from_float(value))


def to_places(value: float, side: Side | None, places: int) -> float:
    """To so many decimal places; with no side, to the nearest."""
    nearest = float(f"{value:.{places}f}")
    if side is None or _will_do(nearest, value, side):
        return nearest
    context = Context(_ENOUGH_DIGITS, _DIRECTIONS[side])
    return float(context.quantize(Decimal(value), Decimal(f"1e{-places}"))) + 0.0


def checked_digits(digits: int) -> int:
    if isinstance(digits, bool) or not isinstance(digits, Integral) or not 1 <= digits <= _MOST:
        raise IdentifyError(f"{option('digits')} takes a whole number from 1 to {_MOST}")
    return int(digits)


def number_text(value: float, side: Side | None, digits: int = DOCUMENT_DIGITS) -> str:
    """As a journal prints it: 0.0170 keeps its last zero, and 12300 needs no exponent."""
    rounded = to_digits(value, side, digits)
    if not rounded or not math.isfinite(rounded):
        return f"{rounded + 0.0:g}"
    text = f"{rounded:.{digits - 1}e}"
    return format(Decimal(text), "f") if 1e-4 <= abs(rounded) < 1e9 else text

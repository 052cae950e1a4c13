"""Expressions at given values, as linear forms in the probabilities of events, or as ratios."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from identify.numeric.linear.sparse.elimination import ONE, ZERO
from identify.numeric.rationals import may_be_rounded
from identify.program.algebra import Exact, exact
from identify.program.symbols import NotRationalError, Values, value_of
from identify.spec import syntax as s

CERTAIN = 0  # the number of the certain event, whose coefficient is the constant
Form = dict[int, Exact]  # by the number of the event


class NotLinearError(Exception):
    """With what is known so far, it is neither a linear form nor a ratio of two."""


class EmptyConditionError(ZeroDivisionError):
    """The equalities leave nobody in a conditioning event."""


@dataclass(slots=True)
class Quantity:
    top: Form
    bottom: Form | None = None
    is_conditional: bool = False  # `bottom` is a conditioning event, and `top` lies within it


def _constant(form: Form) -> Exact | None:
    return form.get(CERTAIN, ZERO) if form.keys() <= {CERTAIN} else None


def _add(into: Form, form: Form, factor: Exact) -> Form:
    for event, coefficient in form.items():
        into[event] = into.get(event, ZERO) + coefficient * factor
    return into


class Reader:
    """`known` gives the value of a form if the equalities fix it.

    Raises NotLinearError or EmptyConditionError; or ArithmeticError where a part is undefined.
    """

    def __init__(
        self,
        events: Mapping[int, tuple[int, int]],
        values: Values,
        known: Callable[[Form], Exact | None],
    ) -> None:
        """`events` has the numbers of the joint event and the condition, by a probability's id."""
        self._events, self._values, self._known = events, values, known
        self.has_rounded = False  # a function's value is not exact

    def read(self, node: s.Expression) -> Quantity:
        match node:
            case s.Probability():
                return self._probability(node)
            case s.Number():
                return Quantity({CERTAIN: exact(node.value)})
            case s.Name():
                return Quantity({CERTAIN: exact(self._values[node.name])})
            case s.Negative():
                part = self.read(node.operand)
                return Quantity(_add({}, part.top, -ONE), part.bottom, part.is_conditional)
            case s.Sum():
                return self._sum([self.read(operand) for operand in node.operands])
            case s.Product():
                return self._product(node.operands)
        try:
            value = value_of(node, self._values)
        except NotRationalError:
            raise NotLinearError from None
        self.has_rounded |= may_be_rounded(value)
        return Quantity({CERTAIN: exact(value)})

    def _probability(self, node: s.Probability) -> Quantity:
        joint, given = self._events[id(node)]
        share = ONE if given == CERTAIN else self._known({given: ONE})
        if share is None:
            return Quantity({joint: ONE}, {given: ONE}, is_conditional=True)
        if not share:
            raise EmptyConditionError
        return Quantity({joint: 1 / share})

    def _value(self, form: Form) -> Exact | None:
        return self._known(form) if (value := _constant(form)) is None else value

    def _sum(self, parts: list[Quantity]) -> Quantity:
        plain: Form = {}
        ratios = [part for part in parts if part.bottom is not None]
        for part in (part for part in parts if part.bottom is None):
            _add(plain, part.top, ONE)
        if not ratios:
            return Quantity(plain)
        bottom, rest = ratios[0].bottom or {}, self._value(plain)
        if rest is None or any(part.bottom != bottom for part in ratios):
            raise NotLinearError
        top = _add({}, bottom, rest)
        for part in ratios:
            _add(top, part.top, ONE)
        return Quantity(top, bottom, all(part.is_conditional for part in ratios))

    def _product(self, operands: tuple[s.Expression, ...]) -> Quantity:
        above = [self.read(x) for x in operands if not isinstance(x, s.Reciprocal)]
        below = [self.read(x.operand) for x in operands if isinstance(x, s.Reciprocal)]
        factor, factors, divisors = ONE, [], []
        for part in below:
            if part.bottom is None and (value := self._value(part.top)) is not None:
                factor /= value
            else:
                divisors.append(part)
        for part in above:
            if part.bottom is None and (value := _constant(part.top)) is not None:
                factor *= value
            else:
                factors.append(part)
        for part in list(factors):
            if factors[1:] and part.bottom is None and (value := self._known(part.top)) is not None:
                factor *= value
                factors.remove(part)
        if factors[1:] or divisors[1:]:
            raise NotLinearError
        part = factors[0] if factors else Quantity({CERTAIN: ONE})
        top = _add({}, part.top, factor)
        if not divisors:
            return Quantity(top, part.bottom, part.is_conditional)
        # One condition cancels, since the divisor is zero wherever the condition is empty.
        if part.bottom != divisors[0].bottom or (part.bottom and not divisors[0].is_conditional):
            raise NotLinearError
        return Quantity(top, divisors[0].top)

"""From text to syntax trees. No other code reads the text of a formula."""

import re
from dataclasses import dataclass, field, replace
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken, v_args

from identify import limits
from identify.errors import SpecError, suggestion
from identify.spec import syntax as s
from identify.spec.source import Place

Tree = TypeVar("Tree", bound=s.Node, covariant=True)

FUNCTIONS = ("min", "max", "exp", "log", "sqrt")
_RELATIONS: dict[str, s.Relation] = {
    "<=": "<=", "≤": "<=", ">=": ">=", "≥": ">=", "=": "=", "==": "=",
}  # fmt: skip
_EXPECTED = {
    "NUMBER": "a number",
    "NAME": "a name",
    "PROBABILITY": "P(…)",
    "CLOSE": '")"',
    "RELATION": '"<=", ">=" or "="',
    "MULTIPLY": 'an operator such as "*"',
    "SEMICOLON": '";"',
}


@dataclass(frozen=True)
class Parsed(Generic[Tree]):
    """A syntax tree, with its text and place for messages."""

    tree: Tree
    text: str
    place: Place = field(compare=False, repr=False)

    def error(self, problem: str, hint: str = "", span: s.Span | None = None) -> SpecError:
        return self.place.error(problem, hint, self.text, span)


class _RefusalError(Exception):
    def __init__(self, problem: str, span: s.Span, hint: str = "") -> None:
        self.problem, self.span, self.hint = problem, span, hint


def exact_decimal(value: Decimal) -> Fraction | None:
    """The rational that a decimal spells, or None if it is not finite or past the limit."""
    _, digits, exponent = value.as_tuple()
    if not isinstance(exponent, int) or len(digits) + abs(exponent) > limits.NUMBER_DIGITS:
        return None
    return Fraction(value)


def _span(first: Any, last: Any = None) -> s.Span:
    last = first if last is None else last
    start = first.start_pos if isinstance(first, Token) else first.span[0]
    end = last.end_pos if isinstance(last, Token) else last.span[1]
    return start or 0, end or 0


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    """One method for each rule of the grammar."""

    def chain(self, *items: Any) -> s.Chain:
        for token in items[1::2]:
            if token not in _RELATIONS:
                raise _RefusalError(
                    f'the strict relation "{token}" is not allowed',
                    _span(token),
                    "Bounds are infima and suprema, so a strict relation could not change them."
                    + (f' Write "{token}=".' if token in "<>" else ""),
                )
        relations = tuple(_RELATIONS[token] for token in items[1::2])
        return s.Chain(items[::2], relations, span=_span(items[0], items[-1]))

    def implication(self, premise: s.Event, conclusion: s.Event) -> s.Implies:
        return s.Implies(premise, conclusion, span=_span(premise, conclusion))

    def independence(self, *items: Any) -> s.Independent:
        *groups, given, close = items
        return s.Independent(tuple(groups), given or (), span=(0, close.end_pos))

    def group(self, *names: Token) -> tuple[s.Name, ...]:
        return tuple(self.name(name) for name in names)

    def strata(self, *events: s.Event) -> tuple[s.Name | s.Event, ...]:
        return tuple(
            s.Name(e.variable, span=e.span) if isinstance(e, s.Is) and not e.level_span else e
            for e in events
        )

    def expression(self, first: s.Expression, *rest: Any) -> s.Sum:
        terms = [self.signed(sign, term) for sign, term in zip(rest[::2], rest[1::2], strict=True)]
        return s.Sum((first, *terms), span=_span(first, rest[-1]))

    def product(self, first: s.Expression, *rest: Any) -> s.Product:
        factors = [
            s.Reciprocal(factor, span=factor.span) if operator == "/" else factor
            for operator, factor in zip(rest[::2], rest[1::2], strict=True)
        ]
        return s.Product((first, *factors), span=_span(first, rest[-1]))

    def signed(self, sign: Token, operand: s.Expression) -> s.Expression:
        return operand if sign == "+" else s.Negative(operand, span=_span(sign, operand))

    def power(self, base: s.Expression, _: Token | None, exponent: Any) -> s.Expression:
        return base if exponent is None else s.Power(base, exponent, span=_span(base, exponent))

    def number(self, token: Token) -> s.Number:
        try:
            value = exact_decimal(Decimal(str(token)))
        except InvalidOperation:
            value = None
        if value is None:
            problem = f"the number is past the limit of {limits.NUMBER_DIGITS} digits"
            raise _RefusalError(problem, _span(token))
        return s.Number(value, span=_span(token))

    def name(self, token: Token) -> s.Name:
        return s.Name(str(token), span=_span(token))

    def probability(self, start: Token, event: s.Event, given: Any, end: Token) -> s.Probability:
        return s.Probability(event, given, span=_span(start, end))

    def call(self, name: Token, *rest: Any) -> s.Call:
        *operands, close = rest
        # SymPy's spelling, so that a derived formula can be pasted back as a claim.
        function = name.lower() if name in ("Min", "Max") else str(name)
        if function not in FUNCTIONS:
            hint = suggestion(name, (*FUNCTIONS, "P"), "functions") + ' A product needs its "*".'
            raise _RefusalError(f'unknown function "{name}"', _span(name), hint)
        if function not in ("min", "max") and len(operands) != 1:
            raise _RefusalError(f"{function} takes one argument", _span(name, close))
        return s.Call(function, tuple(operands), span=_span(name, close))

    def bracketed(self, start: Token, inner: s.Node, end: Token) -> s.Node:
        return inner if isinstance(inner, s.Is | s.Name) else replace(inner, span=_span(start, end))

    def conjunction(self, *events: s.Event) -> s.Event:
        return s.And(events, span=_span(events[0], events[-1])) if events[1:] else events[0]

    def disjunction(self, *events: s.Event) -> s.Event:
        return s.Or(events, span=_span(events[0], events[-1])) if events[1:] else events[0]

    def negation(self, token: Token, event: s.Event) -> s.Not:
        return s.Not(event, span=_span(token, event))

    def level(self, name: Token, relation: Token | None, token: Token | None) -> s.Event:
        if token is None:
            return s.Is(str(name), 1, span=_span(name))
        level: s.Level = token[1:-1] if token.type == "QUOTED" else str(token)
        if token.type == "INTEGER":
            level = int(self.number(token).value)
        event = s.Is(str(name), level, _span(token), span=_span(name, token))
        return event if relation in ("=", "==") else s.Not(event, span=event.span)


@cache
def _parser() -> Lark:
    return Lark(
        Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8"),
        parser="lalr",
        start=["expression", "chain", "implication", "independence"],
        transformer=_Builder(),
    )


def _check_depth(tree: s.Node) -> None:
    layer = [tree]
    for _ in range(2 * limits.NESTING):
        layer = [child for node in layer for child in s.children(node)]
    if layer:
        raise _RefusalError(f"nested past the limit of {limits.NESTING} levels", layer[0].span)


def _check_brackets(text: str) -> None:
    opened: list[int] = []
    for bracket in re.finditer(r"""'[^']*'|"[^"]*"|[()]""", text):
        if bracket[0] == "(":
            opened.append(bracket.start())
            if len(opened) > limits.NESTING:
                problem = f"brackets are nested past the limit of {limits.NESTING} levels"
                raise _RefusalError(problem, bracket.span())
        elif bracket[0] == ")":
            if not opened:
                raise _RefusalError("this bracket closes nothing", bracket.span())
            opened.pop()
    if opened:
        raise _RefusalError("this bracket is never closed", (opened[-1], opened[-1] + 1))


def _check_arithmetic(node: s.Node) -> Fraction:
    """Refuse huge powers and zero divisors; return the largest product of nested exponents."""
    growth = max(map(_check_arithmetic, s.children(node)), default=Fraction(1))
    divisor = node.operand if isinstance(node, s.Reciprocal) else None
    if isinstance(node, s.Power) and (exponent := s.constant_value(node.exponent)) is not None:
        growth *= max(abs(exponent), Fraction(1))
        if growth > limits.EXPONENT:
            raise _RefusalError(f"the power is past the limit of {limits.EXPONENT}", node.span)
        divisor = node.base if exponent < 0 else None
    if divisor is not None and s.constant_value(divisor) == 0:
        raise _RefusalError("division by zero", divisor.span)
    return growth


def _unexpected(error: UnexpectedInput, text: str, start: str) -> _RefusalError:
    position = error.pos_in_stream or 0
    found, span = text[position : position + 1], (position, position + 1)
    expected = getattr(error, "allowed", ())
    if isinstance(error, UnexpectedToken):
        found, span, expected = str(error.token), _span(error.token), error.accepts
        if error.token.type == "$END":
            span = (len(text.rstrip()), len(text.rstrip()) + 1)
    options = [words for terminal, words in _EXPECTED.items() if terminal in (expected or ())]
    hint = f"Expected {', or '.join(options)}." if options else ""
    if found in ("&", "∧", "∩", "~", "!", "¬", "∨", "∪"):
        hint = 'Events are combined with "and" (or a comma), "or" and "not".'
    elif start == "chain" and text[max(0, position - 1) : position + 1] == "=>":
        hint = 'An implication is written "->", and "at least" is ">=".'
    elif found in _RELATIONS or found in ("<", ">"):
        inside = text.count("(", 0, position) > text.count(")", 0, position)
        if inside or start == "implication":
            hint = 'An event compares with "=" or "!=" only; join several levels with "or".'
    return _RefusalError(f'unexpected "{found[:30]}"' if found else "unexpected end", span, hint)


def _parse(text: str, place: Place, start: str) -> Parsed[Any]:
    try:
        if len(text) > limits.SPEC_BYTES:
            raise _RefusalError(
                f"longer than the limit of {limits.SPEC_BYTES:,} characters", (0, 1)
            )
        _check_brackets(text)
        try:
            tree: Any = _parser().parse(text, start=start)
        except UnexpectedInput as error:
            raise _unexpected(error, text, start) from None
        _check_depth(tree)
        _check_arithmetic(tree)
    except _RefusalError as refusal:
        raise place.error(refusal.problem, refusal.hint, text, refusal.span) from None
    return Parsed(tree, text, place)


def parse_expression(text: str, place: Place) -> Parsed[s.Expression]:
    return _parse(text, place, "expression")


def parse_statement(text: str, place: Place) -> Parsed[s.Statement]:
    if re.match(r"\s*independent\s*\(", text):
        return _parse(text, place, "independence")
    return _parse(text, place, "implication" if "->" in text else "chain")

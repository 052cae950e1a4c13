"""From the grammar's rules to the nodes of a surface tree, and the ranks of the operators."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

from lark import Token, Transformer, v_args

from identify import limits
from identify.spec import surface as t
from identify.spec import syntax as s

Run = Sequence[Any]  # nodes, and the tokens of the operators between them
_SPELLINGS = {"≤": "<=", "≥": ">=", "==": "=", "≠": "!="}


class RefusalError(Exception):
    def __init__(self, problem: str, span: s.Span, hint: str = "") -> None:
        self.problem, self.span, self.hint = problem, span, hint


def exact_decimal(value: Decimal) -> Fraction | None:
    """The rational that a decimal spells, or None if it is not finite or past the limit."""
    _, digits, exponent = value.as_tuple()
    if not isinstance(exponent, int) or len(digits) + abs(exponent) > limits.NUMBER_DIGITS:
        return None
    return Fraction(value)


def span_of(first: Any, last: Any = None) -> s.Span:
    last = first if last is None else last
    start = first.start_pos if isinstance(first, Token) else first.span[0]
    end = last.end_pos if isinstance(last, Token) else last.span[1]
    return start or 0, end or 0


def _comparison(operands: Run, signs: Run, span: s.Span) -> t.Typed:
    relations: Any = tuple(_SPELLINGS.get(sign, str(sign)) for sign in signs)
    return t.Comparison(tuple(operands), relations, tuple(map(span_of, signs)), span=span)


def _sum(operands: Run, signs: Run, span: s.Span) -> t.Typed:
    return s.Sum((operands[0], *map(_signed, signs, operands[1:])), span=span)


def _product(operands: Run, signs: Run, span: s.Span) -> t.Typed:
    pairs = zip(signs, operands[1:], strict=True)
    factors = (s.Reciprocal(x, span=x.span) if sign == "/" else x for sign, x in pairs)
    return s.Product((operands[0], *factors), span=span)


def _signed(sign: Token, operand: t.Typed) -> t.Typed:
    return operand if sign == "+" else s.Negative(operand, span=span_of(sign, operand))


def _connected(operands: Run, signs: Run, span: s.Span) -> t.Typed:
    meaning = (s.And if signs[0] in ("and", "&") else s.Or)(tuple(operands), span=span)
    if signs[0] in ("and", "or"):
        return meaning
    return t.Operated(meaning, str(signs[0]), span_of(signs[0]), span=span)


# From the loosest operator to the tightest. Signs and powers are tighter still.
_Ranks = Sequence[tuple[str, Callable[[Run, Run, s.Span], t.Typed]]]
_LOGIC: _Ranks = (("OR", _connected), ("AND", _connected), ("AMPERSAND", _connected))
_ARITHMETIC: _Ranks = (("RELATION", _comparison), ("ADD", _sum), ("MULTIPLY", _product))


def _ranked(run: Run, ranks: _Ranks) -> t.Typed:
    if len(run) == 1:
        return run[0]
    if not ranks:
        if isinstance(run[0], Token):
            return _signed(run[0], _ranked(run[1:], ()))
        return s.Power(run[0], _ranked(run[2:], ()), span=span_of(run[0], run[-1]))
    (kind, build), *tighter = ranks
    cuts = [k for k in _places(run, kind) if k and not isinstance(run[k - 1], Token)]
    parts = zip([-1, *cuts], [*cuts, len(run)], strict=True)
    operands = [_ranked(run[start + 1 : end], tighter) for start, end in parts]
    return (
        build(operands, [run[k] for k in cuts], span_of(run[0], run[-1])) if cuts else operands[0]
    )


def _places(run: Run, kind: str) -> list[int]:
    return [k for k, item in enumerate(run) if isinstance(item, Token) and item.type == kind]


def _listed(items: Run) -> t.Typed:
    return t.Listed(tuple(items), span=span_of(items[0], items[-1])) if items[1:] else items[0]


@v_args(inline=True)
class Builder(Transformer[Token, Any]):
    """One method for each rule of the grammar."""

    def formula(self, items: Run, _: Any, conclusion: Run | None, loop: t.Loop | None) -> t.Typed:
        body = _listed(items)
        if conclusion:
            body = s.Implies(body, _listed(conclusion), span=span_of(body, conclusion[-1]))
        return body if loop is None else t.Looped(body, loop, span=span_of(body, loop))

    def loop(self, keyword: Token, *rest: Any) -> t.Loop:
        *indices, _, items = rest
        condition = items and _listed(items)
        last = condition or indices[-1][1] or indices[-1][0]
        return t.Loop(tuple(indices), condition, span=span_of(keyword, last))

    def index(self, name: Token, variable: Token | None) -> tuple[s.Name, s.Name | None]:
        return self.name(name), None if variable is None else self.name(variable)

    def group(self, *items: t.Typed) -> Run:
        return items

    def logic(self, *run: Any) -> t.Typed:
        words = sorted([*_places(run, "IF"), *_places(run, "ELSE")])[:2]
        if not words:
            return _ranked(run, _LOGIC)
        if [run[k].type for k in words] != ["IF", "ELSE"]:
            hint = 'Cases are written "a if x < y else b", and a loop "… for v, w if v < w".'
            raise RefusalError(f'unexpected "{run[words[0]]}"', span_of(run[words[0]]), hint)
        first, second = words
        value, condition = _ranked(run[:first], _LOGIC), _ranked(run[first + 1 : second], _LOGIC)
        otherwise = self.logic(*run[second + 1 :])
        return t.Conditional(value, condition, otherwise, span=span_of(value, otherwise))

    def negation(self, sign: Token, operand: t.Typed) -> t.Typed:
        meaning = s.Not(operand, span=span_of(sign, operand))
        return (
            t.Operated(meaning, "~", span_of(sign), span=meaning.span) if sign == "~" else meaning
        )

    def arithmetic(self, *run: Any) -> t.Typed:
        return _ranked(run, _ARITHMETIC)

    def number(self, token: Token) -> s.Number:
        try:
            value = exact_decimal(Decimal(str(token)))
        except InvalidOperation:
            value = None
        if value is None:
            problem = f"the number is past the limit of {limits.NUMBER_DIGITS} digits"
            raise RefusalError(problem, span_of(token))
        return s.Number(value, span=span_of(token))

    def name(self, token: Token) -> s.Name:
        return s.Name(str(token), span=span_of(token))

    def header(self, token: Token) -> s.Name:
        return s.Name(token[1:-1], span=span_of(token))

    def quoted(self, token: Token) -> t.Quoted:
        return t.Quoted(token[1:-1], span=span_of(token))

    def applied(self, name: Token, *rest: Any) -> t.Applied:
        *groups, _, given, loop, close = rest
        return t.Applied(str(name), tuple(groups), given or (), loop, span=span_of(name, close))

    def subscripted(self, name: Token, items: Any, _: Any, given: Any, end: Token) -> t.Subscripted:
        return t.Subscripted(str(name), items, given or (), span=span_of(name, end))

    def bracketed(self, start: Token, *rest: Any) -> t.Typed:
        items = list(rest[0])
        for bar, group in zip(rest[1::2], rest[2::2], strict=False):
            pair = (items[-1], group[0])
            items[-1:] = [_connected(pair, [bar], span_of(*pair)), *group[1:]]
        inner = _listed(items)
        if isinstance(inner, s.Name | s.Number | t.Quoted | t.Applied | t.Subscripted):
            return inner
        return replace(inner, span=span_of(start, rest[-1]))

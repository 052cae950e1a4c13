"""From text to surface trees. No other code reads the text of a formula."""

import re
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from lark import Lark, UnexpectedInput, UnexpectedToken

from identify import limits
from identify.errors import SpecError
from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.grammar_rules import Builder, RefusalError, span_of
from identify.spec.source import Place

Tree = TypeVar("Tree", bound=s.Node, covariant=True)

_EXPECTED = {
    "NUMBER": "a number",
    "NAME": "a name",
    "CLOSE": '")"',
    "END": '"]"',
    "MULTIPLY": 'an operator such as "*"',
}
_TOO_DEEP = f"nested past the limit of {limits.NESTING} levels"
COMBINING_HINT = 'Events are combined with "and" (or a comma), "or" and "not".'


@dataclass(frozen=True)
class Parsed(Generic[Tree]):
    """A syntax tree, with its text and place for messages."""

    tree: Tree
    text: str
    place: Place = field(compare=False, repr=False)
    # Whether the tree has lost the shape of the text, so that only the text is fit to show.
    is_expanded: bool = field(default=False, compare=False, repr=False)
    # With a graph, the tree in the variables of the text, before they gave way to responses.
    stated: Tree | None = field(default=None, compare=False, repr=False)

    @property
    def as_stated(self) -> Tree:
        return self.tree if self.stated is None else self.stated

    def error(self, problem: str, hint: str = "", span: s.Span | None = None) -> SpecError:
        return self.place.error(problem, hint, self.text, None if self.is_expanded else span)


@cache
def _parser() -> Lark:
    # Lark's tables are slow to build. They are a pickle, so they are kept where only those who may
    # change our code can write. If they cannot be kept or read, Lark builds them again.
    tables = Path(__file__).with_name("__pycache__") / f"grammar.{sys.implementation.cache_tag}"
    with suppress(OSError):
        tables.parent.mkdir(exist_ok=True)
    return Lark(
        Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8"),
        parser="lalr",
        start="formula",
        transformer=Builder(),
        cache=str(tables),
    )


def _check_depth(tree: s.Node) -> None:
    layer = [tree]
    for _ in range(2 * limits.NESTING):
        layer = [child for node in layer for child in s.children(node)]
    if layer:
        raise RefusalError(_TOO_DEEP, layer[0].span)


def _check_brackets(text: str) -> None:
    opened: list[int] = []
    for bracket in re.finditer(r"""'[^']*'|"[^"]*"|`[^`]*`|[][()]""", text):
        if bracket[0] in "([":
            opened.append(bracket.start())
            if len(opened) > limits.NESTING:
                problem = f"brackets are nested past the limit of {limits.NESTING} levels"
                raise RefusalError(problem, bracket.span())
        elif bracket[0] in ")]":
            if not opened:
                raise RefusalError("this bracket closes nothing", bracket.span())
            opened.pop()
    if opened:
        raise RefusalError("this bracket is never closed", (opened[-1], opened[-1] + 1))


def _check_arithmetic(node: s.Node) -> Fraction | int:
    """Refuse huge powers and zero divisors; return the largest product of nested exponents."""
    growth = max(map(_check_arithmetic, s.children(node)), default=1)
    divisor = node.operand if isinstance(node, s.Reciprocal) else None
    if isinstance(node, s.Power) and (exponent := s.constant_value(node.exponent)) is not None:
        growth *= max(abs(exponent), Fraction(1))
        if growth > limits.EXPONENT:
            raise RefusalError(f"the power is past the limit of {limits.EXPONENT}", node.span)
        divisor = node.base if exponent < 0 else None
    if divisor is not None and s.constant_value(divisor) == 0:
        raise RefusalError("division by zero", divisor.span)
    return growth


def _unexpected(error: UnexpectedInput, text: str) -> RefusalError:
    position = error.pos_in_stream or 0
    found, span = text[position : position + 1], (position, position + 1)
    expected = getattr(error, "allowed", ())
    if isinstance(error, UnexpectedToken):
        found, span, expected = str(error.token), span_of(error.token), error.accepts
        if error.token.type == "$END":
            span = (len(text.rstrip()), len(text.rstrip()) + 1)
    options = [words for terminal, words in _EXPECTED.items() if terminal in (expected or ())]
    hint = f"Expected {', or '.join(options)}." if options else ""
    if found in ("&", "∧", "∩", "!", "¬", "∨", "∪"):
        hint = COMBINING_HINT
    elif text[max(0, position - 1) : position + 1] == "=>":
        hint = 'An implication is written "->", and "at least" is ">=".'
    elif found in ("⊥", "⫫"):
        hint = 'Independence is written "independent(A; B | C)".'
    elif found == "{":
        hint = 'A counterfactual is written "Y(X=1)", and a member of a family "p[x,y]".'
    return RefusalError(f'unexpected "{found[:30]}"' if found else "unexpected end", span, hint)


def check_size(formula: Parsed[Any]) -> None:
    """Refuse deep nesting, huge powers and division by zero."""
    try:
        _check_depth(formula.tree)
        _check_arithmetic(formula.tree)
    except RefusalError as refusal:
        raise formula.error(refusal.problem, refusal.hint, refusal.span) from None


def parse(text: str, place: Place) -> Parsed[t.Typed]:
    try:
        if len(text) > limits.SPEC_BYTES:
            raise RefusalError(f"longer than the limit of {limits.SPEC_BYTES:,} characters", (0, 1))
        _check_brackets(text)
        try:
            formula: Parsed[Any] = Parsed(_parser().parse(text), text, place)
        except UnexpectedInput as error:
            raise _unexpected(error, text) from None
        except RecursionError:
            raise RefusalError(_TOO_DEEP, (0, 1)) from None
    except RefusalError as refusal:
        raise place.error(refusal.problem, refusal.hint, text, refusal.span) from None
    check_size(formula)
    return formula


def typed(formula: Parsed[Any]) -> t.Typed:
    """The tree that has the shape of the text."""
    return parse(formula.text, formula.place).tree if formula.is_expanded else formula.tree

"""Expressions, with every name looked up and every sum written out."""

from dataclasses import replace
from fractions import Fraction

from identify.errors import SpecError, suggestion
from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.expansion import events, names
from identify.spec.expansion.context import Context

FUNCTIONS = ("min", "max", "exp", "log", "sqrt")
# SymPy's spellings are read too, so that a derived formula can be pasted back as a claim.
_SPELLINGS = {"Min": "min", "Max": "max"}
_SYMPY_RELATIONS: dict[str, s.Comparator] = {"Eq": "=", "Ne": "!="}
_UNDEFINED = s.Call("log", (s.Number(Fraction(0)),))


def expression(node: t.Typed, at: Context) -> s.Expression:
    match node:
        case s.Number():
            return node
        case s.Negative() | s.Reciprocal():
            return replace(node, operand=expression(node.operand, at))
        case s.Sum() | s.Product():
            return replace(node, operands=tuple(expression(x, at) for x in node.operands))
        case s.Power():
            return s.Power(expression(node.base, at), expression(node.exponent, at), span=node.span)
        case t.Applied(name="P" | "Pr"):
            return _quantity(node, at)
        case t.Subscripted() if names.is_mean(node, at):
            return _quantity(node, at)
        case t.Conditional():
            return _cases([(node.value, node.condition)], node.otherwise, node, at)
        case t.Applied(name="Piecewise"):
            return _piecewise(node, at)
        case t.Applied():
            return _call(node, at)
        case s.Name() if at.index(node):
            return names.number_of(node, at)
        case s.Name() | t.Subscripted():
            if defined := names.definition(node, at):
                return replace(expression(*defined), span=node.span)
            return _symbol(node, at)
        case t.Quoted() if at.role == "count" and node.text.strip():
            return _symbol(s.Name(node.text, span=node.span), at)  # a header with spaces
        case t.Looped():
            hint = 'In an expression, "for" stands inside sum(…), max(…) or min(…).'
            raise at.error('unexpected "for"', node.loop, hint)
    hint = "An event stands inside P(…)." if not isinstance(node, t.Quoted) else ""
    raise at.error("expected a number or an expression", node, hint)


def _symbol(node: s.Name | t.Subscripted, at: Context) -> s.Name:
    name = node.name if isinstance(node, s.Name) else names.member(node, at)
    kind = at.scope.symbols.get(name)
    if kind == "unknown" and at.role != "design":
        raise at.error(f'a {at.role} cannot use "{name}", which nobody observes', node)
    if kind is None and at.role != "count":
        hint = suggestion(name, [*at.scope.symbols, *at.scope.definitions], "symbols")
        if name in at.scope.variables:
            hint = f'"{name}" is a variable: it stands inside P(…) or E[…].'
        elif family := at.scope.families.get(name):
            hint = (
                f'"{name}" is a family. Name a member: "{family.label(next(family.members())[1])}".'
            )
        raise at.error(f'unknown symbol "{name}"', node, hint)
    return s.Name(name, span=node.span)


def _quantity(node: t.Applied | t.Subscripted, at: Context) -> s.Expression:
    """A probability or a mean. In a claim, it is what the observed symbols make of it."""
    if at.role == "count":
        hint = '"count" and "of" are arithmetic on data columns.'
        raise at.error("a probability cannot stand here", node, hint)
    if isinstance(node, t.Subscripted):
        from identify.spec.expansion.means import mean

        value = mean(node, replace(at, role="design"), expression)
    else:
        _check_plain(node, at, allowed="|")
        conditions, inner = events.intervened(node.given, at)
        happening = events.joint(node.items, inner)
        given = events.joint(conditions, inner) if conditions else None
        value = s.Probability(happening, given, span=node.span)
    if at.role == "claim":
        assert at.scope.observations
        at.grow(1, node)
        if (observed := at.scope.observations().in_symbols(value, at.scope)) is None:
            hint = "Write it with the symbols of [observed] and [parameters], or with their P(…)."
            raise at.error("this is not observed, so it cannot stand here", node, hint)
        value = observed
        for name in s.symbols_in(value):
            _symbol(s.Name(name, span=node.span), at)
    return value if value.span == node.span else replace(value, span=node.span)


def _check_plain(node: t.Applied, at: Context, allowed: str = "") -> None:
    extras = {";": node.groups[1:] and node.groups[1][0], "|": node.given and node.given[0]}
    for sign, extra in {**extras, "for": node.loop}.items():
        if extra and sign != allowed:
            raise at.error(f'{node.name}(…) takes no "{sign}"', extra)


def _call(node: t.Applied, at: Context) -> s.Expression:
    function = _SPELLINGS.get(node.name, node.name)
    if function not in (*FUNCTIONS, "sum"):
        raise _no_function(node, at)
    _check_plain(node, at, allowed="for" if function in ("sum", "min", "max") else "")
    if function not in ("min", "max") and node.items[1:]:
        hint = 'For example: "sum(p[x] for x)".' if function == "sum" else ""
        raise at.error(f"{function} takes one argument", node, hint)
    if function == "sum" and not node.loop:
        raise at.error('sum needs "for" and an index', node, 'For example: "sum(p[x] for x)".')
    contexts = at.each(node.loop, node.items) if node.loop else [at]
    operands = tuple(expression(item, inner) for inner in contexts for item in node.items)
    if node.loop and len(operands) == 1:
        return replace(operands[0], span=node.span)
    if function == "sum":
        return s.Sum(operands, span=node.span) if operands else s.Number(Fraction(0))
    if not operands:
        raise at.error(f"no levels meet the condition, so this {function} is of nothing", node)
    return s.Call(function, operands, span=node.span)


def _no_function(node: t.Applied, at: Context) -> SpecError:
    inside = at.text(node)[len(node.name) :].strip()[1:-1]
    if node.name == "E" and not ("E" in at.scope.variables and "=" in inside.split("|")[0]):
        return at.error("a mean has square brackets", node, f'Write "E[{inside}]".')
    if node.name in at.scope.variables:
        hint = f'It stands inside P(…) or E[…], as in "E[{at.text(node)}]".'
        hint += " An event compares it with a level or another variable, without arithmetic."
        return at.error(f'"{at.text(node)}" is a variable, not a number', node, hint)
    hint = (
        suggestion(node.name, (*FUNCTIONS, "sum", "P"), "functions") + ' A product needs its "*".'
    )
    if node.name in at.scope.families:
        hint = f'A member of a family has square brackets: "{node.name}[{inside}]".'
    return at.error(f'unknown function "{node.name}"', t.name_span(node), hint)


def _piecewise(node: t.Applied, at: Context) -> s.Expression:
    _check_plain(node, at)
    for item in node.items:
        if not isinstance(item, t.Listed) or len(item.items) != 2:
            raise at.error("expected a pair (value, condition)", item)
    pairs = [item.items for item in node.items]
    otherwise = pairs.pop()[0] if pairs[-1][1] == s.Name("True") else None
    return _cases(pairs, otherwise, node, at)


def _cases(
    pairs: list[tuple[t.Typed, t.Typed]], otherwise: t.Typed | None, node: s.Node, at: Context
) -> s.Expression:
    if at.role != "claim":
        raise at.error("only a claim can have cases", node, "Here, max(…) and min(…) may serve.")
    at.grow(1, node)
    result = _UNDEFINED if otherwise is None else expression(otherwise, at)
    for value, when in reversed(pairs):
        result = s.Cases(condition(when, at), expression(value, at), result, span=node.span)
    return result


def condition(node: t.Typed, at: Context) -> t.Typed:
    """What decides between the cases of a claim."""
    match node:
        case t.Operated():
            return condition(node.meaning, at)
        case t.Listed() | s.And() | s.Or():
            parts = tuple(condition(part, at) for part in s.children(node))
            return s.Or(parts) if isinstance(node, s.Or) else s.And(parts)
        case s.Not():
            return s.Not(condition(node.operand, at))
        case t.Applied(name="Eq" | "Ne", groups=((left, right),), given=(), loop=None):
            return s.Holds(expression(left, at), _SYMPY_RELATIONS[node.name], expression(right, at))
        case t.Comparison():
            links = [
                s.Holds(expression(a, at), sign, expression(b, at)) for a, sign, b in node.links()
            ]
            return s.And(tuple(links)) if links[1:] else links[0]  # type: ignore[arg-type]
    if defined := names.definition(node, at):
        return condition(*defined)
    raise at.error('expected a condition on symbols, such as "a < b"', node)

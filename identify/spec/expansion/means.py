"""Means of linear combinations of variables, written out as probabilities."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from operator import mul

from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.expansion import events, names
from identify.spec.expansion.context import Context
from identify.spec.vocabulary import Term, Variable

Reader = Callable[[t.Typed, Context], s.Expression]
Summand = tuple[tuple[s.Expression, ...], Term | None]  # factors, times a variable or times 1
_MINUS = s.Number(Fraction(-1))


def mean(node: t.Subscripted, at: Context, read: Reader) -> s.Expression:
    """`read` expands the coefficients, which are ordinary expressions."""
    given, parts, at = _parts(node, at, read)
    terms: list[tuple[tuple[s.Expression, ...], s.Expression | None]] = []
    for factors, term in parts:
        if term is None:
            terms.append((factors, None))
            continue
        variable = at.scope.variables[term.variable]
        at.grow(4 * len(variable.levels), node)
        for value, level in _values(variable):
            chance = None if level is None else s.Probability(s.Is(term.name, level), given)
            terms.append(((*factors, value), chance))
    summands = [x for factors, chance in terms if (x := _product(factors, chance))]
    if not any(map(s.probabilities_in, summands)):
        # A constant's mean still needs its condition to occur.
        constant = s.Sum((s.Number(Fraction(0)), *summands))
        return s.Product((constant, s.Probability(s.CERTAIN, given)))
    return s.Sum(tuple(summands)) if summands[1:] else summands[0]


def range_of(node: t.Subscripted, at: Context, read: Reader) -> tuple[Fraction, Fraction] | None:
    """Limits of the mean, if numbers give them."""
    low = high = Fraction(0)
    for factors, term in _parts(node, at, read)[1]:
        variable = term and at.scope.variables[term.variable]
        ends = variable and (variable.ends or tuple(map(s.Number, variable.values or ())))
        values = [s.constant_value(s.Product((*factors, end))) for end in ends or (s.Product(()),)]
        known = [value for value in values if value is not None]
        if len(known) < len(values):
            return None
        low, high = low + min(known), high + max(known)
    return low, high


def _parts(
    node: t.Subscripted, at: Context, read: Reader
) -> tuple[s.Event | None, list[Summand], Context]:
    if node.items[1:]:
        raise at.error("a mean is of one quantity", node.items[1], "Conditions follow a bar.")
    conditions, at = events.intervened(node.given, at)
    given = events.joint(conditions, at) if conditions else None
    return given, combination(node.items[0], at, read), at


def _values(variable: Variable) -> Sequence[tuple[s.Expression, s.Level | None]]:
    """Pairs (value, level) such that the variable is the sum of value × [it has that level]."""
    if variable.ends:
        low, high = variable.ends
        width = high if s.constant_value(low) == 0 else s.Sum((high, s.Negative(low)))
        return [(low, None), (width, variable.levels[1])]
    return list(zip(map(s.Number, variable.values or ()), variable.levels, strict=True))


def _product(factors: Sequence[s.Expression], last: s.Expression | None) -> s.Expression | None:
    """With the numbers multiplied together; None if it is zero."""
    values = [s.constant_value(factor) for factor in factors]
    rest = [factor for factor, value in zip(factors, values, strict=True) if value is None]
    number = reduce(mul, [value for value in values if value is not None] or [Fraction(1)])
    rest += [last] if last else []
    if (magnitude := abs(number)) != 1 or not rest or isinstance(rest[0], s.Reciprocal):
        rest.insert(0, s.Number(magnitude))
    size = s.Product(tuple(rest)) if rest[1:] else rest[0]
    return size if number.numerator > 0 else s.Negative(size) if number else None


def combination(node: t.Typed, at: Context, read: Reader) -> list[Summand]:
    match node:
        case s.Sum():
            return [part for operand in node.operands for part in combination(operand, at, read)]
        case s.Negative():
            return [((_MINUS, *f), term) for f, term in combination(node.operand, at, read)]
        case s.Product():
            return _scaled(node, at, read)
        case t.Applied(name="sum", loop=t.Loop() as loop, groups=((body,),), given=()):
            contexts = at.each(loop, [body])
            return [part for inner in contexts for part in combination(body, inner, read)]
        case t.Comparison() | t.Listed() | s.And() | s.Or() | s.Not():
            hint = "The mean of an event is its probability: P(…)."
            raise at.error("expected a variable, not an event", node, hint)
    if defined := names.definition(node, at):
        return combination(*defined, read)
    if not at.index(node) and (term := names.find_term(node, at)):
        variable = at.scope.variables[term.variable]
        if not (variable.values or variable.ends):
            hint = f'Give it numbers as levels, or ask for "P({names.example(variable)})".'
            raise at.error(f'"{variable.name}" has named levels, so it has no mean', node, hint)
        return [((), term)]
    return [((_coefficient(node, at, read),), None)]


def _scaled(node: s.Product, at: Context, read: Reader) -> list[Summand]:
    factors: list[s.Expression] = []
    random: list[Summand] = []
    for operand in node.operands:
        if isinstance(operand, s.Reciprocal):
            factors.append(s.Reciprocal(_coefficient(operand.operand, at, read)))
            continue
        parts = combination(operand, at, read)
        if not any(term for _, term in parts):
            factors.append(read(operand, at))
        elif random:
            raise _not_linear(operand, at)
        else:
            random = parts
    return [((*factors, *own), term) for own, term in random or [((), None)]]


def _coefficient(node: t.Typed, at: Context, read: Reader) -> s.Expression:
    known = (at.scope.symbols, at.indices, at.scope.definitions, at.scope.variables)
    if isinstance(node, s.Name) and not any(node.name in entries for entries in known):
        raise names.no_term(node, at)
    if inner := next(variables_within(node, at), None):
        raise _not_linear(inner, at)
    return read(node, at)


def variables_within(node: t.Typed, at: Context) -> Iterator[t.Typed]:
    """The variables that stand in an expression outside any P(…) or E[…]."""
    is_probability = isinstance(node, t.Applied) and node.name in ("P", "Pr")
    if is_probability or isinstance(node, t.Subscripted):
        return
    if isinstance(node, s.Name | t.Applied) and node.name in at.scope.variables:
        yield from [] if at.index(node) else [node]
    elif not isinstance(node, t.Loop):
        for child in s.children(node):
            yield from variables_within(child, at)


def _not_linear(node: s.Node, at: Context) -> Exception:
    hint = 'Variables can be added, and multiplied by numbers or symbols: "E[2*Y - X | W=1]".'
    return at.error("E[…] takes a linear combination of variables", node, hint)

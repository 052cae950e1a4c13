"""Which variable each index runs over, and the levels for which a loop's condition holds."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from typing import Any

from identify import limits
from identify.errors import suggestion
from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.expansion import names
from identify.spec.expansion.context import Context, size_of
from identify.spec.vocabulary import Index, Term, Variable

_FEW = 400  # combinations of levels, each of which is simply tried
_ZERO_ONE = Variable("")


@dataclass(eq=False)
class _Slot:
    """One index, while its variable is sought. A condition compares it with its `peers`."""

    variable: Variable | None = None
    is_settled: bool = False  # its uses have no say
    peers: list["_Slot"] = field(default_factory=list)
    hidden: "_Slot | None" = None  # an outer index of the same name

    def found(self) -> Variable | None:
        reached = [self]
        for slot in reached:
            if slot.variable:
                return slot.variable
            reached += [x for x in (*slot.peers, slot.hidden) if x and x not in reached]
        return None


def variables_for(
    indices: Sequence[tuple[str, Variable | None]], uses: Iterable[tuple[s.Node, Context]]
) -> list[Variable | None]:
    """The variable of each index: the one given, or else the one that these formulas imply."""
    slots = {name: _Slot(variable, variable is not None) for name, variable in indices}
    for node, at in uses:
        outer = {name: _Slot(index.variable, True) for name, index in at.indices.items()}
        for name, slot in slots.items():
            slot.hidden = outer.get(name)
        _visit(node, {**outer, **slots}, at)
    return [slot.found() for slot in slots.values()]


def _visit(node: s.Node, slots: Mapping[str, _Slot], at: Context) -> None:
    if isinstance(node, t.Loop):
        for comparison in s.walk(node):
            if isinstance(comparison, t.Comparison):
                peers = [slots[name] for name in s.symbols_in(comparison) if name in slots]
                for slot in peers:
                    slot.peers += peers
        return
    if isinstance(node, t.Looped | t.Applied) and node.loop:
        inner = {
            index.name: _Slot(_named(over, at), over is not None, hidden=slots.get(index.name))
            for index, over in node.loop.indices
        }
        slots = {**slots, **inner}
    for use, variable in _uses(node, at):
        if variable and isinstance(use, s.Name) and use.name in slots:
            _assign(slots[use.name], variable, use, at)
    for child in s.children(node):
        _visit(child, slots, at)


def _uses(node: s.Node, at: Context) -> Iterator[tuple[t.Typed, Variable | None]]:
    """The places where a level would stand, each with its variable."""
    if isinstance(node, t.Comparison):
        for left, _, right in node.links():
            if variable := _variable_in(left, at):
                yield right, variable
            else:
                yield left, _variable_in(right, at)
    elif isinstance(node, t.Subscripted) and not node.given:
        family = at.scope.families.get(node.name)
        columns = (at.scope.columns.get((node.name, k)) for k in range(len(node.items)))
        yield from zip(node.items, family.variables if family else columns, strict=False)


def _variable_in(node: t.Typed, at: Context) -> Variable | None:
    """The variable whose levels the node has, without reading its interventions."""
    seen = set()
    while isinstance(node, s.Name | t.Applied | t.Subscripted) and node.name not in seen:
        if node.name in at.scope.variables and not isinstance(node, t.Subscripted):
            return at.scope.variables[node.name]
        seen.add(node.name)
        node = at.scope.bodies.get(node.name)
    return None


def _assign(slot: _Slot, variable: Variable, use: s.Name, at: Context) -> None:
    if variable.ends:
        problem = f'"{variable.name}" is a real variable, so an index cannot run over it'
        raise at.error(problem, use, names.REAL_HINT)
    if slot.variable is None:
        slot.variable = variable
    elif not slot.is_settled and slot.variable.positions.keys() != variable.positions.keys():
        both = f'"{slot.variable.name}" and "{variable.name}"'
        problem = f'the index "{use.name}" runs over {both}, whose levels differ'
        raise at.error(problem, use, "Use one index for each.")


def _named(name: s.Name | None, at: Context) -> Variable | None:
    if name is None:
        return None
    if name.name not in at.scope.variables:
        hint = suggestion(name.name, at.scope.variables, "variables")
        raise at.error(f'unknown variable "{name.name}"', name, hint)
    return names.discrete(Term(name.name), name, at)


def loop_variables(loop: t.Loop, body: Sequence[t.Typed], at: Context) -> list[Variable]:
    declared = [index.name for index, _ in loop.indices]
    for k, (index, _) in enumerate(loop.indices):
        if index.name in declared[:k]:
            raise at.error(f'the index "{index.name}" is named twice', index)
    given = [(index.name, _named(over, at)) for index, over in loop.indices]
    found = variables_for(given, [(node, at) for node in (*body, loop)])
    variables = []
    for (index, _), variable in zip(loop.indices, found, strict=True):
        if variable is None:
            problem, hint = names.no_variable(index.name, f'"for {index.name} in X"')
            raise at.error(problem, index, hint)
        variables.append(variable)
    return variables


def _candidates(loop: t.Loop, variables: list[Variable], at: Context) -> Iterator[tuple[Any, ...]]:
    """All combinations of levels; or of many, those that solve an equation such as `w = v + 1`."""
    *others, last = variables
    names = [index.name for index, _ in loop.indices]
    count = math.prod(len(variable.levels) for variable in variables)
    is_numeric = all(variable.values for variable in variables)
    gap = _linear_gap(loop.condition, names[-1]) if is_numeric and count > _FEW else None
    if (tried := count // len(last.levels) if gap else count) > limits.COMBINATIONS:
        problem = f"the loop is past the limit of {limits.COMBINATIONS:,} combinations of levels"
        raise at.error(problem, loop, "Use fewer indices, or variables with fewer levels.")
    at.grow(tried, loop)
    by_value = dict(zip(last.values or (), last.levels, strict=False))
    for levels in product(*(variable.levels for variable in others)):
        fitting = last.levels
        if gap:
            outer = dict(zip(names, map(Index, others, levels), strict=False))
            bindings = ({**outer, names[-1]: Index(_ZERO_ONE, x)} for x in (0, 1))
            start, end = (_number(gap, at.binding(binding)) for binding in bindings)
            if start != end:
                root = start / (start - end)
                fitting = (by_value[root],) if root in by_value else ()
            else:
                at.grow(len(fitting), loop)
        yield from ((*levels, level) for level in fitting)


def _linear_gap(condition: t.Typed | None, index: str) -> s.Sum | None:
    """The difference between the sides of an equation that has the index once, and no divisor."""
    if not isinstance(condition, t.Comparison) or condition.relations != ("=",):
        return None
    nodes = list(s.walk(condition))
    if nodes.count(s.Name(index)) != 1 or any(isinstance(x, s.Reciprocal) for x in nodes):
        return None
    return s.Sum((condition.operands[0], s.Negative(condition.operands[1])), span=condition.span)


def instances(loop: t.Loop, body: Sequence[t.Typed], at: Context) -> Iterator[Context]:
    declared = [index.name for index, _ in loop.indices]
    variables, size = loop_variables(loop, body, at), sum(map(size_of, body))
    for levels in _candidates(loop, variables, at):
        inner = at.binding(dict(zip(declared, map(Index, variables, levels), strict=True)))
        if loop.condition is None or _holds(loop.condition, inner):
            at.grow(size, loop)
            yield inner


def _holds(node: t.Typed, at: Context) -> bool:
    """Every part is read, so that a mistake in one never goes unseen."""
    match node:
        case t.Listed() | s.And() | s.Or():
            parts = [_holds(part, at) for part in s.children(node)]
            return any(parts) if isinstance(node, s.Or) else all(parts)
        case s.Not():
            return not _holds(node.operand, at)
        case t.Comparison():
            links = [_compares(*link, node, at) for link in node.links()]
            return all(links)
    raise at.error('expected a condition on indices, such as "v < w"', node)


def _compares(
    left: t.Typed, relation: s.Comparator, right: t.Typed, whole: s.Node, at: Context
) -> bool:
    holds = s.COMPARATORS[relation]
    indices = [index for side in (left, right) if (index := at.index(side))]
    if all(index.variable.values for index in indices):
        return bool(holds(_number(left, at), _number(right, at)))
    variable = next(index.variable for index in indices if not index.variable.values)
    if indices[1:] and relation in ("=", "!="):
        return bool(holds(str(names.label_in(left, at)), str(names.label_in(right, at))))
    if any(list(index.variable.positions) != list(variable.positions) for index in indices):
        raise at.error("these indices have different levels, so they have no order", whole)
    return bool(holds(*(variable.rank(names.level(side, variable, at)) for side in (left, right))))


def _number(node: t.Typed, at: Context) -> Fraction:
    def with_numbers(part: Any) -> Any:
        if isinstance(part, s.Sum | s.Product | s.Negative | s.Reciprocal):
            return s.with_children(part, [with_numbers(child) for child in s.children(part)])
        return names.number_of(part, at) if at.index(part) else part

    if (value := s.constant_value(with_numbers(node))) is None:
        raise at.error("expected an index or a number", node, 'For example: "if w = v + 1".')
    return value

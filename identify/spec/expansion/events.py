"""Events, with every comparison written out in levels."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.expansion import names
from identify.spec.expansion.context import Context
from identify.spec.parser import COMBINING_HINT
from identify.spec.vocabulary import Term, Variable

_TURNED: dict[s.Comparator, s.Comparator] = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}


def event(node: t.Typed, at: Context) -> s.Event:
    match node:
        case t.Listed() | s.And():
            return s.And(tuple(event(part, at) for part in s.children(node)), span=node.span)
        case s.Or():
            return s.Or(tuple(event(part, at) for part in node.operands), span=node.span)
        case s.Not():
            return s.Not(event(node.operand, at), span=node.span)
        case t.Comparison():
            links = [_compared(*link, node, at) for link in node.links()]
            whole = s.all_of(links)
            return whole if whole.span == node.span else replace(whole, span=node.span)
        case t.Operated():
            raise at.error(f'unexpected "{node.sign}"', node.sign_span, COMBINING_HINT)
    if defined := names.definition(node, at):
        return replace(event(*defined), span=node.span)
    found = names.term(node, at)
    variable = names.discrete(found, node, at)
    if "1" not in variable.positions:
        hint = f'Name one, as in "{names.example(replace(variable, name=found.name))}".'
        raise at.error(f'"{found.name}" needs a level here', node, hint)
    return s.Is(found.name, variable.levels[variable.positions["1"]], span=node.span)


def joint(items: Sequence[t.Typed], at: Context) -> s.Event:
    events = tuple(event(item, at) for item in items)
    return s.And(events, span=(items[0].span[0], items[-1].span[1])) if items[1:] else events[0]


def intervened(given: Sequence[t.Typed], at: Context) -> tuple[list[t.Typed], Context]:
    """What follows a bar, apart from `do`; and the context in which `do` has been done."""
    if "do" in at.scope.variables:
        return list(given), at
    world, rest = dict(at.world), []
    for item in given:
        parts = item.operands if isinstance(item, s.And) else (item,)
        actions = [part for part in parts if isinstance(part, t.Applied) and part.name == "do"]
        rest += [part for part in parts if part not in actions] if actions else [item]
        for action in actions:
            for name, value in names.settings(action, at).items():
                if name in world:
                    raise at.error(f'"{name}" is set twice', action)
                world[name] = value
    return rest, replace(at, world=tuple(world.items())) if world else at


def among(name: str, variable: Variable, levels: Sequence[s.Level]) -> s.Event:
    """The event that a variable has one of these levels."""
    if len(levels) > 1 and len(variable.levels) - len(levels) <= 1:
        kept = set(levels)
        others = [level for level in variable.levels if level not in kept]
        return s.Not(s.Is(name, others[0])) if others else s.CERTAIN
    return s.any_of(s.Is(name, level) for level in levels)


def _compared(
    left: t.Typed, relation: s.Comparator, right: t.Typed, whole: s.Node, at: Context
) -> s.Event:
    if not (first := names.find_term(left, at)):
        # A level may come first, as in 1 <= Grade.
        first = names.find_term(right, at)
        if not first or not _is_level_for(left, at.scope.variables[first.variable], at):
            raise names.no_term(left, at)
        at.grow(1, whole)
        left, relation, right = right, _TURNED.get(relation, relation), left
    variable = names.discrete(first, left, at)
    level = names.find_level(right, variable, at)
    if level is not None and relation in ("=", "!="):
        found = s.Is(first.name, level, span=whole.span)
        return found if relation == "=" else s.Not(found)
    if level is None and not at.index(right) and (second := names.find_term(right, at)):
        return _between(first, relation, second, names.discrete(second, right, at), whole, at)
    if variable.from_data and not variable.values and relation in _TURNED:
        problem = f'the levels of "{variable.name}" are words from the records, and have no order'
        raise at.error(problem, whole, "List them, in their order, under [variables].")
    at.grow(len(variable.levels), whole)
    rank = _threshold(right, variable, relation, at) if level is None else variable.rank(level)
    holds = s.COMPARATORS[relation]
    return among(
        first.name, variable, [x for x in variable.levels if holds(variable.rank(x), rank)]
    )


def _is_level_for(node: t.Typed, variable: Variable, at: Context) -> bool:
    is_number = names.number_in(node) is not None or bool(at.index(node))
    return is_number or names.find_level(node, variable, at) is not None


def _threshold(node: t.Typed, variable: Variable, relation: s.Comparator, at: Context) -> Fraction:
    """A number between two levels can be compared with, though it cannot be equalled."""
    label = names.label_in(node, at)
    if isinstance(label, int | float) and variable.values and variable.from_data:
        return Fraction(str(label))  # it is chance which values the records hold
    if isinstance(label, int | float) and variable.values and relation in _TURNED:
        value = Fraction(str(label))
        if min(variable.values) <= value <= max(variable.values):
            return value
    raise names.no_level(node, variable, at)


def _between(
    first: Term, relation: s.Comparator, second: Term, theirs: Variable, whole: s.Node, at: Context
) -> s.Event:
    ours = at.scope.variables[first.variable]
    at.grow(len(ours.levels) * (len(theirs.levels) if relation in _TURNED else 3), whole)
    if relation not in _TURNED:
        shared = (level for level in ours.levels if str(level) in theirs.positions)
        same = s.any_of(s.And((s.Is(first.name, x), s.Is(second.name, x))) for x in shared)
        return same if relation == "=" else s.Not(same)
    if ours.values and theirs.values:
        ranks = ours.values, theirs.values
    elif list(ours.positions) == list(theirs.positions):
        ranks = (tuple(map((ours if theirs.values else theirs).rank, ours.levels)),) * 2
    else:
        problem = f'"{ours.name}" and "{theirs.name}" have different levels, so they have no order'
        raise at.error(problem, whole, "Give them the same list of names, or numbers, as levels.")
    holds, cases = s.COMPARATORS[relation], []
    for level, rank in zip(ours.levels, ranks[0], strict=True):
        if fitting := [x for x, r in zip(theirs.levels, ranks[1], strict=True) if holds(rank, r)]:
            cases.append(s.all_of([s.Is(first.name, level), among(second.name, theirs, fitting)]))
    return s.any_of(cases)

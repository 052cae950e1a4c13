"""Statements: chains, implications, independence, and events that always hold."""

from typing import cast

from identify import limits
from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.expansion import events, names
from identify.spec.expansion.context import Context, Independence, Ordering
from identify.spec.expansion.expressions import FUNCTIONS, expression
from identify.spec.expansion.orders import long_order
from identify.spec.vocabulary import Term


def statement(node: t.Typed, at: Context, is_conjunct: bool = False) -> s.Statement:
    match node:
        case t.Looped():
            return _for_each(node, at)
        case s.Implies():
            premise, conclusion = (events.event(side, at) for side in s.children(node))
            return s.Implies(premise, conclusion, span=node.span)
        case t.Applied(name="independent") if node.groups[1:] or not _is_variable(node, at):
            return _independence(node, at)
        case t.Listed() | s.And():
            at.grow(1, node)
            return s.together(statement(part, at, True) for part in s.children(node))
        case t.Comparison() if not _is_event(node, at, is_conjunct):
            return _chain(node, at)
        case t.Comparison() if any(_is_real(operand, at) for operand in node.operands):
            return s.together(_ordering(*link, node, at) for link in node.links())
    if defined := names.definition(node, at):
        return statement(*defined, is_conjunct)
    is_event = isinstance(node, t.Comparison | t.Operated | s.Or | s.Not) or _is_variable(node, at)
    if not is_event and (not isinstance(node, s.Name) or node.name in at.scope.symbols):
        expression(node, at)
        end = len(at.formula.text.rstrip())
        raise at.error("unexpected end", (end, end + 1), 'Expected "<=", ">=" or "=".')
    at.grow(1, node)
    return s.Implies(s.CERTAIN, events.event(node, at), span=node.span)


def _for_each(node: t.Looped, at: Context) -> s.Statement:
    is_chain = isinstance(node.body, t.Comparison) and not _is_event(node.body, at, False)
    if is_chain and (order := long_order(node.body, node.loop, at)):
        return order
    parts = []
    for inner in at.each(node.loop, [node.body]):
        parts.append(statement(node.body, inner))
        if len(parts) > limits.MEMBERS:
            raise at.error(f"this is past the limit of {limits.MEMBERS:,} constraints", node.loop)
    if not parts:
        raise at.error("no levels meet the condition, so this says nothing", node.loop)
    return s.together(parts)


def _is_variable(node: t.Typed, at: Context) -> bool:
    if defined := names.definition(node, at):
        return _is_variable(*defined)
    latent = at.scope.graph.latent if at.scope.graph else ()
    return isinstance(node, s.Name | t.Applied) and (
        node.name in at.scope.variables or node.name in latent
    )


def _is_number(node: t.Typed, at: Context) -> bool:
    """Whether it can be read as an expression, even if it names a variable too."""
    if defined := names.definition(node, at):
        return _is_number(*defined)
    if isinstance(node, s.Name):
        return node.name in at.scope.symbols or (
            bool(at.index(node)) and not _is_variable(node, at)
        )
    if isinstance(node, t.Applied) and node.name.lower() in (*FUNCTIONS, "sum"):
        return not any(isinstance(item, t.Comparison) for item in node.items)
    if isinstance(node, t.Applied):
        return node.name in ("P", "Pr") or not _is_variable(node, at)
    return not isinstance(node, t.Quoted)


def _is_event(node: t.Comparison, at: Context, is_conjunct: bool) -> bool:
    """By itself, `A <= B` compares symbols if it can. Beside other events it compares variables."""
    is_chain = set(node.relations) <= {"<=", ">=", "="} and not is_conjunct
    if is_chain and all(_is_number(x, at) for x in node.operands):
        return False
    has_arithmetic = any(
        _is_number(x, at) and not isinstance(x, s.Name) and names.number_in(x) is None
        for x in node.operands
    )
    return not has_arithmetic and any(_is_variable(x, at) for x in node.operands)


def _chain(node: t.Comparison, at: Context) -> s.Chain:
    for relation, span in zip(node.relations, node.relation_spans, strict=True):
        if relation in ("<", ">", "!="):
            hint = "Bounds are infima and suprema, so a strict relation could not change them."
            hint += f' Write "{relation}=".' if relation != "!=" else ""
            raise at.error(f'the strict relation "{relation}" is not allowed', span, hint)
    operands = tuple(expression(operand, at) for operand in node.operands)
    return s.Chain(operands, cast(tuple[s.Relation, ...], node.relations), span=node.span)


def _is_real(node: t.Typed, at: Context) -> bool:
    found = names.find_term(node, at)
    return bool(found and at.scope.variables[found.variable].ends)


def _ordering(
    left: t.Typed, relation: s.Comparator, right: t.Typed, whole: s.Node, at: Context
) -> s.Implies:
    """One uniform draw turns both into their ends, which keeps their means and their order."""
    if not (_is_real(left, at) and _is_real(right, at)):
        other = right if _is_real(left, at) else left
        if isinstance(other, s.Name) and not (_is_variable(other, at) or _is_number(other, at)):
            raise names.no_term(other, at)
        problem = "a real variable can be compared only with another real variable"
        raise at.error(problem, other, names.REAL_HINT)
    if relation not in ("<=", ">="):
        hint = 'A strict order could not change the bounds, and "=" is both "<=" and ">=".'
        raise at.error('real variables can be compared only by "<=" or ">="', whole, hint)
    low, high = (names.term(x, at) for x in ((left, right) if relation == "<=" else (right, left)))
    ours, theirs = (at.scope.variables[term.variable] for term in (low, high))
    if ours.levels != theirs.levels:
        problem = f'"{ours.name}" and "{theirs.name}" have different ranges'
        raise at.error(problem, whole, "Only real variables of the same range can be ordered.")
    at.grow(1, whole)
    at.scope.orderings.append(Ordering((low, high), at, whole))
    return s.Implies(*(s.Is(term.name, ours.levels[1]) for term in (low, high)), span=whole.span)


def _independence(node: t.Applied, at: Context) -> s.Independent:
    if node.loop or not node.groups[1:]:
        hint = 'For example: "independent(A; B, C | D)". A "for" follows the closing bracket.'
        raise at.error('expected groups of variables, with ";" between them', node, hint)
    conditions, at = events.intervened(node.given, at)
    named: set[Term] = set()

    def name_of(item: t.Typed) -> s.Name:
        if (term := names.term(item, at)) in named:
            raise at.error(f'"{term.name}" is named twice', item)
        named.add(term)
        return s.Name(term.name, span=item.span)

    def stratum(item: t.Typed) -> s.Name | s.Event:
        if not (term := names.find_term(item, at)):
            return events.event(item, at)
        names.discrete(term, item, at)
        return name_of(item)

    groups = tuple(tuple(map(name_of, group)) for group in node.groups)
    reals = tuple(
        tuple(names.term(item, at) for item in group if _is_real(item, at)) for group in node.groups
    )
    at.scope.independences.append(Independence(reals, at, node))
    return s.Independent(groups, tuple(map(stratum, conditions)), span=node.span)

"""One whole formula, from its text to the core."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeVar

from identify import limits
from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.expansion.context import Context, Scope
from identify.spec.parser import Parsed, check_size
from identify.spec.vocabulary import Index

Tree = TypeVar("Tree", bound=s.Node)


def expand(
    read: Callable[[t.Typed, Context], Tree],
    formula: Parsed[Any],
    scope: Scope,
    indices: Mapping[str, Index] | None = None,
    role: Literal["design", "count", "claim"] = "design",
) -> Parsed[Tree]:
    """For a member of a family, the text has the levels in place of the `indices`."""
    before = scope.size
    at = Context(scope, formula, role, indices or {}, keys=frozenset(indices or ()))
    try:
        tree = read(formula.tree, at)
    except RecursionError:
        raise formula.error(f"nested past the limit of {limits.NESTING} levels") from None
    if scope.size == before and not indices:
        return Parsed(tree, formula.text, formula.place)
    if scope.size > before:
        check_size(Parsed(tree, formula.text, formula.place))
    text = formula.text
    for (start, end), level in sorted(at.filled.items(), reverse=True):
        text = text[:start] + level + text[end:]
    return Parsed(tree, text, formula.place, is_expanded=True)

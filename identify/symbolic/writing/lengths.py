"""What a formula costs its reader."""

from functools import lru_cache

from identify.symbolic.result import Expr


@lru_cache(maxsize=4096)
def occurrences(expr: Expr) -> int:
    """How many times symbols occur in it, its conditions included."""
    return 1 if expr.is_Symbol else sum(map(occurrences, expr.args))


@lru_cache(maxsize=4096)
def length(expr: Expr) -> float:
    """In units of one symbol. Numbers and minus signs count for a part of one."""
    if expr.is_Atom:
        return 1 if expr.is_Symbol else 0.1 if expr == -1 else 0.4
    return sum(map(length, expr.args))

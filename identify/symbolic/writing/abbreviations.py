"""Names for the sums that a set of formulas repeats."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import count

import sympy

from identify.symbolic.expressions import replaced
from identify.symbolic.result import Expr
from identify.symbolic.writing.lengths import occurrences

_LEAST_SYMBOLS, _MOST_NAMES = 3, 9


def fresh_names(taken: Collection[str]) -> Iterator[Expr]:
    stem = next(
        s for s in ("m", "w", "g", "h", "aux", "aux_") if not any(_clash(s, t) for t in taken)
    )
    return (sympy.Symbol(f"{stem}{number}") for number in count(1))


def abbreviated(
    formulas: Sequence[Expr], taken: Collection[str]
) -> tuple[list[Expr], dict[Expr, Expr]]:
    """The shorter formulas, and each new symbol's definition, which uses only earlier ones."""
    names = fresh_names(taken)
    result = list(formulas)
    definitions: dict[Expr, Expr] = {}
    while len(definitions) < _MOST_NAMES:
        sums = Counter(
            node for formula in result for node in sympy.preorder_traversal(formula) if node.is_Add
        )
        # The smallest first, so that larger ones are defined in terms of them.
        repeated = [
            n for n, times in sums.items() if times > 1 and occurrences(n) >= _LEAST_SYMBOLS
        ]
        if not repeated:
            break
        chosen, name = min(repeated, key=occurrences), next(names)
        result = [replaced(formula, {chosen: name}) for formula in result]
        definitions[name] = chosen
    return result, definitions


def _clash(stem: str, name: str) -> bool:
    return stem != "aux_" and name.rstrip("0123456789_") == stem

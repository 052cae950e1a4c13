"""The spec's own definitions, put into formulas wherever that shortens them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import sympy

from identify.errors import SpecError
from identify.program.algebra import Ratio, coefficients, substituted, variables_of
from identify.program.box import Box
from identify.spec.design import Spec
from identify.symbolic.expressions import from_tree, generators, is_arithmetic, replaced, to_ratio
from identify.symbolic.result import Expr
from identify.symbolic.writing.authoring import Author
from identify.symbolic.writing.lengths import length

_MOST_TRIES = 4_000  # rewritings by algebra; a long formula keeps the rest of its terms as they are


def with_definitions(spec: Spec, formulas: Sequence[Expr]) -> tuple[list[Expr], dict[Expr, Expr]]:
    """The shorter formulas, and the value of each definition that they use."""
    meanings = {
        sympy.Symbol(name): from_tree(definition.in_symbols)
        for name, definition in spec.vocabulary.definitions.items()
        if definition.in_symbols
    }
    meanings = {name: value for name, value in meanings.items() if not value.is_Atom}
    if not meanings:
        return list(formulas), {}
    shortener = _Shortener(spec, meanings)
    result = [shortener.shortened(formula) for formula in formulas]
    used = set().union(*(formula.free_symbols for formula in result))
    return result, {name: value for name, value in meanings.items() if name in used}


class _Shortener:
    def __init__(self, spec: Spec, meanings: dict[Expr, Expr]) -> None:
        self._ranges = {sympy.Symbol(x.name): (x.low, x.high) for x in spec.symbols.values()}
        self._meanings = dict(sorted(meanings.items(), key=lambda item: -length(item[1])))
        self._names = {value: name for name, value in reversed(meanings.items())}
        self._tries = 0

    def shortened(self, expr: Expr) -> Expr:
        if expr in self._names:
            return self._names[expr]
        if not is_arithmetic(expr):
            return replaced(expr, {part: self.shortened(part) for part in expr.args})
        best = replaced(expr, {part: self.shortened(part) for part in generators(expr)})
        # Longer definitions go first, and shorter ones mend what is left.
        for name, value in self._meanings.items():
            if len(value.free_symbols & best.free_symbols) >= min(len(value.free_symbols), 2):
                best = min([best, *self._rewritten(best, name, value)], key=length)
        return best

    def _rewritten(self, expr: Expr, name: Expr, value: Expr) -> Iterator[Expr]:
        """Equal expressions that use the name."""
        yield replaced(expr, {value: name})
        if is_arithmetic(expr) and is_arithmetic(value) and self._tries < _MOST_TRIES:
            yield from self._solved(expr, name, value)
            parts = (part for part in expr.args if is_arithmetic(part))
            yield replaced(
                expr, {p: min([p, *self._rewritten(p, name, value)], key=length) for p in parts}
            )

    def _solved(self, expr: Expr, name: Expr, value: Expr) -> Iterator[Expr]:
        """The definition is solved for each of its symbols in turn, which then leaves `expr`."""
        shared = set(generators(expr)) & set(generators(value))
        if len(shared) < min(len(generators(value)), 2):
            return
        leaves = list(dict.fromkeys([name, *generators(expr), *generators(value)]))
        box = Box([self._ranges.get(leaf, (None, None)) for leaf in leaves])
        ring = box.ring
        with suppress(SpecError, ZeroDivisionError):
            ours, theirs = (
                to_ratio(x, ring, lambda leaf: ring.variable(leaves.index(leaf)))
                for x in (expr, value)
            )
            equation = (theirs - ring.variable(0)).num
            for index in (k for k in variables_of(equation) if leaves[k] in shared - {name}):
                rest, *slopes = coefficients(equation, index)
                if len(slopes) == 1:
                    self._tries += 1
                    root = Ratio(-rest, slopes[0])
                    result = substituted(ours.num, index, root) / substituted(ours.den, index, root)
                    if result.size <= ours.size + 1:
                        yield Author(box, leaves).expression(result)

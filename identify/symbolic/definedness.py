"""Where the symbols alone make a part of a design undefined, so that no formula applies.

A program treats a function of symbols as one more free symbol. It does not see what that function
divides by, nor where its roots and logarithms are real.
"""

from collections.abc import Iterator
from dataclasses import replace

import sympy

from identify.program.divisors import symbol_divisors
from identify.program.links import Link, links_and_orders, neighbours
from identify.program.symbols import is_of_symbols, span_of
from identify.spec import syntax as s
from identify.spec.design import Spec
from identify.symbolic.expressions import divides_a_denominator, from_tree
from identify.symbolic.requirements import requirements
from identify.symbolic.result import Boolean, Derivation, Implication


def _links(spec: Spec) -> list[Link]:
    """Of a long ordering, those between neighbours, which have all its parts."""
    links, orders = links_and_orders(spec)
    return links + [link for source, order in orders for link in neighbours(spec, source, order)]


def where_defined(spec: Spec, derivation: Derivation) -> Derivation:
    if derivation.status == "numeric":
        return derivation
    target = spec.targets[derivation.target].expression.tree
    links = _links(spec)
    divisors = [*(d for link in links for d in link.divisors), *symbol_divisors(target)]
    nonzero = list(derivation.nonzero)
    for divisor in dict.fromkeys(divisors):
        if is_of_symbols(spec, divisor) and span_of(spec, divisor).has(0):
            for factor in sympy.Mul.make_args(sympy.numer(sympy.together(from_tree(divisor)))):
                base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
                listed = (sympy.Pow(expr, -1, evaluate=False) for expr in nonzero)
                if base.free_symbols and not divides_a_denominator(base, listed):
                    nonzero.append(base)
    needs = {
        condition: Implication(condition, (link.source.name,), is_fragile=True)
        for link in links
        for condition in _requirements(spec, link.statement)
    }
    undefined = (sympy.Not(condition) for condition in _requirements(spec, target))
    return replace(
        derivation,
        nonzero=tuple(nonzero),
        implications=(*derivation.implications, *needs.values()),
        degenerate=(*derivation.degenerate, *undefined),
    )


def has_undefined_constant(spec: Spec, target: str) -> bool:
    """Such as log(0) or x/0, which SymPy would take for complex numbers."""
    trees = [link.statement for link in _links(spec)]
    return any(
        not (s.symbols_in(need.operand) or s.probabilities_in(need.operand)) and need.fails_at({})
        for tree in (*trees, spec.targets[target].expression.tree)
        for need in requirements(tree)
        if need.exponent is None
    )


def _requirements(spec: Spec, tree: s.Node) -> Iterator[Boolean]:
    """What the roots and logarithms need, as far as the ranges do not ensure it."""
    for need in requirements(tree):
        if (
            not need.is_denominator
            and is_of_symbols(spec, need.operand)
            and not need.is_ensured(spec)
        ):
            yield need.condition.reversed

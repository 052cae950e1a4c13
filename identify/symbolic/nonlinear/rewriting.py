"""Specs made from specs: with a quantity fixed, an event emptied or another target."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from identify.program.linearise import is_linear
from identify.program.trees import substituted
from identify.spec import syntax as s
from identify.spec.design import Assumption, Spec, Symbol, Target
from identify.spec.parser import Parsed
from identify.spec.source import Place


def _parsed(tree: Any) -> Parsed[Any]:
    return Parsed(tree, "", Place())


def with_target(spec: Spec, target: str, tree: s.Expression) -> Spec:
    return replace(spec, targets={target: Target(target, _parsed(tree))})


def assuming(spec: Spec, statement: s.Statement, stem: str = "fixed") -> Spec:
    return spec.extended(assumptions=[Assumption(spec.unused_name(stem), _parsed(statement))])


def with_fixed(spec: Spec, quantity: s.Expression) -> tuple[Spec, str]:
    """The spec in which an unknown, or the value of an expression, is one more parameter."""
    if isinstance(quantity, s.Name):
        symbol = replace(spec.symbols[quantity.name], kind="parameter")
        return spec.extended([symbol]), symbol.name
    name = spec.unused_name("theta")
    symbol = Symbol(name, "parameter")
    if not isinstance(quantity, s.Probability):
        symbol = replace(symbol, low=None, high=None)
    return assuming(spec.extended([symbol]), s.Chain((quantity, s.Name(name)), ("=",))), name


def with_value(spec: Spec, name: str, value: s.Expression) -> Spec:
    """The spec with an expression in place of a parameter."""

    def rewritten(parsed: Any) -> Any:
        return parsed and replace(parsed, tree=substituted(parsed.tree, {s.Name(name): value}))

    return replace(
        spec,
        symbols={
            key: replace(symbol, probability=rewritten(symbol.probability))
            for key, symbol in spec.symbols.items()
            if key != name
        },
        assumptions={
            key: replace(a, statement=rewritten(a.statement)) for key, a in spec.assumptions.items()
        },
        targets={
            key: replace(t, expression=rewritten(t.expression)) for key, t in spec.targets.items()
        },
    )


@lru_cache(maxsize=16)
def linear_part(spec: Spec) -> Spec:
    """The spec without its unknowns, and without the entries that are not linear."""
    known = {name: x for name, x in spec.symbols.items() if x.kind != "unknown"}
    observed = [name for name, symbol in known.items() if symbol.probability]
    part = replace(spec, symbols=known, assumptions={}).unobserved(observed)
    for name in [*observed, *spec.assumptions]:
        if name in observed and (text := known[name].probability):
            tree: s.Node = text.tree
            larger = part.extended([known[name]])
        else:
            tree = spec.assumptions[name].statement.tree
            larger = part.extended(assumptions=[spec.assumptions[name]])
        if known.keys() >= set(s.symbols_in(tree)) and is_linear(larger):
            part = larger
    return part

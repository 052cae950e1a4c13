"""A design in which some observed symbols are known only to lie between limits."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from identify.inference.intervals.enclosures import Boxes, Span
from identify.inference.intervals.sample import range_of
from identify.numeric.answers import Answer, Code, as_float
from identify.numeric.lp import solve_lp
from identify.numeric.point import solve_point
from identify.numeric.rationals import meant
from identify.program.linear import NonlinearError
from identify.program.linearise import linearise
from identify.spec import syntax as s
from identify.spec.design import Assumption, Spec, Symbol
from identify.symbolic.expressions import from_tree

Limits = Mapping[str, tuple[float, float]]


def _substituted(node: Any, meaning: Callable[[str], s.Expression | None]) -> Any:
    if isinstance(node, tuple):
        return tuple(_substituted(part, meaning) for part in node)
    if isinstance(node, s.Name):
        return meaning(node.name) or node
    if not isinstance(node, s.Node) or isinstance(node, s.Independent):
        return node
    parts = {f.name: _substituted(getattr(node, f.name), meaning) for f in fields(node)}
    return replace(node, **parts)


def _limit_names(spec: Spec, name: str) -> tuple[str, str]:
    return spec.unused_name(f"{name} from"), spec.unused_name(f"{name} to")


@lru_cache(maxsize=64)
def _between_limits(spec: Spec, names: tuple[str, ...]) -> Spec:
    """Each symbol gives way to its probability, and two parameters are the limits of that."""
    meanings = {name: p for name in names if (p := spec.symbols[name].probability)}

    def rewritten(parsed: Any) -> Any:
        def meaning(name: str) -> s.Expression | None:
            return meanings[name].tree if name in meanings else None

        return parsed and replace(parsed, tree=_substituted(parsed.tree, meaning))

    symbols = {
        name: replace(symbol, probability=rewritten(symbol.probability))
        for name, symbol in spec.symbols.items()
        if name not in meanings
    }
    assumptions = {
        name: replace(assumption, statement=rewritten(assumption.statement))
        for name, assumption in spec.assumptions.items()
    }
    for name, probability in meanings.items():
        low, high = _limit_names(spec, name)
        symbols |= {end: Symbol(end, "parameter") for end in (low, high)}
        chain = s.Chain((s.Name(low), probability.tree, s.Name(high)), ("<=", "<="))
        assumptions[low] = Assumption(low, rewritten(replace(probability, tree=chain)))  # type: ignore[arg-type]
    targets = {n: replace(t, expression=rewritten(t.expression)) for n, t in spec.targets.items()}
    return replace(spec, symbols=symbols, assumptions=assumptions, targets=targets, claims={})


def _is_plain(spec: Spec, name: str) -> bool:
    """Whether the symbol is a function of the distribution alone, which can take its place."""
    probability = spec.symbols[name].probability
    observed = {symbol.name for symbol in spec.of_kind("observed")}
    return bool(probability and observed.isdisjoint(s.symbols_in(probability.tree)))


def relax(spec: Spec, limits: Limits) -> tuple[Spec, dict[str, Fraction]]:
    """The design over a whole box of its symbols, and the values at which to solve it."""
    values = {name: meant(low) for name, (low, high) in limits.items() if low == high}
    free = [name for name in limits if name not in values]
    plain = tuple(name for name in free if _is_plain(spec, name))
    relaxed = _between_limits(spec, plain)
    for name in free:
        low, high = map(meant, limits[name])
        if name in plain:
            values.update(zip(_limit_names(spec, name), (low, high), strict=True))
            continue
        # An unknown takes its place, and an assumption says what it stands for.
        definitions = []
        if probability := relaxed.symbols[name].probability:
            chain = s.Chain((probability.tree, s.Name(name)), ("=",))
            label = relaxed.unused_name(name)
            definitions.append(Assumption(label, replace(probability, tree=chain)))  # type: ignore[arg-type]
        relaxed = relaxed.extended([Symbol(name, "unknown", low, high)], definitions)
    return relaxed, values


def bounds_within(spec: Spec, target: str, limits: Limits, time_limit: float) -> Answer:
    """Outer bounds over all values of the symbols within their limits."""
    relaxed, values = relax(spec, limits)
    return solve_point(relaxed, target, values, time_limit)


def stays_linear(spec: Spec, target: str, limits: Limits) -> bool:
    relaxed, values = relax(spec, limits)
    try:
        return bool(spec.variables and linearise(relaxed, target, values))
    except (NonlinearError, ArithmeticError):
        return False


def logical_range(spec: Spec, target: str) -> Span:
    """Limits on the target that hold before anything is observed or assumed."""
    tree = spec.targets[target].expression.tree
    ranges = {name: range_of(symbol) for name, symbol in spec.symbols.items()}
    names = {p: f"probability {k}" for k, p in enumerate(s.probabilities_in(tree))}
    ranges |= dict.fromkeys(names.values(), Span(np.float64(0), np.float64(1)))
    span = Boxes(ranges).enclose(from_tree(tree, lambda p: sympy.Symbol(names[p]))).value
    # The enclosure of [0, 1] - [0, 1] ends a rounding error past ±1.
    low, high = (
        round(end) if math.isfinite(end) and math.isclose(end, round(end), rel_tol=1e-13) else end
        for end in (float(span.low), float(span.high))
    )
    if names and not s.symbols_in(tree):
        try:
            bare = solve_lp(replace(spec, symbols={}, assumptions={}), target, {})
        except NonlinearError:
            return Span(low, high)
        if bare.code == Code.OK:
            return Span(as_float(bare.lower), as_float(bare.upper))
    return Span(low, high)

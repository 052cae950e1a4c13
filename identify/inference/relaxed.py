"""A design in which some observed symbols are known only to lie between limits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy

from identify.inference.box_arithmetic import Boxes, Span
from identify.inference.sample import range_of
from identify.numeric.answers import Answer, Code, as_float
from identify.numeric.point import answer_of, solve_exactly, solve_here
from identify.numeric.rationals import meant
from identify.program.linear import NonlinearError
from identify.program.linearise import linearise
from identify.program.size import is_small
from identify.program.trees import substituted
from identify.spec import syntax as s
from identify.spec.design import Assumption, Spec, Symbol
from identify.spec.parser import Parsed
from identify.symbolic.expressions import from_tree
from identify.work.clock import remaining
from identify.work.dispatch import run, run_all
from identify.work.job import Job

Limits = Mapping[str, tuple[float, float]]


def _replacing(spec: Spec, meanings: Mapping[str, s.Expression]) -> Spec:
    """The spec in which these symbols are not observed, and their meanings stand for them."""

    images = {s.Name(name): meaning for name, meaning in meanings.items()}

    def rewritten(entries: Mapping[str, Any], key: str) -> dict[str, Any]:
        result = dict(entries)
        for name, entry in entries.items():
            if parsed := getattr(entry, key):
                parsed = replace(parsed, tree=substituted(parsed.tree, images))
                result[name] = replace(entry, **{key: parsed})
        return result

    return replace(
        spec,
        symbols=rewritten(spec.unobserved(meanings).symbols, "probability"),
        assumptions=rewritten(spec.assumptions, "statement"),
        targets=rewritten(spec.targets, "expression"),
    )


def _assuming(spec: Spec, origin: Parsed[Any], chain: s.Chain) -> Spec:
    name = spec.unused_name("sampling")
    return spec.extended(assumptions=[Assumption(name, replace(origin, tree=chain))])


def _limit_names(spec: Spec, name: str) -> tuple[str, str]:
    return spec.unused_name(f"{name}_from"), spec.unused_name(f"{name}_to")


@lru_cache(maxsize=64)
def _between_limits(spec: Spec, names: tuple[str, ...]) -> Spec:
    """Each symbol gives way to its probability, and two parameters are the limits of that."""
    probabilities = {name: p for name in names if (p := spec.symbols[name].probability)}
    relaxed = _replacing(spec, {name: p.tree for name, p in probabilities.items()})
    for name, probability in probabilities.items():
        low, high = _limit_names(spec, name)
        relaxed = relaxed.extended([Symbol(low, "parameter"), Symbol(high, "parameter")])
        chain = s.Chain((s.Name(low), probability.tree, s.Name(high)), ("<=", "<="))
        relaxed = _assuming(relaxed, probability, chain)
    return relaxed


@lru_cache(maxsize=64)
def on_face(spec: Spec, name: str, value: int) -> Spec | None:
    """The design where a probability is exactly 0 or 1, which has formulas of its own."""
    probability, number = spec.symbols[name].probability, s.Number(Fraction(value))
    if probability is None or not _is_plain(spec, name):
        return None
    chain = s.Chain((probability.tree, number), ("=",))
    return _assuming(_replacing(spec, {name: number}), probability, chain)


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
        if probability := relaxed.symbols[name].probability:
            chain = s.Chain((probability.tree, s.Name(name)), ("=",))
            relaxed = _assuming(relaxed, probability, chain)
        relaxed = relaxed.extended([Symbol(name, "unknown", low, high)])
    return relaxed, values


def bounds_within(spec: Spec, target: str, boxes: Sequence[Limits], seconds: float) -> list[Answer]:
    """For each box, outer bounds over all values of the symbols within its limits."""
    job = Job(partial(_within, spec, target, seconds), seconds, is_small(spec))
    outcomes = run_all(job, boxes, f"Finding intervals for {target}")
    return [answer_of(spec, target, {}, outcome) for outcome in outcomes]


def _within(spec: Spec, target: str, seconds: float, limits: Limits) -> Answer:
    relaxed, values = relax(spec, limits)
    return solve_here(relaxed, target, seconds, values)


def stays_linear(spec: Spec, target: str, limits: Limits) -> bool:
    relaxed, values = relax(spec, limits)
    try:
        return bool(spec.variables and linearise(relaxed, target, values))
    except (NonlinearError, ArithmeticError):
        return False


def logical_range(spec: Spec, target: str) -> Span:
    """Limits on the target that hold before anything is observed or assumed."""
    tree = spec.targets[target].expression.tree
    if s.probabilities_in(tree) and not s.symbols_in(tree):
        free = replace(spec, symbols={}, assumptions={})
        job = Job(partial(solve_exactly, free, target, math.inf), remaining() / 4, is_small(free))
        if isinstance(bare := run(job, {}), Answer) and bare.code == Code.OK:
            return Span(as_float(bare.lower), as_float(bare.upper))
    ranges = {name: range_of(symbol) for name, symbol in spec.symbols.items()}
    names = {p: f"probability {k}" for k, p in enumerate(s.probabilities_in(tree))}
    ranges |= dict.fromkeys(names.values(), Span(np.float64(0), np.float64(1)))
    span = Boxes(ranges).enclose(from_tree(tree, lambda p: sympy.Symbol(names[p]))).value
    # The enclosure of [0, 1] - [0, 1] ends a rounding error past ±1.
    low, high = (
        round(end) if math.isfinite(end) and math.isclose(end, round(end), rel_tol=1e-13) else end
        for end in (float(span.low), float(span.high))
    )
    return Span(low, high)

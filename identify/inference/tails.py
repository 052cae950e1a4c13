"""How the exact interval shares its error among the lower and upper limits of the counts.

Any shares are valid, provided that they do not depend on the counts. So a limit that seems to have
no bearing on the bounds gets next to nothing, and a mistake about that could only cost width.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import sympy

from identify.inference.box_arithmetic import Boxes, Span
from identify.inference.formulas import Formulas, formulas_of
from identify.inference.sample import eligible_share
from identify.numeric.answers import Floats
from identify.numeric.rows.routes import Route
from identify.program.linearise import is_linear
from identify.program.size import is_large
from identify.spec import syntax as s
from identify.spec.design import SIDES, Spec
from identify.symbolic.memory import deriving_once
from identify.symbolic.result import Boolean, Expr
from identify.work.clock import within

# Not nothing: a limit at 0 or 1 could empty an event, and so switch an assumption off.
_NEXT_TO_NOTHING = 1e-7
_POINTS = 128
_PATIENCE = 2.0  # seconds, for formulas that the user has not asked for
_MOST_SYMBOLS = 64
Limits = set[tuple[str, int]]  # a symbol, with 0 for its lower limit and 1 for its upper one


def tail_shares(spec: Spec, targets: Iterable[str], sampled: Sequence[str], route: Route) -> Floats:
    """A row for the lower limits and one for the upper ones. Together they add up to 1."""
    needed: Limits = set()
    for target in targets:
        formulas = _formulas(spec, target, route) if len(sampled) <= _MOST_SYMBOLS else None
        needed |= _by_slopes(spec, formulas, sampled) if formulas else _by_links(spec, target)
    for name in {name for name, _ in needed} & set(sampled):
        share = eligible_share(spec, spec.symbols[name])
        needed |= _both(s.symbols_in(share) if share else ())
    flags = np.array([[(name, side) in needed for name in sampled] for side in (0, 1)])
    weights = np.where(flags, 1.0, _NEXT_TO_NOTHING)
    return np.asarray(weights / weights.sum())


def _formulas(spec: Spec, target: str, route: Route) -> Formulas | None:
    """Both routes spend the error alike where the design is linear, and so is quick to derive."""
    if is_large(spec) and (route.is_thrifty or route.method == "lp"):
        return None
    if route.method == "formula":
        return formulas_of(spec, target, route)
    if spec.variables and not is_linear(spec, target):
        return None
    with deriving_once(apart={}), within(_PATIENCE):
        return formulas_of(spec, target, replace(route, method="formula"))


def _both(names: Iterable[str]) -> Limits:
    return {(name, side) for name in names for side in (0, 1)}


def _by_links(spec: Spec, target: str) -> Limits:
    """The symbols that a chain of statements joins to the target."""

    def words(tree: s.Node) -> set[tuple[bool, str]]:
        return {(True, x) for x in s.symbols_in(tree)} | {(False, x) for x in s.variables_in(tree)}

    links = [words(p.tree) | {(True, n)} for n, x in spec.symbols.items() if (p := x.probability)]
    links += [words(assumption.statement.tree) for assumption in spec.assumptions.values()]
    reached = words(spec.targets[target].expression.tree)
    while joined := [link for link in links if link & reached and not link <= reached]:
        reached = reached.union(*joined)
    return _both(name for is_symbol, name in reached if is_symbol)


def _by_slopes(spec: Spec, formulas: Formulas, sampled: Sequence[str]) -> Limits:
    """The limits that hold a bound back, and those that hold their symbols to the implications."""
    random, ranges = np.random.default_rng(0), {}
    for name, symbol in spec.symbols.items():
        low = -10.0 if symbol.low is None else float(symbol.low)
        values = random.uniform(
            low, low + 20 if symbol.high is None else float(symbol.high), _POINTS
        )
        ranges[name] = Span(values, values)
    boxes = Boxes(ranges, sampled)

    def names(expr: Expr) -> set[str]:
        return {symbol.name for symbol in expr.free_symbols}.intersection(sampled)

    def raising(expr: Expr) -> Limits:
        """The limits that keep the expression from rising."""
        slope, shape = boxes.enclose(expr).gradient, (len(sampled), _POINTS)
        ways = np.broadcast_to(slope.high < 0, shape), np.broadcast_to(slope.low > 0, shape)
        found = {(n, side) for side in (0, 1) for k, n in enumerate(sampled) if ways[side][k].any()}
        return found | _both(names(expr) - {name for name, _ in found})

    def meeting(condition: Boolean) -> Limits:
        if not isinstance(condition, sympy.Le | sympy.Ge | sympy.Lt | sympy.Gt):
            return _both(names(condition))
        return raising(condition.gts - condition.lts)

    needed: Limits = set()
    for side, sign in zip(SIDES, (-1, 1), strict=True):
        for branch in formulas.branches[side]:
            needed = needed.union(*(raising(sign * term) for term in _terms(branch.value)))
            deciding = {name for condition in branch.conditions for name in names(condition)}
            needed |= _both(deciding)
    ties = [meeting(condition) for condition in formulas.implications]
    while joined := [x for x in ties if not x <= needed and _both(n for n, _ in x) & needed]:
        needed = needed.union(*joined)
    return needed


def _terms(value: Expr) -> Iterator[Expr]:
    yield from value.args if isinstance(value, sympy.Max | sympy.Min) else [value]

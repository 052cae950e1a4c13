"""Formulas from mixtures of vertices, for designs such as a hidden confounder of bounded strength.

The mixtures make a linear design whose bounds hold for every distribution that fits. They are sharp
where some vertex of the pivots, at which the design is linear too, gives the same bounds. Events
are empty at a vertex, so it must also be shown that the distributions beside it still fit.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import sympy

from identify.program.algebra import Ratio
from identify.program.divisors import ONE, ZERO, symbol_divisors
from identify.program.linearise import structure
from identify.program.mixtures.forms import UnsuitedError
from identify.program.mixtures.hull import Clusters, Hull, hull_of
from identify.program.mixtures.weights import Mixer, corners
from identify.program.pinned import occurring_atoms
from identify.program.symbols import Symbols, ranges_of
from identify.program.trees import tree_of
from identify.spec import syntax as s
from identify.spec.design import SIDES, Side, Spec, Symbol
from identify.spec.vocabulary import Variable
from identify.symbolic.expressions import from_poly, from_tree
from identify.symbolic.nonlinear.fixing import regular_interval
from identify.symbolic.nonlinear.infimum import EFFORT
from identify.symbolic.nonlinear.rewriting import assuming, with_target
from identify.symbolic.nonlinear.unions import Interval, nonzero, region_of
from identify.symbolic.reals.conditions import (
    Condition,
    Sample,
    Space,
    all_of,
    factors_in,
    negation,
)
from identify.symbolic.reals.sampling import Sampler
from identify.symbolic.reals.translation import Translator
from identify.symbolic.result import Expr
from identify.work.budget import Budget, UndecidedError

_MOST_COLUMNS, _MOST_CORNERS, _MOST_VERTICES = 120, 60, 6
_GLANCES, _DRAWS = 4, 200
_COLUMN = "column"


def _hull(spec: Spec, target: str, budget: Budget) -> Hull | None:
    """None unless every statement is used, and the bounds may be reached with no event empty."""
    links, atoms = structure(spec, target)
    statements, tree = [link.statement for link in links], spec.targets[target].expression.tree
    budget.tick(20 * len(links))
    names = spec.symbols_for([target])
    symbols = Symbols(spec, names, [*statements, tree], None)
    has_room = all(low is None or low != high for low, high in symbols.box.ranges)
    if len(symbols.nodes) > len(names) or not has_room:
        return None
    hull = hull_of(spec, atoms, symbols, statements, occurring_atoms(spec, atoms), tree)
    if hull is None or hull.dropped or not all(x and x[0].is_regular for x in hull.clusters):
        return None
    with suppress(UnsuitedError):
        blocks = (block for variants in hull.clusters for block in variants[0].blocks)
        sums = (
            sum((vertex[share] for vertex in block.vertices), hull.field.zero)
            for block in blocks
            for share in block.vertices[0]
        )
        return hull if all(map(hull.field.sign, sums)) else None
    return None


def mixed_interval(spec: Spec, target: str, budget: Budget) -> Interval:
    """Over all distributions, not only the regular ones. Raises UndecidedError."""
    with suppress(UnsuitedError):
        if hull := _hull(spec, target, budget):
            _glance(hull)
            return _Sandwich(spec, target, hull, budget).proved()
    raise UndecidedError


def _glance(hull: Hull) -> None:
    """Most designs that no vertex suits show it at once, which spares deriving anything."""
    sampler = Sampler(Space(hull.field.symbols.box, hull.field.gaps.values()))
    for sample in (sampler.anywhere() for _ in range(_GLANCES)):
        for sign in (1, -1) if sample.is_in_space else ():
            _best_vertex(hull, sample, sign)


def _best_vertex(hull: Hull, sample: Sample, sign: int) -> Clusters | None:
    """None if nothing fits. Raises UnsuitedError if it falls short of the mixtures."""
    mixer = Mixer(hull, sample.point)
    if (goal := mixer.least(hull.clusters, sign).value) == math.inf:
        return None
    candidates = [islice(corners(variants[:1]), _MOST_CORNERS) for variants in hull.clusters]
    chosen = mixer.pivoted(hull.clusters, sign, goal, candidates)
    fixed = tuple((variant.at(points),) for variant, points in chosen)
    if not chosen or mixer.least(fixed, sign).value != goal:
        raise UnsuitedError
    return fixed


class _Sandwich:
    def __init__(self, spec: Spec, target: str, hull: Hull, budget: Budget) -> None:
        self._target, self._hull, self._budget = target, hull, budget
        names = spec.symbols_for([target])
        self._variables = list(map(sympy.Symbol, names))
        symbols = {name: replace(spec.symbols[name], probability=None) for name in names}
        self._blank = Spec({}, symbols, {}, {})
        divisors = [d for link in structure(spec, target)[0] for d in link.divisors]
        divisors += symbol_divisors(spec.targets[target].expression.tree)
        self._gaps = [sympy.numer(sympy.together(from_tree(d))) for d in divisors]
        self._gaps += [from_poly(poly, self._variables) for poly in hull.field.gaps.values()]
        self._outer = self._interval(self._design(hull.clusters))
        self._gaps += self._outer.gaps
        self._inner: list[Interval] = []

    def proved(self) -> Interval:
        for side in SIDES:
            while sample := self._unreached(side):
                if len(self._inner) == _MOST_VERTICES:
                    raise UndecidedError
                self._inner.append(self._at_best_vertex(sample, 1 if side == "lower" else -1))
        return replace(self._outer, gaps=tuple(dict.fromkeys(self._gaps)))

    def _unreached(self, side: Side) -> Sample | None:
        """Values at which no vertex so far gives the bound of the mixtures."""
        intervals = [self._outer, *self._inner]
        formulas = [formula for interval in intervals for formula in interval.formulas]
        t = Translator(ranges_of(self._blank), formulas, self._budget)

        def reaches(inner: Interval) -> Condition:
            pair = getattr(inner, side), getattr(self._outer, side)
            return all_of([region_of(t, inner), t.at_most(*pair[:: 1 if side == "lower" else -1])])

        missed = (negation(reaches(inner)) for inner in self._inner)
        question = all_of([region_of(t, self._outer), nonzero(t, self._gaps), *missed])
        sampler = Sampler(t.space)
        drawn = (sampler.anywhere() for _ in range(_DRAWS))
        if sample := next((x for x in drawn if x.satisfies(question)), None):
            return sample
        found = t.find(question, effort=EFFORT)
        return found and sampler.loosened(found, question)

    def _at_best_vertex(self, sample: Sample, sign: int) -> Interval:
        if (fixed := _best_vertex(self._hull, sample, sign)) is None:
            raise UndecidedError
        inner = self._interval(self._design(fixed))
        self._gaps += [*inner.gaps, *self._brittle(fixed)]
        return inner

    def _brittle(self, fixed: Clusters) -> Iterator[Expr]:
        """Polynomials of which one vanishes wherever a small error in a coupling cannot be made up.

        Elsewhere a solution moves but little when the pivots do (Robinson's stability theorem), so
        it is a limit of distributions in which no share is zero.
        """
        errors = [f"error {k}" for k in range(len(self._hull.equalities))]
        if not errors:
            return
        design = with_target(self._design(fixed, errors), self._target, ZERO)
        feasible = self._interval(design)
        t = Translator(ranges_of(design), feasible.formulas, self._budget)
        none = dict.fromkeys(map(sympy.Symbol, errors), sympy.S.Zero)
        walls = factors_in(map(t.condition, feasible.conditions))
        moving = (from_poly(t.space.factors[factor], t.variables) for factor in walls)
        for expr in (*(x for x in moving if x.has(*none)), *feasible.gaps):
            if (gap := sympy.expand(expr.xreplace(none))) == 0:
                raise UndecidedError
            yield gap

    def _interval(self, design: Spec) -> Interval:
        interval = regular_interval(design, self._target, (), self._budget)
        if interval is None or sympy.false in interval.conditions:
            raise UndecidedError
        return interval

    def _tree(self, value: Ratio) -> s.Expression:
        top, bottom = (tree_of(x, self._hull.field.symbols.nodes) for x in (value.num, value.den))
        return top if bottom == ONE else s.Product((top, s.Reciprocal(bottom)))

    def _design(self, clusters: Clusters, errors: Sequence[str] = ()) -> Spec:
        """The weights are the probabilities of a variable's levels. Each cluster has as much."""
        groups = [list(dict.fromkeys(c.values for v in x for c in v.columns)) for x in clusters]
        groups.sort(key=len)
        while groups[1:] and len(groups[0]) == 1:
            (only,) = groups.pop(0)
            groups[0] = [tuple(a + b for a, b in zip(only, x, strict=True)) for x in groups[0]]
            groups.sort(key=len)
        columns = [(k, values) for k, group in enumerate(groups) for values in group]
        if not 1 < len(columns) <= _MOST_COLUMNS:
            raise UndecidedError
        levels = [s.Is(_COLUMN, level) for level in range(len(columns))]

        def mean(values: Sequence[Ratio]) -> s.Expression:
            pairs = zip(values, map(s.Probability, levels), strict=True)
            return s.Sum((ZERO, ZERO, *(s.Product((self._tree(x), p)) for x, p in pairs if x)))

        variable = Variable(_COLUMN, tuple(range(len(levels))))
        design = replace(self._blank, variables={_COLUMN: variable})
        design = design.extended(Symbol(x, "parameter", low=Fraction(-1)) for x in errors)
        for k in range(1, len(groups)):
            ours = s.any_of(x for x, (home, _) in zip(levels, columns, strict=True) if home == k)
            share = s.Number(Fraction(1, len(groups)))
            design = assuming(design, s.Chain((s.Probability(ours), share), ("=",)))
        *couplings, top, bottom = map(mean, zip(*(values for _, values in columns), strict=True))
        for k, total in enumerate(couplings):
            least = s.Name(errors[k]) if errors else ZERO
            design = assuming(
                design, s.Chain((least, total), ("=" if self._hull.equalities[k] else "<=",))
            )
        return with_target(design, self._target, s.Product((top, s.Reciprocal(bottom))))

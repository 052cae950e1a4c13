"""Formulas by cases: without the cases that never apply, and those of a boundary set apart."""

from collections.abc import Sequence

import sympy

from identify.symbolic.expressions import generators, replaced
from identify.symbolic.reals.conditions import (
    EQ,
    FALSE,
    GE,
    GT,
    LE,
    LT,
    TRUE,
    Condition,
    Sign,
    all_of,
    any_of,
    negation,
)
from identify.symbolic.result import Boolean, Expr
from identify.symbolic.writing.cells import difference
from identify.symbolic.writing.formulas import Writer, cases, joined
from identify.symbolic.writing.lengths import occurrences
from identify.symbolic.writing.region import Region


def paths(tests: Sequence[Condition]) -> list[Condition]:
    """Where each test is the first that holds."""
    return [all_of([*map(negation, tests[:k]), test]) for k, test in enumerate(tests)]


def tests_of(expr: Expr, region: Region) -> list[Condition]:
    return [region.knowledge.translator.condition(test) for _, test in cases(expr)]


def written(condition: Condition, region: Region) -> Boolean:
    t = region.knowledge.translator
    return Writer(t.space, t.variables).condition(condition)


def pruned(expr: Expr, region: Region, tests: Sequence[Condition] | None = None) -> Expr:
    """Without the cases and parts of tests that the region settles. `tests` replace its own."""
    own = tests_of(expr, region)
    kept: list[tuple[Expr, Boolean]] = []
    for (value, text), old, test in zip(cases(expr), own, tests or own, strict=True):
        if region.excludes(test):
            continue
        is_last = region.excludes(negation(test))
        simple = TRUE if is_last else region.simplified(test)
        if simple != old:
            new = written(simple, region)
            text = text if test == old and occurrences(text) < occurrences(new) else new
        if kept and kept[-1][0] == value:
            text = sympy.Or(kept.pop()[1], text)
        kept.append((value, text))
        if is_last:
            break
        region = region.within(negation(test))
    return joined(kept) if kept else expr


def apart_from_boundaries(
    expr: Expr, region: Region
) -> tuple[Expr, Region, list[tuple[Boolean, Expr]]]:
    """The formula for the inside, where it holds, and a test and a value for each other place."""
    mains, rest, remarks = {}, region, []
    for node in generators(expr):
        is_finite = node is expr or not node.has(sympy.oo, -sympy.oo)
        if isinstance(node, sympy.Piecewise) and is_finite and region.typical:
            mains[node], places = _places(node, region)
            rest = rest.within(*map(negation, places.values()))
            for value, place in places.items():
                test = written(place, region)
                remarks.append((test, _at(replaced(expr, {node: value}), test)))
    return replaced(expr, mains), rest, remarks


def _places(expr: Expr, region: Region) -> tuple[Expr, dict[Expr, Condition]]:
    """The cases of the inside, and where on a boundary each value applies in their stead."""
    tests = tests_of(expr, region)
    inner = [_inside(test, region) for test in tests]
    values = [value for value, _ in cases(expr)]
    apart: dict[Expr, list[Condition]] = {}
    for value, path in zip(values, paths(tests), strict=True):
        others = (p for v, p in zip(values, paths(inner), strict=True) if v != value)
        place = all_of([path, any_of(others)])
        if inner != tests and not region.excludes(place):
            apart.setdefault(value, []).append(place)
    main = pruned(expr, region, inner)
    places = {x: region.simplified(_plainest(any_of(parts), region)) for x, parts in apart.items()}
    return main, {x: at for x, at in places.items() if not _agree(main, x, region.within(at))}


def _inside(test: Condition, region: Region) -> Condition:
    """The test, with every part that holds or fails only on a boundary taken as it is inside."""
    if not isinstance(test, Sign):
        parts = (_inside(part, region) for part in test.parts)
        return all_of(parts) if test.is_all else any_of(parts)
    signs = {sample.sign(test.factor) for sample in region.typical}
    if signs == {EQ}:
        return test
    if test.allowed not in (LT, LE, GE, GT):
        return FALSE if test.allowed == EQ else TRUE
    for sign, other in ((LT, GT), (GT, LT)):
        if other not in signs and region.excludes(Sign(test.factor, other)):
            return TRUE if test.allowed & sign else FALSE
    return test


def _plainest(place: Condition, region: Region) -> Condition:
    """An inequality that can only hold with equality reads better as that."""
    if not isinstance(place, Sign):
        parts = (_plainest(part, region) for part in place.parts)
        return all_of(parts) if place.is_all else any_of(parts)
    if place.allowed in (LE, GE) and region.excludes(Sign(place.factor, place.allowed ^ EQ)):
        return Sign(place.factor, EQ)
    return place


def _agree(main: Expr, value: Expr, region: Region) -> bool:
    """Whether the main formula is defined, and gives that value anyway."""
    t = region.knowledge.translator
    return all(
        region.within(path).excludes(
            any_of([negation(t.defined(own)), t.condition(sympy.Ne(own, value, evaluate=False))])
        )
        for (own, _), path in zip(cases(main), paths(tests_of(main, region)), strict=True)
    )


def _at(value: Expr, test: Boolean) -> Expr:
    """The value, with the symbols that the test fixes put in."""
    fixed = {}
    for part in sympy.And.make_args(test):
        if isinstance(part, sympy.Eq) and (parts := difference(part)) and len(parts[0]) == 1:
            ((symbol, weight),) = parts[0].items()
            fixed[symbol] = -sympy.Rational(parts[1]) / weight
    if value.has(sympy.Piecewise):
        return value  # a case that does not apply may divide by 0
    result = replaced(value, fixed)
    return value if result.has(sympy.nan, sympy.zoo, sympy.I) else result

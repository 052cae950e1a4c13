"""A method's derivation, rewritten as an author would print it. No value changes."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy

from identify.program.links import forbidden_events
from identify.program.symbols import ranges_of
from identify.spec.design import SIDES, Side, Spec
from identify.symbolic.exact_values import negated
from identify.symbolic.reals.conditions import TRUE
from identify.symbolic.result import Boolean, Derivation, Expr
from identify.symbolic.writing.branches import apart_from_boundaries
from identify.symbolic.writing.cells import Table, difference, tables_in
from identify.symbolic.writing.lengths import occurrences
from identify.symbolic.writing.provisos import MOST_CONDITIONS, tidied
from identify.symbolic.writing.region import Knowledge, Region
from identify.symbolic.writing.rewriting import Rewriter
from identify.work.budget import Budget, UndecidedError

_MOST_SYMBOLS = 30  # with more, Z3 is told only the linear implications


def shorter_forms(spec: Spec, derivation: Derivation, budget: Budget) -> Iterator[Derivation]:
    """Each has one more part rewritten.

    Raises OutOfTimeError, and SpecError or UndecidedError if the conditions are too large to read.
    """
    totals, domain = _totals(spec, derivation), domain_of(spec, derivation, budget)
    knowledge = domain.knowledge
    result, rewriter = derivation, Rewriter(domain)
    for side in SIDES:
        knowledge.renew()
        written = derivation.side(side)
        written = rewriter.afresh(written) if derivation.is_assembled else written
        formula, boundaries = _side(side, written, domain, rewriter)
        result = replace(result, boundaries=result.boundaries + boundaries, **{side: formula})
        yield result
    knowledge.renew()
    emptying = tuple((side, text, rewriter.formula(x)) for side, text, x in derivation.emptying)
    result = replace(result, emptying=emptying)
    with suppress(UndecidedError):
        result = tidied(result, totals, Region(knowledge, TRUE))
    yield result


def _totals(spec: Spec, derivation: Derivation) -> dict[Boolean, Table]:
    # Every implication cites the assumptions that delete cells, so a table adds nothing to cite.
    assumed = set(spec.stated_assumptions) - set(forbidden_events(spec))
    certain = (
        i.condition
        for i in derivation.implications
        if not i.is_fragile and assumed.isdisjoint(i.sources)
    )
    return tables_in(certain, list(map(sympy.Symbol, spec.symbols)))


def domain_of(spec: Spec, derivation: Derivation, budget: Budget) -> Region:
    """Where the formulas hold; or a larger region, if it takes too many conditions to say."""
    ranges = ranges_of(spec, spec.symbols_for([derivation.target]))
    implied = [implication.condition for implication in derivation.implications]
    if len(ranges) > _MOST_SYMBOLS:
        implied = [condition for condition in implied if difference(condition) is not None]
    totals = _totals(spec, derivation)
    known = [
        *totals,
        *implied[:MOST_CONDITIONS],
        *(sympy.Ne(expr, 0, evaluate=False) for expr in derivation.nonzero),
        *map(negated, derivation.degenerate),
    ]
    formulas = [derivation.lower, derivation.upper, *known]
    # The longest sums first, since a part of a table is at most 1 too.
    sums = sorted(implied[:MOST_CONDITIONS], key=occurrences, reverse=True) if not totals else []
    partial = tables_in(sums, list(map(sympy.Symbol, ranges)), sympy.Le)
    knowledge = Knowledge(ranges, formulas, list(totals.values()), list(partial.values()), budget)
    domain = Region(knowledge, TRUE)
    for condition in known:
        with suppress(UndecidedError):
            domain = domain.within(knowledge.translator.condition(condition))
    return domain


def _side(
    side: Side, formula: Expr, domain: Region, rewriter: Rewriter
) -> tuple[Expr, tuple[tuple[Side, Boolean, Expr], ...]]:
    try:
        main, inside, remarks = apart_from_boundaries(formula, domain)
    except UndecidedError:
        main, inside, remarks = formula, domain, []
    boundaries = tuple((side, rewriter.condition(test), rewriter.term(x)) for test, x in remarks)
    return (Rewriter(inside) if remarks else rewriter).formula(main), boundaries

"""The conditions of a derivation, without what the ranges settle and with the rest simplified.

Where the formulas apply, and where the data are sure not to fit, stay the same sets of values.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import sympy

from identify.symbolic.exact_values import negated
from identify.symbolic.expressions import generators, vanishing
from identify.symbolic.reals.conditions import Condition, negation
from identify.symbolic.result import Boolean, Derivation, Expr, Implication
from identify.symbolic.writing.branches import written
from identify.symbolic.writing.cells import difference
from identify.symbolic.writing.lengths import occurrences
from identify.symbolic.writing.region import Region
from identify.symbolic.writing.rewriting import Rewriter

MOST_CONDITIONS = 60  # of each kind, that are put to the solver
_MOST_COMPARED = 12


def tidied(derivation: Derivation, totals: Collection[Boolean], whole: Region) -> Derivation:
    """`totals` are the implications that make tables, and `whole` is all that the ranges allow."""
    t = whole.knowledge.translator
    nonzero = _needed(derivation.nonzero, whole)
    regular = whole.within(*(negation(t.condition(vanishing(expr))) for expr in nonzero))
    rewriter = Rewriter(regular.within(*map(t.condition, totals)))
    tables, implications = [i for i in derivation.implications if i.condition in totals], []
    for implication in _independent(_strengthened(derivation.implications, regular), regular):
        old = implication.condition
        new = old if old in totals else rewriter.condition(old)
        if not _is_evident(new, whole):
            # The cells that came in, or went out, did so by their table.
            changed = old.free_symbols ^ new.free_symbols
            cited = (x for i in tables if changed & i.condition.free_symbols for x in i.sources)
            sources = tuple(dict.fromkeys([*cited, *implication.sources]))
            implications.append(replace(implication, condition=new, sources=sources))
    implications = list(dict.fromkeys(implications))
    sturdy = [i.condition for i in implications if not i.is_fragile][:MOST_CONDITIONS]
    gaps = dict.fromkeys(_gap(expr, rewriter) for expr in nonzero)
    cases = dict.fromkeys(
        map(rewriter.condition, _excepted(derivation.degenerate, regular, sturdy))
    )
    return replace(
        derivation,
        nonzero=tuple(gap for gap in gaps if not (gap.is_Rational and gap)),
        implications=tuple(implications),
        degenerate=tuple(case for case in cases if case is not sympy.false),
    )


def _gap(expr: Expr, rewriter: Rewriter) -> Expr:
    new = rewriter.term(expr)
    return min(expr, -new if new.could_extract_minus_sign() else new, key=occurrences)


def _needed(nonzero: Sequence[Expr], whole: Region) -> list[Expr]:
    """A sum of positive terms cannot vanish unless they do."""
    kept = list(nonzero)
    for expr in sorted(nonzero, key=occurrences, reverse=True)[:MOST_CONDITIONS]:
        parts = (x for x in kept if x != expr and x.free_symbols <= expr.free_symbols)
        if whole.never(vanishing(expr), *(sympy.Ne(x, 0, evaluate=False) for x in parts)):
            kept.remove(expr)
    return kept


def _is_evident(condition: Boolean, whole: Region) -> bool:
    """Whether the ranges alone ensure a linear inequality."""
    if not isinstance(condition, sympy.Le) or (parts := difference(condition)) is None:
        return condition is sympy.true
    weights, most = parts
    for symbol, weight in weights.items():
        if (end := whole.knowledge.ranges[symbol.name][bool(weight > 0)]) is None:
            return False
        most += weight * end if end else 0
    return bool(most <= 0)


def _strengthened(implications: Sequence[Implication], regular: Region) -> list[Implication]:
    """`a or b` and `a or c` are `a`, if b and c exclude each other."""
    kept = list(implications)
    either = [i for i in implications if isinstance(i.condition, sympy.Or)][:MOST_CONDITIONS]
    for part in dict.fromkeys(part for i in either for part in i.condition.args):
        group = [i for i in either if i in kept and part in i.condition.args]
        if len({i.is_fragile for i in group}) == 1:
            rests = (sympy.Or(*(x for x in i.condition.args if x != part)) for i in group)
            if regular.never(*rests, negated(part)):
                sources = tuple(dict.fromkeys(source for i in group for source in i.sources))
                kept[kept.index(group[0])] = Implication(part, sources, group[0].is_fragile)
                kept = [i for i in kept if i not in group]
    return kept


def _independent(implications: Sequence[Implication], regular: Region) -> list[Implication]:
    """Without those that follow from the others. The linear method has seen to its linear ones."""
    kept = list(implications)
    if len(kept) > _MOST_COMPARED:
        return kept
    doubtful = [i for i in kept if i.is_fragile or difference(i.condition) is None]
    for own in sorted(doubtful, key=lambda i: -occurrences(i.condition)):
        # What is sure to be infeasible must not come to rest on a fragile condition.
        others = [i.condition for i in kept if i is not own and i.is_fragile <= own.is_fragile]
        # A condition on a root's argument may be all that keeps another one defined.
        is_rational = all(leaf.is_Symbol for x in others for leaf in _leaves(x))
        if is_rational and regular.never(negated(own.condition), *others):
            kept.remove(own)
    return kept


def _leaves(condition: Boolean) -> Iterator[Expr]:
    for part in condition.args:
        yield from generators(part) if condition.is_Relational else _leaves(part)


def _excepted(
    cases: Sequence[Boolean], regular: Region, sturdy: Sequence[Boolean]
) -> list[Boolean]:
    """The cases that fitting data can meet, and that the others do not include."""
    if not 0 < len(cases) <= MOST_CONDITIONS:
        return list(cases)
    t = regular.knowledge.translator
    feasible = regular.within(*map(t.condition, sturdy))
    kept: dict[Boolean, Condition] = {case: t.condition(case) for case in cases}
    for case in sorted(kept, key=occurrences, reverse=True):
        own = kept.pop(case)
        rest = feasible.within(*map(negation, kept.values()))
        if not rest.excludes(own):
            kept[case] = own
    result = []
    for case in (case for case in dict.fromkeys(cases) if case in kept):
        simple = feasible.simplified(kept[case])
        new = case if simple == kept[case] else written(simple, feasible)
        result.append(min(case, new, key=occurrences))
    return result

"""Cases that meet where their test changes, as a maximum of minima, which needs no test.

The form is guessed from samples, and then proved.
"""

from collections.abc import Iterator, Sequence

import sympy

from identify.program.algebra import Exact
from identify.spec.design import SIDES
from identify.symbolic.expressions import extreme
from identify.symbolic.reals.conditions import Sample, negation
from identify.symbolic.result import Expr
from identify.symbolic.writing.arithmetic import Arithmetic
from identify.symbolic.writing.branches import paths, tests_of
from identify.symbolic.writing.formulas import cases, joined
from identify.symbolic.writing.lengths import occurrences
from identify.symbolic.writing.region import Region

_MOST_TERMS, _GUESSES = 8, 3
_ZERO = sympy.S.Zero


def without_tests(expr: Expr, region: Region) -> Expr | None:
    """An equal formula that is defined throughout the region, if one is found."""
    terms = list(dict.fromkeys(term for value, _ in cases(expr) for term in _terms(value)))
    if len(terms) > _MOST_TERMS or expr.has(sympy.oo, -sympy.oo):
        return None
    branches = [region.within(path) for path in paths(tests_of(expr, region))]
    t = region.knowledge.translator
    for outside, top in ((_ZERO, None), *_fractions(terms)):
        inner = terms if top is None else _divisors(outside, top, terms, region)
        target = expr if top is None else top / (expr - outside)
        for _ in range(_GUESSES):
            samples = [sample for branch in branches for sample in branch.samples]
            if (lattice := _fitted(target, inner, samples, region)) is None:
                break
            if top is not None and any(region.usual_sign(x) == -1 for x in lattice.args):
                break
            guess = lattice if top is None else outside + top / lattice
            if not region.excludes(negation(t.defined(guess))):
                break
            if region.never(sympy.Ne(guess, expr, evaluate=False)):
                return guess
    return None


def _terms(value: Expr) -> Sequence[Expr]:
    return value.args if isinstance(value, sympy.Max | sympy.Min) else [value]


def _fractions(terms: Sequence[Expr]) -> Iterator[tuple[Expr, Expr]]:
    """Pairs c and n of the terms c + n/d. If d changes sign, cases may meet below the line."""
    for term in terms:
        parts = {part: sympy.fraction(part) for part in sympy.Add.make_args(term)}
        divided = [part for part, (_, below) in parts.items() if below.free_symbols]
        if len(divided) == 1:
            yield term - divided[0], parts[divided[0]][0]


def _divisors(outside: Expr, top: Expr, terms: Sequence[Expr], region: Region) -> list[Expr]:
    arithmetic = Arithmetic(region, [outside, top, *terms])
    gaps = (arithmetic.ratio(term) - arithmetic.ratio(outside) for term in terms)
    divisors = [arithmetic.ratio(top) / gap for gap in gaps if gap]
    return list(map(arithmetic.expression, divisors))


def _fitted(
    target: Expr, terms: Sequence[Expr], samples: Sequence[Sample], region: Region
) -> Expr | None:
    value = region.knowledge.value
    gaps = []
    for sample in samples:
        wanted, *values = (value(expr, sample) for expr in (target, *terms))
        if wanted is not None and all(x is not None for x in values):
            gaps.append([x - wanted for x in values])
    forms = []
    for side, other, sign in zip(SIDES, SIDES[::-1], (1, -1), strict=True):
        if groups := _groups([[gap * sign for gap in row] for row in gaps]):
            forms.append(extreme(side, (extreme(other, (terms[k] for k in g)) for g in groups)))
    return min(forms, key=occurrences, default=None)


def _groups(gaps: Sequence[Sequence[Exact]]) -> list[list[int]] | None:
    """Sets of terms whose least is never above the target, and in one of which it is the target."""

    def is_below(group: Sequence[int]) -> bool:
        return all(any(row[k] <= 0 for k in group) for row in gaps)

    groups: list[list[int]] = []
    for row in sorted(gaps, key=lambda row: sum(gap == 0 for gap in row)):
        if not any(min(row[k] for k in group) == 0 for group in groups):
            group = [k for k, gap in enumerate(row) if gap >= 0]
            if not is_below(group):
                return None
            for k in group[::-1]:
                group = rest if is_below(rest := [j for j in group if j != k]) else group
            groups.append(group)
    return sorted(groups, key=lambda group: (len(group), group))


def with_shared_terms(expr: Expr) -> Expr | None:
    """If every case is a maximum, or every case a minimum: what they all list, listed once."""
    values = [value for value, _ in cases(expr)]
    for side, kind in zip(SIDES, (sympy.Max, sympy.Min), strict=True):
        shared = [t for t in values[0].args if all(t in value.args for value in values)]
        if shared and all(isinstance(v, kind) and len(v.args) > len(shared) for v in values):
            rest = [
                (extreme(side, (term for term in value.args if term not in shared)), test)
                for value, test in cases(expr)
            ]
            return extreme(side, [*shared, joined(rest)])
    return None

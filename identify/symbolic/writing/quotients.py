"""A flat list of ratios as a ratio of lists: max(a/c, a/d, b/c, b/d) is max(a, b)/min(c, d)."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import product

from identify.program.algebra import Ratio, common_denominator
from identify.symbolic.expressions import extreme
from identify.symbolic.result import Expr
from identify.symbolic.writing.arithmetic import Arithmetic

_MOST_TERMS = 24


def written_list(arithmetic: Arithmetic, terms: Sequence[Ratio], is_max: bool) -> Expr:
    """max(1/a, 1/b) reads better as 1/min(a, b)."""
    terms = sorted(terms, key=lambda term: not term.is_constant)
    if all(term and term.num.is_constant() for term in terms):
        divisors = [term**-1 for term in terms]
        if not all(x.is_constant for x in divisors) and all(map(arithmetic.is_positive, divisors)):
            return 1 / extreme("upper" if is_max else "lower", map(arithmetic.expression, divisors))
    return extreme("lower" if is_max else "upper", map(arithmetic.expression, terms))


def as_product(arithmetic: Arithmetic, terms: Sequence[Ratio], is_max: bool) -> Expr | None:
    """The greatest or least of the terms as a product of two shorter lists, if it is one."""
    zeros, others = [term for term in terms if not term], list(filter(None, terms))
    if len(terms) > _MOST_TERMS or len(terms) < 3 or all(term.den.is_one() for term in terms):
        return None
    allowed = common_denominator(terms, arithmetic.ring.one)
    for tops, bottoms in _factorings(others):
        # The second list keeps only its divisors, and any that the first list's terms share.
        above = reduce(lambda a, b: a * b / a.gcd(b), (x.num for x in bottoms))
        shared = reduce(lambda a, b: a.gcd(b), (x.scaled(above).den for x in tops))
        scale = arithmetic.ring.ratio(above * shared)
        scale = -scale if arithmetic.is_subtracted(bottoms[0] / scale) else scale
        tops, bottoms = [*zeros, *(x * scale for x in tops)], [x / scale for x in bottoms]
        if (
            all(divmod(allowed, x.den)[1].is_zero() for x in (*tops, *bottoms))
            and all(map(arithmetic.is_positive, bottoms))
            and (any if is_max else all)(not x or arithmetic.is_positive(x) for x in tops)
        ):
            return written_list(arithmetic, tops, is_max) * written_list(
                arithmetic, bottoms, is_max
            )
    return None


def _factorings(terms: Sequence[Ratio]) -> Iterator[tuple[list[Ratio], list[Ratio]]]:
    """Pairs of lists whose products are just the terms."""
    listed = set(terms)
    for other in terms[1:]:
        step = other / terms[0]
        half = [term for term in terms if term * step in listed]
        steps = [term / half[0] for term in terms]
        partner = [x for x in steps if all(x * term in listed for term in half)]
        if {a * b for a, b in product(half, partner)} == listed:
            pairs = (half, partner), (partner, half)
            found = (pair for pair in pairs if len(pair[1]) > 1)
            yield from sorted(found, key=lambda pair: len({str(x.num) for x in pair[1]}))

"""A quotient with the equalities substituted into it, and its denominator made positive."""

from collections.abc import Container

from identify.program.algebra import Poly, factorise
from identify.program.atoms import Form
from identify.program.quotient import Quotient, Signs


class Reduced:
    """top / bottom, where `bottom` is positive unless `is_signed`.

    Raises ZeroDivisionError if the equalities make a denominator zero. In a statement, though,
    a probability after a slash is multiplied out: x/0 is infinite, and no way round a limit.
    """

    def __init__(self, quotient: Quotient, may_divide: bool, is_statement: bool) -> None:
        self.quotient, self.signs = quotient, Signs(quotient)
        self.rewriting = rewriting = quotient.rewriting(may_divide=may_divide)
        divisors, denominator = {}, quotient.value.den
        for divisor in (*quotient.conditions, *quotient.divisors):
            for factor, _ in factorise(divisor)[1]:
                image, known = rewriting.of(factor), self.signs.of_factor(factor)
                if not image:
                    if not (is_statement and known) or divisor in quotient.conditions:
                        raise ZeroDivisionError
                    while divmod(denominator, factor)[1].is_zero():
                        denominator /= factor * known
                elif known:
                    self.signs.learn_positive(image.scaled(known))
                divisors.update({str(part): part for part, _ in factorise(image.num)[1]})
        self.divisors: list[Poly] = list(divisors.values())  # irreducible, and rewritten
        value = rewriting.of(quotient.value.num) / rewriting.of(denominator)
        direction, unknown = self.signs.split(value.den)
        multiplier = quotient.ring.one * direction
        for factor in unknown:
            if quotient.degree(factor) == 0:
                multiplier *= factor  # a/φ = aφ/φ², whose denominator is positive
        self.is_signed = any(quotient.degree(factor) for factor in unknown)
        self.top, self.bottom = value.num * multiplier, value.den * multiplier

    def cancel(self, conditioning: Container[int]) -> None:
        """Drop factors P(B) from `top`, where P(A | B) is pinned and so B is taken to occur."""
        quotient = self.quotient
        for atom in quotient.local:
            image = self.rewriting.of(quotient.probability(atom))
            if atom in conditioning and image.den.is_one() and quotient.degree(image.num):
                divided, remainder = divmod(self.top, image.num)
                if remainder.is_zero() and quotient.degree(self.top) > 1:
                    self.top = divided
                    self.signs.learn_positive(image)
                    self.divisors += [factor for factor, _ in factorise(image.num)[1]]

    def guards(self, may_be_signed: Poly | None = None) -> list[Form] | None:
        """The divisors that hold probabilities, or None if one's sign is unknown."""
        forms = []
        for factor in self.divisors:
            if self.quotient.degree(factor):
                if known := self.signs.of_factor(factor):
                    forms.append(self.quotient.form(factor * known))
                elif may_be_signed is None or not divmod(may_be_signed, factor)[1].is_zero():
                    return None
        return forms

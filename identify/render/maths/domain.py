"""Where formulas and testable implications apply, in words that every format shares."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import sympy

from identify.render.maths.indexed import over_indices
from identify.render.maths.notation import Notation
from identify.symbolic.expressions import divides_a_denominator, vanishing
from identify.symbolic.result import Boolean, Derivation, Expr, Implication

Piece = TypeVar("Piece")
NOT_COVERED = "Not covered, so solved row by row"
FRAGILE = ", where nothing divided by must be zero"
ANY_DENOMINATOR = "any zero denominator"


def zero_denominators(derivation: Derivation) -> list[Boolean]:
    formulas = derivation.lower, derivation.upper
    return [
        case
        for case in derivation.degenerate
        if isinstance(case, sympy.Eq) and divides_a_denominator(case.lhs - case.rhs, formulas)
    ]


def excepted(derivation: Derivation) -> list[Boolean]:
    """The values that the formulas do not cover, apart from the zeros of their denominators."""
    evident = zero_denominators(derivation)
    others = (case for case in derivation.degenerate if case not in evident)
    return [*map(vanishing, derivation.nonzero), *others]


def set_apart(derivation: Derivation) -> list[Boolean]:
    """Where a formula gives way to one of its boundary cases."""
    return list(dict.fromkeys(test for _, test, _ in derivation.boundaries))


def not_covered(
    notation: Notation,
    derivation: Derivation,
    formula: Callable[[Boolean], Piece],
    words: Callable[[str], Piece],
) -> list[Piece]:
    if derivation.status == "numeric":
        return []
    cases = list(map(formula, over_indices(notation, excepted(derivation), "some")))
    return cases + ([words(ANY_DENOMINATOR)] if zero_denominators(derivation) else [])


def best_of(derivations: Sequence[Derivation]) -> Derivation:
    """The one whose testable implications are listed for them all."""
    return min(derivations, key=lambda d: ("proved", "checked", "numeric").index(d.status))


def exceptions_to_implications(derivation: Derivation) -> list[Boolean]:
    """Values at which data may fit the design and yet fail its testable implications."""
    return list(map(vanishing, derivation.nonzero)) if derivation.implications else []


def grounds(notation: Notation, implication: Implication) -> str:
    proviso = FRAGILE if implication.is_fragile else ""
    return (", ".join(map(notation.name, implication.sources)) or "the ranges") + proviso


def sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def emptying(
    derivation: Derivation, formula: Callable[[Expr], Piece], words: Callable[[str], Piece]
) -> list[tuple[Piece, Piece]]:
    """For each bound that needs an empty conditioning event: a warning, and the bound without."""
    return [
        (words(f"{sentence(text)} With no empty event the {side} bound is "), formula(regular))
        for side, text, regular in derivation.emptying
    ]


def boundary_cases(
    derivation: Derivation, formula: Callable[[Expr], Piece], words: Callable[[str], Piece]
) -> list[tuple[Piece, Piece, Piece, Piece]]:
    """For each case that a formula leaves out, the pieces of a sentence without its full stop."""
    return [
        (words("Where "), formula(test), words(f", the {side} bound is "), formula(value))
        for side, test, value in derivation.boundaries
    ]

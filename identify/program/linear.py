"""A linear or linear-fractional program whose coefficients are polynomials in the symbols."""

from dataclasses import dataclass

from identify.errors import SpecError
from identify.program.algebra import Poly
from identify.program.atoms import Atoms, Form
from identify.program.links import Link, Source
from identify.program.symbols import Symbols


class NonlinearError(SpecError):
    """A statement or target stays non-linear, whatever the equalities pin down."""


@dataclass(frozen=True, eq=False)
class Row:
    """form = 0, or else form >= 0. `uses` are the equalities that were substituted into it."""

    link: Link
    form: Form
    uses: frozenset[Source]
    is_fragile: bool  # it would go on binding if one of its conditioning events were empty

    @property
    def sources(self) -> frozenset[Source]:
        return self.uses | {self.link.source}


@dataclass(frozen=True, eq=False)
class Guard:
    """A probability that the spec divides by, and that the equalities do not fix."""

    form: Form
    is_fragile: bool  # the rows or the objective are wrong where it is forced to be zero
    name: str = ""  # of the first statement that divides by it; empty if only the target does
    must_occur: bool = False  # a statement was given a value that was observed on it


@dataclass(frozen=True, eq=False)
class Objective:
    """numerator / (scale · denominator), where scale > 0 and a missing denominator is 1."""

    numerator: Form
    scale: Poly
    denominator: Form | None
    is_signed: bool  # the denominator may be negative
    uses: frozenset[Source]
    guards: tuple[Form, ...]  # the target is undefined where one of these is forced to be zero


@dataclass(frozen=True, eq=False)
class Restriction:
    """poly = 0, or else poly >= 0: a row in which no probability is left."""

    poly: Poly
    is_equality: bool
    sources: frozenset[Source]
    is_fragile: bool


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """It is equivalent to its spec where no `nonzero` vanishes and every guard can be positive."""

    symbols: Symbols
    atoms: Atoms
    rows: tuple[Row, ...]
    restrictions: tuple[Restriction, ...]
    guards: tuple[Guard, ...]
    nonzero: tuple[Poly, ...]
    objective: Objective | None  # None if there is no target, or it is undefined everywhere
    emptied: tuple[Guard, ...] = ()  # those that were set to zero beforehand

"""What a derivation returns, whichever method made it."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from identify.spec.design import Side
from identify.symbolic.pickling import HoldsFormulas

Expr: TypeAlias = Any  # sympy.Expr
Boolean: TypeAlias = Any  # a SymPy relation, or And and Or of relations
Status = Literal["proved", "checked", "numeric"]
Identification = Literal["", "point", "bounded", "none"]


@dataclass(frozen=True)
class Implication(HoldsFormulas):
    """A `condition` that the data must meet, which follows from the spec's entries `sources`.

    One that `is_fragile` need not hold where a conditioning event must be empty.
    """

    condition: Boolean
    sources: tuple[str, ...]
    is_fragile: bool = False


@dataclass(frozen=True)
class Derivation(HoldsFormulas):
    """The formulas `lower` and `upper` for a `target`, and where they hold.

    They hold at values of the symbols, within their ranges, at which no `nonzero` vanishes, all
    `implications` hold and no `degenerate` condition does.

    - `status`: proved, checked or numeric. `note` says why it is not proved, or what else the
      reader should know.
    - `identification`: stated for models given by equations.
    - `emptying`: for a bound that some values reach only by emptying an event, the side, a sentence
      that says so, and what the bound would be otherwise.
    - `boundaries`: cases that a shortened formula leaves out: the side, a condition that holds only
      on a boundary, and the bound there. A method's own result has none.
    - `is_assembled`: the design splits, and the formulas are made of those of its pieces.
    """

    target: str
    status: Status
    lower: Expr | None = None
    upper: Expr | None = None
    implications: tuple[Implication, ...] = ()
    nonzero: tuple[Expr, ...] = ()
    degenerate: tuple[Boolean, ...] = ()
    note: str = ""
    identification: Identification = ""
    emptying: tuple[tuple[Side, str, Expr], ...] = ()
    boundaries: tuple[tuple[Side, Boolean, Expr], ...] = ()
    is_assembled: bool = False

    def side(self, side: Side) -> Expr | None:
        """The formula of this `side`, "lower" or "upper"."""
        return self.lower if side == "lower" else self.upper

"""The proof of one term of a bound, in the user's own terms."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from identify.spec.design import Side, Spec
from identify.spec.syntax import Chain, Event, Expression, Level

Combination = Mapping[Event, Any]  # Σ coefficient · P(event), with SymPy coefficients
Distribution = Mapping[tuple[Level, ...], Any]


@dataclass(frozen=True)
class Step:
    """One line of a proof: `multiplier` times `form`, a combination of probabilities.

    The form is zero, or else non-negative, because of `statement`, which belongs to the spec's
    entry `name`. `uses` names the equalities that were substituted into it.
    """

    name: str
    statement: Chain
    uses: tuple[str, ...]
    form: Combination
    multiplier: Any

    @property
    def is_equality(self) -> bool:
        """Whether the form is zero, so that the multiplier may have either sign."""
        return self.statement.relations == ("=",)


@dataclass(frozen=True)
class Within:
    """The piece of a design that a proof is about.

    - `design`: the design with only the variables of the piece.
    - `goal`: what is bounded there.
    - `argument`: sentences on why the bounds of the pieces give those of the target.
    - `remark`: sentences that say which piece it is, and which others are like it.
    """

    design: Spec
    goal: Expression
    argument: tuple[str, ...]
    remark: str


@dataclass(frozen=True)
class Proof:
    """The proof of one `term` of the bound on one `side` of a `target`.

    The target is `numerator` / `denominator`. For a lower bound, every distribution has numerator -
    term · denominator = Σ `steps` + `remainder`; for an upper bound the left side is negated.

    - `valid_where`: the right side cannot be negative where this holds and each of `provided` is
      positive.
    - `distribution`: makes it zero where `attained_where` holds. With `assumes_equalities`, it fits
      only where some symbols are tied.
    - `point`: values of the symbols at which both conditions hold.
    - `implications`: the assumptions that delete the cells which the proof ignores.
    - `uses`: further entries, such as those substituted into the target.
    - `within`: where the design splits, the piece and its goal, which then stands for the target.
    - `entries`: where the steps name quantities that were worked out, the entries behind those.

    >>> import identify
    >>> model = identify.load("manski-molinari")
    >>> (upper,) = [proof for proof in model.explain().proofs if proof.side == "upper"]
    >>> "testing_monotonicity" in upper.cites
    True
    """

    target: str
    side: Side
    term: Any
    numerator: Combination
    denominator: Combination
    steps: tuple[Step, ...]
    remainder: Combination
    implications: tuple[str, ...]
    distribution: Distribution
    valid_where: Any
    attained_where: Any
    point: Mapping[str, Fraction]
    assumes_equalities: bool = False
    uses: tuple[str, ...] = ()
    provided: tuple[Combination, ...] = ()
    within: Within | None = None
    entries: tuple[str, ...] = ()

    @property
    def cites(self) -> tuple[str, ...]:
        """Every entry of the spec that the bound rests on."""
        if self.entries:
            return self.entries
        steps = (name for step in self.steps for name in (step.name, *step.uses))
        return tuple(dict.fromkeys([*self.uses, *steps, *self.implications]))

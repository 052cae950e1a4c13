"""What `serology` returns."""

from dataclasses import asdict, dataclass, field
from typing import Any

from identify.inference.serology.rates import Rates
from identify.inference.serology.region import Search
from identify.inference.serology.rule import Construction
from identify.inference.serology.scan import Members
from identify.inference.serology.study import Study

Interval = tuple[float, float]


@dataclass(frozen=True)
class Comparison:
    """Intervals for the prevalence by other methods; None where one is empty or undefined."""

    seed: int
    likelihood_ratio: Interval | None
    monte_carlo: Interval | None  # Chen, Christensen and Tamer's procedure 1
    profile_likelihood: Interval | None  # their procedure 3
    credible: Interval | None
    bootstrap: Interval | None


@dataclass(frozen=True)
class ClopperPearson:
    """Each study's share of positives on its own; None for one that is absent."""

    sample: Interval | None
    fpr: Interval | None
    tpr: Interval | None


@dataclass(frozen=True)
class SerologySet:
    """A joint confidence set, projected on each parameter. Every range is None if it is empty."""

    prevalence: Interval | None
    infected: tuple[int, int] | None
    fpr: Interval | None
    tpr: Interval | None
    construction: Construction
    confidence: float
    # The edges of the allowed rates that the set reaches, such as "fpr high".
    edges: tuple[str, ...]
    rogan_gladen: float | None
    clopper_pearson: ClopperPearson
    comparison: Comparison | None
    study: Study
    allowed_fpr: Rates = field(repr=False)
    allowed_tpr: Rates = field(repr=False)
    allowed_infected: tuple[int, int] = field(repr=False)
    search: Search = field(repr=False, compare=False)

    @property
    def empty(self) -> bool:
        return self.infected is None

    @property
    def members(self) -> Members:
        """The hypotheses kept: at `fpr[i]`, `tpr[i]`, each count from `fewest[i]` to `most[i]`."""
        return self.search.members

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        names = ("prevalence", "infected", "fpr", "tpr", "empty", "edges")
        entries = {name: getattr(self, name) for name in names} | _setting(self)
        entries |= {"rogan_gladen": self.rogan_gladen}
        entries |= {"clopper_pearson": asdict(self.clopper_pearson)}
        return entries | ({"comparison": asdict(self.comparison)} if self.comparison else {})


@dataclass(frozen=True)
class SerologyTest:
    """One hypothesis. By the basic construction, `p_value` is a bound and may exceed 1."""

    density: float
    log_density: float
    p_value: float
    rejected: bool
    fpr: float
    tpr: float
    infected: int
    construction: Construction
    confidence: float
    study: Study

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        names = ("density", "p_value", "rejected", "fpr", "tpr", "infected")
        log_density = self.log_density if self.log_density > float("-inf") else "-inf"
        entries = {name: getattr(self, name) for name in names}
        return entries | {"log_density": log_density} | _setting(self)


def _setting(result: SerologySet | SerologyTest) -> dict[str, Any]:
    counts = {name: each._asdict() for name, each in vars(result.study).items()}
    return {"construction": result.construction, "confidence": result.confidence} | counts

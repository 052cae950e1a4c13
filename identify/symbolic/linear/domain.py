"""The values of the symbols that formulas must cover, learnt one excluded region at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from identify.program.algebra import Poly, Ratio, value_at
from identify.program.atoms import Form
from identify.program.linear import LinearProgram
from identify.program.links import Source
from identify.program.simplex import Outcome, Tableau
from identify.program.standard import StandardForm
from identify.symbolic.linear.lifting import Lifter
from identify.symbolic.reals.conditions import (
    GT,
    LE,
    LT,
    NE,
    Condition,
    Sample,
    Space,
    all_of,
    any_of,
    negation,
)
from identify.symbolic.reals.cores import CoreSearch
from identify.symbolic.reals.sampling import Sampler
from identify.symbolic.reals.solver import Solver
from identify.symbolic.reals.tidying import MOST_TIDIED, Tidier
from identify.work.budget import Budget


@dataclass(frozen=True)
class Exclusion:
    """Where the data contradict `sources`; without sources, where a guard is forced to be zero."""

    region: Condition
    sources: frozenset[Source] | None = None
    is_fragile: bool = False


def tidied(exclusions: Sequence[Exclusion], given: Condition, tidier: Tidier) -> list[Exclusion]:
    """Fewer and simpler regions, whose union is the same wherever `given` holds."""
    kept = list({exclusion.region: exclusion for exclusion in reversed(exclusions)}.values())
    if len(kept) > MOST_TIDIED:
        return kept[::-1]
    kept.sort(key=lambda exclusion: -tidier.space.length(exclusion.region))
    for exclusion in list(kept):
        position = kept.index(exclusion)
        # What is sure to be infeasible must not come to rest on a fragile row.
        others = [e for e in kept if e is not exclusion and e.is_fragile <= exclusion.is_fragile]
        outside = all_of([given, *(negation(other.region) for other in others)])
        if tidier.is_impossible(all_of([outside, exclusion.region])):
            del kept[position]
            continue
        alone = tidier.simplified(exclusion.region, given)
        region = tidier.simplified(alone, outside)
        kept[position] = replace(exclusion, region=region)
        if region != alone and exclusion.sources is not None:
            sources = exclusion.sources.union(*(other.sources or () for other in others))
            kept[position] = replace(kept[position], sources=sources)
    return kept[::-1]


class Domain:
    def __init__(self, program: LinearProgram, budget: Budget) -> None:
        self.program, self.budget = program, budget
        self.space = space = Space(program.symbols.box, program.nonzero)
        self.solver = Solver(space, budget)
        self.cores = CoreSearch(self.solver)
        self.sampler = Sampler(space, [r.poly for r in program.restrictions if r.is_equality])
        self.lifter = Lifter(StandardForm(program), space, budget)
        self.exclusions = [
            Exclusion(space.where(r.poly, NE if r.is_equality else LT), r.sources, r.is_fragile)
            for r in program.restrictions
        ]
        self._feasible: list[Condition] = []
        self._positive: list[list[Condition]] = [[] for _ in program.guards]

    @property
    def condition(self) -> Condition:
        """All that is not yet excluded."""
        return all_of(negation(exclusion.region) for exclusion in self.exclusions)

    def may_hold(self, sample: Sample) -> bool:
        return sample.is_in_space and not any(sample.satisfies(e.region) for e in self.exclusions)

    def tableau(self, form: StandardForm, sample: Sample) -> Tableau:
        rhs = [value_at(b, sample.point) for b in form.rhs]
        return Tableau(form.at(form.coefficients, sample.point), rhs, self.budget.tick)

    def is_feasible(self, sample: Sample) -> bool:
        """Whether some distribution fits. If none does, the region around the sample goes."""
        if not self.may_hold(sample):
            return False
        if refuted := self.tableau(self.lifter.form, sample).make_feasible():
            refutation = self.lifter.refutation(refuted, sample.point)
            self.exclude(refutation.region, refutation.values)
        return not refuted

    def exclude(self, region: Condition, equations: Iterable[int]) -> None:
        """Note a region in which these rows of the standard form contradict each other."""
        rows = [self.program.rows[i - 1] for i in equations if i]
        sources = frozenset(source for row in rows for source in row.sources)
        self.exclusions.append(Exclusion(region, sources, any(r.is_fragile for r in rows)))

    def holds(self, sample: Sample) -> bool:
        """Whether the sample is feasible, with room for every guard to be positive."""
        if not self.is_feasible(sample):
            return False
        if not self.program.guards:
            return True
        tableau = self.tableau(self.lifter.form, sample)
        tableau.make_feasible()
        for guard in self.program.guards:
            outcome, cost = self._maximise(guard.form, tableau, sample)
            if not self._is_positive(guard.form, outcome, sample):
                dual = self.lifter.dual(outcome, cost)
                most = self._constant(guard.form) - self.lifter.dual_value(dual.values)
                self.exclusions.append(Exclusion(all_of([dual.region, self.space.where(most, LE)])))
                return False
        return True

    def _constant(self, form: Form) -> Ratio:
        return self.space.ring.ratio(self.lifter.form.constant(form))

    def _maximise(self, form: Form, tableau: Tableau, sample: Sample) -> tuple[Outcome, list[Poly]]:
        cost = [-coefficient for coefficient in self.lifter.form.spread(form)]
        return tableau.minimise(self.lifter.form.at([cost], sample.point)[0]), cost

    def _is_positive(self, form: Form, outcome: Outcome, sample: Sample) -> bool:
        rhs = (value_at(b, sample.point) for b in self.lifter.form.rhs)
        least = sum(y * b for y, b in zip(outcome.dual, rhs, strict=True))
        return bool(value_at(self.lifter.form.constant(form), sample.point) > least)

    def settle_fragile_guards(self) -> None:
        """Prove that every point at which a fragile guard is forced to be zero is excluded."""
        for guard, regions in zip(self.program.guards, self._positive, strict=True):
            while guard.is_fragile:
                question = all_of([self.condition, negation(any_of(regions))])
                if (found := self.solver.find(question)) is None:
                    break
                sample = self.sampler.loosened(found, question)
                if self.holds(sample):
                    tableau = self.tableau(self.lifter.form, sample)
                    tableau.make_feasible()
                    outcome, cost = self._maximise(guard.form, tableau, sample)
                    primal = self.lifter.primal(outcome)
                    most = self._constant(guard.form) - self.lifter.total(cost, primal.values)
                    regions.append(all_of([primal.region, self.space.where(most, GT)]))

"""Dropping what is redundant. Z3 gets little effort here: a failure only costs brevity."""

from collections.abc import Sequence
from dataclasses import replace

from identify.program.algebra import Ratio
from identify.symbolic.domain import Exclusion
from identify.symbolic.logic import (
    GT,
    Condition,
    Junction,
    Sample,
    Sign,
    all_of,
    conjuncts,
    negation,
    signs_in,
)
from identify.symbolic.sampling import Sampler
from identify.symbolic.solver import Solver

_MOST_TIDIED = 80


class Tidier:
    def __init__(self, solver: Solver, sampler: Sampler) -> None:
        self._solver, self._space = solver, solver.space
        drawn = (sampler.anywhere() for _ in range(150))
        self._samples: list[Sample] = [sample for sample in drawn if sample.is_in_space]

    def _is_impossible(self, condition: Condition) -> bool:
        if any(sample.satisfies(condition) for sample in self._samples):
            return False
        return self._solver.is_impossible(condition)

    def _length(self, condition: Condition) -> int:
        return sum(len(self._space.factors[sign.factor]) for sign in signs_in(condition))

    def exclusions(self, exclusions: Sequence[Exclusion], given: Condition) -> list[Exclusion]:
        """Fewer and simpler regions, whose union is the same wherever `given` holds."""
        kept = list({exclusion.region: exclusion for exclusion in reversed(exclusions)}.values())
        if len(kept) > _MOST_TIDIED:
            return kept[::-1]
        kept.sort(key=lambda exclusion: -self._length(exclusion.region))
        for exclusion in list(kept):
            position = kept.index(exclusion)
            # What is sure to be infeasible must not come to rest on a fragile row.
            others = [
                e for e in kept if e is not exclusion and e.is_fragile <= exclusion.is_fragile
            ]
            outside = all_of([given, *(negation(other.region) for other in others)])
            if self._is_impossible(all_of([outside, exclusion.region])):
                del kept[position]
                continue
            alone = self.simplified(exclusion.region, given)
            region = self.simplified(alone, outside)
            kept[position] = replace(exclusion, region=region)
            if region != alone and exclusion.sources is not None:
                sources = exclusion.sources.union(*(other.sources or () for other in others))
                kept[position] = replace(kept[position], sources=sources)
        return kept[::-1]

    def simplified(self, condition: Condition, given: Condition) -> Condition:
        """A condition with fewer parts that agrees with this one wherever `given` holds."""
        if isinstance(condition, Sign) or not condition.parts:
            return condition
        if not condition.is_all:
            return negation(self.simplified(negation(condition), given))
        parts = sorted(conjuncts(condition), key=lambda part: -self._length(part))
        for part in list(parts):
            position = parts.index(part)
            rest = all_of([given, *parts[:position], *parts[position + 1 :]])
            if self._is_impossible(all_of([rest, negation(part)])):
                del parts[position]
            elif isinstance(part, Junction):
                parts[position] = self.simplified(part, rest)
        return all_of(parts)

    def terms(self, terms: Sequence[Ratio], given: Condition) -> list[Ratio]:
        """Those that are somewhere greater than all the others."""
        kept = sorted(dict.fromkeys(terms), key=lambda term: -term.size)
        for term in list(kept) if len(kept) <= _MOST_TIDIED else ():
            greatest = [self._space.where(term - other, GT) for other in kept if other is not term]
            if greatest and self._is_impossible(all_of([given, *greatest])):
                kept.remove(term)
        return kept[::-1]

"""A distribution whose target lies beyond a claimed bound, from one for each part."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise, product

from identify.numeric.answers import Code
from identify.numeric.factorising.solve import meets_ledger, parts_at
from identify.numeric.linear.solve import solve_lp
from identify.numeric.linear.violations import find_witness as by_lp
from identify.numeric.witness import Witness
from identify.program.divisors import ZERO
from identify.program.factorising.factors import Factor, assumed, parsed
from identify.program.factorising.groups import EntangledError
from identify.program.factorising.ledger import number_of
from identify.program.factorising.parts import GOAL, Part, Parts
from identify.program.linear import NonlinearError
from identify.program.meaning import Cells, judge, mass_of
from identify.program.symbols import Values, value_of
from identify.spec import syntax as s
from identify.spec.design import Side, Spec, Target

Law = list[tuple[dict[str, s.Level], Fraction]]
_MOST_CELLS = 20_000


def find_witness(
    spec: Spec, target: str, values: Values, side: Side, beyond: Fraction
) -> Witness | None:
    """Raises NonlinearError."""
    parts = parts_at(spec, target, values, is_exact=True)
    if parts.factors.carriers or not (parts.target and meets_ledger(parts)):
        raise NonlinearError("the parts do not give the groups' own laws")
    laws = _Laws(parts)
    for part, (own_side, own_limit) in zip(parts.parts, _limits(parts, side, beyond), strict=True):
        if not laws.add(part.spec, own_side, own_limit):
            return None
    if not laws.complete():
        return None
    cells = laws.joint(spec)
    reading = judge(spec, target, values, cells)
    if (value := reading.target) is None or not reading.counts:
        raise NonlinearError("the parts' own cases empty a conditioning event")
    is_beyond = value < beyond if side == "lower" else value > beyond
    return Witness(value, cells) if is_beyond else None


def _limits(parts: Parts, side: Side, beyond: Fraction) -> Iterator[tuple[Side, Fraction]]:
    """What each part's target must pass. They share the room between the claim and the bound."""
    assert parts.target
    values, aims = parts.values, dict[Part, tuple[Side, Fraction, Fraction]]()
    room = beyond - value_of(parts.target.offset, values)
    weighted = [(x, value_of(x.weight, values)) for x in parts.parts if x.weight is not None]
    for part, weight in weighted:
        own: Side = "lower" if (side == "lower") == (weight > 0) else "upper"
        answer = solve_lp(part.spec, GOAL, values) if weighted[1:] else None
        bound = getattr(answer, own) if answer and answer.code == Code.OK else Fraction(0)
        aims[part] = own, weight, bound
        room -= weight * bound
    for part in parts.parts:
        if part in aims:
            own, weight, bound = aims[part]
            yield own, bound + room / (weight * len(aims))
        else:
            yield "lower", Fraction(1)


class _Laws:
    """A law for each block, found one after another."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._factors = parts, parts.factors
        self._laws: dict[int, Cells] = {}

    def add(self, spec: Spec, side: Side = "lower", beyond: Fraction = Fraction(1)) -> bool:
        known = self._parts.values
        if not (found := by_lp(spec, GOAL, {x: known[x] for x in spec.symbols}, side, beyond)):
            return False
        for number, block in enumerate(self._factors.blocks):
            if block.spec.variables.keys() <= spec.variables.keys():
                groups = (tuple(block.spec.variables),)
                (self._laws[number],) = replace(spec, groups=groups).marginals(found.cells).values()
        return True

    def complete(self) -> bool:
        """The blocks that are in no part: those that the data settle, then the removed ones."""
        solution = self._parts.solution
        removed = {min(x.blocks) for step in solution.removed for x in step.values}
        for block in set(range(len(self._factors.blocks))) - removed - self._laws.keys():
            pins = {x: number_of(v) for x, v in solution.pins.items() if x.blocks == {block}}
            if not self._fit(block, pins):
                return False
        for step in reversed(solution.removed):
            terms = step.cofactor.items()
            whole = sum(number_of(c) * math.prod(map(self._value, box)) for box, c in terms)
            shares = {x: number_of(v) / (whole or 1) for x, v in step.values.items()}
            if not self._fit(min(next(iter(shares)).blocks), shares):
                return False
        return True

    def _fit(self, block: int, pins: Mapping[Factor, Fraction]) -> bool:
        spec = self._factors.blocks[block].spec
        chains = [s.Chain((self._factors.tree(x), s.Number(v)), ("=",)) for x, v in pins.items()]
        spec = spec.extended(assumptions=[assumed(spec.unused_name("known"), chains)])
        return self.add(replace(spec, targets={GOAL: Target(GOAL, parsed(ZERO))}))

    def _value(self, factor: Factor) -> Fraction:
        if factor.is_scale:
            raise NonlinearError("the share of a conditioning event is open")
        total = Fraction(0)
        for (number, atom), weight in factor.members.items():
            block = self._factors.blocks[number]
            total += weight * mass_of(block.spec, self._laws[number], block.atoms.events[atom])
        return total

    def joint(self, spec: Spec) -> Cells:
        """The product of the groups' laws, on the spec's own variables."""
        groups: dict[int, list[Law]] = {}
        for number, block in enumerate(self._factors.blocks):
            named = (dict(zip(block.spec.variables, x, strict=True)) for x in self._laws[number])
            law = list(zip(named, self._laws[number].values(), strict=True))
            groups.setdefault(block.group, []).append(law)
        laws = list(map(_coupled, groups.values()))
        if math.prod(map(len, laws)) > _MOST_CELLS:
            raise NonlinearError("the case would have too many cells")
        cells: dict[tuple[s.Level, ...], Fraction] = {}
        for choice in product(*laws):
            levels = {name: level for own, _ in choice for name, level in own.items()}
            try:
                cell = tuple(self._factors.groups.level(name, levels) for name in spec.variables)
            except EntangledError:
                raise NonlinearError("a variable does not follow from the groups") from None
            cells[cell] = cells.get(cell, 0) + math.prod((x for _, x in choice), start=Fraction(1))
        return cells


def _coupled(laws: Sequence[Law]) -> Law:
    """One law with these marginals and few cells: all are read off one uniform draw."""
    ends = [list(accumulate(mass for _, mass in law)) for law in laws]
    result: Law = []
    for low, high in pairwise(sorted({Fraction(0), *(x for own in ends for x in own)})):
        cells = (law[bisect_left(own, high)][0] for law, own in zip(laws, ends, strict=True))
        result.append(({name: x for cell in cells for name, x in cell.items()}, high - low))
    return result

"""Each probability of a design as a sum of products, with one factor for each group.

A group's variables fall into blocks that no event joins. Any laws of the blocks are the marginals
of a law of the group, so each block is treated by itself.
"""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from identify.program.algebra import fraction
from identify.program.atoms import TOTAL, Atoms
from identify.program.divisors import sum_of
from identify.program.factorising.groups import Groups, events_in
from identify.spec import syntax as s
from identify.spec.causal.responses import event_of
from identify.spec.core.components import components
from identify.spec.core.diagrams import ALWAYS, NEVER, Node
from identify.spec.design import Assumption, Spec
from identify.spec.parser import Parsed
from identify.spec.source import Place

Item = TypeVar("Item", bound=Hashable)
Tree = TypeVar("Tree", bound=s.Node)
Atom = tuple[int, int]  # a block, and one of its atoms
CONSTANT: Atom = (-1, TOTAL)  # the coordinate whose probability is 1


@dataclass(frozen=True)
class Factor:
    """A weighted sum of probabilities. Two that are equal under every law count as one."""

    coordinates: frozenset[tuple[Atom, Fraction]]
    members: Mapping[Atom, Fraction] = field(compare=False)
    group: int = field(compare=False)

    @property
    def vector(self) -> dict[Atom, Fraction]:
        return dict(self.coordinates)

    @property
    def blocks(self) -> set[int]:
        return {atom[0] for atom in self.members if atom != CONSTANT}

    @property
    def is_scale(self) -> bool:
        """Whether it is no probability, but 1 over that of an event on which data are given."""
        return self.group < 0


Box = frozenset[Factor]  # the product of factors of different groups
ONE = Factor(frozenset({(CONSTANT, Fraction(1))}), {CONSTANT: Fraction(1)}, 0)


def scale(number: int) -> Factor:
    atom = (-2 - number, TOTAL)
    return Factor(frozenset({(atom, Fraction(1))}), {atom: Fraction(1)}, atom[0])


def in_order(box: Iterable[Factor]) -> list[Factor]:
    return sorted(box, key=lambda factor: factor.group)


def connected(sets: Iterable[Iterable[Item]]) -> list[set[Item]]:
    """The unions of the sets that overlap."""
    found = components(filter(None, map(set, sets)), iter)
    return [set().union(*overlapping) for overlapping in found]


def parsed(tree: Tree, text: str = "") -> Parsed[Tree]:
    return Parsed(tree, text, Place(), is_expanded=True)


def assumed(name: str, statements: Sequence[s.Statement]) -> Assumption:
    return Assumption(name, parsed(s.together(statements), name))


@dataclass(frozen=True, eq=False)
class Block:
    spec: Spec  # its variables, and the implications on them
    atoms: Atoms
    group: int


class Factors:
    """For the events of the design's links and of a `target`.

    That is right only if the `carriers` cannot be empty.
    """

    def __init__(
        self, groups: Groups, target: s.Expression, carriers: Sequence[s.Event] = ()
    ) -> None:
        self.groups, self.target, self.carriers = groups, target, carriers
        diagrams = groups.diagrams
        events = events_in([*(link.statement for link in groups.links), target]) + list(carriers)
        inside = [x for x in groups.forbidden if len(groups.groups_in(x[1])) < 2 and x[1] != NEVER]
        across = [x[1] for x in groups.forbidden if len(groups.groups_in(x[1])) > 1]
        across += [ALWAYS for _, node in inside if node == ALWAYS]
        nodes = dict.fromkeys([*map(groups.node, events), *across])
        boxes = {x: groups.boxes(x) for x in nodes}
        parts = dict.fromkeys(part for found in boxes.values() for box in found for part in box)
        self.blocks: list[Block] = []
        self._factors: dict[Node, Factor] = {}
        self._named: dict[frozenset[tuple[Atom, Fraction]], Factor] = {ONE.coordinates: ONE}
        supports = connected(map(diagrams.support, [*parts, *(node for _, node in inside)]))
        for names in sorted(supports, key=lambda names: min(diagrams.ranks[x] for x in names)):
            own = [node for node in parts if diagrams.support(node) & names]
            self._add_block(names, own, [x for x in inside if diagrams.support(x[1]) & names])
        self._boxes = {node: self._in_factors(found) for node, found in boxes.items()}
        self.impossible = [box for node in across for box in self._boxes[node]]

    def _add_block(
        self, names: set[str], nodes: Sequence[Node], forbidden: Sequence[tuple[str, Node]]
    ) -> None:
        diagrams, block = self.groups.diagrams, len(self.blocks)
        ruled_out: dict[str, list[s.Statement]] = {}
        for name, node in forbidden:
            ruled_out.setdefault(name, []).append(s.Implies(event_of(diagrams, node), s.IMPOSSIBLE))
        variables = {
            x: diagrams.variables[x] for x in sorted(names, key=diagrams.ranks.__getitem__)
        }
        spec = Spec(variables, {}, {x: assumed(x, found) for x, found in ruled_out.items()}, {})
        events = [event_of(diagrams, node) for node in nodes]
        atoms = Atoms(spec, map(s.Probability, events))
        self.blocks.append(Block(spec, atoms, group := self.groups.group_of[min(names)]))
        for node, atom in zip(nodes, map(atoms.of, events), strict=True):
            coordinates = frozenset(
                (CONSTANT if k == TOTAL else (block, k), fraction(x))
                for k, x in atoms.coordinates[atom].items()
            )
            factor = Factor(coordinates, {(block, atom): Fraction(1)}, group)
            self._factors[node] = self._named.setdefault(coordinates, factor)

    def _in_factors(self, boxes: Sequence[Sequence[Node]]) -> list[Box]:
        """Implications may have made a factor 1, or 0."""
        found = (frozenset(self._factors[node] for node in box) - {ONE} for box in boxes)
        return [box for box in found if all(factor.coordinates for factor in box)]

    def boxes(self, event: s.Event) -> list[Box]:
        """The products that add up to the event's probability."""
        return self._boxes[self.groups.node(event)]

    def combined(self, weights: Iterable[tuple[Factor, Fraction]]) -> Factor:
        coordinates: dict[Atom, Fraction] = {}
        members: dict[Atom, Fraction] = {}
        for factor, weight in weights:
            for total, parts in ((coordinates, factor.vector), (members, factor.members)):
                for atom, x in parts.items():
                    total[atom] = total.get(atom, 0) + weight * x
        key = frozenset(item for item in coordinates.items() if item[1])
        return self._named.get(key) or Factor(key, members, factor.group)

    def total(self, factors: Iterable[Factor]) -> Factor:
        return self.combined((factor, Fraction(1)) for factor in factors)

    def cells(self, factor: Factor) -> NDArray[np.bool_] | None:
        """Those of its block that make it up, if it is the probability of one event."""
        if factor.is_scale or len(factor.blocks) != 1 or set(factor.members.values()) != {1}:
            return None
        masks = self.blocks[min(factor.blocks)].atoms.masks
        counts = masks[[atom for _, atom in factor.members]].sum(axis=0)
        return counts == 1 if counts.max() == 1 else None

    def are_disjoint(self, factors: Sequence[Factor]) -> bool:
        """Whether they are events of one block that leave some of it over, and do not overlap."""
        if any(self.cells(factor) is None for factor in factors):
            return False
        together = self.total(factors)
        return together != ONE and self.cells(together) is not None

    def widest(self, events: Collection[Factor]) -> Factor | None:
        """The one that holds all the others, if there is one."""
        masks = {x: mask for x in events if (mask := self.cells(x)) is not None}
        if len(masks) < len(events) or len({min(x.blocks) for x in events}) > 1:
            return None
        union = np.logical_or.reduce(list(masks.values()))
        return next((x for x, mask in masks.items() if (mask == union).all()), None)

    def cover(
        self, factor: Factor, events: Iterable[Factor], is_opposite: bool = False
    ) -> list[Factor] | None:
        """Some of the events, which do not overlap and make up this one, or else its opposite."""
        if (cells := self.cells(factor)) is None:
            return None
        alike = (x for x in events if x.blocks == factor.blocks)
        masks = [(x, mask) for x in alike if (mask := self.cells(x)) is not None]
        left, chosen = cells ^ is_opposite, []
        for event, mask in sorted(masks, key=lambda x: -x[1].sum()):
            if (mask <= left).all():
                left = left & ~mask
                chosen.append(event)
        return None if left.any() else chosen

    def tree(self, factor: Factor) -> s.Expression:
        terms: list[s.Expression] = []
        for (block, atom), weight in factor.members.items():
            event = s.CERTAIN if atom == TOTAL else self.blocks[block].atoms.events[atom]
            term = s.Probability(event)
            terms.append(term if weight == 1 else s.Product((s.Number(weight), term)))
        return sum_of(terms)

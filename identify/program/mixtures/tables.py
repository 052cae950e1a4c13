"""A distribution as a product of conditional tables, whose entries are called *shares*.

Statements such as P(U | E) <= g P(U | not E), which are not linear in the cells, are linear in the
shares if the variables are taken in the right order.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations, product

import numpy as np
from networkx.utils import UnionFind
from numpy.typing import NDArray

from identify.program.atoms import Atoms
from identify.program.cells import list_cells
from identify.program.links import forbidden_events
from identify.spec import syntax as s
from identify.spec.core.independence import factorisations
from identify.spec.design import Spec

Unit = tuple[str, ...]  # variables that share one table
Levels = tuple[int, ...]
_MOST_CELLS, _MOST_UNITS, _ORDERS = 512, 6, 4


@dataclass(frozen=True, eq=False)
class Tables:
    """Some such product agrees with any given distribution that fits, on every event in use."""

    rows: tuple[tuple[int, ...], ...]  # the shares of a row add up to 1
    paths: tuple[tuple[int, ...], ...]  # for each cell of the full table, the shares to multiply
    masks: NDArray[np.bool_]  # atoms × those cells
    # Of these statements the product is a match only if they hold whatever the shares are.
    presumed: frozenset[s.Chain] = frozenset()

    @property
    def size(self) -> int:
        return sum(map(len, self.rows))

    def paths_in(self, atom: int) -> list[tuple[int, ...]]:
        return [self.paths[cell] for cell in np.flatnonzero(self.masks[atom])]


def likely_tables(spec: Spec, atoms: Atoms, trees: Sequence[s.Node]) -> Iterator[Tables]:
    """In a few orders, first those that put conditions before what is conditional on them.

    `trees` are the statements in force, and the target.
    """
    forbidden = list(forbidden_events(spec).values())
    mentioned = {name for event in (*atoms.events, *forbidden) for name in s.variables_in(event)}
    names = [name for name in spec.variables if name in mentioned]
    if math.prod(len(spec.variables[name].levels) for name in names) > _MOST_CELLS:
        return
    independences = _independences(spec, trees, mentioned)
    written = set(trees).difference(*independences.values())
    events = [*forbidden, *(p.joint for tree in written for p in s.probabilities_in(tree))]
    cliques = [mentioned.intersection(s.variables_in(event)) for event in events]
    parts = {x: [list(_parts(x, group, cliques)) for group in x.groups] for x in independences}
    units = _units(names, (part for groups in parts.values() for x in groups for part in x))
    if not 0 < len(units) <= _MOST_UNITS:
        return
    presumed: set[s.Chain] = set()
    for statement, groups in parts.items():
        pairs = (pair for two in combinations(groups, 2) for pair in product(*two))
        cliques += [{*a, *b, *_given(statement)} for a, b in pairs]
        if any(group[1:] for group in groups):
            presumed |= independences[statement]
    wishes = {
        (before, after)
        for tree in written
        for p in s.probabilities_in(tree)
        for before in (s.variables_in(p.given) if p.given else ())
        for after in s.variables_in(p.joint)
    }
    for statement in independences:
        last = max(statement.groups, key=lambda group: sum(a == group[0].name for _, a in wishes))
        wishes.update((before, after.name) for before in _given(statement) for after in last)

    def disappointed(order: tuple[Unit, ...]) -> int:
        place = {name: k for k, unit in enumerate(order) for name in unit}
        return sum(place.get(before, -1) > place.get(after, math.inf) for before, after in wishes)

    table = _FullTable(spec, atoms, names, list(independences))
    for order in sorted(permutations(units), key=disappointed)[:_ORDERS]:
        yield replace(table.factored(order, cliques), presumed=frozenset(presumed))


def _given(statement: s.Independent) -> set[str]:
    named = {x.name for x in statement.given if isinstance(x, s.Name)}
    return named.union(s.variables_in(_stratum(statement)))


def _grouped(statement: s.Independent) -> set[str]:
    return {x.name for group in statement.groups for x in group}


def _independences(
    spec: Spec, trees: Sequence[s.Node], names: set[str]
) -> dict[s.Independent, set[s.Chain]]:
    """Those whose equations are all in force, with the equations."""
    found = {}
    for assumption in spec.assumptions.values():
        for part in s.statements_in(assumption.statement.tree):
            if isinstance(part, s.Independent) and _given(part) | _grouped(part) <= names:
                pairs = factorisations(spec.variables, part, assumption.statement)
                if (equations := {s.Chain(pair, ("=",)) for pair in pairs}).issubset(trees):
                    found[part] = equations
    return found


def _parts(
    statement: s.Independent, group: Sequence[s.Name], cliques: list[set[str]]
) -> Iterator[Unit]:
    """The group, split where nothing joins its variables but the statement itself."""
    ours = [x.name for x in group]
    rest = (_given(statement) | _grouped(statement)).difference(ours)
    joined = UnionFind(ours)
    for clique in cliques:
        joined.union(*(clique - rest))
    for root in dict.fromkeys(joined[name] for name in ours):
        yield tuple(name for name in ours if joined[name] == root)


def _units(names: list[str], groups: Iterable[Unit]) -> list[Unit]:
    """A group that is independent as a whole keeps its joint table."""
    units: dict[str, Unit] = {}
    for group in groups:
        if group[1:] and units.keys().isdisjoint(group):
            units.update(dict.fromkeys(group, group))
    return list(dict.fromkeys(units.get(name, (name,)) for name in names))


def _parents(order: Sequence[Unit], cliques: list[set[str]]) -> dict[Unit, list[str]]:
    """Variables that no event joins may be taken as independent, since no event can tell."""
    cliques, parents = list(cliques), {}
    for position, unit in reversed(list(enumerate(order))):
        joined = {name for clique in cliques if not clique.isdisjoint(unit) for name in clique}
        parents[unit] = [name for other in order[:position] for name in other if name in joined]
        cliques.append(set(parents[unit]))
    return parents


class _FullTable:
    def __init__(
        self, spec: Spec, atoms: Atoms, names: list[str], independences: list[s.Independent]
    ) -> None:
        variables = {name: spec.variables[name] for name in names}
        self._names = names
        self._independences = independences
        strata = [_stratum(statement) for statement in self._independences]
        apart = [s.Is(name, level) for name in names for level in variables[name].levels]
        forbidden = list(forbidden_events(spec).values())
        cells = list_cells(variables, [*atoms.events, *strata, *apart], forbidden)
        self._members, self._masks = cells.members, cells.masks[: len(atoms.events)]
        self._strata = cells.masks[len(atoms.events) :]

    def _levels(self, names: Sequence[str]) -> list[Levels]:
        return list(map(tuple, self._members[:, list(map(self._names.index, names))].tolist()))

    def factored(self, order: Sequence[Unit], cliques: list[set[str]]) -> Tables:
        parents = _parents(order, cliques)
        rows: list[tuple[int, ...]] = []
        paths: list[list[int]] = [[] for _ in self._members]
        for unit in order:
            contexts, outcomes = self._levels(parents[unit]), self._levels(unit)
            possible: dict[Levels, set[Levels]] = {}
            for context, outcome in zip(contexts, outcomes, strict=True):
                possible.setdefault(context, set()).add(outcome)
            alike = self._alike(unit, parents[unit], possible)
            shares: dict[Levels, dict[Levels, int]] = {}
            for path, context, outcome in zip(paths, contexts, outcomes, strict=True):
                if len(possible[context]) > 1:
                    if (key := alike.get(context, context)) not in shares:
                        levels = sorted(possible[context], reverse=True)
                        first = sum(map(len, rows))
                        shares[key] = {level: first + k for k, level in enumerate(levels)}
                        rows.append(tuple(shares[key].values()))
                    path.append(shares[key][outcome])
        return Tables(tuple(rows), tuple(map(tuple, paths)), self._masks)

    def _alike(
        self, unit: Unit, parents: list[str], possible: dict[Levels, set[Levels]]
    ) -> dict[Levels, Levels]:
        """For levels of the parents, the levels whose row is the same by an independence."""
        alike: dict[Levels, Levels] = {}
        contexts = self._levels(parents)
        for statement, inside in zip(self._independences, self._strata, strict=False):
            groups = [{x.name for x in group} for group in statement.groups]
            grouped, given = _grouped(statement), _given(statement)
            ours = next((group for group in groups if group.issuperset(unit)), None)
            if ours is None or not given.issubset(parents) or not given.isdisjoint(grouped):
                continue
            within = sorted({contexts[cell] for cell in np.flatnonzero(inside)})
            named = grouped | {x.name for x in statement.given if isinstance(x, s.Name)}
            # The statement says nothing of a finer stratum, nor do two statements combine.
            unnamed = [k for k, name in enumerate(parents) if name not in named]
            if len({tuple(c[k] for k in unnamed) for c in within}) > 1 or alike.keys() & within:
                continue
            kept = [k for k, name in enumerate(parents) if name in ours or name not in grouped]
            for a, b in combinations(within, 2):
                if possible[a] == possible[b] and all(a[k] == b[k] for k in kept):
                    alike.setdefault(b, alike.setdefault(a, a))
        return alike


def _stratum(statement: s.Independent) -> s.Event:
    return s.And(tuple(x for x in statement.given if not isinstance(x, s.Name)))

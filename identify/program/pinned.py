"""Statements about a value that the equalities fix. They are about that value, even where the
event on which it is conditional is empty.

A linear program says so by itself, since it substitutes the value. The other methods add these.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

from identify.errors import SpecError
from identify.program.atoms import TOTAL, Atoms
from identify.program.divisors import ONE, ZERO, conditioning_events, denominators, divisors_in
from identify.program.linear import Row
from identify.program.linearise import Builder, structure
from identify.program.links import Link
from identify.program.symbols import NotRationalError, Symbols, Values, value_of
from identify.program.trees import substituted, tree_of
from identify.spec import syntax as s
from identify.spec.design import Spec


@dataclass(frozen=True, eq=False)
class Pinned:
    written: Link
    link: Link  # with the fixed values put in
    divisors: tuple[s.Expression, ...]  # those that it no longer divides by

    @property
    def is_ratio(self) -> bool:
        """Whether one of those stood after a slash."""
        return not set(self.divisors).isdisjoint(denominators(self.written.statement))


def occurring_atoms(spec: Spec, atoms: Atoms) -> set[int]:
    """The events that are taken to occur, because a value conditional on them was observed."""
    trees = [symbol.probability.tree for symbol in spec.symbols.values() if symbol.probability]
    given = {atoms.of(event) for tree in trees for event in conditioning_events(tree)}
    known = [atoms.masks[atom] for atom in given if atoms.masks[atom].any()]
    wider = (a for a, mask in enumerate(atoms.masks) if any((k <= mask).all() for k in known))
    return {TOTAL, *wider}


@lru_cache(maxsize=32)
def pinned_links(spec: Spec) -> tuple[Pinned, ...]:
    """A value counts as fixed only if it is so whatever the symbols are."""
    links, atoms = structure(spec, None)
    assumed = (link.statement for link in links if link.source.kind == "assumption")
    if not any(s.probabilities_in(d) for statement in assumed for d in divisors_in(statement)):
        return ()
    trees = [link.statement for link in links]
    pinner = _Pinner(atoms, Symbols(spec, spec.symbols_for([]), trees, None))
    for link in pinner.add_links(links):
        pinner.restate(link)
    return tuple(pinner.found)


def denials(spec: Spec, values: Values) -> list[s.Chain]:
    """The statements that are plainly false of an observed ratio, and mention nothing else."""
    links = structure(spec, None)[0]
    names = {x.left: x.right for x in links if x.source.kind == "observed" and denominators(x.left)}
    found = []
    for link in links if names else ():
        left, right = (substituted(side, names) for side in (link.left, link.right))
        if (left, right) != (link.left, link.right):
            with suppress(NotRationalError, KeyError, ArithmeticError):
                small, large = value_of(left, values), value_of(right, values)
                if (abs(small - large) if link.is_equality else small - large) > abs(large) / 10**9:
                    found.append(link.statement)
    return found


class _Pinner(Builder):
    def __init__(self, atoms: Atoms, symbols: Symbols) -> None:
        super().__init__(atoms, symbols)
        self.found: list[Pinned] = []

    def _add_row(self, row: Row) -> None:
        if row.is_fragile:
            self.restate(row.link)  # first, or an equality would be put into itself
        super()._add_row(row)

    def restate(self, link: Link) -> None:
        nonzero: list[s.Expression] = []
        margin = self._restated(s.Sum((link.right, s.Negative(link.left))), link, nonzero)
        left = divisors_in(margin)
        gone = [d for d in divisors_in(link.statement) if s.probabilities_in(d) and d not in left]
        if gone and margin != ZERO:
            restated = replace(link, left=ZERO, right=margin, divisors=(*link.divisors, *nonzero))
            self.found.append(Pinned(link, restated, tuple(gone)))

    def _restated(
        self, node: s.Expression, link: Link, nonzero: list[s.Expression]
    ) -> s.Expression:
        if not any(map(s.probabilities_in, divisors_in(node))):
            return node
        with suppress(NotRationalError, ZeroDivisionError, SpecError):
            reduced = self._reduce(node, link.origin, may_divide=True)
            quotient = reduced.quotient
            if not quotient.degree(reduced.bottom) and any(map(quotient.degree, reduced.divisors)):
                events = (s.Probability(self.atoms.events[atom]) for atom in quotient.local)
                leaves = [*self.symbols.nodes, *events]
                plain = [d for d in reduced.divisors if not quotient.degree(d)]
                nonzero += [tree_of(d, leaves) for d in (*plain, *reduced.rewriting.divisors)]
                top, bottom = tree_of(reduced.top, leaves), tree_of(reduced.bottom, leaves)
                return top if bottom == ONE else s.Product((top, s.Reciprocal(bottom)))
        if isinstance(node, s.Probability):
            return node
        parts = [self._restated(child, link, nonzero) for child in s.children(node)]  # type: ignore[arg-type]
        restated: s.Expression = s.with_children(node, parts)
        return restated

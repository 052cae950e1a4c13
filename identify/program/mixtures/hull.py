"""A linear relaxation, which is often exact: mixtures of the vertices of blocks of shares.

The linear statements confine each block of shares to a polytope. If the other statements and the
target are linear in each block, then their values at any distribution are a weighted mean of their
values at vertices. Any weights are allowed here, though only some come from one distribution.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

from networkx.utils import UnionFind

from identify.errors import SpecError
from identify.program.atoms import Atoms
from identify.program.divisors import conditioning_events
from identify.program.mixtures.blocks import Block, Point
from identify.program.mixtures.forms import (
    Field,
    Form,
    FormReader,
    UnsuitedError,
    Value,
    is_multilinear,
    with_values,
)
from identify.program.mixtures.tables import Tables, likely_tables
from identify.program.symbols import NotRationalError, Symbols
from identify.spec import syntax as s
from identify.spec.design import Spec

_MOST_STATEMENTS, _MOST_COUPLINGS, _MOST_COLUMNS, _MOST_ZEROS = 200, 12, 12_000, 12
_UNREADABLE = (UnsuitedError, NotRationalError, ArithmeticError, SpecError)


@dataclass(frozen=True, eq=False)
class Margin:
    """The form is zero, or else at least zero, unless one of the `optional` atoms is empty."""

    form: Form
    is_equality: bool
    optional: frozenset[int]


@dataclass(frozen=True, eq=False)
class Column:
    vertices: tuple[Point, ...]  # one for each block of its variant
    values: tuple[Value, ...]  # of the couplings, then the target's numerator and denominator


@dataclass(frozen=True, eq=False)
class Variant:
    """The blocks of a cluster when certain events are empty, and its part of each form."""

    blocks: tuple[Block, ...]
    forms: tuple[Form, ...]
    is_regular: bool

    @property
    def size(self) -> int:
        return math.prod(len(block.vertices) for block in self.blocks)

    @cached_property
    def columns(self) -> list[Column]:
        """One for each distinct list of values."""
        if not self.size:
            return []
        partial: list[tuple[tuple[Point, ...], Sequence[Form]]] = [((), self.forms)]
        for block in self.blocks:
            distinct: dict[object, tuple[tuple[Point, ...], Sequence[Form]]] = {}
            for chosen, forms in partial:
                for vertex in block.vertices:
                    rest = [with_values(form, vertex) for form in forms]
                    key = tuple(frozenset((i, str(c)) for i, c in form.items()) for form in rest)
                    distinct.setdefault(key, ((*chosen, vertex), rest))
            partial = list(distinct.values())
        zero = self.blocks[0].field.zero
        return [Column(at, tuple(form.get((), zero) for form in forms)) for at, forms in partial]

    @cached_property
    def pivots(self) -> list[int]:
        """The blocks to fix, so that the forms are linear in the others together."""
        home = {i: k for k, block in enumerate(self.blocks) for i in block.vertices[0]}
        moving = [k for k, block in enumerate(self.blocks) if block.vertices[1:]]
        terms = {frozenset(home[i] for i in shares) for form in self.forms for shares in form}
        free: set[int] = set()
        for k in reversed(moving):
            if not any(k in term and term & free for term in terms):
                free.add(k)
        return [k for k in moving if k not in free]

    def with_block(self, position: int, block: Block) -> "Variant":
        return replace(self, blocks=(*self.blocks[:position], block, *self.blocks[position + 1 :]))

    def at(self, points: Iterable[Point]) -> "Variant":
        """With each pivot at its point. Then every mixture is a distribution."""
        variant = self
        for k, point in zip(self.pivots, points, strict=True):
            variant = variant.with_block(k, self.blocks[k].only(point))
        return variant


Clusters = tuple[tuple[Variant, ...], ...]  # no term joins two clusters, so each is mixed by itself


@dataclass(frozen=True, eq=False)
class Hull:
    tables: Tables
    field: Field
    clusters: Clusters
    equalities: tuple[bool, ...]  # for each coupling: a statement that is not within one block
    dropped: int  # statements that could not be used


def hull_of(
    spec: Spec,
    atoms: Atoms,
    symbols: Symbols,
    statements: Sequence[s.Chain],
    occurring: Iterable[int],
    target: s.Expression,
) -> Hull | None:
    """A statement says nothing if it is conditional on an empty event that is not `occurring`."""
    best = None
    if len(statements) > _MOST_STATEMENTS or spec.of_kind("unknown"):
        return None
    for tables in likely_tables(spec, atoms, [*statements, target]):
        with suppress(*_UNREADABLE):
            builder = _Builder(spec, atoms, tables, Field(symbols), set(occurring))
            hull = builder.hull(statements, target)
            if not hull.dropped:
                return hull
            best = hull if best is None or hull.dropped < best.dropped else best
    return best


class _Builder:
    def __init__(
        self, spec: Spec, atoms: Atoms, tables: Tables, field: Field, occurring: set[int]
    ) -> None:
        self._atoms, self._tables, self._field, self._occurring = atoms, tables, field, occurring
        self._reader = FormReader(spec, atoms, tables, field)
        self._row_of = {share: row for row in tables.rows for share in row}
        self._blocks = UnionFind(tables.rows)
        self._required: set[int] = set()  # atoms that are not empty

    def _conditions(self, node: s.Node) -> set[int]:
        return set(map(self._atoms.of, conditioning_events(node)))

    def _block_of(self, share: int) -> object:
        return self._blocks[self._row_of[share]]

    def hull(self, statements: Sequence[s.Chain], target: s.Expression) -> Hull:
        if not self._tables.rows:
            raise UnsuitedError
        if any(map(self._reader.margin, self._tables.presumed)):
            raise UnsuitedError
        quotient = self._reader.quotient(target)
        self._required = self._conditions(target)
        self._occurring |= self._required
        read = [margin for statement in statements for margin in self._read(statement)]
        margins, known = _with_known_shares(read, self._field.zero)
        objective = [with_values(form, known) for form in quotient]
        if not all(is_multilinear(form, self._block_of) for form in objective):
            raise UnsuitedError
        usable = [m for m in margins if is_multilinear(m.form, self._block_of)]
        products = [form for form in (*objective, *(m.form for m in usable)) if _degree(form) > 1]
        inner = [m for m in usable if _degree(m.form) == 1 and self._joins(m.form, products)]
        couplings = [m for m in usable if m.form and m not in inner]
        if len(couplings) > _MOST_COUPLINGS:
            raise UnsuitedError
        clusters = tuple(self._clusters(inner, couplings, objective))
        if sum(variant.size for variants in clusters for variant in variants) > _MOST_COLUMNS:
            raise UnsuitedError
        dropped = len(statements) - len(read) + len(margins) - len(usable)
        equalities = tuple(margin.is_equality for margin in couplings)
        return Hull(self._tables, self._field, clusters, equalities, dropped)

    def _read(self, statement: s.Chain) -> Iterator[Margin]:
        conditions = self._conditions(statement)
        if not (optional := conditions - self._occurring):
            self._required |= conditions
        with suppress(*_UNREADABLE):
            form = self._reader.margin(statement)
            yield Margin(form, statement.relations == ("=",), frozenset(optional))

    def _joins(self, form: Form, products: list[Form]) -> bool:
        """Make one block of the form's shares, unless two of them would then be multiplied."""
        joined = {self._block_of(share) for share in _shares(form)}

        def block_of(share: int) -> object:
            return None if self._block_of(share) in joined else self._block_of(share)

        if is_possible := all(is_multilinear(other, block_of) for other in products):
            self._blocks.union(*joined)
        return is_possible

    def _is_empty(self, atom: int, zeros: set[int]) -> bool:
        return not any(map(zeros.isdisjoint, self._tables.paths_in(atom)))

    def _may_be_zero(self, atoms: Iterable[int]) -> set[int]:
        """The shares that may help to empty these atoms."""
        rows = {self._row_of[share] for atom in atoms for share in self._reader.shares_of(atom)}
        shares = (share for row in rows for share in row)
        return {i for i in shares if not any(self._is_empty(a, {i}) for a in self._required)}

    def _clusters(
        self, inner: list[Margin], couplings: list[Margin], objective: list[Form]
    ) -> Iterator[tuple[Variant, ...]]:
        forms = [*(margin.form for margin in couplings), *objective]
        releasable = [margin for margin in (*inner, *couplings) if margin.optional]
        together = [shares for form in forms for shares in form]
        together += [
            (_home(m.form), *_shares(m.form), *self._may_be_zero(m.optional)) for m in releasable
        ]
        clusters = UnionFind(self._tables.rows)
        for rows in (*self._blocks.to_sets(), *({self._row_of[i] for i in x} for x in together)):
            if rows:
                clusters.union(*rows)
        for rows in sorted(map(sorted, clusters.to_sets())):
            ours = {share for row in rows for share in row}
            parts = [
                {x: c for x, c in form.items() if (x[0] if x else _home(form)) in ours}
                for form in forms
            ]
            blocks = sorted(sorted(b) for b in self._blocks.to_sets() if b.issubset(rows))
            own = [m for m in releasable if _home(m.form) in ours]
            variants = []
            for zeros, released in self._escapes(own):
                speaking = [margin for margin in inner if margin not in released]
                polytopes = tuple(self._block(block, speaking, zeros) for block in blocks)
                silent = [k for k, margin in enumerate(couplings) if margin in released]
                kept = tuple({} if k in silent else part for k, part in enumerate(parts))
                variants.append(Variant(polytopes, kept, not zeros))
            yield tuple(variant for variant in variants if variant.size)

    def _block(self, rows: list[tuple[int, ...]], margins: list[Margin], zeros: set[int]) -> Block:
        block = Block.of(rows, self._field).without(zeros)
        for margin in margins:
            if self._row_of[_home(margin.form)] in rows:
                block = block.cut(margin.form, margin.is_equality)
        return block

    def _escapes(self, margins: list[Margin]) -> Iterator[tuple[set[int], set[Margin]]]:
        """Each least set of shares whose being zero releases some statements; first, none."""
        atoms = {atom for margin in margins for atom in margin.optional}
        candidates = sorted(self._may_be_zero(atoms))
        if len(candidates) > _MOST_ZEROS:
            raise UnsuitedError
        found: list[tuple[set[int], set[Margin]]] = []
        for count in range(len(candidates) + 1):
            for zeros in map(set, combinations(candidates, count)):
                if any(zeros.issuperset(self._row_of[share]) for share in zeros):
                    continue
                empty = {atom for atom in atoms if self._is_empty(atom, zeros)}
                released = {margin for margin in margins if margin.optional & empty}
                if not any(fewer <= zeros and same == released for fewer, same in found):
                    found.append((zeros, released))
                    if not any(self._is_empty(atom, zeros) for atom in self._required):
                        yield found[-1]


def _shares(form: Form) -> set[int]:
    return {share for shares in form for share in shares}


def _home(form: Form) -> int:
    """The share in whose cluster the form's constant counts."""
    return min(_shares(form), default=0)


def _degree(form: Form) -> int:
    return max(map(len, form), default=0)


def _with_known_shares(margins: list[Margin], zero: Value) -> tuple[list[Margin], Point]:
    """A share that an equation fixes is put into all the others."""
    margins, known = list(margins), dict[int, Value]()
    while True:
        for margin in margins:
            shares = _shares(margin.form) - known.keys()
            is_firm = margin.is_equality and not margin.optional and _degree(margin.form) == 1
            if is_firm and len(shares) == 1 and _is_number(slope := margin.form[*shares,]):
                new = {min(shares): (zero - margin.form.get((), zero)) / slope}
                known.update(new)
                margins = [
                    m if m is margin else replace(m, form=with_values(m.form, new)) for m in margins
                ]
                break
        else:
            return margins, known


def _is_number(value: Value) -> bool:
    return bool(getattr(value, "is_constant", True))

"""Sums, maxima and minima over the members of families, found again in a written-out formula.

One operand suggests a pattern. The pattern is written out at each level, and kept only if that
gives operands that are really there. So a folded formula always equals the one it came from.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations, permutations
from typing import Any

import sympy

from identify.spec import syntax as s
from identify.spec.vocabulary import Family, Variable, Vocabulary
from identify.symbolic.result import Boolean, Expr

_FEWEST = 3  # levels that are worth an index
_MOST_FAILURES = 8  # among the operands of one node
_RELATIONS: tuple[s.Comparator, ...] = ("<=", ">=", "!=")
FOLDED = (sympy.Add, sympy.Max, sympy.Min)


@dataclass(frozen=True)
class Level:
    variable: str
    position: int


@dataclass(frozen=True)
class Bound:
    """An index. Its `height` is above that of all indices within its loop."""

    variable: str
    height: int


Slot = Level | Bound


@dataclass(frozen=True)
class Member:
    family: str
    slots: tuple[Slot, ...]


@dataclass(frozen=True)
class Node:
    head: Any
    parts: tuple["Tree", ...]


@dataclass(frozen=True)
class Loop:
    """`head` of the body at each level of the index for which `index relation limit` holds."""

    head: Any
    index: Bound
    body: "Tree"
    relation: s.Comparator | None = None
    limit: Slot | None = None


Tree = Member | Node | Loop | Expr  # a SymPy expression is a leaf


def _slots(tree: Tree) -> Iterator[Slot]:
    if isinstance(tree, Member):
        yield from tree.slots
    elif isinstance(tree, Node):
        yield from (slot for part in tree.parts for slot in _slots(part))
    elif isinstance(tree, Loop):
        yield from (*_slots(tree.body), tree.index, *([tree.limit] if tree.limit else []))


def with_slot(tree: Tree, old: Slot, new: Slot) -> Tree:
    def moved(slot: Any) -> Any:
        return new if slot == old else slot

    if isinstance(tree, Member):
        return Member(tree.family, tuple(map(moved, tree.slots)))
    if isinstance(tree, Node):
        return Node(tree.head, tuple(with_slot(part, old, new) for part in tree.parts))
    if isinstance(tree, Loop):
        return replace(tree, body=with_slot(tree.body, old, new), limit=moved(tree.limit))
    return tree


def _index_for(tree: Tree, variable: str) -> Bound:
    heights = (slot.height for slot in _slots(tree) if isinstance(slot, Bound))
    return Bound(variable, 1 + max(heights, default=0))


def _operands(head: Any, shape: Any) -> frozenset[Any]:
    return shape[1] if isinstance(shape, tuple) and shape[0] is head else frozenset([shape])


class Folder:
    def __init__(self, words: Vocabulary) -> None:
        self.families: dict[str, Family] = dict(words.families)
        self.variables: dict[str, Variable] = {}
        self._members: dict[str, Member] = {}
        for family in words.families.values():
            self.variables |= {variable.name: variable for variable in family.variables}
            for name, levels in family.members():
                pairs = zip(family.variables, levels, strict=True)
                slots = tuple(Level(x.name, x.positions[str(level)]) for x, level in pairs)
                self._members[name] = Member(family.name, slots)
        self.shape = cache(self._shape)
        self.folded = cache(self._folded)

    def levels(self, loop: Loop) -> list[Level]:
        """Those that a loop runs over, once its limit is a level."""
        variable = self.variables[loop.index.variable]
        every = [Level(variable.name, k) for k in range(len(variable.levels))]
        if loop.relation is None or not isinstance(loop.limit, Level):
            return every
        holds, limit = s.COMPARATORS[loop.relation], self._rank(loop.limit)
        return [level for level in every if holds(self._rank(level), limit)]

    def _rank(self, level: Level) -> Any:
        variable = self.variables[level.variable]
        return variable.values[level.position] if variable.values else level.position

    def unrolled(self, loop: Loop) -> Node:
        return Node(
            loop.head, tuple(with_slot(loop.body, loop.index, x) for x in self.levels(loop))
        )

    def _shape(self, tree: Tree) -> Any:
        """The same for trees that are the same once written out, in whatever order."""
        if isinstance(tree, Loop):
            return self.shape(self.unrolled(tree))
        if not isinstance(tree, Node):
            return tree
        shapes = [self.shape(part) for part in tree.parts]
        if tree.head not in (*FOLDED, sympy.Mul):
            return tree.head, tuple(shapes)
        every = [x for shape in shapes for x in _operands(tree.head, shape)]
        for factor in list(every) if tree.head is sympy.Mul else ():
            inverse = (sympy.Pow, (factor, -1))
            counts = Counter(every)  # by hash: SymPy's == would try to convert a shape
            if counts[factor] == counts[inverse] == 1:
                every = [x for x in every if x not in {factor, inverse}] or [sympy.S.One]
        if len(set(every)) < len(every) and tree.head in (sympy.Add, sympy.Mul):
            return None, tree  # a set would lose the repeats
        return (tree.head, frozenset(every)) if len(set(every)) > 1 else every[0]

    def _folded(self, expr: Expr) -> Tree:
        if not expr.args:
            return self._members.get(expr.name, expr) if expr.is_Symbol else expr
        parts = [self.folded(part) for part in expr.args]
        if expr.func in FOLDED:
            parts = self._gathered(expr.func, parts)
        return parts[0] if expr.func in FOLDED and not parts[1:] else Node(expr.func, tuple(parts))

    def _gathered(self, head: Any, parts: list[Tree]) -> list[Tree]:
        own = {part: _operands(head, self.shape(part)) for part in parts}
        present = frozenset().union(*own.values())
        # An operand with a limited loop is the most general: those at the ends are special cases.
        pending = sorted(parts, key=_has_limit)
        failures = 0
        while pending and failures < _MOST_FAILURES:
            if (part := pending.pop()) not in own:
                continue
            for loop, taken in self._loops(head, part, present):
                touched = [x for x in own if own[x] & taken]
                if touched[1:] and all(own[x] <= taken for x in touched):
                    own = {x: operands for x, operands in own.items() if x not in touched}
                    own[loop] = taken
                    pending.insert(0, loop)
                    break
            else:
                failures += not isinstance(part, Loop) and bool(self._open_levels(part))
        return list(own)

    def _open_levels(self, tree: Tree) -> list[Level]:
        found = dict.fromkeys(slot for slot in _slots(tree) if isinstance(slot, Level))
        return [x for x in found if len(self.variables[x.variable].levels) >= _FEWEST]

    def _at(self, loop: Loop, level: Level) -> frozenset[Any]:
        return _operands(loop.head, self.shape(with_slot(loop.body, loop.index, level)))

    @cached_property
    def _neighbours(self) -> dict[Level, list[Level]]:
        """A loop over a level and others takes in one of these, even if it skips one."""
        found = {}
        for name, variable in self.variables.items():
            every = sorted((Level(name, k) for k in range(len(variable.levels))), key=self._rank)
            for k, level in enumerate(every):
                found[level] = every[max(k - 2, 0) : k] + every[k + 1 : k + 3]
        return found

    def _loops(
        self, head: Any, part: Tree, present: frozenset[Any]
    ) -> Iterator[tuple[Loop, frozenset[Any]]]:
        """Those that have this operand, and only operands that are present."""
        for level in self._open_levels(part)[:4]:
            index = _index_for(part, level.variable)
            whole = Loop(head, index, with_slot(part, level, index))
            if not any(self._at(whole, x) <= present for x in self._neighbours[level]):
                continue
            each = {x: self._at(whole, x) for x in self.levels(whole)}
            fitting = [x for x in each if each[x] <= present]
            taken = frozenset().union(*(each[x] for x in fitting))
            is_counted_once = len(taken) == sum(len(each[x]) for x in fitting)
            if not fitting[1:] or not (is_counted_once or head is not sympy.Add):
                continue
            missing = next((x for x in each if x not in fitting), None)
            limits = max(fitting, key=self._rank), min(fitting, key=self._rank), missing
            limited = (
                replace(whole, relation=a, limit=b) for a, b in zip(_RELATIONS, limits, strict=True)
            )
            for loop in limited if missing else [whole]:
                if self.levels(loop) == fitting:
                    yield loop, taken
                    break

    def repeated(self, conditions: Sequence[Boolean]) -> Iterator[tuple[Tree, list[Bound], str]]:
        """Each condition; or one for many, with its indices and the relation between two."""
        trees = list(map(self.folded, conditions))
        shapes = {self.shape(tree) for tree in trees}
        left = set(shapes)
        for tree in trees:
            if self.shape(tree) not in left:
                continue
            for pattern, indices, relation, each in self._patterns(tree):
                if all(self.shape(x) in shapes for x in each):
                    left -= {self.shape(x) for x in each}
                    yield pattern, indices, relation
                    break
            else:
                yield tree, [], ""

    def _patterns(self, tree: Tree) -> Iterator[tuple[Tree, list[Bound], str, "_Instances"]]:
        levels = self._open_levels(tree)
        if len(levels) == 1 or (len(levels) == 2 and levels[0].variable == levels[1].variable):
            levels.sort(key=self._rank)
            pattern, indices = tree, list[Bound]()
            for level in levels:
                indices.append(_index_for(pattern, level.variable))
                pattern = with_slot(pattern, level, indices[-1])
            every = sorted(self.levels(Loop(None, indices[0], pattern)), key=self._rank)
            for relation, choose in (("!=", permutations), ("<", combinations))[: len(levels)]:
                choices = list(choose(every, len(levels)))
                yield (
                    pattern,
                    indices,
                    relation * bool(levels[1:]),
                    _Instances(pattern, indices, choices),
                )


@dataclass(frozen=True)
class _Instances:
    pattern: Tree
    indices: list[Bound]
    choices: Iterable[Sequence[Level]]

    def __iter__(self) -> Iterator[Tree]:
        for levels in self.choices:
            tree = self.pattern
            for index, level in zip(self.indices, levels, strict=True):
                tree = with_slot(tree, index, level)
            yield tree


def _has_limit(tree: Tree) -> bool:
    if isinstance(tree, Loop):
        return tree.limit is not None or _has_limit(tree.body)
    return isinstance(tree, Node) and any(map(_has_limit, tree.parts))

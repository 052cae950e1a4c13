"""Arms: sets of variables that no statement joins, except through some whose law is known.

Laws of the arms that agree on those shared variables extend to one distribution, in which the arms
are independent given them. So each arm reaches its own bounds.
"""

import math
from collections.abc import Iterator
from itertools import combinations, islice, product

import sympy

from identify.spec import syntax as s
from identify.spec.core.components import components
from identify.spec.design import Spec
from identify.symbolic.expressions import to_tree
from identify.symbolic.result import Expr
from identify.symbolic.structure.assembly import Assembly, Part
from identify.symbolic.structure.known import fixed_value
from identify.symbolic.structure.pieces import Entry, Piece, Pieces, WholeError, entries_of
from identify.symbolic.structure.summands import summands

_MOST_CELLS = 64  # of the shared variables
_MOST_CANDIDATES = 8


def shared_variables(spec: Spec) -> Iterator[tuple[str, ...]]:
    """None, then one, then two of those that are mentioned most."""
    named = [name for entry in entries_of(spec) for name in s.variables_in(entry.tree)]
    names = sorted(spec.variables, key=lambda name: -named.count(name))[:_MOST_CANDIDATES]
    for chosen in (chosen for size in range(3) for chosen in combinations(names, size)):
        if math.prod(len(spec.variables[name].levels) for name in chosen) <= _MOST_CELLS:
            yield chosen


class Arms:
    """Raises WholeError unless the variables apart from the `shared` ones fall into arms."""

    def __init__(self, spec: Spec, target: str, shared: tuple[str, ...], pieces: Pieces) -> None:
        self._spec, self._shared, self._pieces = spec, shared, pieces
        entries = [(x, self._own(x.tree)) for x in entries_of(spec)]
        goals = list(map(self._own, s.probabilities_in(spec.targets[target].expression.tree)))
        scopes = [scope for scope in (*(scope for _, scope in entries), *goals) if scope]
        arms = [set().union(*group) for group in components(scopes, lambda scope: scope)]
        stated = [[x for x, own in entries if own <= arm] for arm in arms]
        if sum(any(own and own <= arm for _, own in entries) for arm in arms) < 2:
            raise WholeError
        if shared and sum(any(own & arm for own in goals) for arm in arms) < 2:
            raise WholeError
        self._parts = []
        for arm, own in zip(arms, stated, strict=True):
            self._parts.append((arm, Part(Piece(spec, own), f"the arm of {self._listed(arm)}")))
        self._share_law()

    def _listed(self, arm: set[str]) -> str:
        return ", ".join(name for name in self._spec.variables if name in arm)

    def _own(self, tree: s.Node) -> set[str]:
        return set(s.variables_in(tree)).difference(self._shared)

    def _value(self, part: Part, event: s.Event) -> Expr | None:
        return self._pieces.once(fixed_value, part.piece.spec([s.Probability(event)]))

    def _share_law(self) -> None:
        """What one arm fixes of the shared variables, every other must agree with."""
        variables = [self._spec.variables[name] for name in self._shared]
        tests = ([s.Is(x.name, level) for level in x.levels] for x in variables)
        cells = map(s.all_of, product(*tests)) if variables else ()
        # One cell may be known only as what the others leave.
        left = list(islice((cell for cell in cells if not self._spread(cell)), 2))
        if left[1:] or not all(map(self._spread, left)):
            raise WholeError

    def _spread(self, cell: s.Event) -> bool:
        values = [(part, self._value(part, cell)) for _, part in self._parts]
        giver, value = next(((part, x) for part, x in values if x is not None), (None, None))
        if giver is None:
            return False
        name = self._spec.unused_name("margins")
        sources = [x for y in giver.piece.entries for x in giver.piece.cites.get(y.name, [y.name])]
        for part, own in values:
            if own is None or sympy.expand(own - value) != 0:
                fact = s.Chain((s.Probability(cell), to_tree(value)), ("=",))
                part.piece.entries.append(Entry(name, fact))
                part.piece.cites[name] = (*part.piece.cites.get(name, ()), *sources)
        return True

    def _home(self, event: s.Event) -> Part:
        return next(part for arm, part in self._parts if self._own(event) <= arm)

    def known(self, event: s.Event) -> Expr | None:
        return self._value(self._home(event), event)

    def assemble(self, goal: s.Expression) -> Assembly:
        terms, assembly = summands(goal, self.known), Assembly(self._spec, self._pieces)
        names = "; ".join(self._listed(arm) for arm, _ in self._parts)
        through = f", except through {', '.join(self._shared)}, whose law is known" * bool(
            self._shared
        )
        assembly.argument.append(
            f"No statement joins these arms{through}: {names}. So the target is a sum of parts, "
            "and each reaches its own bounds."
        )
        assembly.add_constants(terms)
        for _, part in self._parts:
            assembly.add_part(part, [x for x in terms if x.event and self._home(x.event) is part])
        return assembly

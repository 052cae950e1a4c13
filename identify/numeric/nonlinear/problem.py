"""A design at numbers for its symbols, and what its statements say of one distribution."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import compress

from identify.program.atoms import Atoms
from identify.program.linearise import structure
from identify.program.symbols import Values, value_of
from identify.spec import syntax as s
from identify.spec.design import Spec
from identify.symbolic.nonlinear.statements import conditioning_events, occurring_atoms


@dataclass(frozen=True)
class State:
    """The probabilities of the cells, and the values of the unknowns."""

    masses: Sequence[Fraction]
    unknowns: Mapping[str, Fraction]


@dataclass(frozen=True, eq=False)
class Problem:
    """Each statement holds, or else is conditional on an empty event that is not `occurring`."""

    spec: Spec
    atoms: Atoms
    statements: tuple[s.Chain, ...]  # each is left = right, or left <= right
    values: Values
    occurring: frozenset[int]

    @classmethod
    def of(cls, spec: Spec, target: str | None, values: Values) -> "Problem":
        links, atoms = structure(spec, target)
        statements = tuple(link.statement for link in links)
        return cls(spec, atoms, statements, values, frozenset(occurring_atoms(spec, atoms)))

    @property
    def unknowns(self) -> list[str]:
        return [x.name for x in self.spec.of_kind("unknown") if x.name not in self.values]

    def regular(self) -> "Problem":
        """The problem in which every conditioning event occurs."""
        return replace(self, occurring=frozenset(range(len(self.atoms.events))))

    def given(self, left: s.Expression, relation: s.Relation, right: s.Expression) -> "Problem":
        return replace(self, statements=(*self.statements, s.Chain((left, right), (relation,))))

    def without_logarithms(self) -> "Problem":
        """log(x) <= c as 0 <= x <= exp(c), which is polynomial, and copes with x = 0/0."""
        statements = []
        for statement in self.statements:
            sides = list(statement.operands)
            for k, (ours, other) in enumerate((sides, sides[::-1])):
                is_log = isinstance(ours, s.Call) and ours.function == "log"
                if is_log and self.is_fixed(other) and not self.is_fixed(ours):
                    assert isinstance(ours, s.Call)
                    sides[k], sides[1 - k] = ours.operands[0], s.Call("exp", (other,))
                    statements.append(s.Chain((s.Number(Fraction(0)), sides[k]), ("<=",)))
            statements.append(s.Chain(tuple(sides), statement.relations))
        return replace(self, statements=tuple(statements))

    def conditions(self, node: s.Node) -> list[int]:
        return list(dict.fromkeys(map(self.atoms.of, conditioning_events(node))))

    def optional(self, node: s.Node) -> list[int]:
        """The events that release a statement by being empty."""
        return [atom for atom in self.conditions(node) if atom not in self.occurring]

    def is_fixed(self, node: s.Node) -> bool:
        return not s.probabilities_in(node) and self.values.keys() >= set(s.symbols_in(node))

    def mass(self, state: State, atom: int) -> Fraction:
        return sum(compress(state.masses, self.atoms.masks[atom].tolist()), Fraction(0))

    def value(self, node: s.Expression, state: State) -> Fraction:
        """Raises ArithmeticError where the node is undefined."""

        def probability(p: s.Probability) -> Fraction:
            joint, given = (self.mass(state, self.atoms.of(event)) for event in (p.joint, p.given))
            return joint / given

        return value_of(node, {**self.values, **state.unknowns}, probability)

    def fits(self, state: State, tolerance: float = 0.0) -> bool:
        """The tolerance is relative to the terms of each statement as it is written."""
        for statement in self.statements:
            if not all(self.mass(state, atom) for atom in self.optional(statement)):
                continue
            try:
                left, right = (self.value(side, state) for side in statement.operands)
                excess = abs(left - right) if statement.relations == ("=",) else left - right
                if excess > 0 and excess > Fraction(tolerance) * self._size(statement, state):
                    return False
            except ArithmeticError:
                return False
        return True

    def _size(self, node: s.Node, state: State) -> Fraction:
        """How large the node would be if none of its terms cancelled."""
        if isinstance(node, s.Chain | s.Sum | s.Negative):
            return sum((self._size(part, state) for part in s.children(node)), Fraction(0))
        if isinstance(node, s.Product):
            return math.prod((self._size(part, state) for part in node.operands), start=Fraction(1))
        if isinstance(node, s.Call) and node.function in ("min", "max"):
            return max(self._size(part, state) for part in node.operands)
        size = abs(self.value(node, state))  # type: ignore[arg-type]
        return size + 1 if isinstance(node, s.Call) and node.function == "log" else size

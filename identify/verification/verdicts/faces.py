"""Values that a derivation leaves out, such as t = 1, as a smaller design that can be derived."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import sympy

from identify.errors import SpecError
from identify.program.divisors import divisors_in
from identify.program.linear import NonlinearError
from identify.program.linearise import linearise, structure
from identify.program.symbols import Values, value_of
from identify.program.trees import substituted
from identify.spec import syntax as s
from identify.spec.design import Claim, Spec
from identify.spec.parser import Parsed
from identify.symbolic.expressions import from_tree, to_tree
from identify.symbolic.nonlinear.rewriting import assuming, linear_part, with_target, with_value
from identify.symbolic.result import Derivation, Expr
from identify.work.budget import UndecidedError


def zeros_left_out(derivation: Derivation) -> list[Expr]:
    """Expressions at whose zeros the formulas do not apply."""
    equations = (case for case in derivation.degenerate if isinstance(case, sympy.Eq))
    return [*derivation.nonzero, *(case.lhs - case.rhs for case in equations)]


def _emptied(quantity: s.Expression, value: Fraction | None) -> list[s.Implies]:
    """A probability of 0 or 1 deletes cells, and so silences what is conditional on them."""
    if not isinstance(quantity, s.Probability) or value not in (0, 1):
        return []
    return [
        s.Implies(quantity.given or s.CERTAIN, quantity.event if value else s.Not(quantity.event))
    ]


@dataclass(frozen=True)
class Face:
    """The part of a design's domain on which one symbol is a function of the others."""

    whole: Spec
    name: str
    value: s.Expression

    @classmethod
    def where_zero(cls, spec: Spec, expr: Expr) -> "Face":
        """Raises UndecidedError unless the expression is linear in a symbol, with a fixed slope."""
        for symbol in map(sympy.Symbol, reversed(list(spec.symbols))):
            slope = expr.diff(symbol)
            if slope.is_Rational and slope != 0:
                return cls(spec, symbol.name, to_tree(sympy.expand(symbol - expr / slope)))
        raise UndecidedError

    @property
    def is_end_of_range(self) -> bool:
        symbol, value = self.whole.symbols[self.name], s.constant_value(self.value)
        return value is not None and value in (symbol.low, symbol.high)

    @cached_property
    def spec(self) -> Spec:
        symbol, spec = self.whole.symbols[self.name], self.whole
        facts: list[s.Statement] = []
        if symbol.probability:
            facts.append(s.Chain((symbol.probability.tree, self.value), ("=",)))
            facts += _emptied(symbol.probability.tree, s.constant_value(self.value))
        for end, relation in ((symbol.low, ">="), (symbol.high, "<=")):
            if end is not None and not isinstance(self.value, s.Number):
                facts.append(s.Chain((self.value, s.Number(end)), (relation,)))  # type: ignore[arg-type]
        for tree in facts:
            spec = assuming(spec, tree, self.name)
        spec = replace(with_value(spec, self.name, self.value), claims={}, series=None)
        try:
            if spec.variables:
                structure(spec, None)
        except SpecError:  # no cell is left
            raise UndecidedError from None
        return spec

    def claim(self, claim: Claim) -> Claim:
        def moved(parsed: Parsed[s.Node] | None) -> Parsed[s.Node] | None:
            images = {s.Name(self.name): self.value}
            return parsed and replace(parsed, tree=substituted(parsed.tree, images))

        parts = {side: moved(bound) for side, bound in claim.sides.items()}
        return replace(claim, without=(), given=tuple(map(moved, claim.given)), **parts)  # type: ignore[arg-type]

    def lifted(self, values: Values) -> Values:
        """A point of the face, as one of the whole domain."""
        complete = {**values, self.name: value_of(self.value, values)}
        return {name: complete[name] for name in self.whole.symbols if name in complete}

    def _divisors(self, target: str) -> list[s.Expression]:
        spec = self.spec
        trees: list[s.Node] = [x.probability.tree for x in spec.symbols.values() if x.probability]
        trees += [a.statement.tree for a in spec.assumptions.values()]
        trees.append(spec.targets[target].expression.tree)
        return list(dict.fromkeys(divisor for tree in trees for divisor in divisors_in(tree)))

    def has_zero_divisor(self, target: str) -> bool:
        """Whether it is evident that, all over the face, something that is divided by is zero."""
        for divisor in self._divisors(target):
            if not s.probabilities_in(divisor):
                if sympy.expand(from_tree(divisor)) == 0:
                    return True
                continue
            with suppress(NonlinearError):
                part = with_target(linear_part(self.spec), target, divisor)
                if part.symbols.keys() >= set(s.symbols_in(divisor)):
                    objective = linearise(part, target).objective
                    if objective is None or not objective.numerator:
                        return True
        return False

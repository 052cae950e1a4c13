"""New symbols for the quantities that the data settle, such as the cells of one arm of a trial."""

from collections.abc import Sequence
from fractions import Fraction

from identify.program.algebra import Ratio
from identify.program.divisors import product_of, sum_of
from identify.program.factorising.factors import Factor, Factors, in_order
from identify.program.factorising.ledger import Ledger, number_of
from identify.program.factorising.solving import Solution
from identify.spec import syntax as s
from identify.spec.design import Spec, Symbol


class Placeholders:
    """Each stands for the sum of its `meanings`, which are in the design's own symbols."""

    def __init__(self, spec: Spec, factors: Factors, solution: Solution, ledger: Ledger) -> None:
        self._spec, self._factors, self._solution, self._ledger = spec, factors, solution, ledger
        self.symbols: dict[str, Symbol] = {}
        self.meanings: dict[str, tuple[Ratio, ...]] = {}
        self._names: dict[tuple[Ratio, ...], s.Name] = {}

    def new(self, parts: Sequence[Ratio], is_share: bool) -> Symbol:
        """At given values it has no range, since nothing would enforce one."""
        ledger, low, high = self._ledger, None, None
        if ledger.symbols.values is None:
            is_share = is_share or (len(parts) == 1 and parts[0] in ledger.shares)
            low = Fraction(0) if is_share or all(ledger.sign(x) == 1 for x in parts) else None
            is_small = len(parts) == 1 and ledger.sign(ledger.one - parts[0]) == 1
            high = Fraction(1) if is_share or is_small else None
        name = self._spec.unused_name(f"known_{len(self.symbols)}")
        self.symbols[name], self.meanings[name] = Symbol(name, "parameter", low, high), tuple(parts)
        return self.symbols[name]

    def of(self, parts: Sequence[Ratio], is_share: bool = False) -> s.Expression:
        key = tuple(parts)
        if all(part.is_constant for part in key):
            return s.Number(number_of(self._ledger.total(key)))
        negative = (self._ledger.sign(x) == -1 or -x in self._ledger.shares for x in key)
        if not is_share and all(negative):
            return s.Negative(self.of([-part for part in key]))
        if key not in self._names:
            self._names[key] = s.Name(self.new(key, is_share).name)
        return self._names[key]

    def factor(self, factor: Factor) -> s.Expression:
        """For an event's own factor: its placeholder if it is known, or else its probability."""
        parts = self._solution.parts_of(factor)
        return self._factors.tree(factor) if parts is None else self.of(parts, is_share=True)

    def event(self, event: s.Event) -> s.Expression:
        """Its probability, as a sum of products."""
        boxes = self._factors.boxes(event)
        return sum_of([product_of(tuple(map(self.factor, in_order(box)))) for box in boxes])

    def probability(self, node: s.Probability) -> s.Expression:
        if node.given is None:
            return self.event(node.event)
        return s.Product((self.event(node.joint), s.Reciprocal(self.event(node.given))))

"""A design at given values, as linear constraints on flows, with its equalities solved."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from identify.numeric.linear.sparse.elimination import (
    ONE,
    ZERO,
    Elimination,
    Line,
    Sources,
    listed,
    magnitude,
)
from identify.numeric.linear.sparse.quantities import (
    CERTAIN,
    EmptyConditionError,
    Form,
    NotLinearError,
    Quantity,
    Reader,
)
from identify.numeric.rationals import ROUNDING, may_be_rounded
from identify.program.algebra import Exact
from identify.program.flows import WHOLE, EntangledError, Flows
from identify.program.links import Link, Source, forbidden_events, links_and_orders
from identify.program.symbols import Values, value_of
from identify.spec import syntax as s
from identify.spec.design import Spec
from identify.work.running import checkpoint

_DENOMINATORS = 100


class ConflictError(Exception):
    """No distribution fits these `sources` together."""

    def __init__(self, sources: Sources) -> None:
        self.sources = listed(sources)


@dataclass(frozen=True)
class Layout:
    """The part of the program that does not depend on the values."""

    links: list[Link]
    orders: list[tuple[Source, s.Ordered]]
    goal: s.Expression | None
    events: dict[int, tuple[int, int]]  # by a probability's id: hashing trees at each row is slow
    flows: Flows


@lru_cache(maxsize=8)
def layout_of(spec: Spec, target: str | None) -> Layout | None:
    """None if the events are too entangled, or nothing is left by the implications."""
    links, orders = links_and_orders(spec)
    goal = None if target is None else spec.targets[target].expression.tree
    trees: list[s.Node] = [side for link in links for side in (link.left, link.right)]
    trees += [*(order for _, order in orders), *([goal] if goal else [])]
    numbers: dict[s.Event, int] = {s.CERTAIN: CERTAIN}
    events = {}
    for probability in (p for tree in trees for p in s.probabilities_in(tree)):
        joint = numbers.setdefault(probability.joint, len(numbers))
        given = numbers.setdefault(probability.given or s.CERTAIN, len(numbers))
        events[id(probability)] = joint, given
    try:
        flows = Flows(spec.variables, list(numbers), forbidden_events(spec).values())
    except EntangledError:
        return None
    return Layout(links, orders, goal, events, flows) if flows.is_possible else None


class Rows:
    """Raises ConflictError if the equalities contradict each other; or what `Reader` raises.

    - `limits` cannot be negative. With the free flows, which cannot either, they are the design.
    - `guards` are the conditioning events whose probability is not known. The rows are right
      provided that all of them can occur together.
    """

    def __init__(self, layout: Layout, values: Values) -> None:
        self._is_rounded = any(map(may_be_rounded, values.values()))
        self._flows, self._values = layout.flows, (values := _with_short_sums(values))
        self.equations = Elimination()
        self.reader = Reader(layout.events, values, self._known)
        self._shares: dict[int, Line] = {}  # of events; an open one may be out of date
        self._used: list[Sources] = []
        self._guards: dict[int, None] = {}
        self.emptied: Source | None = None  # an entry whose condition the other data leave empty
        self._conserve()
        links = [link for link in layout.links if not self._is_silent(link)]
        self._equate([link for link in links if link.is_equality])
        self.limits = [line for x in links if not x.is_equality and (line := self._line(x))]
        self.limits += [line for pair in layout.orders for line in self._in_order(*pair)]
        self.limits += self.equations.solved.values()
        self.guards = [self.line({event: ONE}) for event in self._guards]

    @property
    def tolerance(self) -> float:
        """By how much of its size a row may miss. Each cell of a long table may add to that."""
        is_rounded = self._is_rounded or self.reader.has_rounded
        return ROUNDING * (1 + len(self._values) // 10) if is_rounded else 0.0

    def line(self, form: Form) -> Line:
        reaching = self._flows.reaching
        return self.equations.reduced((j, c) for k, c in form.items() if c for j in reaching[k])

    def _is_silent(self, link: Link) -> bool:
        try:
            return not all(value_of(divisor, self._values) for divisor in link.divisors)
        except ZeroDivisionError:
            return True

    def _known(self, form: Form) -> Exact | None:
        if len(form) == 1:
            ((event, factor),) = form.items()
            if event not in self._shares:
                self._shares[event] = self.line({event: ONE})
            line = self._shares[event]
        else:
            line, factor = self.line(form), ONE
        if line.terms:
            return None
        self._used.append(line.sources)
        # Where the other shares of a table leave only their rounding, nobody is left.
        is_noise = magnitude(line.constant) <= self.tolerance * line.size
        return ZERO if is_noise and self.tolerance else line.constant * factor

    def _conserve(self) -> None:
        self._learn(self.equations.reduced([(WHOLE, ONE)], -ONE))
        for fork in sorted(self._flows.forks, key=lambda x: len(x.inflows) + len(x.branches)):
            terms = [*((j, ONE) for j in fork.branches), *((j, -ONE) for j in fork.inflows)]
            self._learn(self.equations.reduced(terms))

    def _learn(self, line: Line) -> None:
        """A row that repeats others, but for rounding, is dropped."""
        noise = self.tolerance * line.weight
        if line.terms and (not noise or any(magnitude(c) > noise for c in line.terms.values())):
            self.equations.solve(line)
        elif not is_negligible(line, self.tolerance):
            if not line.terms:
                raise ConflictError(line.sources)
            self.equations.solve(line)

    def _equate(self, pending: list[Link]) -> None:
        """In rounds, since each equality may fix what another is conditional on."""
        may_guard = has_drained = False
        while pending:
            waiting = []
            for link in pending:
                checkpoint()
                try:
                    if line := self._line(link, may_guard):
                        self._learn(line)
                    elif has_drained:
                        self.emptied = self.emptied or link.source
                except NotLinearError:
                    waiting.append(link)
            if may_guard and len(waiting) == len(pending):
                raise NotLinearError
            may_guard, pending = len(waiting) == len(pending), waiting
            has_drained |= self._drain()
            self._shares = {k: line for k, line in self._shares.items() if not line.terms}

    def _drain(self) -> bool:
        """Flows that add up to zero are all zero. Returns whether there were any."""
        before = len(solved := self.equations.solved)
        while found := {
            j: line.sources
            for line in solved.values()
            if is_negligible(line, self.tolerance) and all(c < 0 for c in line.terms.values())
            for j in line.terms
        }:
            for j, sources in found.items():
                self.equations.solve(Line({j: ONE}, sources=sources))
        return len(solved) > before

    def _line(self, link: Link, may_guard: bool = True) -> Line | None:
        """None if the link says nothing."""
        self._used = [link.source]
        try:
            margin = self.reader.read(s.Sum((link.right, s.Negative(link.left))))
        except EmptyConditionError:
            return None
        if margin.bottom is not None:
            if not (may_guard and margin.is_conditional):
                raise NotLinearError
            self._guards.update(dict.fromkeys(margin.bottom))
        line = self.line(margin.top)
        line.cite(tuple(self._used))
        return line

    def _in_order(self, source: Source, order: s.Ordered) -> Iterator[Line]:
        """Neighbours say it all, once those that say nothing are left out."""
        spoken: list[tuple[Quantity, list[Sources]]] = []
        for operand in order.operands:
            self._used = [source]
            try:
                spoken.append((self.reader.read(operand), self._used))
            except EmptyConditionError:
                continue
        if any(quantity.bottom is not None for quantity, _ in spoken):
            raise NotLinearError
        for (small, ours), (large, theirs) in pairwise(spoken):
            line = self.line(large.top)
            line.add(self.line(small.top), -ONE)
            line.cite((*ours, *theirs))
            yield line


def _with_short_sums(values: Values) -> Values:
    """Many long, unlike denominators come from floats. As floats they add up far sooner."""
    long = {name: x for name, x in values.items() if may_be_rounded(x) and 1e-300 < abs(x) < 1e300}
    if len({x.denominator for x in long.values()}) <= _DENOMINATORS:
        return values
    return {**values, **{name: Fraction(float(x)) for name, x in long.items()}}


def is_negligible(line: Line, tolerance: float) -> bool:
    """Whether its constant is zero, but for rounding."""
    return not line.constant or magnitude(line.constant) < tolerance * line.size

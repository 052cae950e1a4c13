"""Distributions as flows of probability, which need no joint table.

A fork divides the probability that reaches it among the levels of one variable. Variables that no
open event then joins go on to separate forks, and each of those gets the whole of it. Any
distribution gives such a flow. Any flow gives a distribution: at each fork, draw a branch in
proportion to its flow. Both give every event the same probability.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from identify import limits
from identify.spec import syntax as s
from identify.spec.core.components import components
from identify.spec.core.splitting import Split, simplified, split
from identify.spec.design import Variable
from identify.work.running import checkpoint

WHOLE = 0  # the branch by which all probability enters
_FORBIDDEN = -1
Question = tuple[int, s.Event]  # the number of an event, and what is still open of it


class EntangledError(Exception):
    """The events join so many variables that their flows are past the limit."""


@dataclass(eq=False)
class Fork:
    variable: str
    depth: int  # how many variables are open; it falls along every path
    inflows: list[int] = field(default_factory=list)
    branches: dict[int, str] = field(default_factory=dict)  # with a level that each stands for


@dataclass(eq=False)
class _Group:
    """Open questions about the same variables. Forks that leave it alone share it."""

    scope: frozenset[str]
    questions: tuple[Question, ...]


class _Branching:
    """A group at the levels of one variable, each in a time that its own questions set."""

    def __init__(self, group: _Group, variable: str) -> None:
        self.everywhere: list[tuple[int, Split]] = []
        self.special: dict[str, list[Question]] = {}
        self.only: dict[str, s.Event] | None = None  # if all other levels are forbidden
        for number, event in group.questions:
            parts = split(event, variable)
            if number == _FORBIDDEN and parts.otherwise is s.CERTAIN:
                self.only = parts.special
            for level, rest in parts.special.items():
                questions = self.special.setdefault(level, [])
                if parts.otherwise is s.IMPOSSIBLE:
                    questions.append((number, rest))
            if parts.otherwise is not s.IMPOSSIBLE:
                self.everywhere.append((number, parts))

    def at(self, level: str) -> Iterator[Question]:
        yield from ((number, parts.at(level)) for number, parts in self.everywhere)
        yield from self.special.get(level, ())


class Flows:
    """The probability of event k is the sum of the flows along the branches `reaching[k]`."""

    def __init__(
        self,
        variables: Mapping[str, Variable],
        events: Sequence[s.Event],
        forbidden: Iterable[s.Event],
    ) -> None:
        self.reaching: list[list[int]] = [[] for _ in events]
        self.size = 1  # the number of branches
        self._variables = variables
        self._groups: dict[tuple[Question, ...], _Group] = {}
        self._branchings: dict[tuple[_Group, str], _Branching] = {}
        self._forks: dict[frozenset[_Group], Fork] = {}
        self._waiting: list[tuple[Fork, list[_Group]]] = []
        self._steps = 0
        barred = map(simplified, forbidden)
        separate = (x for e in barred for x in (e.operands if isinstance(e, s.Or) else [e]))
        questions = [*enumerate(map(simplified, events)), *((_FORBIDDEN, x) for x in separate)]
        self.is_possible = _is_allowed(questions)
        self._go_on(WHOLE, questions if self.is_possible else [], [])
        while self._waiting:
            self._divide(*self._waiting.pop())
        self.forks = sorted(self._forks.values(), key=lambda fork: -fork.depth)
        del self._groups, self._branchings, self._forks

    def divided(self, weight: Callable[[], int]) -> list[Fraction]:
        """The flow along each branch, if forks divide theirs in proportion to drawn weights."""
        masses = [Fraction(branch == WHOLE) for branch in range(self.size)]
        for fork in self.forks:
            inflow = sum((masses[branch] for branch in fork.inflows), Fraction(0))
            weights = [weight() for _ in fork.branches]
            weights = weights if any(weights) else [1] * len(weights)
            total = sum(weights)
            for branch, own in zip(fork.branches, weights, strict=True):
                masses[branch] = inflow * own / total
        return masses

    def _go_on(self, branch: int, questions: list[Question], others: list[_Group]) -> None:
        self._steps += 1 + len(questions) + len(others)
        if self._steps > limits.FLOWS:
            raise EntangledError
        by_scope: dict[frozenset[str], list[Question]] = {}
        for number, event in questions:
            if event is s.CERTAIN:
                self.reaching[number].append(branch)
            elif event is not s.IMPOSSIBLE:
                by_scope.setdefault(_scope(event), []).append((number, event))
        groups = list(others)
        for scope, found in by_scope.items():
            key = tuple(found)
            groups.append(self._groups.setdefault(key, _Group(scope, key)))
        for joined in components(dict.fromkeys(groups), lambda x: x.scope) if groups else ():
            if (state := frozenset(joined)) not in self._forks:
                self._forks[state] = self._fork(joined)
                self._waiting.append((self._forks[state], joined))
            self._forks[state].inflows.append(branch)

    def _fork(self, groups: list[_Group]) -> Fork:
        """The variable that joins the most others goes first; of equals, the smallest."""
        scopes = {group.scope for group in groups}
        joining = Counter(name for scope in scopes if len(scope) > 1 for name in scope)
        names = frozenset().union(*scopes)
        return Fork(
            min(names, key=lambda x: (-joining[x], len(self._variables[x].levels), x)), len(names)
        )

    def _divide(self, fork: Fork, groups: list[_Group]) -> None:
        checkpoint()
        name, branchings = fork.variable, []
        others = [group for group in groups if name not in group.scope]
        for group in (group for group in groups if name in group.scope):
            if (group, name) not in self._branchings:
                self._branchings[group, name] = _Branching(group, name)
            branchings.append(self._branchings[group, name])
        if limited := [x.only for x in branchings if x.only is not None]:
            levels = min(map(list, limited), key=len)
        else:
            named = dict.fromkeys(level for x in branchings for level in x.special)
            # Levels that no question names are alike, so one stands for them all.
            unnamed = next((x for x in self._variables[name].positions if x not in named), None)
            levels = [*named] if unnamed is None else [*named, unnamed]
        for level in levels:
            questions = [question for x in branchings for question in x.at(level)]
            if _is_allowed(questions):
                fork.branches[self.size] = level
                self.size += 1
                self._go_on(self.size - 1, questions, others)


def _is_allowed(questions: list[Question]) -> bool:
    return not any(number == _FORBIDDEN and event is s.CERTAIN for number, event in questions)


def _scope(event: s.Event) -> frozenset[str]:
    if isinstance(event, s.Is):
        return frozenset([event.variable])
    return frozenset().union(*map(_scope, s.children(event)))  # type: ignore[arg-type]

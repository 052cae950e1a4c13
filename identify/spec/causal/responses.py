"""Events on a graph's variables, as events on their responses.

A response, such as `Y(X=1)`, is the value that a variable takes at one setting of its parents.
Each is built when an event first needs it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from identify import limits
from identify.spec import syntax as s
from identify.spec.core.diagrams import ALWAYS, NEVER, Diagrams, Node, TooLargeError
from identify.spec.expansion.events import among
from identify.spec.vocabulary import Graph, Term, Vocabulary

Split = Mapping[str, Node]  # for each level's label, the event that a term has it


class Responses:
    def __init__(self, words: Vocabulary, graph: Graph) -> None:
        self.diagrams = Diagrams()
        self.terms: dict[str, Term] = {}  # the responses that have been built
        self.group_count = len(graph.groups)
        self._words = words
        self._rank = {name: k for k, name in enumerate(graph.parents)}
        self._group = {name: k for k, group in enumerate(graph.groups) for name in group}
        self._splits: dict[tuple[Term, Node], Split] = {}
        self._diagrams: dict[tuple[s.Event, Node], Node] = {}
        self._events: dict[Node, s.Event] = {}
        ever_set = {name for term in words.terms.values() for name, _ in term.settings}
        self._inputs = {name: self._needed(name, graph, ever_set) for name in graph.parents}

    def _needed(self, variable: str, graph: Graph, ever_set: set[str]) -> tuple[str, ...]:
        """The parents at whose levels a statement can tell the variable's responses apart.

        A parent is spared if it is never set, and follows from the other parents and the responses
        of our own group: we then meet it at only one level, and may depend on that freely.
        """
        kept = list(graph.parents[variable])
        for parent in reversed(graph.parents[variable]):
            known = set(kept) - {parent}
            for name, causes in graph.parents.items():
                is_ours = self._group[name] == self._group[variable] and name not in ever_set
                if is_ours and known.issuperset(causes):
                    known.add(name)
            if parent in known:
                kept.remove(parent)
        return tuple(name for name in self._words.variables if name in kept)

    def group_of(self, response: str) -> int:
        return self._group[self.terms[response].variable]

    def groups_in(self, node: Node) -> list[int]:
        return sorted({self.group_of(name) for name in self.diagrams.support(node)})

    def depth_of(self, response: str) -> int:
        """The place of its variable in an order that has causes before their effects."""
        return self._rank[self.terms[response].variable]

    def diagram(self, event: s.Event, within: Node = ALWAYS) -> Node:
        """The part of `within` in which an event on the stated variables occurs."""
        if (event, within) not in self._diagrams:
            found = self.diagrams.of(self._causes_first(event), self._leaf, within)
            self._diagrams[event, within] = found
        return self._diagrams[event, within]

    def _causes_first(self, event: s.Event) -> s.Event:
        """So that `Y=1, X=0` builds only the responses of Y to X=0."""

        def depth(part: s.Event) -> int:
            terms = (self._words.terms[name] for name in s.variables_in(part))
            return max((self._rank[term.variable] for term in terms), default=0)

        if not isinstance(event, s.And):
            return event
        return s.And(tuple(sorted(event.operands, key=depth)))

    def _leaf(self, event: s.Is, within: Node) -> Node:
        term, label, diagrams = self._words.terms[event.variable], str(event.level), self.diagrams
        if term.variable in dict(term.settings):
            return self.split(term, within).get(label, NEVER)
        position = [self._words.variables[term.variable].positions[label]]
        cases = self._cases(term, within)
        return diagrams.any_of([diagrams.both(x, diagrams.among(r, position)) for r, x in cases])

    def split(self, term: Term, within: Node = ALWAYS) -> Split:
        if (term, within) not in self._splits:
            self._splits[term, within] = self._split(term, within)
        return self._splits[term, within]

    def _split(self, term: Term, within: Node) -> Split:
        diagrams = self.diagrams
        diagrams.step()
        if (value := dict(term.settings).get(term.variable)) is not None:
            return self.split(value, within) if isinstance(value, Term) else {str(value): within}
        result: dict[str, Node] = {}
        for response, case in self._cases(term, within):
            for label, k in diagrams.variables[response].positions.items():
                if part := diagrams.both(case, diagrams.among(response, [k])):
                    result[label] = diagrams.either(result.get(label, NEVER), part)
        return result

    def _cases(self, term: Term, within: Node) -> Iterator[tuple[str, Node]]:
        """Each response from which the term may take its value, and the event that it does."""
        inputs = self._inputs[term.variable]
        cases: list[tuple[dict[str, str], Node]] = [({}, within)]
        for parent in sorted(inputs, key=self._rank.__getitem__):
            cases = [
                ({**labels, parent: label}, part)
                for labels, case in cases
                for label, part in self.split(Term(parent, term.settings), case).items()
            ]
            if len(cases) > limits.RESPONSES:
                raise TooLargeError(term.variable)
        for labels, case in cases:
            yield self.response(term.variable, {name: labels[name] for name in inputs}), case

    def response(self, name: str, labels: Mapping[str, str]) -> str:
        variables = self._words.variables
        positions = {parent: variables[parent].positions[label] for parent, label in labels.items()}
        term = Term(name, tuple((p, variables[p].levels[k]) for p, k in positions.items()))
        if term.name not in self.terms:
            self.terms[term.name] = term
            variable = replace(variables[name], name=term.name)
            self.diagrams.declare(variable, (self._rank[name], *positions.values()))
            if len(self.terms) > limits.RESPONSES:
                raise TooLargeError
        return term.name

    def sources(self, term: Term) -> frozenset[str]:
        """The responses of the term's own variable that it depends on."""
        names = frozenset().union(*map(self.diagrams.support, self.split(term).values()))
        return frozenset(name for name in names if self.terms[name].variable == term.variable)

    def event(self, node: Node) -> s.Event:
        """The diagram as an event of the core."""
        if node not in self._events:
            self.diagrams.step(self.diagrams.size(node))
            self._events[node] = event_of(self.diagrams, node)
        return self._events[node]


def event_of(diagrams: Diagrams, node: Node) -> s.Event:
    if node == ALWAYS:
        return s.CERTAIN
    parts = []
    for name, positions, rest in diagrams.branches(node):
        variable = diagrams.variables[name]
        test = among(name, variable, [variable.levels[k] for k in positions])
        parts.append(s.all_of([test, event_of(diagrams, rest)]))
    return s.any_of(parts)

"""Probabilities that differ only in the level of an outcome, and so are restated alike.

Renaming the levels of a variable that causes nothing changes nothing else. So with thousands of
levels, the probability of one level is restated, and those of the others are copies.
"""

from typing import Any

from identify.spec import syntax as s
from identify.spec.vocabulary import Vocabulary

_MANY_LEVELS = 50


class Likeness:
    def __init__(self, words: Vocabulary) -> None:
        assert words.graph
        causes = {name for parents in words.graph.parents.values() for name in parents}
        causes |= {name for term in words.terms.values() for name, _ in term.settings}
        self._patterns: dict[object, s.Probability | None] = {}
        self._first = {
            name: variable.levels[0]
            for name, term in words.terms.items()
            if term.variable not in causes
            and len((variable := words.variables[term.variable]).levels) > _MANY_LEVELS
        }

    def pattern(self, probability: s.Probability) -> tuple[s.Probability, s.Is | None]:
        """The same probability at the outcome's first level, and the test that it has in truth."""
        event = probability.event
        parts = event.operands if isinstance(event, s.And) else (event,)
        tests = [x for x in parts if isinstance(x, s.Is) and x.variable in self._first]
        if len(tests) != 1:
            return probability, None
        key = tuple(x for x in parts if x is not tests[0]), tests[0].variable, probability.given
        if key not in self._patterns:
            self._patterns[key] = self._pattern(*key)
        return (found, tests[0]) if (found := self._patterns[key]) else (probability, None)

    def _pattern(
        self, others: tuple[s.Event, ...], outcome: str, given: s.Event | None
    ) -> s.Probability | None:
        if self._first.keys().isdisjoint(s.variables_in(s.And((*others, given or s.CERTAIN)))):
            return s.Probability(s.all_of([*others, s.Is(outcome, self._first[outcome])]), given)
        return None


def at_level(node: Any, responses: frozenset[str], level: s.Level) -> Any:
    """A restated pattern, with this level wherever it tests one of the outcome's `responses`."""
    if isinstance(node, s.Is):
        return s.Is(node.variable, level) if node.variable in responses else node
    if isinstance(node, s.Probability):
        return s.Probability(at_level(node.event, responses, level), node.given)
    return s.with_children(node, [at_level(child, responses, level) for child in s.children(node)])

"""The probability of an event, as a polynomial in those of its independent groups."""

from collections.abc import Callable
from fractions import Fraction

from identify.spec import syntax as s
from identify.spec.causal.responses import Responses
from identify.spec.core.diagrams import ALWAYS, NEVER, Diagrams, Node


def boxes_of(
    diagrams: Diagrams, group_of: Callable[[str], int], event: Node
) -> list[tuple[Node, ...]]:
    """Conjunctions that split the event, each of at most one event from each group."""
    groups = sorted(set(map(group_of, diagrams.support(event))))
    if len(groups) < 2:
        return [] if event == NEVER else [(event,) if groups else ()]
    diagrams.step(diagrams.size(event) * len(groups))
    terms = []
    for path in diagrams.paths(event):
        parts = dict.fromkeys(groups, ALWAYS)
        for name, positions in reversed(path):
            group = group_of(name)
            parts[group] = diagrams.both(diagrams.among(name, positions), parts[group])
        terms.append(tuple(parts.values()))
    # Terms that differ in one group only are joined there.
    for k in reversed(range(len(groups))):
        joined: dict[tuple[Node, ...], Node] = {}
        for term in terms:
            others = term[:k] + term[k + 1 :]
            joined[others] = diagrams.either(joined.get(others, NEVER), term[k])
        terms = [(*others[:k], part, *others[k:]) for others, part in joined.items()]
    return [tuple(part for part in term if part != ALWAYS) for term in terms]


def polynomial(responses: Responses, event: Node) -> s.Expression:
    if event in (NEVER, ALWAYS):
        return s.Number(Fraction(event))
    products: list[s.Expression] = []
    for box in boxes_of(responses.diagrams, responses.group_of, event):
        factors = tuple(s.Probability(responses.event(part)) for part in box)
        products.append(s.Product(factors) if factors[1:] else factors[0])
    return s.Sum(tuple(products)) if products[1:] else products[0]

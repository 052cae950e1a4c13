"""Two groups as one, where their independence restricts nothing.

If the responses B(A=a) are only ever seen together with A=a, then any joint law of the two groups
agrees with a product: let B(A=a) have the law that it has among those with A=a. We call A=a the
*carrier* of those responses. The product P(A=a)·P(B(A=a)=b) is then one probability, and linear.
"""

from collections.abc import Iterator
from itertools import combinations

from identify.program.divisors import product_of, sum_of
from identify.program.factorising.factors import Factors
from identify.program.factorising.groups import Groups, events_in
from identify.program.trees import substituted
from identify.spec import syntax as s
from identify.spec.causal.responses import event_of
from identify.spec.core.diagrams import ALWAYS, Node


def fused(factors: Factors) -> Factors | None:
    """With the earliest such pair of groups joined."""
    for first, second in combinations(sorted({block.group for block in factors.blocks}), 2):
        if carriers := _carriers(factors, first, second):
            groups, tree = factors.groups, factors.target
            images = {p: _within(groups, p, carriers) for p in s.probabilities_in(tree)}
            tree = substituted(tree, images)
            conditions = [p.given for p in s.probabilities_in(tree) if p.given]
            return Factors(groups.joining(first, second), tree, (*factors.carriers, *conditions))
    return None


def _carriers(factors: Factors, first: int, second: int) -> dict[str, Node]:
    """For each variable of the second group that has one. Empty if any has two."""
    groups = factors.groups
    block_of = {name: block for block in factors.blocks for name in block.spec.variables}
    nodes = list(map(groups.node, events_in(link.statement for link in groups.links)))
    nodes += (node for _, node in groups.forbidden if len(groups.groups_in(node)) > 1)
    carriers: dict[str, Node] = {}
    for box in (box for node in nodes for box in groups.boxes(node)):
        parts = {min(groups.groups_in(part)): part for part in box}
        carrier = parts.get(first, ALWAYS)
        if second in parts:
            for name in block_of[min(groups.diagrams.support(parts[second]))].spec.variables:
                if carriers.setdefault(name, carrier) != carrier:
                    return {}
    return {name: carrier for name, carrier in carriers.items() if carrier != ALWAYS}


def _within(groups: Groups, node: s.Probability, carriers: dict[str, Node]) -> s.Expression:
    """The probability as products, in which each carried response is conditional on its carrier."""
    diagrams = groups.diagrams

    def factors(box: tuple[Node, ...]) -> Iterator[s.Expression]:
        for part in box:
            carrier = carriers.get(min(diagrams.support(part)))
            given = None if carrier is None else event_of(diagrams, carrier)
            yield s.Probability(event_of(diagrams, part), given)

    def total(event: s.Event) -> s.Expression:
        return sum_of([product_of(tuple(factors(x))) for x in groups.boxes(groups.node(event))])

    if node.given is None:
        return total(node.event)
    return s.Product((total(node.joint), s.Reciprocal(total(node.given))))

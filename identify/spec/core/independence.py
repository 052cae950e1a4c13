"""Independence, written out as equations between probabilities."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from identify import limits
from identify.spec import syntax as s
from identify.spec.parser import Parsed
from identify.spec.vocabulary import Variable


def factorisations(
    variables: Mapping[str, Variable], statement: s.Independent, origin: Parsed[Any]
) -> Iterator[tuple[s.Expression, s.Expression]]:
    """P(a, b | d) = P(a | d) P(b | d), for each group against all those before it."""

    def assignments(names: list[s.Name]) -> list[tuple[s.Event, ...]]:
        levels = [[s.Is(n.name, level) for level in variables[n.name].levels] for n in names]
        return list(product(*levels))

    names = [node for node in s.children(statement) if isinstance(node, s.Name)]
    if math.prod(len(variables[n.name].levels) for n in names) > limits.MEMBERS:
        raise origin.error(f"this is past the limit of {limits.MEMBERS:,} constraints")
    fixed = tuple(node for node in statement.given if not isinstance(node, s.Name))
    for stratum in assignments([node for node in statement.given if isinstance(node, s.Name)]):
        given = s.And(stratum + fixed) if statement.given else None
        earlier = list(statement.groups[0])
        for group in statement.groups[1:]:
            for a, b in product(assignments(earlier), assignments(list(group))):
                factors = (s.Probability(s.And(a), given), s.Probability(s.And(b), given))
                yield s.Probability(s.And(a + b), given), s.Product(factors)
            earlier += group

"""Which designs are sure to be quick to write as a linear program, and which are large."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from identify.spec import syntax as s
from identify.spec.design import Spec

_CELLS, _NODES, _PROBABILITIES = 2**14, 5_000, 40


def _trees(spec: Spec) -> Iterator[s.Node]:
    yield from (x.probability.tree for x in spec.symbols.values() if x.probability)
    yield from (assumption.statement.tree for assumption in spec.assumptions.values())
    yield from (target.expression.tree for target in spec.targets.values())


def _cells(spec: Spec) -> int:
    return math.prod(len(variable.levels) for variable in spec.variables.values())


@lru_cache(maxsize=64)
def is_small(spec: Spec) -> bool:
    """Powers are excluded, since a few of them can make numbers and polynomials of any size."""
    nodes = list(islice((node for tree in _trees(spec) for node in s.walk(tree)), _NODES + 1))
    return (
        _cells(spec) <= _CELLS
        and len(nodes) <= _NODES
        and not any(isinstance(node, s.Power) for node in nodes)
    )


@lru_cache(maxsize=64)
def is_large(spec: Spec) -> bool:
    """Whether it pays to look for a way round the table of cells."""
    found: set[s.Probability] = set()
    for tree in _trees(spec):
        found.update(s.probabilities_in(tree))
        if len(found) > _PROBABILITIES:
            return True
    return _cells(spec) > _CELLS

"""Tables that are plain from the way their events are written, however many there are.

Most designs observe whole tables, each under a condition such as X=1, Z=0, and the conditions are
either disjoint or nested. Then no cells need be listed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, combinations, product

from identify.spec import syntax as s
from identify.spec.design import Spec

Levels = dict[str, str]  # a conjunction


@dataclass
class Table:
    """`members` count disjoint cells of `variables` among those who meet `condition`."""

    members: list[int]
    condition: Levels
    variables: frozenset[str]
    sample: str
    is_whole: bool = False  # no cell is left over


def evident_tables(spec: Spec, names: Sequence[str]) -> list[Table] | None:
    """None unless every two of them are plainly uncorrelated."""
    tables: dict[object, Table] = {}
    cells = set()
    for k, symbol in enumerate(spec.symbols[name] for name in names):
        if symbol.probability is None or symbol.of is None:
            tables[k] = Table([k], {f"symbol {k}": ""}, frozenset([f"count {k}"]), symbol.sample)
            continue
        tree = symbol.probability.as_stated
        parts = s.probabilities_in(tree)
        condition = _levels(spec, parts[0].given or s.CERTAIN)
        if condition is None or any(part.given != parts[0].given for part in parts):
            return None
        variables = frozenset(name for part in parts for name in s.variables_in(part.event))
        cell = _levels(spec, tree.event) if isinstance(tree, s.Probability) else None
        key = (
            (symbol.of.tree, frozenset(condition.items()), variables, symbol.sample) if cell else k
        )
        if cell and (key, frozenset(cell.items())) in cells:
            return None
        cells.add((key, frozenset((cell or {}).items())))
        tables.setdefault(key, Table([], condition, variables, symbol.sample)).members.append(k)
    for table in (table for table in tables.values() if table.members[1:]):
        sizes = (len(spec.vocabulary.variable_of(name).levels) for name in table.variables)
        table.is_whole = len(table.members) == math.prod(sizes)
        if not table.variables.isdisjoint(table.condition):
            return None
    # Those whose conditions name the same variables are disjoint, unless the conditions are equal.
    alike: dict[frozenset[str], dict[object, list[Table]]] = {}
    for table in tables.values():
        kind = alike.setdefault(frozenset(table.condition), {})
        kind.setdefault(frozenset(table.condition.items()), []).append(table)
    kinds = [[table for same in kind.values() for table in same] for kind in alike.values()]
    pairs = chain(
        *(combinations(same, 2) for kind in alike.values() for same in kind.values()),
        *(product(*two) for two in combinations(kinds, 2)),
    )
    return list(tables.values()) if all(_are_uncorrelated(*pair) for pair in pairs) else None


def _levels(spec: Spec, event: s.Event) -> Levels | None:
    levels: Levels = {}
    for part in event.operands if isinstance(event, s.And) else [event]:
        inner: Levels | None = None
        if isinstance(part, s.Is):
            inner = {part.variable: str(part.level)}
        elif isinstance(part, s.And):
            inner = _levels(spec, part)
        elif isinstance(part, s.Not) and isinstance(denied := part.operand, s.Is):
            rest = set(spec.vocabulary.variable_of(denied.variable).positions) - {str(denied.level)}
            inner = {denied.variable: rest.pop()} if len(rest) == 1 else None
        if inner is None or not levels.keys().isdisjoint(inner):
            return None
        levels |= inner
    return levels


def _are_uncorrelated(a: Table, b: Table) -> bool:
    if a.sample and b.sample and a.sample != b.sample:
        return True
    if any(b.condition.get(name, level) != level for name, level in a.condition.items()):
        return True
    return any(
        outer.variables | outer.condition.keys() <= inner.condition.keys()
        for outer, inner in ((a, b), (b, a))
    )

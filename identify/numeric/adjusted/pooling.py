"""A target as a function of sums: quantities that are averages over the strata.

An unconditional probability is such an average, and so is any linear combination of them. A
conditional one is the ratio of two. The split is made before a graph's independences are used,
since those hold within a stratum and need not hold in the mixture.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from identify.spec import syntax as s
from identify.spec.build import rebuilt
from identify.spec.design import Spec
from identify.spec.expansion.linear_spans import weighted

_Terms = list[tuple[Fraction, s.Event]]


@dataclass(frozen=True)
class Pooling:
    tree: s.Expression  # in the names of the sums, and in symbols
    sums: tuple[str, ...]
    spec: Spec  # of one stratum. It has a target for each sum
    targets: Mapping[str, str]  # the name of that target


@lru_cache(maxsize=32)
def pooling_of(spec: Spec, target: str) -> Pooling:
    whole, splitter = spec.targets[target], _Splitter(spec)
    tree = splitter.split(whole.expression.as_stated)
    if isinstance(tree, s.Name) and splitter.names:
        return Pooling(tree, (tree.name,), spec, {tree.name: target})
    if not splitter.names:  # only to learn whether the strata fit
        splitter.name_of([(Fraction(1), s.CERTAIN)])
    targets = {
        name: replace(
            whole,
            name=name,
            expression=replace(whole.expression, tree=sum_, stated=None, is_expanded=True),
        )
        for sum_, name in splitter.names.items()
    }
    if spec.vocabulary.graph:
        within = rebuilt(spec, targets=targets.values())
    else:
        within = replace(spec, targets=targets, claims={}, series=None)
    return Pooling(tree, tuple(targets), within, {name: name for name in targets})


class _Splitter:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self.names: dict[s.Expression, str] = {}

    def name_of(self, terms: _Terms) -> s.Name:
        parts = [
            s.Probability(event) if x == 1 else s.Product((s.Number(x), s.Probability(event)))
            for x, event in terms
        ]
        tree = s.Sum(tuple(parts)) if parts[1:] else parts[0]
        name = self._spec.unused_name(f"sum_{len(self.names) + 1}")
        return s.Name(self.names.setdefault(tree, name))

    def split(self, node: s.Expression) -> s.Expression:
        if not s.probabilities_in(node):
            return node
        if (terms := weighted(node)) is None:
            return s.with_children(node, [self.split(x) for x in s.children(node)])  # type: ignore[no-any-return, arg-type]
        by_condition: dict[frozenset[s.Event], tuple[s.Event, _Terms]] = {}
        for factor, probability in terms:
            if probability:
                given = s.all_of([probability.given or s.CERTAIN])
                key = frozenset(given.operands if isinstance(given, s.And) else [given])
                joint = s.all_of([probability.event, given])
                by_condition.setdefault(key, (given, []))[1].append((factor, joint))
        constant = sum((factor for factor, probability in terms if not probability), Fraction(0))
        parts: list[s.Expression] = []
        for given, own in by_condition.values():
            top = self.name_of([*own, (constant, given)] if constant and not parts else own)
            if given == s.CERTAIN:
                parts.append(top)
            else:
                bottom = self.name_of([(Fraction(1), given)])
                parts.append(s.Product((top, s.Reciprocal(bottom))))
        return s.Sum(tuple(parts)) if parts[1:] else parts[0]

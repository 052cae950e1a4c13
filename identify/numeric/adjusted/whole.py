"""One design for all strata, with the stratum as a variable. Any method can be applied to it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from identify.numeric.adjusted.pooling import pooling_of
from identify.numeric.adjusted.strata import saying_nothing_of
from identify.program.trees import substituted
from identify.spec import syntax as s
from identify.spec.design import Spec, Symbol, Target
from identify.spec.expansion.linear_spans import weighted
from identify.spec.parser import Parsed
from identify.spec.source import Place
from identify.spec.vocabulary import Variable, Vocabulary


@dataclass(frozen=True)
class Whole:
    """An observed symbol itself says nothing there, but has its value for all strata together."""

    spec: Spec
    shares: list[str]  # the symbol of each stratum's share
    copies: list[dict[str, str]]  # for each stratum, its own of each observed symbol


def unknowns_in(spec: Spec, target: str) -> list[str]:
    """Each stratum has its own, and so a target with one has no value for all together."""
    names = s.symbols_in(spec.targets[target].expression.tree)
    return [name for name in names if spec.symbols[name].kind == "unknown"]


def whole_design(spec: Spec, vacant: Sequence[Collection[str]]) -> Whole:
    """`vacant` has, for each stratum, the symbols whose condition nobody in it meets."""
    taken = [*spec.symbols, *spec.variables, *spec.vocabulary.variables]
    word = "stratum"
    while any(word in name for name in taken):
        word += "s"
    stratum = Variable(word, tuple(range(1, len(vacant) + 1)), "the stratum")
    own = [x.name for x in spec.symbols.values() if x.probability or x.kind == "unknown"]
    symbols = {x.name: replace(x, probability=None) for x in spec.symbols.values()}
    symbols = {name: x for name, x in symbols.items() if x.kind != "unknown"}
    statements: dict[str, list[s.Statement]] = {name: [] for name in spec.assumptions}
    smaller = cache(lambda names: saying_nothing_of(spec, names))
    shares, copies, places = [], [], []
    for level, empty in zip(stratum.levels, vacant, strict=True):
        names = {name: f"{name}_{word}_{level}" for name in own}
        places.append(here := _Within(s.Is(word, level), names))
        shares.append(share := f"{word}_{level}")
        chance = Parsed(s.Probability(here.event), f"P({word}={level})", Place())
        symbols[share] = Symbol(share, "observed", probability=chance)
        for name, copy in names.items():
            if name not in empty:
                symbols[copy] = here.symbol(spec.symbols[name])
        copies.append({n: x for n, x in names.items() if x in symbols and symbols[x].probability})
        for name, assumption in smaller(tuple(empty)).assumptions.items():
            statements[name] += map(here.of, s.statements_in(assumption.statement.tree))
    assumptions = {
        name: replace(a, statement=_restated(a.statement, s.together(statements[name])))
        for name, a in spec.assumptions.items()
        if statements[name]
    }
    targets = {
        name: _target(spec, name, dict(zip(shares, places, strict=True)))
        for name in spec.targets
        if not unknowns_in(spec, name)
    }
    # A target's sums may speak of responses that nothing else does.
    parts = [spec, *(pooling_of(spec, name).spec for name in targets if spec.vocabulary.graph)]
    variables = {n: x for part in parts for n, x in part.variables.items()} | {word: stratum}
    terms = {name: term for part in parts for name, term in part.vocabulary.terms.items()}
    vocabulary = Vocabulary({**spec.vocabulary.variables, word: stratum}, terms=terms)
    whole = Spec(variables, symbols, assumptions, targets, title=spec.title, vocabulary=vocabulary)
    return Whole(whole, shares, copies)


@dataclass(frozen=True)
class _Within:
    """Says of one stratum what the design says of everyone."""

    event: s.Is
    names: Mapping[str, str]

    def of(self, node: Any) -> Any:
        match node:
            case s.Probability():
                given = self.event if node.given is None else s.all_of([node.given, self.event])
                return s.Probability(node.event, given)
            case s.Name():
                return s.Name(self.names.get(node.name, node.name))
            case s.Independent():
                return replace(node, given=(*node.given, self.event))
            case s.Implies() | s.Number():
                return node
        return s.with_children(node, [self.of(child) for child in s.children(node)])

    def symbol(self, symbol: Symbol) -> Symbol:
        if formula := symbol.probability:
            stated = formula.stated and self.of(formula.stated)
            text = f"{formula.text} in {self.event.variable} {self.event.level}"
            formula = Parsed(self.of(formula.tree), text, formula.place, True, stated)
        return replace(symbol, name=self.names[symbol.name], probability=formula, latex="")


def _restated(formula: Parsed[Any], tree: s.Node) -> Parsed[Any]:
    return replace(formula, tree=tree, stated=None, is_expanded=True)


def _target(spec: Spec, name: str, strata: Mapping[str, _Within]) -> Target:
    target = spec.targets[name]
    if spec.vocabulary.graph is None:
        return target
    pooling, images = pooling_of(spec, name), {}
    for key, inner in pooling.targets.items():
        tree = pooling.spec.targets[inner].expression.tree
        terms = weighted(tree)
        if terms is None or any(p and p.given for _, p in terms):
            tree = s.Sum(tuple(s.Product((s.Name(x), here.of(tree))) for x, here in strata.items()))
        images[s.Name(key)] = tree
    return replace(
        target, expression=_restated(target.expression, substituted(pooling.tree, images))
    )

"""What a graph identifies if its latent causes are separate: Shpitser and Pearl's ID algorithm.

The bounds let all responses of a confounded group depend on each other. Where no one latent cause
reaches the whole group, the drawn graph says more than that, and may give a point.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from identify.spec import syntax as s
from identify.spec.causal.projection import confounded_sets
from identify.spec.core.components import components
from identify.spec.design import Spec
from identify.spec.vocabulary import Graph, Term


@dataclass(frozen=True)
class Conditional:
    variable: str
    given: tuple[str, ...]


@dataclass(frozen=True)
class Summed:
    """The product of `above` over that of `below`, added up over the levels of `over`."""

    above: tuple["Conditional | Summed", ...]
    below: tuple["Conditional | Summed", ...] = ()
    over: tuple[str, ...] = ()


def free_in(formula: Conditional | Summed) -> set[str]:
    if isinstance(formula, Conditional):
        return {formula.variable, *formula.given}
    return set().union(*map(free_in, (*formula.above, *formula.below))) - set(formula.over)


def _summed(formula: Summed, over: Collection[str]) -> Summed:
    """A conditional whose variable occurs nowhere else adds up to 1."""
    if formula.over:
        formula = Summed((formula,))
    above, left = list(formula.above), list(over)
    for part in reversed(formula.above):
        others = [x for x in (*above, *formula.below) if x is not part]
        name = part.variable if isinstance(part, Conditional) else ""
        if name in left and not any(name in free_in(x) for x in others):
            above.remove(part)
            left.remove(name)
    return Summed(tuple(above), formula.below, tuple(left))


def _quotient(above: Collection[Summed], below: Collection[Summed] = ()) -> Summed:
    top, bottom = list[Conditional | Summed](), list[Conditional | Summed]()
    for parts, same, other in ((above, top, bottom), (below, bottom, top)):
        for part in parts:
            same += [part] if part.over else part.above
            other += () if part.over else part.below
    for factor in list(top):
        if factor in bottom:
            top.remove(factor)
            bottom.remove(factor)
    return Summed(tuple(top), tuple(bottom))


class _Identifier:
    """Tian's form of the algorithm. Every list of variables has causes before their effects."""

    def __init__(self, graph: Graph) -> None:
        self._parents, self._confounded = graph.parents, confounded_sets(graph)

    def ancestors(self, names: Collection[str], among: Collection[str]) -> list[str]:
        found = set(names)
        for name in reversed(list(self._parents)):
            if name in found:
                found.update(parent for parent in self._parents[name] if parent in among)
        return [name for name in self._parents if name in found]

    def _districts(self, among: list[str]) -> list[list[str]]:
        return components(
            among, lambda x: (k for k, own in enumerate(self._confounded) if x in own)
        )

    def _district(self, name: str, among: list[str]) -> list[str]:
        return next(district for district in self._districts(among) if name in district)

    def _conditional(self, name: str, among: list[str]) -> Conditional:
        earlier = among[: among.index(name)]
        district = self._district(name, [*earlier, name])
        near = {*district, *(parent for x in district for parent in self._parents[x])}
        return Conditional(name, tuple(x for x in earlier if x in near))

    def effect(self, outcomes: Collection[str], done: Collection[str]) -> Summed | None:
        among = self.ancestors(outcomes, self._parents)
        needed = self.ancestors(outcomes, set(among) - set(done))
        factors = []
        for district in self._districts(needed):
            whole = self._district(district[0], among)
            known = Summed(tuple(self._conditional(name, among) for name in whole))
            if (factor := self._factor(district, whole, known)) is None:
                return None
            factors.append(factor)
        return _summed(_quotient(factors), [name for name in needed if name not in outcomes])

    def _factor(self, wanted: list[str], whole: list[str], known: Summed) -> Summed | None:
        kept = self.ancestors(wanted, whole)
        if kept == wanted:
            return _summed(known, [name for name in whole if name not in kept])
        if kept == whole:
            return None

        def margin(count: int) -> Summed:
            rest = [name for name in whole if name not in kept[:count]]
            return _summed(known, rest) if count else Summed(())

        district = self._district(wanted[0], kept)
        places = [kept.index(name) for name in district]
        own = _quotient([margin(k + 1) for k in places], [margin(k) for k in places])
        return self._factor(wanted, district, own)


def effect_in(graph: Graph, outcomes: Collection[str], done: Collection[str]) -> Summed | None:
    """P(outcomes | do(done)) in the joint table, or None if no formula gives it.

    A variable that is free in it, and is in neither list, may have any level.
    """
    return _Identifier(graph).effect(outcomes, done)


def _text(formula: Conditional | Summed, indices: dict[str, str]) -> str:
    if isinstance(formula, Conditional):
        own, *given = (f"{name}={indices[name]}" for name in (formula.variable, *formula.given))
        return f"P({own}{' | ' if given else ''}{', '.join(given)})"
    indices = _with_indices(indices, formula.over)
    text = "*".join(_text(part, indices) for part in formula.above) or "1"
    text += "".join(f"/{_text(part, indices)}" for part in formula.below)
    over = ", ".join(indices[name] for name in formula.over)
    return f"sum({text} for {over})" if over else text


def _with_indices(indices: dict[str, str], names: Collection[str]) -> dict[str, str]:
    result = dict(indices)
    for name in names:
        index = name.lower()
        while index in (*indices.values(), *result.values(), name):
            index += "'"
        result[name] = index
    return result


def _queries(spec: Spec, target: str) -> Iterator[tuple[frozenset[str], frozenset[str]] | None]:
    """The outcomes and the set variables of each probability; None if it joins two worlds."""
    for probability in s.probabilities_in(spec.targets[target].expression.as_stated):
        terms = [spec.vocabulary.terms[name] for name in s.variables_in(probability)]
        worlds = {frozenset(term.settings) for term in terms}
        settings = dict(worlds.pop()) if len(worlds) == 1 else None
        outcomes = frozenset(term.variable for term in terms)
        if settings is None or any(isinstance(value, Term) for value in settings.values()):
            yield None
        elif settings and outcomes - settings.keys():
            yield outcomes.difference(settings), frozenset(settings)


def remark_on(spec: Spec, target: str) -> str:
    """Empty unless separate latent causes make the target a point, and its table was observed."""
    graph, words = spec.vocabulary.graph, spec.vocabulary
    if graph is None or not graph.patchy:
        return ""
    stated = (x.probability.as_stated for x in spec.symbols.values() if x.probability)
    tables = {frozenset(s.variables_in(tree)) for tree in stated}
    equations = []
    for query in dict.fromkeys(_queries(spec, target)):
        formula = query and effect_in(graph, *query)
        if not (query and formula):
            return ""
        outcomes, done = ([name for name in words.variables if name in part] for part in query)
        if not any(table >= {*outcomes, *done, *_all_in(formula)} for table in tables):
            return ""
        spare = [x for x in words.variables if x in free_in(formula) and x not in outcomes + done]
        indices = _with_indices({}, [*outcomes, *done, *spare])
        left, right = (", ".join(f"{x}={indices[x]}" for x in part) for part in (outcomes, done))
        anywhere = f", at any {' and '.join(indices[x] for x in spare)}" if spare else ""
        equations.append(f"P({left} | do({right})) = {_text(formula, indices)}{anywhere}")
    if not equations:
        return ""
    return (
        "If they are separate, the joint table makes the target point-identified, where no cell "
        f"is empty: {'; '.join(equations)}."
    )


def _all_in(formula: Conditional | Summed) -> set[str]:
    if isinstance(formula, Conditional):
        return free_in(formula)
    return set().union(*map(_all_in, (*formula.above, *formula.below)))

"""A spec with a graph, restated in the responses of its variables.

Groups of responses are independent. Of that, the core is told only that each event in use has the
probability that independence gives it. This is exact: if a distribution meets those equations, the
product of its marginals gives every statement and target the same value.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import Any

from identify import limits
from identify.spec import syntax as s
from identify.spec.causal.conditioning import Chance, Conditioning
from identify.spec.causal.likeness import Likeness, at_level
from identify.spec.causal.products import polynomial
from identify.spec.causal.responses import Responses
from identify.spec.core.components import components
from identify.spec.core.diagrams import ALWAYS, Node, TooLargeError
from identify.spec.core.independence import factorisations
from identify.spec.design import Assumption, Spec
from identify.spec.expansion.context import Scope
from identify.spec.expansion.reals import check_draws
from identify.spec.parser import Parsed
from identify.spec.source import Place

_SIZE_HINT = (
    '"{}" has the most. Give it fewer parents or levels, or let a latent cause stand for some '
    "of its parents."
)


def in_responses(spec: Spec, scope: Scope, place: Place) -> Spec:
    assert scope.graph
    responses = Responses(spec.vocabulary, scope.graph)
    with _limited(responses, place.error):
        check_draws(scope, responses.sources)
        lowered = _Lowering(spec, responses, place).spec()
    trees: list[s.Node] = [x.probability.tree for x in lowered.symbols.values() if x.probability]
    trees += [assumption.statement.tree for assumption in lowered.assumptions.values()]
    trees += [target.expression.tree for target in lowered.targets.values()]
    used = {name for tree in trees for name in s.variables_in(tree)}
    if not used and scope.variables:
        used = {responses.response(next(iter(scope.graph.parents)), {})}
    names = sorted(used, key=responses.diagrams.ranks.__getitem__)
    variables = {name: responses.diagrams.variables[name] for name in names}
    cells = math.prod(len(variable.levels) for variable in variables.values())
    if cells > limits.JOINT_CELLS and not (
        _has_strata(spec, responses, names) or _may_come_apart(lowered, trees, responses)
    ):
        problem = f"the statements tell apart {len(names)} responses, which make about "
        problem += f"10^{math.log10(cells):.0f} cells, past the limit of {limits.JOINT_CELLS:,}"
        raise place.error(problem, _largest(responses, names))
    groups: dict[int, list[str]] = {}
    for name in names:
        groups.setdefault(responses.group_of(name), []).append(name)
    words = replace(
        spec.vocabulary, terms={**scope.terms, **{x: responses.terms[x] for x in names}}
    )
    return replace(
        lowered, variables=variables, groups=tuple(map(tuple, groups.values())), vocabulary=words
    )


def _has_strata(spec: Spec, responses: Responses, names: list[str]) -> bool:
    """Whether the responses are few enough at each level of some cause, and may be solved so."""
    for cause in spec.vocabulary.variables:
        sizes: dict[Any, int] = {}
        for name in names:
            level = dict(responses.terms[name].settings).get(cause)
            sizes[level] = sizes.get(level, 1) * len(responses.diagrams.variables[name].levels)
        if max(sizes.values()) * sizes.get(None, 1) <= limits.CELLS:
            return True
    return False


def _may_come_apart(spec: Spec, trees: Iterable[s.Node], responses: Responses) -> bool:
    """Whether data join the groups, and each set of responses that an event joins is small."""
    events = (
        s.variables_in(node)
        for tree in trees
        for node in s.walk(tree)
        if isinstance(node, s.Probability | s.Implies)
    )
    inside = [names for names in events if len(set(map(responses.group_of, names))) == 1]
    sizes = (
        math.prod(len(responses.diagrams.variables[x].levels) for x in set().union(*block))
        for block in components(inside, iter)
    )
    has_equations = any(assumption.is_implied for assumption in spec.assumptions.values())
    return has_equations and all(size <= limits.JOINT_CELLS for size in sizes)


def _largest(responses: Responses, names: Iterable[str]) -> str:
    counts = Counter(responses.terms[name].variable for name in names).most_common(1)
    return _SIZE_HINT.format(counts[0][0]) if counts else ""


@contextmanager
def _limited(responses: Responses, error: Callable[[str, str], Exception]) -> Iterator[None]:
    try:
        yield
    except (TooLargeError, RecursionError) as stop:
        problem = f"written out in responses, this is past the limit of {limits.RESPONSES:,} "
        problem += f"responses or {limits.EXPANSION:,} parts"
        is_named = isinstance(stop, TooLargeError) and stop.args
        hint = _SIZE_HINT.format(*stop.args) if is_named else _largest(responses, responses.terms)
        raise error(problem, hint) from None


def _mapped(node: Any, image: Callable[[s.Probability], s.Expression]) -> Any:
    """An expression or a chain, with each probability replaced."""
    if isinstance(node, s.Probability):
        found = image(node)
        return found if found.span == node.span else replace(found, span=node.span)
    return s.with_children(node, [_mapped(child, image) for child in s.children(node)])


class _Lowering:
    def __init__(self, spec: Spec, responses: Responses, place: Place) -> None:
        self._spec, self._responses, self._place = spec, responses, place
        self._chances: dict[s.Probability, Chance] = {}
        self._statements: dict[str, list[s.Chain | s.Independent | Node]] = {}
        self._likeness = Likeness(spec.vocabulary)
        observed: list[Chance] = []
        assumed: list[Chance] = []
        for formula in (x.probability for x in spec.symbols.values() if x.probability):
            with _limited(responses, formula.error):
                patterns = map(self._likeness.pattern, s.probabilities_in(formula.tree))
                observed += (self._chance(pattern) for pattern, _ in patterns)
        for name, assumption in spec.assumptions.items():
            with _limited(responses, assumption.statement.error):
                parts = self._statements[name] = list(self._read(assumption.statement))
                for part in (part for part in parts if not isinstance(part, int)):
                    chains = self._chains(part, assumption.statement)
                    assumed += (self._chance(p) for c in chains for p in s.probabilities_in(c))
        forbidden = [x for parts in self._statements.values() for x in parts if isinstance(x, int)]
        self._observed = list(dict.fromkeys(observed))
        self._conditioning = Conditioning(responses, self._observed, set(assumed), forbidden)

    def _chance(self, probability: s.Probability) -> Chance:
        if probability not in self._chances:
            given = self._responses.diagram(probability.given or s.CERTAIN)
            joint = self._responses.diagram(probability.event, given)
            self._chances[probability] = Chance(joint, given)
        return self._chances[probability]

    def _read(self, formula: Parsed[s.Statement]) -> Iterator[s.Chain | s.Independent | Node]:
        """An implication becomes the event that it forbids."""
        for part in s.statements_in(formula.tree):
            if isinstance(part, s.Implies):
                premise = self._responses.diagram(part.premise)
                yield self._responses.diagram(s.Not(part.conclusion), premise)
            else:
                yield part

    def _chains(self, part: s.Chain | s.Independent, origin: Parsed[Any]) -> list[s.Chain]:
        if isinstance(part, s.Chain):
            return [part]
        variables = {name: self._spec.vocabulary.variable_of(name) for name in s.variables_in(part)}
        return [s.Chain(pair, ("=",)) for pair in factorisations(variables, part, origin)]

    def spec(self) -> Spec:
        spec, events = self._spec, list[Node]()
        observed = self._by_pattern(partial(self._kept, events=events))
        factorised = self._by_pattern(self._factorised)
        symbols = {
            name: replace(x, probability=x.probability and self._restated(x.probability, observed))
            for name, x in spec.symbols.items()
        }
        targets = {
            name: replace(x, expression=self._restated(x.expression, factorised))
            for name, x in spec.targets.items()
        }
        assumptions = {name: self._assumption(a) for name, a in spec.assumptions.items()}
        chances = [self._conditioning.chance(chance) for chance in self._observed]
        if equations := self._equations([*self._margins(chances), *events]):
            name = spec.unused_name("graph")
            formula = Parsed(s.together(equations), "the independence in the graph", self._place)
            assumptions[name] = Assumption(name, formula, is_implied=True)
        return replace(spec, symbols=symbols, assumptions=assumptions, targets=targets)

    def _by_pattern(
        self, image: Callable[[s.Probability], s.Expression]
    ) -> Callable[[s.Probability], s.Expression]:
        @cache
        def restated(pattern: s.Probability, term: str) -> tuple[Any, frozenset[str]] | None:
            if self._joins_groups(self._reduced(pattern).joint):
                return None  # each level may need an equation of its own
            tree, terms = image(pattern), self._responses.terms
            outcome = self._spec.vocabulary.terms[term].variable
            return tree, frozenset(x for x in s.variables_in(tree) if terms[x].variable == outcome)

        def copied(probability: s.Probability) -> s.Expression:
            pattern, test = self._likeness.pattern(probability)
            found = test and restated(pattern, test.variable)
            return at_level(*found, test.level) if test and found else image(probability)

        return copied

    def _restated(
        self, formula: Parsed[s.Expression], image: Callable[[s.Probability], s.Expression]
    ) -> Parsed[s.Expression]:
        with _limited(self._responses, formula.error):
            tree = _mapped(formula.tree, image)
        return Parsed(tree, formula.text, formula.place, is_expanded=True, stated=formula.tree)

    def _reduced(self, probability: s.Probability) -> Chance:
        return self._conditioning.chance(self._chance(probability))

    def _plain(self, probability: s.Probability) -> s.Probability:
        joint, given = self._reduced(probability)
        event = self._responses.event(joint)
        if given == ALWAYS:
            return s.Probability(event)
        condition = self._responses.event(given)
        known = condition.operands if isinstance(condition, s.And) else (condition,)
        parts = event.operands if isinstance(event, s.And) else (event,)
        return s.Probability(s.all_of(part for part in parts if part not in known), condition)

    def _kept(self, probability: s.Probability, events: list[Node]) -> s.Expression:
        """The probability, unfactorised. Its `events` need equations if they join groups."""
        chance = self._reduced(probability)
        rest = self._conditioning.in_arm(chance) if self._joins_groups(chance.joint) else None
        if rest is None:
            events.extend(chance)
            return self._plain(probability)
        events.append(rest)
        # The second factor is 1, but makes the statement say nothing if the arm is empty.
        arm = self._responses.event(chance.given)
        return s.Product(
            (s.Probability(self._responses.event(rest)), s.Probability(s.CERTAIN, arm))
        )

    def _joins_groups(self, event: Node) -> bool:
        return len(self._responses.groups_in(event)) > 1

    def _factorised(self, probability: s.Probability) -> s.Expression:
        """Products in place of the probability. A target then needs no equation of its own."""
        joint, given = self._reduced(probability)
        if not (self._joins_groups(joint) or self._joins_groups(given)):
            return self._plain(probability)
        top, bottom = (polynomial(self._responses, node) for node in (joint, given))
        return top if given == ALWAYS else s.Product((top, s.Reciprocal(bottom)))

    def _equations(self, events: Iterable[Node]) -> list[s.Chain]:
        responses = self._responses
        return [
            s.Chain((s.Probability(responses.event(event)), polynomial(responses, event)), ("=",))
            for event in dict.fromkeys(events)
            if self._joins_groups(event)
        ]

    def _margins(self, observed: list[Chance]) -> Iterator[Node]:
        """Events on the earlier variables alone, whose probabilities a table gives by addition.

        Their equations add nothing, but they let one group after another be solved for.
        """
        responses, diagrams = self._responses, self._responses.diagrams
        cells = [joint for joint, given in observed if given == ALWAYS]
        joined = [cell for cell in cells if len(responses.groups_in(cell)) > 1]
        depths = sorted({responses.depth_of(x) for cell in joined for x in diagrams.support(cell)})
        for depth in depths[:-1]:
            sums: dict[Node, list[Node]] = {}
            earlier = {name for name in responses.terms if responses.depth_of(name) <= depth}
            for cell in joined:
                sums.setdefault(diagrams.projected(cell, earlier.__contains__), []).append(cell)
            yield from (
                margin for margin, parts in sums.items() if diagrams.any_of(parts) == margin
            )

    def _assumption(self, assumption: Assumption) -> Assumption:
        """It carries the equations of its own events, so that they go when it is dropped."""
        formula, events = assumption.statement, list[Node]()

        def image(probability: s.Probability) -> s.Expression:
            is_conditional = self._reduced(probability).given != ALWAYS
            return (
                self._kept(probability, events) if is_conditional else self._factorised(probability)
            )

        statements: list[s.Statement] = []
        with _limited(self._responses, formula.error):
            for part in self._statements[assumption.name]:
                if isinstance(part, int):
                    events.append(forbidden := self._conditioning.forbidden(part))
                    statements.append(s.Implies(self._responses.event(forbidden), s.IMPOSSIBLE))
                else:
                    statements += (_mapped(chain, image) for chain in self._chains(part, formula))
            tree = s.together([*statements, *self._equations(events)])
        lowered = replace(formula, tree=tree, stated=formula.tree, is_expanded=True)
        return replace(assumption, statement=lowered)

"""Measurements that a study might add to a design: reading one, and proposing the simple ones."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from typing import Any

from identify.spec import fields
from identify.spec import syntax as s
from identify.spec.design import Assumption, Spec, Symbol, Target
from identify.spec.expansion.context import Scope
from identify.spec.expansion.expressions import expression
from identify.spec.expansion.families import Entry
from identify.spec.expansion.formulas import expand
from identify.spec.parser import Parsed
from identify.spec.sections.claims import scope_of
from identify.spec.sections.symbols import read_symbol
from identify.spec.source import Place
from identify.spec.vocabulary import Variable, level_text

_MOST_LEVELS = 10  # of a variable whose levels are each proposed
Condition = tuple[s.Is, ...]


@dataclass(frozen=True)
class Measure:
    """`spec` has the measurement as one more target, called `name`."""

    text: str
    spec: Spec
    name: str
    ends: tuple[Fraction, Fraction] | None  # of one person's answer, if it is a share or a mean

    @property
    def formula(self) -> Parsed[s.Expression]:
        return self.spec.targets[self.name].expression

    def observed(self) -> Spec:
        """The design once the measurement is made. Its value is the symbol `name`."""
        if not self.spec.variables:
            return self.between(self.name, self.name)
        symbol = Symbol(self.name, "observed", *(self.ends or (None, None)))
        return self.spec.extended([replace(symbol, probability=self.formula)])

    def between(self, low: str, high: str) -> Spec:
        """The design in which the measurement lies between two new parameters."""
        chain = s.Chain((s.Name(low), self.formula.tree, s.Name(high)), ("<=", "<="))
        statement = Parsed(chain, self.text, self.formula.place, is_expanded=True)
        limits = [Symbol(name, "parameter", None, None) for name in (low, high)]
        return self.spec.extended(limits, [Assumption(self.name, statement)])


def read_measure(spec: Spec, text: Any) -> Measure:
    place, scope, name = Place() / "measure", scope_of(spec), "measured"
    typed = fields.formula(text, place)
    formula = expand(expression, typed, scope)
    unknowns = {symbol.name for symbol in spec.of_kind("unknown")}
    if not (s.probabilities_in(formula.tree) or unknowns & set(s.symbols_in(formula.tree))):
        example = next(proposals(spec), "P(T=1)")
        raise typed.error(f'expected something that a study can measure, such as "{example}"')
    while name in spec.targets or name != spec.unused_name(name):
        name += "_"
    ends = None
    if s.probabilities_in(formula.tree):
        entry = Entry("observed", name, {}, {"probability": typed}, place)
        symbol = read_symbol(name, entry, {}, scope)
        if symbol.low is not None and symbol.high is not None:
            ends = symbol.low, symbol.high
    return Measure(typed.text, _with_target(spec, Target(name, formula), scope), name, ends)


def _with_target(spec: Spec, target: Target, scope: Scope) -> Spec:
    words = replace(spec.vocabulary, terms=scope.terms)
    spec = replace(spec, targets={**spec.targets, target.name: target}, vocabulary=words)
    if not scope.graph:
        return spec
    from identify.spec.causal.lowering import in_responses

    # The measurement may tell apart responses that nothing did before.
    return in_responses(_as_written(spec), scope, target.expression.place)


def _as_written(spec: Spec) -> Spec:
    """A spec with a graph, as it was before its variables gave way to responses."""

    def written(formula: Any) -> Any:
        return formula and replace(formula, tree=formula.as_stated, stated=None)

    return replace(
        spec,
        variables=spec.vocabulary.variables,
        symbols={
            n: replace(x, probability=written(x.probability)) for n, x in spec.symbols.items()
        },
        assumptions={
            name: replace(a, statement=written(a.statement))
            for name, a in spec.assumptions.items()
            if not (a.is_implied and s.variables_in(a.statement.tree))
        },
        targets={n: replace(x, expression=written(x.expression)) for n, x in spec.targets.items()},
        groups=(),
    )


def proposals(spec: Spec) -> Iterator[str]:
    """The simple probabilities and means, the likeliest to matter first.

    A trial can measure an outcome under one intervention. No study sees anybody in two worlds.
    """
    yield from (symbol.name for symbol in spec.of_kind("unknown"))
    variables, apart = spec.vocabulary.variables, _never_seen_together(spec)
    for name, term in spec.vocabulary.terms.items():
        is_plain = all(isinstance(value, int | float | str) for _, value in term.settings)
        if term.settings and is_plain and name in _written_terms(spec):
            yield from _quantities(name, variables[term.variable], ())
    singles = [
        (s.Is(name, level),)
        for name, variable in variables.items()
        if not variable.ends and len(variable.levels) <= _MOST_LEVELS
        for level in variable.levels
    ]
    for condition in dict.fromkeys([(), *_written_conditions(spec), *singles]):
        given = [part.variable for part in condition]
        for name, variable in variables.items():
            pairs = combinations(sorted({name, *given}), 2)
            if name not in given and apart.isdisjoint(pairs):
                yield from _quantities(name, variable, condition)


def _quantities(name: str, variable: Variable, condition: Condition) -> Iterator[str]:
    given = ", ".join(f"{part.variable}={level_text(part.level)}" for part in condition)
    given, levels = given and f" | {given}", variable.levels
    if variable.ends or (variable.values and len(levels) > 2):
        yield f"E[{name}{given}]"
    if not variable.ends and len(levels) <= _MOST_LEVELS:
        for level in levels[1:] if len(levels) == 2 else levels:
            yield f"P({name}={level_text(level)}{given})"


def _written_trees(spec: Spec) -> list[s.Node]:
    formulas: list[Parsed[Any]] = [target.expression for target in spec.targets.values()]
    formulas += [assumption.statement for assumption in spec.stated_assumptions.values()]
    formulas += [x.probability for x in spec.symbols.values() if x.probability]
    return [formula.as_stated for formula in formulas]


def _written_terms(spec: Spec) -> set[str]:
    return {name for tree in _written_trees(spec) for name in s.variables_in(tree)}


def _written_conditions(spec: Spec) -> Iterator[Condition]:
    variables = spec.vocabulary.variables
    for tree in _written_trees(spec):
        for given in (p.given for p in s.probabilities_in(tree) if p.given):
            parts = given.operands if isinstance(given, s.And) else (given,)
            plain = [_plain(part, variables) for part in parts]
            if all(plain):
                found = (part for part in plain if part)
                yield tuple(sorted(found, key=lambda x: list(variables).index(x.variable)))


def _plain(event: s.Event, variables: Any) -> s.Is | None:
    """The event as one level of one declared variable, if it is that."""
    match event:
        case s.Is() if event.variable in variables:
            return s.Is(event.variable, event.level)
        case s.Not(operand=s.Is() as inner) if inner.variable in variables:
            others = [x for x in variables[inner.variable].levels if str(x) != str(inner.level)]
            return s.Is(inner.variable, others[0]) if len(others) == 1 else None
    return None


def _never_seen_together(spec: Spec) -> set[tuple[str, str]]:
    """Without a graph, potential outcomes are declared as variables, and named like Y0 and Y1."""
    if spec.vocabulary.graph:
        return set()
    observed = (x.probability.tree for x in spec.symbols.values() if x.probability)
    seen = {pair for tree in observed for pair in combinations(sorted(s.variables_in(tree)), 2)}
    stems = {
        name: found[1] for name in spec.variables if (found := re.fullmatch(r"(.+?)\d+", name))
    }
    return {(a, b) for a, b in combinations(sorted(stems), 2) if stems[a] == stems[b]} - seen

"""What a word stands for: a level, a member of a family, a definition or a counterfactual."""

from difflib import get_close_matches
from fractions import Fraction

from identify.errors import SpecError, suggestion
from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.expansion.context import Context
from identify.spec.vocabulary import Term, Variable, level_of, level_text

REAL_HINT = (
    'It can stand inside E[…], before the bar of independent(…), and in a "<=" or ">=" against '
    "another real variable that is an assumption by itself.\n"
    "To ask about its values, give it levels."
)


def number_in(node: t.Typed) -> Fraction | None:
    """The value of a plain number, with its sign."""
    inner = node.operand if isinstance(node, s.Negative) else node
    return s.constant_value(node) if isinstance(inner, s.Number) else None


def number_of(name: s.Name, at: Context) -> s.Number:
    """An index, where a number stands."""
    index = at.indices[name.name]
    if not index.variable.values:
        problem = f'the index "{name.name}" runs over named levels, so it is not a number'
        raise at.error(problem, name)
    value, text = index.variable.rank(index.level), level_text(index.level)
    at.grow(1, name)
    at.fill(name, f"({text})" if value < 0 else text)
    return s.Number(value, span=name.span)


def label_in(node: t.Typed, at: Context) -> s.Level | None:
    """The level that a word, a number or an index spells, whether or not a variable has it."""
    if index := at.index(node):
        at.fill(node, level_text(index.level))
        return index.level
    if isinstance(node, s.Name | t.Quoted):
        return node.name if isinstance(node, s.Name) else node.text
    return None if (value := number_in(node)) is None else level_of(value)


def find_level(node: t.Typed, variable: Variable, at: Context) -> s.Level | None:
    label = label_in(node, at)
    position = None if label is None else variable.positions.get(str(label))
    if position is None and variable.from_data and variable.from_data.is_awaited:
        is_variable = isinstance(node, s.Name) and node.name in at.scope.variables
        position = None if label is None or is_variable else 0  # the records may have it
    return None if position is None else variable.levels[position]


def no_level(node: t.Typed, variable: Variable, at: Context) -> SpecError:
    if (label := label_in(node, at)) is None:
        hint = f'Compare it with one, as in "{example(variable)}", or with another variable.'
        return at.error(f'expected a level of "{variable.name}"', node, hint)
    hint = suggestion(str(label), variable.positions, "levels")
    if isinstance(node, s.Name) and not at.index(node):
        if node.name in at.scope.symbols:
            hint = f"A variable cannot be compared with a symbol. {hint}"
        elif get_close_matches(node.name, at.scope.variables) and "Did you" not in hint:
            hint += " " + suggestion(node.name, at.scope.variables, "variables")
        elif len(node.name) == 1 and node.name.islower():
            hint += f' An index is declared by a key such as "p[{label}]", or by "for {label}".'
    return at.error(f'"{variable.name}" has no level "{label}"', node, hint)


def no_variable(index: str, naming: str) -> tuple[str, str]:
    """The problem and the hint, for an index."""
    hint = f'Compare it with one, as in "X={index}", or name one: {naming}.'
    return f'the index "{index}" has no variable', hint


def level(node: t.Typed, variable: Variable, at: Context) -> s.Level:
    if (found := find_level(node, variable, at)) is None:
        raise no_level(node, variable, at)
    return found


def example(variable: Variable) -> str:
    return f"{variable.name}={level_text(variable.levels[0])}"


def is_mean(node: t.Typed, at: Context) -> bool:
    """Whether it is `E[…]`, although a family or a column may be named E too."""
    if not isinstance(node, t.Subscripted) or node.name != "E":
        return False
    if node.given or not ("E" in at.scope.families or at.role == "count"):
        return True
    return not all(
        isinstance(item, t.Quoted)
        or number_in(item) is not None
        or (isinstance(item, s.Name) and (at.index(item) or item.name not in at.scope.variables))
        for item in node.items
    )


def member(node: t.Subscripted, at: Context) -> str:
    """The name of a family's member or, in a count, of a column."""
    at.grow(1, node)
    if node.given:
        raise at.error(f'only P(…) and E[…] take a condition, not "{node.name}[…]"', node)
    if family := at.scope.families.get(node.name):
        if len(node.items) != len(family.indices):
            hint = f'It is declared as "{family.name}[{",".join(family.indices)}]".'
            raise at.error(f'"{family.name}" has the wrong number of indices', node, hint)
        pairs = zip(node.items, family.variables, strict=True)
        return family.member([level(item, variable, at) for item, variable in pairs])
    if at.role == "count":
        suffixes = (_suffix(item, node.name, k, at) for k, item in enumerate(node.items))
        return "_".join((node.name, *suffixes))
    hint = suggestion(node.name, at.scope.families, "families")
    if node.name in ("P", "Pr"):
        hint = "A probability has round brackets: P(…)."
    elif node.name in at.scope.variables:
        hint = f'A counterfactual has round brackets, and names its cause: "{node.name}(X=1)".'
    raise at.error(f'unknown family "{node.name}"', t.name_span(node), hint)


def _suffix(node: t.Typed, column: str, position: int, at: Context) -> str:
    index = at.index(node)
    if variable := index.variable if index else at.scope.columns.get((column, position)):
        return variable.suffix(level(node, variable, at))
    if (label := label_in(node, at)) is None:
        raise at.error("expected an index or a level", node)
    return str(label)


def definition(node: t.Typed, at: Context) -> tuple[t.Typed, Context] | None:
    """The formula that a name is defined as, and the context in which to read it."""
    name = None
    if isinstance(node, s.Name) and not at.index(node):
        name = node.name
    elif isinstance(node, t.Subscripted) and not is_mean(node, at):
        family = at.scope.families.get(node.name)
        name = member(node, at) if family and family.section == "definitions" else None
    if name is None or (found := at.scope.definitions.get(name)) is None:
        return None
    return found.formula.tree, at.inside(found, node)


def find_term(node: t.Typed, at: Context) -> Term | None:
    """The variable or counterfactual that the node is, under whatever `do` has set."""
    if defined := definition(node, at):
        return find_term(*defined)
    if not isinstance(node, s.Name | t.Applied):
        return None
    if node.name not in at.scope.variables:
        _refuse_latent(node, at)
        return None
    if isinstance(node, s.Name) and not at.world and node.name in at.scope.terms:
        return at.scope.terms[node.name]
    chosen = dict(at.world)
    if isinstance(node, t.Applied):
        chosen.update(settings(node, at))
    order = at.scope.variables if chosen else ()
    found = Term(node.name, tuple((name, chosen[name]) for name in order if name in chosen))
    if found.settings:
        at.grow(len(found.name), node)
    return at.scope.terms.setdefault(found.name, found)


def term(node: t.Typed, at: Context) -> Term:
    if found := find_term(node, at):
        return found
    raise no_term(node, at)


def no_term(node: t.Typed, at: Context) -> SpecError:
    if isinstance(node, t.Applied) and node.name == "do":
        return at.error("do(…) cannot stand here", node, 'It follows a bar: "P(Y=1 | do(X=1))".')
    is_probability = isinstance(node, t.Applied) and node.name in ("P", "Pr")
    if not isinstance(node, s.Name | t.Applied) or is_probability or definition(node, at):
        hint = 'An event compares a variable with a level or another variable: "A=1", "Y1 > Y0".'
        return at.error("expected a variable", node, hint)
    hint = suggestion(node.name, [*at.scope.variables, *at.scope.definitions], "variables")
    if at.index(node):
        hint = f'"{node.name}" is an index: compare a variable with it.'
    return at.error(f'unknown variable "{node.name}"', t.name_span(node), hint)


def _refuse_latent(
    node: s.Name | t.Applied, at: Context, verb: str = "appear in a formula"
) -> None:
    if at.scope.graph and node.name in at.scope.graph.latent and not at.index(node):
        hint = 'To speak of it, give it levels under [variables], and take it out of "latent".'
        problem = f'"{node.name}" is a latent cause, so it cannot {verb}'
        raise at.error(problem, t.name_span(node), hint)


def discrete(found: Term, node: s.Node, at: Context) -> Variable:
    """The term's variable, where a real one cannot stand."""
    variable = at.scope.variables[found.variable]
    if variable.ends:
        problem = f'"{variable.name}" is a real variable, so it cannot be used as an event'
        raise at.error(problem, node, REAL_HINT)
    return variable


def settings(node: t.Applied, at: Context) -> dict[str, s.Level | Term]:
    """What `Y(…)` or `do(…)` sets."""
    if at.scope.graph is None:
        hint = 'Say what causes what: [graph] with edges = ["X -> Y", "X <-> Y"].'
        raise at.error("an intervention needs a causal graph", node, hint)
    if node.given or node.loop or node.groups[1:]:
        raise at.error(f'expected interventions, as in "{node.name}(X=1, M=0)"', node)
    chosen: dict[str, s.Level | Term] = {}
    for item in node.items:
        name, value = _setting(item, node.name, at)
        if name in chosen:
            raise at.error(f'"{name}" is set twice', item)
        chosen[name] = value
    return chosen


def _setting(item: t.Typed, outcome: str, at: Context) -> tuple[str, s.Level | Term]:
    is_equation = isinstance(item, t.Comparison) and item.relations == ("=",)
    cause, value = item.operands if is_equation else (item, item)
    if not isinstance(cause, s.Name if is_equation else t.Applied):
        raise at.error("expected a variable and its level", item, _setting_hint(outcome, at))
    _refuse_latent(cause, at, "be set")
    if (variable := at.scope.variables.get(cause.name)) is None:
        raise no_term(cause, at)
    if variable.ends:
        raise at.error(
            f'"{variable.name}" is a real variable, so it cannot be set', item, REAL_HINT
        )
    if (found := find_level(value, variable, at)) is not None:
        return variable.name, found
    if at.index(value) or not (source := find_term(value, at)):
        raise no_level(value, variable, at)
    if not discrete(source, value, at).positions.keys() <= variable.positions.keys():
        raise at.error(f'"{source.variable}" has levels that "{variable.name}" lacks', value)
    return variable.name, source


def _setting_hint(outcome: str, at: Context) -> str:
    assert at.scope.graph
    causes = at.scope.graph.parents.get(outcome) or [*at.scope.graph.parents]
    return f'For example: "{outcome}({example(at.scope.variables[causes[0]])})".'

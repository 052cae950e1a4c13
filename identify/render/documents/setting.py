"""A design in a few sentences, as a paper states it before its results."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from identify.render.documents.blocks import (
    Block,
    Display,
    Equation,
    Inline,
    Items,
    Lead,
    Line,
    Math,
    series,
)
from identify.render.documents.glossary import Glossary
from identify.render.documents.prose import prose
from identify.render.labels import assumption_words, capitalised, target_words
from identify.render.maths.notation import Notation, latex_name, level_latex, number_text
from identify.render.maths.written import Written
from identify.spec.design import Spec, Symbol, Variable
from identify.spec.vocabulary import Graph


def _with_words(latex: str, description: str) -> Line:
    return [Math(latex), f" ({description.rstrip('. ')})"] if description else [Math(latex)]


def values_latex(notation: Notation, variable: Variable) -> str:
    if variable.from_data:
        ends = "".join(f", {level_latex(end)}" for end in variable.from_data.ends)
        return rf"\{{\text{{the values in the records}}{ends}\}}"
    if variable.ends:
        return "[{}, {}]".format(*map(notation.tree_latex, variable.ends))
    return rf"\{{{', '.join(map(level_latex, variable.levels))}\}}"


def _range_latex(symbol: Symbol) -> str:
    low = r"(-\infty" if symbol.low is None else f"[{number_text(symbol.low)}"
    return low + (r", \infty)" if symbol.high is None else f", {number_text(symbol.high)}]")


def symbol_entries(notation: Notation) -> list[tuple[Symbol, str, str]]:
    """Each symbol, or the first of each family, as it is typed and as it is defined."""
    spec, entries = notation.spec, {}
    families = {x: f for f in spec.vocabulary.families.values() for x, _ in f.members()}
    for symbol in spec.symbols.values():
        name, latex, formula = symbol.name, notation.latex_names[symbol.name], None
        if (family := families.get(name)) and (family.formula or not symbol.probability):
            name = f"{family.name}[{','.join(family.indices)}]"
            latex, formula = Written(notation).family(family)
        if name not in entries:
            if symbol.probability and not formula:
                formula = notation.written(symbol.probability)
            defined = f"= {formula}" if formula else rf"\in {_range_latex(symbol)}"
            entries[name] = (symbol, name, f"{latex} {defined}")
    return list(entries.values())


def _edges(graph: Graph) -> list[Inline]:
    signs = [(graph.arrows, r"\to"), (graph.arcs, r"\leftrightarrow")]
    return series(
        Math(f"{latex_name(a)} {sign} {latex_name(b)}") for edges, sign in signs for a, b in edges
    )


def _sentences(notation: Notation) -> Iterator[Line]:
    words = notation.spec.vocabulary
    runs = groupby(words.variables.values(), key=lambda v: values_latex(notation, v))
    for values, run in runs:
        named = [_with_words(latex_name(v.name), v.description) for v in run]
        lead, verb = ("The variables ", " take") if named[1:] else ("The variable ", " takes")
        yield [lead, *series(named), f"{verb} values in ", Math(values)]
    if words.graph and (edges := _edges(words.graph)):
        latent = series(Math(latex_name(name)) for name in words.graph.latent)
        yield [
            "The causal graph has the edges ",
            *edges,
            *([", with ", *latent, " unobserved"] if latent else []),
        ]
    elif words.graph:
        yield ["The causal graph has no edges"]
    entries = symbol_entries(notation)
    for kind in ("parameter", "unknown"):
        if named := [_with_words(x, s.description) for s, _, x in entries if s.kind == kind]:
            yield [f"The {kind}s are " if named[1:] else f"The one {kind} is ", *series(named)]


def definition_entries(notation: Notation) -> list[tuple[str, str]]:
    """Each definition, or each family of them, and its description."""
    words, entries = notation.spec.vocabulary, {}
    families = {x: f for f in words.families.values() if f.formula for x, _ in f.members()}
    for name, definition in words.definitions.items():
        sides = notation.latex_names[name], notation.written(definition.shown)
        sides = Written(notation).family(families[name]) if name in families else sides
        sign = " = " if definition.in_symbols else r" \equiv "
        entries[sign.join(sides)] = definition.description
    return list(entries.items())


def trend_sentences(spec: Spec) -> list[str]:
    return [
        f"{capitalised(target_words(spec, name))} never {verb} over time. So in a series each "
        "date limits the others, and the bounds may be narrower than the formulas give."
        for trend, verb in (("increasing", "falls"), ("decreasing", "rises"))
        for name in getattr(spec.series, trend, ())
    ]


def assumption_list(glossary: Glossary) -> list[Block]:
    spec, written = glossary.spec, glossary.notation.written
    entries: list[tuple[str, Line]] = [
        (
            tag,
            [
                f"{capitalised(assumption_words(spec, name))}: ",
                Math(written(spec.assumptions[name].statement)),
                ".",
            ],
        )
        for name, tag in glossary.tags.items()
    ]
    return [Items(entries)] if entries else []


def _listed(entries: Sequence[tuple[str, str]], joint: str) -> Block:
    """Formulas with their descriptions; if they have none, several share a line."""
    if any(description for _, description in entries):
        return Items([("", _with_words(*entry)) for entry in entries])
    return Display([Equation("", rf"{joint} \qquad ".join(x for x, _ in entries) + ".")])


def setting_blocks(glossary: Glossary) -> list[Block]:
    notation, blocks = glossary.notation, list[Block]()
    line: list[Inline] = [Lead("Setting."), " "]
    line += [x for sentence in _sentences(notation) for x in (*sentence, ". ")]
    symbols = symbol_entries(notation)
    if observed := [(latex, x.description) for x, _, latex in symbols if x.kind == "observed"]:
        blocks, line = [*prose(*line, "The data give"), _listed(observed, ",")], []
    if meanings := definition_entries(notation):
        blocks, line = [*blocks, *prose(*line, "We write"), _listed(meanings, ";")], []
    return [*blocks, *prose(*line, "We assume:" * bool(glossary.tags)), *assumption_list(glossary)]

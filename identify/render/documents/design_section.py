"""The design in tables, as a part of a report."""

from identify.render.documents.blocks import Block, Math, Name, Picture, paragraph, table
from identify.render.documents.glossary import Glossary
from identify.render.documents.setting import (
    assumption_list,
    definition_entries,
    symbol_entries,
    trend_sentences,
    values_latex,
)
from identify.render.labels import capitalised, target_words
from identify.render.maths.notation import latex_name, number_text
from identify.render.plots.causal_graph import causal_figure
from identify.render.text.explanation import edge_lines
from identify.spec.design import Spec, Symbol


def _source(symbol: Symbol, is_family: bool) -> str:
    if symbol.count and symbol.of:
        return f"{symbol.count.text} out of {symbol.of.text}{', and so on' * is_family}"
    if symbol.default is None or is_family:
        return symbol.kind
    return f"{symbol.kind}, by default {number_text(symbol.default)}"


def design_blocks(spec: Spec, glossary: Glossary | None = None) -> list[Block]:
    glossary = glossary or Glossary(spec)
    notation, words = glossary.notation, spec.vocabulary
    variables = [
        (Math(latex_name(v.name)), Math(values_latex(notation, v)), v.description)
        for v in words.variables.values()
    ]
    symbols = [
        (Math(latex), x.description, _source(x, name != x.name), Name(name))
        for x, name, latex in symbol_entries(notation)
    ]
    definitions = [(Math(latex), meaning) for latex, meaning in definition_entries(notation)]
    targets = [
        (capitalised(target_words(spec, name)), Math(glossary.target_defined(name)), Name(name))
        for name in spec.targets
    ]
    blocks: list[Block] = [paragraph(spec.description)] if spec.description else []
    blocks += table(["Variable", "Values", "Meaning"], variables, "The variables.")
    if words.graph:
        edges = "; ".join(edge_lines(words.graph)).replace("<->", "↔").replace("->", "→")
        blocks.append(Picture(causal_figure(words.graph), f"The causal graph: {edges}."))
    blocks += table(["Symbol", "Meaning", "Source", "In the spec"], symbols, "The symbols.")
    blocks += table(["Definition", "Meaning"], definitions, "The definitions.")
    blocks += table(["Target", "Definition", "In the spec"], targets, "What is to be bounded.")
    if assumptions := assumption_list(glossary):
        blocks += [paragraph("The assumptions are:"), *assumptions]
    return blocks + list(map(paragraph, trend_sentences(spec)))

"""The design, as a part of a document."""

from identify.render.documents.blocks import Block, Math, Name, Picture, paragraph, table
from identify.render.maths.notation import Notation, latex_name
from identify.render.plots.causal_graph import causal_figure
from identify.render.text.bounds_latex import legend_latex
from identify.render.text.explanation import edge_lines
from identify.spec.design import Spec, Variable


def _values(variable: Variable) -> str:
    if variable.from_data:
        ends = " and ".join(map(str, variable.from_data.ends))
        return "the values in the records" + (ends and f", with {ends}")
    if variable.ends:
        return "any number from {} to {}".format(*variable.levels)
    return ", ".join(map(str, variable.levels))


def design_blocks(spec: Spec) -> list[Block]:
    notation = Notation(spec)
    words = spec.vocabulary
    variables = [
        (Math(latex_name(v.name)), _values(v), v.description) for v in words.variables.values()
    ]
    definitions = [
        (Math(notation.latex_names[d.name]), Math(notation.written(d.shown)), d.description)
        for d in words.definitions.values()
    ]
    symbols = [
        (Name(name), Math(latex), words)
        for name, (latex, words) in zip(spec.symbols, legend_latex(spec), strict=True)
    ]
    assumptions = [
        (Name(a.name), Math(notation.written(a.statement)), a.description)
        for a in spec.stated_assumptions.values()
    ]
    targets = []
    for target in spec.targets.values():
        named = f"{notation.target_latex(target)} = " if target.latex else ""
        definition = named + notation.written(target.expression)
        targets.append((Name(target.name), Math(definition), target.description))
    blocks: list[Block] = [paragraph(spec.description)] if spec.description else []
    blocks += table(["Variable", "Levels", "Meaning"], variables)
    if words.graph:
        edges = "; ".join(edge_lines(words.graph))
        blocks.append(Picture(causal_figure(words.graph), f"The causal graph: {edges}"))
    blocks += table(["Symbol", "Written", "Meaning"], symbols)
    blocks += table(["Name", "Defined as", "Meaning"], definitions)
    blocks += table(["Assumption", "Statement", "Meaning"], assumptions)
    blocks += table(["Target", "Definition", "Meaning"], targets)
    for trend, verb in (("increasing", "falls"), ("decreasing", "rises")):
        for name in getattr(spec.series, trend, ()):
            blocks.append(paragraph("Over time, ", Name(name), f" never {verb}."))
    return blocks

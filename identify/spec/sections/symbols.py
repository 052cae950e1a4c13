"""The entries of [observed], [parameters] and [unknowns]."""

import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from identify.spec import fields
from identify.spec import syntax as s
from identify.spec.design import Symbol
from identify.spec.expansion import names
from identify.spec.expansion.context import Context, Scope
from identify.spec.expansion.expressions import expression
from identify.spec.expansion.families import Entry
from identify.spec.expansion.formulas import expand
from identify.spec.latex_names import check_latex
from identify.spec.vocabulary import Index

Indices = Mapping[str, Index]


def read_symbol(name: str, entry: Entry, indices: Indices, scope: Scope) -> Symbol:
    if entry.section == "observed":
        return _observed(name, entry, indices, scope)
    if entry.section == "unknowns":
        return _described(Symbol(name, "unknown", None, None), entry, indices)
    symbol = _described(Symbol(name, "parameter"), entry, indices)
    if "default" not in entry.fields:
        return symbol
    at = entry.place_of("default")
    default = fields.number(entry.fields["default"], at)
    if not symbol.admits(default):
        example = f"{{ default = {float(default):g}, range = … }}"
        hint = f"Give a range that holds it: {entry.name} = {example}"
        raise at.error(f"the default lies outside the range {symbol.range_text}", hint)
    return replace(symbol, default=default)


def latex_of(entry: Entry, indices: Indices) -> str:
    """A family's LaTeX gets each member's levels as a subscript."""
    text = fields.optional_text(entry.fields, "latex", entry.place)
    latex = text and check_latex(text, entry.place / "latex")
    if not (latex and indices):
        return latex
    suffixes = (index.variable.suffix(index.level) for index in indices.values())
    positions = (index.variable.positions[str(index.level)] for index in indices.values())
    below = (
        rf"\mathrm{{{suffix}}}" if suffix.isascii() and suffix.isalnum() else str(position)
        for suffix, position in zip(suffixes, positions, strict=True)
    )
    return f"{{{latex}}}_{{{','.join(below)}}}"


def _described(symbol: Symbol, entry: Entry, indices: Indices) -> Symbol:
    if "range" in entry.fields:
        low, high = fields.interval(entry.fields["range"], entry.place / "range")
        symbol = replace(symbol, low=low, high=high)
    description = fields.optional_text(entry.fields, "description", entry.place)
    latex = latex_of(entry, indices)
    return replace(symbol, latex=latex, description=description) if latex or description else symbol


def _observed(name: str, entry: Entry, indices: Indices, scope: Scope) -> Symbol:
    place, formulas = entry.place, entry.formulas
    if "probability" not in formulas and "range" not in entry.fields:
        hint = 'Give its probability, as in "P(T=1)", or, in a model with [unknowns], its range.'
        raise place.error('"probability" is missing', hint)
    if ("count" in formulas) != ("of" in formulas):
        raise place.error('"count" and "of" go together')
    if not isinstance(sampled := entry.fields.get("sampled", True), bool):
        raise (place / "sampled").error("expected true or false")
    symbol = Symbol(name, "observed", sampled=sampled, sample=_sample_name(entry, indices))
    if "probability" in formulas:
        typed = formulas["probability"]
        probability = expand(expression, typed, scope, indices)
        if not s.probabilities_in(probability.tree):
            hint = "A known number belongs under [parameters], or in the data."
            raise typed.error('expected a probability, such as "P(T=1)"', hint)
        symbol = replace(symbol, probability=probability)
        if not isinstance(probability.tree, s.Probability):
            low, high = _range_of(Context(scope, typed, indices=indices)) or (None, None)
            symbol = replace(symbol, low=low, high=high)
    if "count" in formulas:
        count, of = (
            expand(expression, formulas[k], scope, indices, "count") for k in ("count", "of")
        )
        symbol = replace(symbol, count=count, of=of)
    return _described(symbol, entry, indices)


def _sample_name(entry: Entry, indices: Indices) -> str:
    """In a family, `sample = "arm[z]"` names one sample for each level of z."""
    text = fields.optional_text(entry.fields, "sample", entry.place).strip()
    if not (found := re.fullmatch(r"(.*)\[(.*)\]", text)):
        return text
    used = [name.strip() for name in found[2].split(",")]
    for name in used:
        if name not in indices:
            raise (entry.place / "sample").error(f'"{name}" is not an index of {entry.key}')
    return f"{found[1]}[{','.join(str(indices[name].level) for name in used)}]"


def _range_of(at: Context) -> tuple[Fraction, Fraction] | None:
    """A mean lies within the range of what it is the mean of."""
    node = at.formula.tree
    while defined := names.definition(node, at):
        node, at = defined
    if not names.is_mean(node, at):
        return None
    from identify.spec.expansion.means import range_of

    return range_of(node, at, expression)

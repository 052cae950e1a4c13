"""What every export holds: the inputs, a function for each target, and words about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from identify.render.exports.operations import Node, Operations
from identify.render.maths.domain import sentence
from identify.spec.core.partitions import tables_of
from identify.spec.design import SIDES, Spec, Symbol
from identify.symbolic.exact_values import negated
from identify.symbolic.expressions import vanishing, with_boundaries
from identify.symbolic.result import Boolean, Derivation
from identify.version import __version__


class Condition(NamedTuple):
    truth: Node
    stated: Boolean
    remark: str = ""


@dataclass(frozen=True)
class Function:
    target: str
    about: list[str]
    symbols: list[Symbol]  # those on which the bounds depend
    fits: list[Condition]  # or the data contradict the design
    applies: list[Condition]  # or the formulas say nothing
    lower: Node
    upper: Node

    @property
    def roots(self) -> list[Node]:
        return [*(test.truth for test in (*self.fits, *self.applies)), self.lower, self.upper]


@dataclass(frozen=True)
class Contents:
    about: list[str]  # paragraphs
    inputs: list[Symbol]
    legend: dict[str, list[tuple[str, str]]]  # under each heading, names and their meanings
    tables: list[tuple[str, ...]]  # symbols that add up to 1
    functions: list[Function]


def contents_of(spec: Spec, derivations: Sequence[Derivation]) -> Contents:
    inputs = [symbol for symbol in spec.symbols.values() if symbol.kind != "unknown"]
    signed = [symbol.name for symbol in inputs if symbol.low is None or symbol.low < 0]
    operations = Operations([symbol.name for symbol in inputs], signed)
    words, assumptions = spec.vocabulary, spec.stated_assumptions.values()
    legend = {
        "Variables": [(v.name, v.description) for v in words.variables.values() if v.description],
        "Definitions": [
            (x.name, _joined(x.text, x.description)) for x in words.definitions.values()
        ],
        "Assumptions": [(a.name, _joined(a.statement.text, a.description)) for a in assumptions],
        "Inputs": [(symbol.name, _meaning(symbol)) for symbol in inputs],
    }
    functions = [_function(spec, derivation, operations) for derivation in derivations]
    legend = {heading: entries for heading, entries in legend.items() if entries}
    return Contents(_about(spec), inputs, legend, tables_of(spec), functions)


def _about(spec: Spec) -> list[str]:
    paragraphs = [
        spec.title,
        spec.source,
        f"Sharp bounds, derived and proved by idbounds {__version__}. They allow for what the data "
        "cannot reveal, and not for sampling error.",
        spec.with_caveat(""),
    ]
    if graph := spec.vocabulary.graph:
        edges = [*map(" -> ".join, graph.arrows), *map(" <-> ".join, graph.arcs)]
        latent = f" Latent: {', '.join(graph.latent)}." if graph.latent else ""
        paragraphs.append(f"The causal graph: {', '.join(edges) or 'no edges'}.{latent}")
    if spec.series and (spec.series.increasing or spec.series.decreasing):
        paragraphs.append(
            "Each row stands alone. On a series of dates, idbounds evaluate also uses that a "
            "target only rises or only falls, and so may give narrower bounds."
        )
    if tables_of(spec):
        paragraphs.append(
            "Cells that must add up to 1 are rescaled if they miss it within the rounding of "
            "their decimals, by at most 0.005 a cell."
        )
    return list(filter(None, paragraphs))


def _joined(*parts: str) -> str:
    return "; ".join(filter(None, parts))


def _meaning(symbol: Symbol) -> str:
    counted = symbol.count and symbol.of and f"{symbol.count.text} out of {symbol.of.text}"
    what = (
        symbol.probability.text if symbol.probability else f"{symbol.kind} in {symbol.range_text}"
    )
    return _joined(what, symbol.description, counted or "")


def _function(spec: Spec, derivation: Derivation, operations: Operations) -> Function:
    target = spec.targets[derivation.target]
    about = [_joined(f"{target.name} = {target.expression.text}", target.description)]
    about += [derivation.note.replace(spec.with_caveat(""), "").strip()]
    about += [sentence(text) for _, text, _ in derivation.emptying]
    fits: list[Condition] = []
    excepted = map(negated, [*map(vanishing, derivation.nonzero), *derivation.degenerate])
    applies = [Condition(operations.truth(condition), condition) for condition in excepted]
    for implication in derivation.implications:
        remark = f"from {', '.join(implication.sources) or 'the ranges'}"
        tests = applies if implication.is_fragile else fits
        tests.append(
            Condition(operations.truth(implication.condition), implication.condition, remark)
        )
    lower, upper = (operations.value(with_boundaries(derivation, side)) for side in SIDES)
    symbols = [spec.symbols[name] for name in spec.symbols_for([target.name])]
    return Function(target.name, list(filter(None, about)), symbols, fits, applies, lower, upper)

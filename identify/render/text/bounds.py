"""Derived bounds as text and JSON."""

from collections.abc import Sequence
from typing import Any

from identify.render.escaping import plain_text
from identify.render.maths.domain import (
    NOT_COVERED,
    boundary_cases,
    emptying,
    excepted,
    not_covered,
    set_apart,
    zero_denominators,
)
from identify.render.maths.indexed import over_indices, with_indices
from identify.render.maths.long_lists import divisors_of, is_long_list, plain_form, with_names
from identify.render.maths.notation import Notation, number_text
from identify.render.text.formula_lines import WIDTH, formula_lines
from identify.spec.design import SIDES, Spec, Symbol
from identify.symbolic.result import Derivation, Expr
from identify.symbolic.writing.abbreviations import abbreviated, fresh_names

_MOST_CONDITIONS = 40


def heading(spec: Spec) -> list[str]:
    return [plain_text(line) for line in (spec.title, spec.source) if line]


def coverage_lines(notation: Notation, derivation: Derivation, margin: str) -> list[str]:
    cases = not_covered(notation, derivation, notation.text, str)
    lines = [f"{''.join(pieces)}." for pieces in boundary_cases(derivation, notation.text, str)]
    lines += [f"{NOT_COVERED}: {'; '.join(cases)}."] if cases else []
    lines += [f"{words}{bound}." for words, bound in emptying(derivation, notation.text, str)]
    return [margin + plain_text(line) for line in lines]


def shortened(
    spec: Spec, derivation: Derivation, probabilities: bool
) -> tuple[Notation, list[Expr], dict[Expr, Expr]]:
    """The two formulas with their repeated parts named, those names, and a notation for all."""
    words = spec.vocabulary
    taken = [*spec.symbols, *words.variables, *words.definitions, *words.families]
    formulas, defined = [derivation.lower, derivation.upper], dict[Expr, Expr]()
    if words.definitions:
        from identify.symbolic.writing.definitions import with_definitions

        formulas, defined = with_definitions(spec, formulas)
    plain = Notation(spec, probabilities)
    if all(map(is_long_list, formulas)) and (divisors := divisors_of(formulas)):
        short = dict(zip(divisors, fresh_names(taken), strict=False))
        formulas = [with_names(formula, short) for formula in formulas]
        names = {name: divisor for divisor, name in short.items()}
    else:
        formulas, names = abbreviated([with_indices(plain, x) for x in formulas], taken)
    names = {**defined, **names}
    return Notation(spec, probabilities, [name.name for name in names]), formulas, names


def derivation_text(
    spec: Spec, derivation: Derivation, probabilities: bool = False, with_conditions: bool = True
) -> list[str]:
    target = spec.targets[derivation.target]
    lines = [plain_text(f"{target.name} = {target.expression.text}  [{derivation.status}]")]
    if derivation.status != "numeric":
        notation, formulas, names = shortened(spec, derivation, probabilities)
        # The note of a model given by equations says it in words.
        is_point = derivation.identification == "point" and spec.variables
        for side, formula in zip(
            ["point-identified"] if is_point else SIDES, formulas, strict=False
        ):
            lines += formula_lines(notation, f"  {side}: ", formula)
        for k, (name, definition) in enumerate(names.items()):
            equation = f"{notation.text(name)} = {notation.text(definition)}"
            lines.append(f"  {'     ' if k else 'where'}  {equation}")
        lines += _condition_lines(notation, derivation) if with_conditions else []
        lines += coverage_lines(notation, derivation, "  ")
    return lines + ([f"  {derivation.note}"] if derivation.note else [])


def _condition_lines(notation: Notation, derivation: Derivation) -> list[str]:
    every = over_indices(notation, [i.condition for i in derivation.implications])
    conditions = [f"    {notation.text(condition)}" for condition in every[:_MOST_CONDITIONS]]
    if more := len(every) - len(conditions):
        conditions.append(f"    … and {more:,} more, which `idbounds explain` lists")
    return ["  The data fit the design only if:", *conditions] if conditions else []


def remarks(symbol: Symbol) -> str:
    remarks = [symbol.description] if symbol.description else []
    if symbol.count and symbol.of:
        remarks.append(f"{symbol.count.text} out of {symbol.of.text}")
    if not symbol.probability:
        default = "" if symbol.default is None else f", by default {number_text(symbol.default)}"
        remarks.append(f"{symbol.kind} in {symbol.range_text}{default}")
    return "; ".join(remarks)


def legend_text(spec: Spec) -> list[str]:
    words, rows = spec.vocabulary, []
    for x in spec.symbols.values():
        left = words.labels.get(x.name, x.name) + (
            f" = {x.probability.text}" if x.probability else ""
        )
        named = f"{x.name} in data" if x.name in words.labels else ""
        rows.append((left, "; ".join(filter(None, (named, remarks(x))))))
    for definition in words.definitions.values():
        label = words.labels.get(definition.name, definition.name)
        rows.append((f"{label}: {definition.text}", definition.description))
    rows += [(v.name, v.description) for v in words.variables.values() if v.description]
    widest = max((len(left) for left, _ in rows if len(left) <= WIDTH), default=0)
    return [plain_text(f"  {left:{widest}}  {right}".rstrip()) for left, right in rows]


def bounds_text(spec: Spec, derivations: Sequence[Derivation], probabilities: bool = False) -> str:
    blocks = [heading(spec), *(derivation_text(spec, d, probabilities) for d in derivations)]
    blocks.append(["Symbols", *legend] if (legend := legend_text(spec)) else [])
    return "\n\n".join("\n".join(block) for block in blocks if block)


def bounds_json(derivation: Derivation) -> dict[str, Any]:
    has_formulas = derivation.status != "numeric"
    left_out = [*excepted(derivation), *set_apart(derivation)] if has_formulas else []
    return {
        "target": derivation.target,
        "lower": plain_form(derivation.lower) if has_formulas else None,
        "upper": plain_form(derivation.upper) if has_formulas else None,
        "status": derivation.status,
        "identification": derivation.identification or None,
        "conditions": [str(implication.condition) for implication in derivation.implications],
        "not_covered": list(map(str, left_out)),
        "zero_denominators": list(map(str, zero_denominators(derivation))) if has_formulas else [],
        "boundary_cases": [
            {"side": side, "condition": str(test), "value": str(value)}
            for side, test, value in derivation.boundaries
        ],
        "emptying": [
            {"side": side, "warning": text, "otherwise": str(regular)}
            for side, text, regular in derivation.emptying
        ],
        "note": derivation.note,
    }

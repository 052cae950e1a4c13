"""Proofs of single terms, as text and as pieces of LaTeX."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from textwrap import wrap

import sympy

from identify.numeric.answers import as_float
from identify.render.escaping import plain_text
from identify.render.maths.indexed import Typeset
from identify.render.maths.latex_printer import DOT, is_word
from identify.render.maths.notation import Notation, event_latex
from identify.render.result_tables import aligned
from identify.render.text.formula_lines import WIDTH
from identify.spec import syntax as s
from identify.spec.core.event_text import event_text
from identify.spec.design import Spec
from identify.symbolic.expressions import from_tree
from identify.symbolic.result import Expr
from identify.verification.proofs.certificate import Combination, Distribution, Proof, Step, Within

INDEPENDENTLY = "and, independently"


def combination(notation: Notation, form: Combination, latex: bool = False) -> str:
    """Σ coefficient · P(event), with what is added before what is subtracted."""
    write, text = notation.latex if latex else notation.text, ""
    for event, coefficient in sorted(form.items(), key=lambda item: _is_negative(item[1])):
        size = -coefficient if _is_negative(coefficient) else coefficient
        factors = []
        if size != 1 or event == s.CERTAIN:
            bracket = size.is_Add and (event != s.CERTAIN or size is not coefficient)
            factors.append(
                (r"\left({}\right)" if latex else "({})").format(write(size))
                if bracket
                else write(size)
            )
        if event != s.CERTAIN:
            factors.append(f"P({event_latex(event) if latex else plain_text(event_text(event))})")
        times = (DOT if is_word(factors[0]) else r" \, ") if latex else "*"
        text += (" - " if _is_negative(coefficient) else " + ") + times.join(factors)
    return text.removeprefix(" + ").strip() or "0"


def _is_negative(value: Expr) -> bool:
    return all(term.as_coeff_mul()[0] < 0 for term in sympy.Add.make_args(value))


def left_side(notation: Notation, proof: Proof, name: str, latex: bool = False) -> str:
    """How far the target is from the term, times the target's denominator if it has one."""
    bracket = r"\left({}\right)" if latex else "({})"
    term = (notation.latex if latex else notation.text)(proof.term)
    if proof.side == "lower":
        compound = proof.term.is_Add or _is_negative(proof.term)
        gap = f"{name} - {bracket.format(term) if compound else term}"
    else:
        gap = f"{term} - {name}"
    if proof.denominator == {s.CERTAIN: 1}:
        return gap
    factor = combination(notation, proof.denominator, latex)
    factor = bracket.format(factor) if len(proof.denominator) > 1 else factor
    return factor + (r" \, " if latex else " * ") + bracket.format(gap)


def conditions_of(notation: Notation, proof: Proof, latex: bool = False) -> list[str]:
    """Those under which the term is a bound; all must hold."""
    write, valid = notation.latex if latex else notation.text, proof.valid_where
    parts = valid.args if isinstance(valid, sympy.And) else () if valid is sympy.true else [valid]
    alone, bracket = len(parts) + len(proof.provided) == 1, r"\left({}\right)" if latex else "({})"
    return [
        *(write(p) if alone or p.is_Relational else bracket.format(write(p)) for p in parts),
        *(f"{combination(notation, form, latex)} > 0" for form in proof.provided),
    ]


def cited(notation: Notation, proof: Proof) -> str:
    spec = notation.spec
    names = dict.fromkeys(n for n in (*spec.symbols, *spec.assumptions) if n in proof.cites)
    return ", ".join(map(notation.name, names)) or "the laws of probability alone"


def reason(notation: Notation, step: Step) -> str:
    uses = f", with {', '.join(map(notation.name, step.uses))}" if step.uses else ""
    return plain_text(notation.name(step.name) + uses)


def conventions(spec: Spec) -> list[str]:
    """Sentences on how proofs speak of a graph and of real variables."""
    words, sentences = spec.vocabulary, []
    if example := next((name for name in spec.variables if name not in words.variables), None):
        sentences.append(
            f"By the graph, each probability is one of potential values, such as {example}."
        )
    if reals := [v.name for v in words.variables.values() if v.ends]:
        sentences.append(
            f"Only the means of {', '.join(reals)} matter, so nothing is lost by taking every "
            "value to be at an end of its range."
        )
    return sentences


def point_text(notation: Notation, point: Mapping[str, Fraction]) -> str:
    return ", ".join(f"{notation.name(name)} = {number(value)}" for name, value in point.items())


def number(value: Fraction | float) -> str:
    """A fraction if it is short, else its decimals."""
    short = isinstance(value, Fraction) and max(abs(value.numerator), value.denominator) < 10**15
    return str(value) if short else f"{as_float(value):.15g}"


def distribution_tables(
    spec: Spec, distribution: Distribution
) -> Iterator[tuple[tuple[str, ...], list[tuple[list[str], Expr]]]]:
    """For each independent group, its variables, and its cells in the order of their levels."""
    for names, law in spec.marginals(distribution).items():
        levels = [spec.variables[name].levels for name in names]
        places = {cell: list(map(tuple.index, levels, cell)) for cell in law}
        masses = {x: sympy.factor(mass) if spec.groups[1:] else mass for x, mass in law.items()}
        ordered = sorted(law, key=places.__getitem__)
        yield (
            names,
            [([plain_text(str(x)) for x in cell], sympy.S(masses[cell])) for cell in ordered],
        )


def distribution_lines(notation: Notation, distribution: Distribution) -> list[str]:
    lines: list[str] = []
    for names, cells in distribution_tables(notation.spec, distribution):
        rows = [[*map(plain_text, names), "probability"]]
        rows += [[*cell, notation.text(mass)] for cell, mass in cells]
        lines += [f"{INDEPENDENTLY},"] if lines else []
        lines += aligned(rows, [False] * len(rows[0]))
    return lines


def goal_of(within: Within) -> Expr:
    """What is bounded within a piece, fit only for printing."""
    notation = Notation(within.design)

    def written(probability: s.Probability) -> Expr:
        if (probability.event, probability.given) == (s.CERTAIN, None):
            return sympy.S.One
        given = f" | {event_text(probability.given)}" if probability.given else ""
        text = plain_text(f"P({event_text(probability.event)}{given})")
        return Typeset.of(text, notation.tree_latex(probability), place="~")

    return from_tree(within.goal, written)


def leads(proofs: Sequence[Proof]) -> Iterator[tuple[str, list[Proof]]]:
    """The proofs about each target or piece, after the sentences that lead to them."""
    told: list[str] = []
    for (_, within), group in groupby(proofs, key=lambda proof: (proof.target, proof.within)):
        sentences = [*within.argument, within.remark] if within else []
        yield " ".join(x for x in sentences if x not in told[:-1]), list(group)
        told = sentences


def proof_paragraphs(spec: Spec, proofs: Sequence[Proof]) -> Iterator[list[str]]:
    for lead, group in leads(proofs):
        yield from [wrap(plain_text(f"For {group[0].target}: {lead}"), WIDTH)] if lead else ()
        yield from (proof_text(spec, proof) for proof in group)


def proof_text(spec: Spec, proof: Proof) -> list[str]:
    notation, name = Notation(spec), plain_text(proof.target)
    if proof.within:
        notation, goal = Notation(proof.within.design), goal_of(proof.within)
        name = f"({notation.text(goal)})" if goal.is_Add else notation.text(goal)
    sign = ">=" if proof.side == "lower" else "<="
    rows = [
        [
            notation.text(step.multiplier),
            f"× [ {combination(notation, step.form)} ]",
            "= 0" if step.is_equality else ">= 0",
            reason(notation, step),
        ]
        for step in proof.steps
    ]
    rows += [
        [
            notation.text(weight),
            f"× [ {combination(notation, {event: sympy.S.One})} ]",
            ">= 0",
            "a probability",
        ]
        for event, weight in proof.remainder.items()
    ]
    head = f"{name} {sign} {notation.text(proof.term)}"
    if conditions := conditions_of(notation, proof):
        head += f", if {' and '.join(conditions)}"
    lines = [plain_text(head), plain_text(f"  It rests on {cited(notation, proof)}.")]
    gap = left_side(notation, proof, name)
    lines.append(f"  {gap} is {'the sum of' if rows else 'zero'}")
    lines += [f"    {line}" for line in aligned(rows, [True, False, False, False])] if rows else []
    if proof.implications:
        lines.append(
            plain_text(f"  in every cell that is allowed by {', '.join(proof.implications)}.")
        )
    where = (
        "" if proof.attained_where is sympy.true else f", if {notation.text(proof.attained_where)},"
    )
    lines.append(f"  It is attained{where} by")
    return lines + [f"    {line}" for line in distribution_lines(notation, proof.distribution)]

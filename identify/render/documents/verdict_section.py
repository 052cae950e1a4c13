"""Verdicts on claims, as a part of a document."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import sympy

from identify.render.documents.blocks import Block, Equation, Inline, Items, Lead, Math, series
from identify.render.documents.distributions import distribution_blocks
from identify.render.documents.glossary import Glossary
from identify.render.documents.propositions import FIRST_CASE, SIGNS, has_several_cases, punctuated
from identify.render.documents.prose import prose
from identify.render.labels import capitalised, in_words
from identify.render.maths.domain import sentence
from identify.render.maths.indexed import over_indices, with_indices
from identify.render.maths.notation import latex_name
from identify.render.text.proofs import number
from identify.render.text.verdicts import ONLY_ON_BOUNDARY, finding, left_out_lead, meaning
from identify.symbolic.result import Expr
from identify.verification.verdicts.verdict import Verdict


def _title(verdict: Verdict) -> str:
    return f"{capitalised(in_words(verdict.claim))}, {verdict.side} bound: {verdict.verdict}"


def _number(value: Fraction | float) -> str:
    mantissa, _, exponent = number(value).replace("inf", r"\infty").partition("e")
    return mantissa + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")


def _point(glossary: Glossary, values: Mapping[str, Fraction]) -> list[Inline]:
    names = glossary.notation.latex_names
    return series(
        Math(f"{names.get(k) or latex_name(k)} = {_number(x)}") for k, x in values.items()
    )


def _equation(glossary: Glossary, verdict: Verdict, formula: Expr, kind: str) -> Block:
    latex = glossary.notation.latex(with_indices(glossary.notation, formula))
    right = f"{SIGNS[verdict.side]} {latex}"
    label = glossary.label(verdict.claim, verdict.side, kind)
    return punctuated([Equation(glossary.targets[verdict.target], right, label)])


def _provisos(glossary: Glossary, verdict: Verdict) -> list[Inline]:
    claim, line = glossary.spec.claims.get(verdict.claim), list[Inline]()
    if claim and claim.without:
        line += ["It is judged without ", *series(glossary.assumptions(claim.without)), ". "]
    if claim and claim.given:
        conditions = dict.fromkeys(map(glossary.notation.written, claim.given))
        line += ["It is judged where ", *series(map(Math, conditions)), ". "]
    return line


def _opening(glossary: Glossary, verdict: Verdict) -> list[Inline]:
    claim = glossary.spec.claims.get(verdict.claim)
    about = (
        f"{capitalised(claim.description.rstrip('. '))}. " if claim and claim.description else ""
    )
    return [Lead(f"{_title(verdict)}."), " ", about, *_provisos(glossary, verdict)]


def verdict_list(glossary: Glossary, verdicts: Sequence[Verdict]) -> Block:
    return Items([("", [f"{_title(x)}. ", *_provisos(glossary, x)]) for x in verdicts])


def _remarks(glossary: Glossary, verdict: Verdict) -> Iterator[Inline]:
    sharp = [verdict.sharp_formula] if verdict.verdict != "sharp" else []
    yield FIRST_CASE * has_several_cases(verdict.formula, *sharp)
    if verdict.needs is not None:
        yield from ("It is defined only if ", glossary.math(verdict.needs), ". ")
    if verdict.is_loose_only_on_boundary:
        yield f"{ONLY_ON_BOUNDARY} "
    if verdict.sharp_where is sympy.false:
        yield "The claim is nowhere sharp. "
    elif verdict.sharp_where is not None:
        yield from ("The claim is sharp where ", glossary.math(verdict.sharp_where), ". ")
    if verdict.repair is not None:
        yield from ("The claim holds if ", glossary.math(verdict.repair), ". ")
    if lead := left_out_lead(verdict):
        cases = over_indices(glossary.notation, verdict.not_covered, "some")
        yield from (lead, *series(map(glossary.math, cases), "; ", "; "), ". ")
    if verdict.emptying:
        yield f"{sentence(verdict.emptying)} "
    yield verdict.note


def verdict_blocks(glossary: Glossary, verdicts: Sequence[Verdict]) -> Iterator[Block]:
    defined = set[str]()
    for verdict in verdicts:
        line, target = _opening(glossary, verdict), Math(glossary.targets[verdict.target])
        if (definition := glossary.target_defined(verdict.target)) not in {target.latex, *defined}:
            line += ["Let ", Math(definition), ". "]
            defined.add(definition)
        yield from prose(*line, f"This claim is {meaning(verdict)}:")
        yield _equation(glossary, verdict, verdict.formula, "claimed")
        if verdict.verdict != "sharp" and verdict.sharp_formula is not None:
            yield from prose("The sharp bound is")
            yield _equation(glossary, verdict, verdict.sharp_formula, "sharp")
        point = _point(glossary, verdict.point or {})
        line = [*finding(verdict, point, target, lambda x: Math(_number(x))), " "]
        if witness := verdict.counterexample:
            line += [*_point(glossary, witness.unknowns), ". "] if witness.unknowns else []
            if witness.cells:
                yield from prose(*line)
                yield from distribution_blocks(glossary.notation, witness.cells)
                line = ["Every other cell has probability 0. "]
        yield from prose(*line, *_remarks(glossary, verdict))

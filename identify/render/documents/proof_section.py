"""The proof of a proposition, in sentences and aligned steps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, product
from string import ascii_lowercase

import sympy

from identify.render.documents.blocks import (
    Block,
    Display,
    EndOfProof,
    Equation,
    Inline,
    Lead,
    Math,
    paragraph,
    series,
)
from identify.render.documents.distributions import distribution_blocks
from identify.render.documents.glossary import Glossary
from identify.render.documents.propositions import SIGNS, punctuated
from identify.render.documents.prose import prose
from identify.render.maths.notation import Notation
from identify.render.text.proofs import (
    combination,
    conditions_of,
    conventions,
    goal_of,
    leads,
    left_side,
)
from identify.spec import syntax as s
from identify.symbolic.result import Expr
from identify.symbolic.writing.abbreviations import abbreviated
from identify.verification.proofs.certificate import Combination, Proof

_FEW_OPERATIONS = 12
_PLAN = (
    "Each step writes the distance from the target to one term as a sum that cannot be negative, "
    "and gives a distribution that makes the sum zero."
)
_COVERED = (
    "That the bound is attained or approached at all other values was established by exact "
    "computation, which is not written out."
)


def _shortened(glossary: Glossary, proof: Proof) -> tuple[Proof, dict[Expr, Expr]]:
    """The proof with the sums that it repeats named, and those names."""
    formulas = [proof.term, proof.valid_where, proof.attained_where]
    formulas += [step.multiplier for step in proof.steps]
    formulas += [*proof.remainder.values(), *proof.distribution.values()]
    if max(map(sympy.count_ops, formulas)) <= _FEW_OPERATIONS:
        return proof, {}
    spec, words = glossary.spec, glossary.spec.vocabulary
    taken = [*spec.symbols, *words.variables, *words.definitions, *words.families]
    shorter, names = glossary.adopted(*abbreviated(formulas, taken))
    new = dict(zip(formulas, shorter, strict=True))
    return replace(
        proof,
        term=new[proof.term],
        valid_where=new[proof.valid_where],
        attained_where=new[proof.attained_where],
        steps=tuple(replace(step, multiplier=new[step.multiplier]) for step in proof.steps),
        remainder={event: new[weight] for event, weight in proof.remainder.items()},
        distribution={cell: new[mass] for cell, mass in proof.distribution.items()},
    ), names


def _letters() -> Iterator[str]:
    return ("".join(x) for size in count(1) for x in product(ascii_lowercase, repeat=size))


def _summand(notation: Notation, weight: Expr, form: Combination) -> str:
    """With its sign."""
    inside = combination(notation, form, latex=True)
    is_bare = list(form.values()) == [1] and s.CERTAIN not in form
    factor = inside if is_bare else rf"\left({inside}\right)"
    signed = combination(notation, {s.CERTAIN: weight}, latex=True)
    sign, size = (
        ("-", signed[2:])
        if signed.startswith("- ") and weight.could_extract_minus_sign()
        else ("+", signed)
    )
    if sign == "+" and weight.is_Add:
        size = rf"\left({size}\right)"
    return f"{sign} {factor}" if size == "1" else rf"{sign} {size} \, {factor}"


def _lines(tags: Sequence[str], singular: str, plural: str) -> list[Inline]:
    marks = series(f"({tag})" for tag in tags)
    return ["Lines ", *marks, f" {plural}"] if tags[1:] else ["Line ", *marks, f" {singular}"]


def _sum(glossary: Glossary, proof: Proof) -> tuple[list[Equation], list[Inline]]:
    """The identity, and why none of its lines is negative."""
    notation, letters = glossary.notation, _letters()
    parts = [(step.multiplier, step.form) for step in proof.steps]
    parts += [(weight, {event: sympy.S.One}) for event, weight in proof.remainder.items()]
    equations = [
        Equation("", r"\quad {}" + _summand(notation, *x), tag=next(letters)) for x in parts
    ]
    first = f"= {_summand(notation, *parts[0]).removeprefix('+ ')}" if parts else "= 0"
    left = left_side(notation, proof, glossary.targets[proof.target], latex=True)
    equations[:1] = [Equation(left, first, tag="a" * bool(parts))]
    tags, reasons = [x.tag for x in equations], list[Inline]()
    if zeros := {
        tag: step for tag, step in zip(tags, proof.steps, strict=False) if step.is_equality
    }:
        cited = (name for step in zeros.values() for name in (step.name, *step.uses))
        reasons += [*_lines(list(zeros), "is", "are"), " zero, by ", *glossary.grounds(cited), ". "]
    for tag, step in zip(tags, proof.steps, strict=False):
        if not step.is_equality:
            grounds = glossary.grounds((step.name, *step.uses))
            reasons += [f"Line ({tag}) is not negative, by ", *grounds, ". "]
    if proof.remainder:
        words = "is a probability with a weight that is", "are probabilities with weights that are"
        is_plain = all(weight == 1 for weight in proof.remainder.values())
        words = ("is a probability", "are probabilities") if is_plain else words
        reasons += [
            *_lines(tags[len(proof.steps) :], *words),
            ". " if is_plain else " not negative. ",
        ]
    return equations, reasons


def _step(glossary: Glossary, whole: Proof, title: str) -> Iterator[Block]:
    proof, names = _shortened(glossary, whole)
    notation = glossary.notation
    claim = f"{glossary.targets[proof.target]} {SIGNS[proof.side]} {notation.latex(proof.term)}"
    line: list[Inline] = [Lead(f"{title}.", is_bold=False), " "]
    if names:
        yield paragraph(*line, "Write")
        yield punctuated(glossary.definitions(names))
        line = []
    if conditions := conditions_of(notation, proof, latex=True):
        line += ["Suppose that ", *series(map(Math, conditions)), ". "]
    grounds = glossary.grounds([*proof.uses, *proof.implications])
    line += ["By ", *grounds, ", we have"] if grounds else ["We have"]
    yield from prose(*line)
    equations, line = _sum(glossary, proof)
    yield Display([*equations[:-1], replace(equations[-1], right=f"{equations[-1].right}.")])
    if proof.denominator != {s.CERTAIN: 1}:
        line.append("The first factor on the left is positive wherever the target is defined. ")
    line += ["Hence ", Math(claim), ". "]
    if proof.attained_where is sympy.true:
        line.append("This distribution")
    else:
        line += ["If ", glossary.math(proof.attained_where), ", this distribution"]
    yield from prose(*line, " fits the design and attains the bound:")
    yield from distribution_blocks(notation, proof.distribution)


def proof_blocks(glossary: Glossary, proofs: Sequence[Proof], lead: str) -> Iterator[Block]:
    """`proofs` are those of one target."""
    is_partial = any(proof.attained_where is not sympy.true for proof in proofs)
    sentences = [_PLAN, "Cells that it does not list have probability zero."]
    sentences += [*[_COVERED] * is_partial, *conventions(glossary.spec)]
    yield paragraph(Lead(f"{lead}.", is_bold=False), " ", " ".join(sentences))
    for words, group in leads(proofs):
        yield from [paragraph(words)] if words else ()
        own = glossary
        if within := group[0].within:
            own = glossary.about(within.design, group[0].target, goal_of(within))
        for side in dict.fromkeys(proof.side for proof in group):
            ours = [proof for proof in group if proof.side == side]
            for k, proof in enumerate(ours, 1):
                place = f", term {k} of {len(ours)}" if ours[1:] else ""
                yield from _step(own, proof, f"{side.capitalize()} bound{place}")
    yield EndOfProof()


def unwritten_block(heading: str, why: str) -> Block:
    return paragraph(Lead(f"No proof of {heading} is written out:", is_bold=False), f" {why}.")

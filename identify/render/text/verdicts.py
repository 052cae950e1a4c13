"""Verdicts as text and JSON."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import sympy

from identify.numeric.answers import as_float
from identify.render.escaping import plain_text
from identify.render.maths.domain import Piece, sentence
from identify.render.maths.indexed import over_indices, with_indices
from identify.render.maths.notation import Notation
from identify.render.result_tables import json_value
from identify.render.text.formula_lines import formula_lines
from identify.render.text.proofs import distribution_lines, number, point_text
from identify.spec.design import Spec
from identify.verification.verdicts.verdict import Verdict

ONLY_ON_BOUNDARY = "The claim is sharp except on the boundary of its domain."
_MEANINGS = {
    "sharp": "equal to the best possible bound",
    "valid": "never violated, but somewhere loose",
    "invalid": "violated by a case that fits the design",
    "undecided": "neither proved nor refuted",
}


def meaning(verdict: Verdict) -> str:
    if verdict.needs is not None:
        return "undefined on data that fit the design"
    if verdict.is_loose_only_on_boundary:
        return "never violated, and loose only on the boundary"
    return _MEANINGS[verdict.verdict]


def left_out_lead(verdict: Verdict) -> str:
    """The words before the values that are not covered; none if nothing shown leaves any out."""
    if not verdict.not_covered:
        return ""
    if verdict.verdict != "sharp" and verdict.sharp_formula is not None:
        return "The sharp formula does not cover "
    return "" if verdict.verdict == "invalid" else "Not judged where "


def finding(
    verdict: Verdict, point: Sequence[Piece], target: Piece, write: Callable[[Any], Piece]
) -> list[Piece | str]:
    """What happens at the verdict's point, as the pieces of one sentence."""
    if verdict.point is None:
        return []
    start: list[Piece | str] = ["At ", *point, " the claim"] if verdict.point else ["The claim"]
    if verdict.claimed is None:
        return [*start, " is undefined, but this case fits the design:"]
    start += [" gives ", write(verdict.claimed)]
    if verdict.counterexample:
        return [*start, ", but ", target, " is ", write(verdict.counterexample.target), " here:"]
    if verdict.bound is None or verdict.gap is None:
        return [*start, "."]
    sharp: list[Piece | str] = [
        " and the sharp bound is ",
        write(verdict.bound),
        ": a gap of ",
        write(verdict.gap),
    ]
    return [*start, *sharp, "."]


def verdict_text(spec: Spec, verdict: Verdict) -> list[str]:
    notation = Notation(spec)
    lines = [plain_text(f"{verdict.claim}, {verdict.side}: {verdict.verdict} ({meaning(verdict)})")]
    lines += formula_lines(notation, "  claim: ", with_indices(notation, verdict.formula))
    if verdict.verdict != "sharp" and verdict.sharp_formula is not None:
        lines += formula_lines(notation, "  sharp: ", with_indices(notation, verdict.sharp_formula))
    point = [point_text(notation, verdict.point or {})]
    if found := "".join(finding(verdict, point, verdict.target, number)):
        lines.append(plain_text(f"  {found}"))
    if witness := verdict.counterexample:
        if witness.cells:
            lines += [f"    {line}" for line in distribution_lines(notation, witness.cells)]
            lines.append("    (every other cell has probability 0)")
        lines += [f"    {point_text(notation, witness.unknowns)}"] if witness.unknowns else []
    if verdict.needs is not None:
        lines.append(f"  It is defined only if {notation.text(verdict.needs)}.")
    if verdict.is_loose_only_on_boundary:
        lines.append(f"  {ONLY_ON_BOUNDARY}")
    if verdict.sharp_where is sympy.false:
        lines.append("  The claim is nowhere sharp.")
    elif verdict.sharp_where is not None:
        lines.append(f"  The claim is sharp where {notation.text(verdict.sharp_where)}.")
    if verdict.repair is not None:
        lines.append(f"  The claim holds if {notation.text(verdict.repair)}.")
    if lead := left_out_lead(verdict):
        cases = over_indices(notation, verdict.not_covered, "some")
        lines.append(f"  {lead}{'; '.join(map(notation.text, cases))}.")
    if verdict.emptying:
        lines.append(plain_text(f"  {sentence(verdict.emptying)}"))
    return lines + ([f"  {verdict.note}"] if verdict.note else [])


def _number(value: Fraction | float | None) -> Any:
    return None if value is None else json_value(as_float(value))


def verdict_json(spec: Spec, verdict: Verdict) -> dict[str, Any]:
    point, witness = verdict.point, verdict.counterexample
    formulas = ("formula", "sharp_formula", "sharp_where", "repair", "needs")
    return {
        "claim": verdict.claim,
        "target": verdict.target,
        "side": verdict.side,
        "verdict": verdict.verdict,
        "point": None if point is None else {name: float(x) for name, x in point.items()},
        "exact_point": None if point is None else {name: str(x) for name, x in point.items()},
        **{name: _number(getattr(verdict, name)) for name in ("claimed", "bound", "gap")},
        **{n: None if (x := getattr(verdict, n)) is None else str(x) for n in formulas},
        "counterexample": witness
        and {
            "target": str(witness.target),
            "cells": [
                {"levels": dict(zip(spec.variables, cell, strict=True)), "probability": str(mass)}
                for cell, mass in witness.cells.items()
            ],
            "unknowns": {name: str(value) for name, value in witness.unknowns.items()},
        },
        "loose_only_on_boundary": verdict.is_loose_only_on_boundary,
        "not_covered": list(map(str, verdict.not_covered)),
        "emptying": verdict.emptying or None,
        "note": verdict.note,
    }

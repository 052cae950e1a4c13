"""Our formulas against their authors', by how often symbols occur in them.

Run it as `python -m benchmarks.literature [WORD]…`, for the designs of tests/literature/ whose
names hold a word. A side may have 1.25 times the author's occurrences, plus one. Where a claim has
conditions, our cases that they exclude are not counted; `whole` counts those too. A claim is judged
only where ours is too long: one that is not sharp sets no limit. Times are the processor's.
"""

import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import sympy

from identify.spec import syntax as s
from identify.spec.design import Claim, Side, Spec
from identify.spec.loading import load_spec
from identify.symbolic.derive import derive_afresh
from identify.symbolic.expressions import from_condition, replaced
from identify.symbolic.reals.conditions import NE, Sign, factors_in
from identify.symbolic.result import Derivation, Expr
from identify.symbolic.shown import shortened_afresh
from identify.symbolic.writing.branches import pruned
from identify.symbolic.writing.lengths import occurrences
from identify.symbolic.writing.shortening import domain_of
from identify.verification.verdicts.judging import verdicts_on
from identify.work.budget import Budget

FOLDER = Path(__file__).parents[1] / "tests/literature"
LEFT_OUT = ("ding-vanderweele2016", "smith-vanderweele2019")  # their claims are not sharp
SECONDS = 120


def authors_length(claim: Claim, side: Side) -> int:
    return sum(isinstance(node, s.Name) for node in s.walk(claim.sides[side].tree))


def where_claimed(spec: Spec, derivation: Derivation, claim: Claim, side: Side) -> Expr:
    """Our formula, without the cases that the claim's conditions exclude."""
    formula = derivation.side(side)
    if not (claim.given and formula.has(sympy.Piecewise)):
        return formula
    domain = domain_of(spec, derivation, Budget(SECONDS))
    links = (s.Holds(*link) for condition in claim.given for link in condition.tree.links())
    given = [domain.knowledge.translator.condition(from_condition(link)) for link in links]
    # On the edge of a claim's conditions, two cases may both be right.
    region = domain.within(*given, *(Sign(factor, NE) for factor in factors_in(given)))
    return replaced(formula, {x: pruned(x, region) for x in formula.atoms(sympy.Piecewise)})


def designs(spec: Spec) -> Iterator[tuple[Spec, str, list[Claim]]]:
    """Each set of assumptions and target of which something is claimed."""
    groups: dict[tuple[tuple[str, ...], str], list[Claim]] = {}
    for claim in spec.claims.values():
        groups.setdefault((claim.without, claim.target), []).append(claim)
    for (without, target), claims in groups.items():
        yield spec.without(without), target, claims


def is_sharp(spec: Spec, claim: Claim, side: Side) -> bool:
    return any(v.verdict == "sharp" for v in verdicts_on(spec, [claim], SECONDS) if v.side == side)


def report(path: Path) -> Iterator[str]:
    """Prints the design's rows, and yields the outcome of each."""
    whole = load_spec(path)
    for spec, target, claims in designs(whole):
        start = time.process_time()
        raw = short = derive_afresh(spec, target, Budget(SECONDS))
        derived = time.process_time()
        if raw.status != "numeric":
            short, _ = shortened_afresh(spec, SECONDS, raw)
        times = f"{derived - start:6.2f} {time.process_time() - derived:6.2f}"
        for claim, side in [(own, end) for own in claims for end in own.sides]:
            theirs, lengths, outcome = authors_length(claim, side), [0, 0, 0], "NOT PROVED"
            if raw.status == "proved":
                forms = where_claimed(spec, short, claim, side), short.side(side), raw.side(side)
                lengths = list(map(occurrences, forms))
                outcome = "ok" if lengths[0] <= 1.25 * theirs + 1 else "TOO LONG"
            outcome = outcome if outcome == "ok" or is_sharp(whole, claim, side) else "not sharp"
            name = path.stem + ("" if claim.name == "published" else f", {claim.name}")
            counts = " ".join(f"{count:6}" for count in (theirs, *lengths))
            print(f"{name:48} {side} {raw.status:7} {counts} {times}  {outcome}", flush=True)
            times = " " * len(times)
            yield outcome


def main(words: Sequence[str]) -> None:
    print(f"{'design':48} side  status  author   ours  whole    raw derive  write")
    outcomes = [
        outcome
        for path in (*sorted(FOLDER.glob("*.toml")), *sorted(FOLDER.glob("further/*.toml")))
        if path.stem not in LEFT_OUT
        and any(word in str(path.relative_to(FOLDER)) for word in words or [""])
        for outcome in report(path)
    ]
    judged = len(outcomes) - outcomes.count("not sharp")
    print(f"{outcomes.count('ok')} of {judged} sides are proved and within the limit.")


if __name__ == "__main__":
    main(sys.argv[1:])

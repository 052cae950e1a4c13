"""Our formulas against their authors', by how often symbols occur in them.

Run it as `python -m benchmarks.literature [WORD]…`, for the designs of tests/literature/ whose
names hold a word. A side may have 1.25 times the author's occurrences, plus one. Where an author
gives a side in cases, the cases and their conditions are added up, as ours are. A claim is judged
only where ours is too long: one that is not sharp sets no limit. Times are the processor's.
"""

import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from identify.spec import syntax as s
from identify.spec.design import SIDES, Claim, Side, Spec
from identify.spec.loading import load_spec
from identify.symbolic.derive import derive_afresh
from identify.symbolic.writing.lengths import occurrences
from identify.symbolic.writing.shortening import shorter_forms
from identify.verification.verdicts.judging import verdicts_on
from identify.work.budget import Budget

FOLDER = Path(__file__).parents[1] / "tests/literature"
WITHOUT_FORMULAS = ("ding-vanderweele2016", "smith-vanderweele2019")
SECONDS = 60


def authors_length(claims: Sequence[Claim], side: Side) -> int:
    parts = [part for claim in claims for part in (claim.sides[side], *claim.given)]
    return sum(isinstance(node, s.Name) for part in parts for node in s.walk(part.tree))


def designs(spec: Spec) -> Iterator[tuple[Spec, str, list[Claim]]]:
    """Each set of assumptions and target of which something is claimed."""
    groups: dict[tuple[tuple[str, ...], str], list[Claim]] = {}
    for claim in spec.claims.values():
        groups.setdefault((claim.without, claim.target), []).append(claim)
    for (without, target), claims in groups.items():
        yield spec.without(without), target, claims


def is_sharp(spec: Spec, claims: Sequence[Claim], side: Side) -> bool:
    return any(v.verdict == "sharp" for v in verdicts_on(spec, claims, SECONDS) if v.side == side)


def report(path: Path) -> Iterator[str]:
    """Prints the design's rows, and yields the outcome of each."""
    whole = load_spec(path)
    for spec, target, claims in designs(whole):
        start = time.process_time()
        raw = short = derive_afresh(spec, target, Budget(SECONDS))
        derived = time.process_time()
        if raw.status != "numeric":
            *_, short = shorter_forms(spec, raw, Budget(SECONDS))
        times = f"{derived - start:6.2f} {time.process_time() - derived:6.2f}"
        for side in SIDES:
            if not (ours := [claim for claim in claims if side in claim.sides]):
                continue
            theirs, outcome = authors_length(ours, side), "ok"
            before, after = (
                occurrences(x) if (x := d.side(side)) is not None else 0 for d in (raw, short)
            )
            if raw.status != "proved" or after > 1.25 * theirs + 1:
                outcome = "TOO LONG" if raw.status == "proved" else "NOT PROVED"
                outcome = outcome if is_sharp(whole, ours, side) else "not sharp"
            name = path.stem + ("" if ours[0].name == "published" else f", {ours[0].name}")
            counts = f"{theirs:6} {before:6} {after:6}"
            print(f"{name:48} {side} {raw.status:7} {counts} {times}  {outcome}", flush=True)
            times = " " * len(times)
            yield outcome


def main(words: Sequence[str]) -> None:
    print(f"{'design':48} side  status  author    raw   ours derive  write")
    outcomes = [
        outcome
        for path in (*sorted(FOLDER.glob("*.toml")), *sorted(FOLDER.glob("further/*.toml")))
        if path.stem not in WITHOUT_FORMULAS
        and any(word in str(path.relative_to(FOLDER)) for word in words or [""])
        for outcome in report(path)
    ]
    judged = len(outcomes) - outcomes.count("not sharp")
    print(f"{outcomes.count('ok')} of {judged} sides are proved and within the limit.")


if __name__ == "__main__":
    main(sys.argv[1:])

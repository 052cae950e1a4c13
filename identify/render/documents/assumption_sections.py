"""The testable implications and the worth of each assumption, as parts of a document."""

from collections.abc import Iterator, Sequence

from identify.render.documents.blocks import (
    Block,
    Heading,
    Inline,
    Items,
    Lead,
    Line,
    paragraph,
    series,
)
from identify.render.documents.glossary import Glossary
from identify.render.documents.propositions import bound_blocks, domain_sentences
from identify.render.documents.prose import prose
from identify.render.labels import assumption_words, capitalised, target_words
from identify.render.maths.domain import FRAGILE, exceptions_to_implications
from identify.render.maths.indexed import over_indices
from identify.render.text.explanation import gain_summary, shown_sides
from identify.symbolic.result import Derivation, Implication
from identify.verification.gains import Gain


def _with_grounds(glossary: Glossary, implication: Implication) -> Line:
    grounds = glossary.grounds(implication.sources) or ["the ranges"]
    condition = glossary.math(implication.condition)
    return [condition, ", by ", *grounds, FRAGILE * implication.is_fragile, "."]


def implication_blocks(
    glossary: Glossary, derivation: Derivation, most: int | None = None
) -> Iterator[Block]:
    yield Heading("Testable implications")
    if derivation.status == "numeric":
        yield paragraph("They are not known, for there is no formula.")
        return
    line: list[Inline] = []
    if shown := derivation.implications[:most]:
        yield paragraph("The data fit the design only if:")
        yield Items([("", _with_grounds(glossary, implication)) for implication in shown])
    if more := len(derivation.implications) - len(shown):
        line.append(f"There are {more:,} more, which idbounds explain lists. ")
    exceptions = over_indices(glossary.notation, exceptions_to_implications(derivation), "some")
    if cases := list(map(glossary.math, exceptions)):
        line += ["They need not hold where ", *series(cases, " or "), ". "]
    if derivation.status != "proved":
        line.append("There may be others, for the proof is unfinished.")
    elif not shown:
        line.append("None: any values within their ranges fit the design.")
    yield from prose(*line)


def gain_blocks(glossary: Glossary, gains: Sequence[Gain]) -> Iterator[Block]:
    gains = [gain for gain in gains if gain.assumption in glossary.tags]
    spec, targets = glossary.spec, list(dict.fromkeys(gain.target for gain in gains))
    yield from [Heading("What each assumption buys")] if gains else ()
    for target in targets:
        if targets[1:]:
            yield Heading(capitalised(target_words(spec, target)), is_minor=True)
        for gain in (gain for gain in gains if gain.target == target):
            name, moved, summary = gain.assumption, shown_sides(gain), gain_summary(gain)
            lead = Lead(
                f"{glossary.tags[name]} {capitalised(assumption_words(spec, name))}.", False
            )
            start = "It is " * gain.is_redundant or "It " * summary.startswith("tightens")
            doubt = "" if gain.without.status == "proved" else " (checked, not proved)"
            then = f" Without it{doubt}," if moved else ""
            yield paragraph(lead, " ", capitalised(f"{start}{summary}.{then}"))
            if moved:
                yield from bound_blocks(glossary, gain.without, moved, f"without {name}")
                yield from prose(*domain_sentences(glossary, gain.without))

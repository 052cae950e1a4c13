"""A joint distribution, as a table or, where that would be too wide, as equations."""

from collections.abc import Iterator

from identify.render.documents.blocks import Block, Equation, Inline, Math, Table, paragraph
from identify.render.documents.layout import ems
from identify.render.documents.propositions import punctuated
from identify.render.escaping import latex_text
from identify.render.maths.notation import Notation, variable_latex
from identify.render.text.proofs import INDEPENDENTLY, distribution_tables
from identify.verification.proofs.certificate import Distribution

_ROOM, _ROOM_FOR_LEVELS, _WIDEST_MASS = 30.0, 16.0, 60.0  # ems


def distribution_blocks(notation: Notation, masses: Distribution) -> Iterator[Block]:
    groups = distribution_tables(notation.spec, masses) if masses else ()
    for k, (names, cells) in enumerate(groups):
        yield from [paragraph(f"{INDEPENDENTLY}:")] if k else ()
        variables = list(map(variable_latex, names))
        header: list[Inline] = [*map(Math, variables), "Probability"]
        rows: list[list[Inline]] = [[*levels, Math(notation.latex(x))] for levels, x in cells]
        *levels, mass = (1.1 + max(map(ems, column)) for column in zip(header, *rows, strict=True))
        if sum(levels) + mass <= _ROOM or (
            sum(levels) <= _ROOM_FOR_LEVELS and mass <= _WIDEST_MASS
        ):
            yield Table(header, rows)
            continue
        yield paragraph(
            "Each line gives the probability of one value of ",
            Math(f"({', '.join(variables)})"),
            ":",
        )
        values = (", ".join(rf"\text{{{latex_text(x)}}}" for x in cell) for cell, _ in cells)
        yield punctuated(
            [
                Equation(f"P({x})", f"= {notation.latex(mass)}")
                for x, (_, mass) in zip(values, cells, strict=True)
            ]
        )

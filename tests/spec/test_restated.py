"""Expected values are the bounds of the same published designs with everything written out."""

import random
import tomllib
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

import identify
from identify.numeric.answers import Code
from identify.numeric.point import solve_point
from identify.program.links import forbidden_events
from identify.program.symbols import value_of
from identify.spec import syntax as s
from identify.spec.loading import load_spec
from tests.spec.reading import occurs

HERE = Path(__file__).parent
RESTATED = tomllib.loads((HERE / "restated.toml").read_text(encoding="utf-8"))


def random_values(spec, seeded):
    """Observed values from a distribution that meets the implications, if not all the rest."""
    levels = product(*(variable.levels for variable in spec.variables.values()))
    cells = [dict(zip(spec.variables, cell, strict=True)) for cell in levels]
    cells = [c for c in cells if not any(occurs(e, c) for e in forbidden_events(spec).values())]
    weights = [seeded.randint(1, 6) ** 3 for _ in cells]

    def weight(event):
        return sum(w for cell, w in zip(cells, weights, strict=True) if occurs(event, cell))

    def probability(p):
        return Fraction(weight(p.joint), weight(p.given or s.CERTAIN))

    values = {x.name: x.default for x in spec.of_kind("parameter")}
    observed = spec.of_kind("observed")
    return values | {x.name: value_of(x.probability.tree, values, probability) for x in observed}


@pytest.mark.parametrize("name", RESTATED)
def test_the_natural_form_has_the_same_bounds(name):
    natural = identify.Model(RESTATED[name])._spec
    written_out = load_spec(HERE.parent / "literature" / f"{name}.toml")
    (target,), seeded, compared = natural.targets, random.Random(0), 0
    for _ in range(40):
        ours = random_values(natural, seeded)
        defined = natural.vocabulary.definitions.values()
        known = ours | {d.name: value_of(d.in_symbols, ours) for d in defined}
        found = solve_point(natural, target, ours)
        wanted = solve_point(written_out, target, {x: known[x] for x in written_out.symbols})
        assert found.code == wanted.code
        if found.code == Code.OK:
            assert (found.lower, found.upper) == (wanted.lower, wanted.upper)
            if (compared := compared + 1) == 2:
                return
    pytest.fail("too few feasible points")

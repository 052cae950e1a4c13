import random
from fractions import Fraction

import pytest

from identify.program.algebra import exact, value_at
from identify.program.box import Box
from identify.symbolic.reals.conditions import (
    EQ,
    GE,
    GT,
    LE,
    LT,
    NE,
    NearSample,
    Sample,
    Sign,
    Space,
    all_of,
    any_of,
    factors_in,
)
from identify.symbolic.reals.cores import CoreSearch
from identify.symbolic.reals.shadows import shadows
from identify.symbolic.reals.solver import Solver
from identify.work.budget import Budget, UndecidedError

UNIT = (Fraction(0), Fraction(1))


def polynomial(seeded, space):
    x = space.ring.variables
    terms = (seeded.choice((1, -1, 2)) * seeded.choice(x) * seeded.choice((1, *x)) for _ in "abc")
    return sum(terms) - exact(Fraction(seeded.randint(0, 2), 2))


def test_a_point_lies_in_every_shadow_of_its_own_signs():
    seeded, compared = random.Random(0), 0
    for _ in range(150):
        space = Space(Box([UNIT, UNIT, (Fraction(0), None), (None, None)]))
        point = Sample(space, [exact(Fraction(seeded.randint(0, 2), 2)) for _ in range(4)])
        factors = factors_in(space.where(polynomial(seeded, space), EQ) for _ in range(4))
        signs = [Sign(f, point.sign(f) | seeded.choice((0, 0, EQ, GT))) for f in factors]
        for _, shadow in shadows(space, signs, Budget()):
            assert point.satisfies(shadow)
            compared += 1
    assert compared > 200


@pytest.fixture
def without_brief_runs(monkeypatch):
    """Z3 settles only questions of one variable at once, so that the others are eliminated."""
    usual = Solver.find_briefly

    def helpless(self, condition, scale, by_nlsat):
        if len(self.script(condition)[1]) > 1:
            raise UndecidedError
        return usual(self, condition, scale, by_nlsat)

    monkeypatch.setattr(Solver, "find_briefly", helpless)


def test_cores_agree_with_z3_on_the_whole_question(without_brief_runs):
    seeded, answers = random.Random(1), set()
    for _ in range(25):
        space = Space(Box([UNIT] * 3))

        def sign(space=space):
            return space.where(polynomial(seeded, space), seeded.choice((LT, GT, LE, GE, NE)))

        question = all_of(any_of(sign() for _ in range(seeded.randint(1, 2))) for _ in range(6))
        found = CoreSearch(Solver(space, Budget())).find(question)
        assert (found is None) == (Solver(space, Budget()).find(question, approximate=True) is None)
        assert found is None or (found.is_in_space and found.satisfies(question))
        answers.add(found is None)
    assert answers == {True, False}


def test_an_irrational_point_is_marked_as_such():
    space = Space(Box([UNIT]))
    poly = 2 * space.ring.variables[0] ** 2 - 1
    found = CoreSearch(Solver(space, Budget())).find(space.where(poly, EQ))
    assert isinstance(found, NearSample) and 0 < abs(value_at(poly, found.point)) * 10**25 < 1

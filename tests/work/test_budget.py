import itertools

import pytest

from identify.symbolic.nonlinear import derive
from identify.symbolic.reals import solver
from identify.work.budget import Budget, OutOfStepsError
from tests.numeric.nonlinear.designs import INDEPENDENT


def test_a_part_counts_against_the_whole_and_cannot_outlast_it():
    whole = Budget().limited(10)
    whole.limited(4).tick(3)
    assert (whole.steps_left, whole.limited(100).steps_left) == (7, 7)
    with pytest.raises(OutOfStepsError):
        whole.limited(4).tick(5)
    whole.tick(2)


def test_a_search_that_runs_out_of_steps_says_how_to_get_more(monkeypatch):
    monkeypatch.setattr(derive, "STEPS", 100)
    assert "above 60 s allows more" in derive.derive_nonlinear(INDEPENDENT, "x", Budget()).note
    assert derive.derive_nonlinear(INDEPENDENT, "x", Budget(60_000)).status == "proved"


def test_a_machine_on_which_every_run_of_z3_is_slow_finds_the_same_formula(monkeypatch):
    usual = derive.derive_nonlinear(INDEPENDENT, "x", Budget())
    run, slow = solver.Solver._run, itertools.count()

    def sluggish(self, script, attempt, scale, seconds=float("inf")):
        if seconds < float("inf"):
            next(slow)
            return solver.Run("slow", 0)
        return run(self, script, attempt, scale)

    monkeypatch.setattr(solver.Solver, "_run", sluggish)
    assert derive.derive_nonlinear(INDEPENDENT, "x", Budget()) == usual
    assert next(slow) > 0

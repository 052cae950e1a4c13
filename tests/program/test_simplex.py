import numpy as np
import pytest
from scipy.optimize import linprog

from identify.program.algebra import exact
from identify.program.simplex import Tableau


@pytest.mark.parametrize("seed", range(60))
def test_outcomes_agree_with_highs_and_carry_their_certificates(seed):
    random = np.random.default_rng(seed)
    matrix, rhs, cost = (random.integers(-2, 3, shape) for shape in ((3, 6), 3, 6))
    matrix[2] = matrix[seed % 3]  # mostly a redundant or a contradictory row
    rhs[2] = rhs[seed % 3] if seed % 2 else rhs[2]
    tableau = Tableau(matrix.tolist(), rhs.tolist(), lambda: None)
    outcome = tableau.make_feasible() or tableau.minimise([exact(c) for c in cost.tolist()])
    reference = linprog(cost, A_eq=matrix, b_eq=rhs, options={"presolve": False})
    assert outcome.kind == {0: "optimal", 2: "infeasible", 3: "unbounded"}[reference.status]
    dual = np.array([float(y) for y in outcome.dual])
    if outcome.kind == "optimal":
        assert dual @ rhs == pytest.approx(reference.fun)
        assert (cost - dual @ matrix >= -1e-12).all()
    elif outcome.kind == "infeasible":
        assert dual @ rhs > 0 and (dual @ matrix <= 1e-12).all()

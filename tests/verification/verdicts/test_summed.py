"""Verdicts on sums of maxima over eight strata. Each expected verdict is reasoned beside it."""

import pytest

from identify.verification.proofs.checker import broken_by
from tests.stratified import ecological, instrument

PRECINCTS, RISING = ecological(8).model(), instrument(8, "E[Y1]").model()
FRECHET = "sum(w[g]*max(0, t[g] - (1 - x[g])) for g)"
GROUP = "/sum(w[g]*x[g] for g)"


@pytest.mark.parametrize(
    ("model", "side", "formula", "verdict"),
    [
        # Duncan and Davis, the second with their own bound within each precinct.
        (PRECINCTS, "lower", FRECHET + GROUP, "sharp"),
        (PRECINCTS, "upper", "sum(w[g]*x[g]*min(1, t[g]/x[g]) for g)" + GROUP, "sharp"),
        # Pooling the precincts loses something.
        (PRECINCTS, "lower", "max(0, sum(w[g]*(t[g] + x[g] - 1) for g))" + GROUP, "valid"),
        # Too high only where x[3] is above 0.995, which no sample meets.
        (PRECINCTS, "lower", f"({FRECHET} + w[3]*max(0, x[3] - 0.995)*t[3]){GROUP}", "invalid"),
        # Manski and Pepper; then without the instrument; then as if it were excluded.
        (RISING, "lower", "sum(w[v]*max(d[u]*m1[u] for u if u <= v) for v)", "sharp"),
        (RISING, "lower", "sum(w[v]*d[v]*m1[v] for v)", "valid"),
        (RISING, "lower", "max(d[v]*m1[v] for v)", "invalid"),
    ],
    ids=range(7),
)
def test_verdicts(model, side, formula, verdict):
    (found,) = model.verify(**{side: formula})
    assert found.verdict == verdict
    if verdict == "invalid":
        assert not broken_by(model._spec, found.counterexample.cells, found.point)
        assert found.counterexample.target < found.claimed
    if verdict == "valid":
        assert found.claimed < found.bound

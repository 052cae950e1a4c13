"""Expected sets come from hand calculations, or from trying every subset with oracle.py."""

import random
from itertools import combinations

import pandas as pd
import pytest

import identify
from identify import IdentifyError, IdentifyWarning
from identify.numeric.planning.minimal_sets import Outcome, minimal_sets
from tests.helpers import design
from tests.planning.oracle import Design


def subsets(names):
    return [frozenset(c) for size in range(len(names) + 1) for c in combinations(names, size)]


def least_of(sets):
    return {x for x in sets if not any(other < x for other in sets)}


def sets_of(found):
    return set(map(frozenset, found.table["assumptions"]))


def against_all_subsets(seed, count):
    made = Design(seed, count, slack=(-0.15, 0.2))
    bounds = {kept: made.bounds(made.target, kept) for kept in subsets(list(made.rows))}
    lower, upper = made.draw.choice([ends for ends in bounds.values() if ends])
    lower, upper = lower - 1e-4, upper + 1e-4
    good = [kept for kept, x in bounds.items() if x and x[0] >= lower and x[1] <= upper]
    found = made.model.weakest(lower=lower, upper=upper, values=made.values)
    assert sets_of(found) == least_of(good)
    for kept, *ends in found.table.itertuples(index=False):
        assert ends == pytest.approx(bounds[frozenset(kept)], abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_the_sets_are_those_of_all_subsets(seed):
    against_all_subsets(seed, 5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 12))
def test_the_sets_are_those_of_all_subsets_of_eight(seed):
    against_all_subsets(seed, 8)


@pytest.mark.parametrize("seed", range(10))
def test_any_family_of_sets_is_recovered(seed):
    draw, names = random.Random(seed), "abcdefgh"
    family = least_of([frozenset(draw.sample(names, draw.randint(1, 4))) for _ in range(6)])

    def test(members):
        return Outcome.HOLDS if any(x <= members for x in family) else Outcome.FAILS

    assert sorted(map(sorted, minimal_sets(names, test))) == sorted(map(sorted, family))


def test_twenty_assumptions():
    """Only the chain A <= B <= C <= 0.1, or the one direct limit, keeps P(A) under 0.1."""
    chain = ["P(A) <= P(B)", "P(B) <= P(C)", "P(C) <= 0.1", "P(A) <= 0.05"]
    idle = [f"P({'ABCD'[k % 4]}) <= 0.{50 + k}" for k in range(16)]
    found = design("A B C D", assumptions=chain + idle).weakest(upper=0.1)
    assert list(found.table["assumptions"]) == [("a4",), ("a1", "a2", "a3")]
    assert found.essential == () and found.is_complete


def test_a_set_that_the_data_contradict_never_counts():
    model = design("A B", {"b": "P(B)"}, ["P(B) <= 0.1", "A -> B", "P(A) <= 0.2"])
    assert sets_of(model.weakest(upper=0.25, values={"b": 0.3})) == {frozenset({"a3"})}


def test_an_assumption_that_silences_another():
    """If nobody is B, nothing is said of P(A | B), and so nothing of P(C)."""
    statements = ["P(A | B) = 0.5", "P(C) >= P(A | B)", "P(B) = 0"]
    model = design("A B C", assumptions=statements, target="P(C)")
    assert sets_of(model.weakest(lower=0.5)) == {frozenset({"a1", "a2"})}


def test_the_command(idbounds):
    """Equation 10 of Manski and Molinari: r + U(1 - r) = 0.52, and r·t = 0.02."""
    command = ["weakest", "manski-molinari", "--set=t=0.1", "--set=r=0.2"]
    (found,) = idbounds(*command, "--upper=0.52", "--format=json").json()
    assert found["assumptions"] == ["false_negatives", "testing_monotonicity"]
    assert found["upper"] == pytest.approx(0.52)
    assert "do without false_negatives" in idbounds(*command, "--upper=52%").out
    assert "\nno_false_positives,0.02," in idbounds(*command, "--lower=0.02", "--format=csv").out
    assert idbounds(*command, "--upper=1", "--format=json").json()[0]["assumptions"] == []
    none = idbounds(*command, "--upper=0.5", "--format=json")
    assert (none.code, none.json()) == (1, [])


def test_earlier_dates_carry_a_conclusion():
    """On the first date 0.5·0.5 were found infected, and infections do not fall."""
    data = pd.DataFrame({"date": ["2020-04-01", "2020-04-02"], "t": [0.5, 0.1], "r": [0.5, 0.2]})
    found = identify.load("manski-molinari").weakest(data, lower=0.25)
    assert found.essential == ("no_false_positives",)


def test_a_list_that_was_cut_short_says_so():
    with pytest.warns(IdentifyWarning, match="time limit"):
        found = design("A", assumptions=["P(A) <= 0.1"]).weakest(upper=0.1, time_limit=0)
    assert not found.is_complete and "No set was found" in repr(found)


@pytest.mark.parametrize("ends", [{}, {"lower": 1, "upper": 0}, {"lower": float("nan")}])
def test_a_conclusion_must_be_possible(ends):
    with pytest.raises(IdentifyError):
        design("A").weakest(**ends)


def test_an_assumption_that_an_earlier_date_contradicts_hides_no_set():
    """By hand: `ill` gives at least 0.5 from the first date, which `few` does not fit."""
    model = identify.Model(
        variables={"C": "", "T": ""},
        observed={"t": "P(T)"},
        assumptions={"ill": "T -> C", "few": "P(T) <= 0.4"},
        targets={"p": "P(C)"},
        series={"time": "date", "increasing": ["p"]},
    )
    data = pd.DataFrame({"date": ["2020-01-01", "2020-01-02"], "t": [0.5, 0.1]})
    found = model.weakest(data, lower=0.3).table
    assert found[["assumptions", "lower"]].values.tolist() == [[("ill",), 0.5]]

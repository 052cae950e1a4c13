"""Expected values are from simulated populations, a search on response types, or by hand."""

import random
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

import identify
from identify.numeric.answers import Code
from identify.numeric.factorising.solve import solve_by_parts
from identify.numeric.factorising.violations import find_witness
from identify.numeric.linear.solve import solve_lp
from identify.program.factorising.parts import factors_of
from identify.program.linear import NonlinearError
from identify.symbolic.derive import derive_afresh
from identify.symbolic.exact_values import covers, number_at
from identify.verification.proofs.checker import broken_by
from identify.work.budget import Budget
from tests.factorising.designs import EFFECT, INTERVALS, POINTS, RATIO, TARGETS, TREATED, whole
from tests.factorising.oracle import Population, exact_law, mean, searched_bounds
from tests.factorising.random_graphs import drawn_case

TESTS = Path(__file__).parent.parent
DESIGNS = POINTS | INTERVALS
QUICK = ("front door", "response on the outcome", "selection, no rate")


def simulated(design, target, is_whole=False):
    """The spec, a population, what is observed of it, and its true target."""
    seeded, count = random.Random(1), 8 if len(design.groups) > 3 else 30
    types = [
        design.types(x) if is_whole else design.some_types(x, seeded, count) for x in design.groups
    ]
    people = Population(design, types)
    laws = [exact_law(seeded, size) for size in people.shape]
    truth = TARGETS[target](people, lambda array: mean(array, laws))
    return identify.Model(design.tables(target))._spec, people, people.observed(laws), truth


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=[pytest.mark.slow] * (x not in QUICK)) for x in DESIGNS]
)
def test_formulas_and_numbers_hold_the_true_effect(name):
    spec, _, values, truth = simulated(DESIGNS[name], EFFECT)
    answer, derived = solve_by_parts(spec, "goal", values), derive_afresh(spec, "goal", Budget(200))
    assert answer.lower <= truth <= answer.upper
    assert derived.status == "proved" and covers(derived, values)
    assert number_at(derived.lower, values) == answer.lower
    assert number_at(derived.upper, values) == answer.upper
    assert (derived.identification == "point") == (answer.lower == answer.upper) == (name in POINTS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "target"),
    [("selection", EFFECT), ("non-response", RATIO), ("confounded mediator", TREATED)],
)
def test_a_search_over_response_types_finds_the_same_bounds(name, target):
    spec, people, values, _ = simulated(DESIGNS[name], target, is_whole=True)
    answer = solve_by_parts(spec, "goal", values)
    found = searched_bounds(people, values, lambda chance: TARGETS[target](people, chance), 2)
    assert found == pytest.approx((float(answer.lower), float(answer.upper)), rel=2e-3, abs=2e-3)


def check_a_random_graph(seed):
    """Whether it came apart. A case that fits, just inside a bound, shows it to be sharp."""
    case = drawn_case(seed)
    try:
        answer = solve_by_parts(case.spec, "goal", case.values)
        assert answer.code == Code.OK and answer.lower <= case.truth <= answer.upper
        step = Fraction(1, 10**6)
        for side, beyond in (("lower", answer.lower + step), ("upper", answer.upper - step)):
            witness = find_witness(case.spec, "goal", case.values, side, beyond)
            assert answer.lower <= witness.target <= answer.upper
            if len(witness.cells) <= 30:
                assert not broken_by(case.spec, witness.cells, case.values)
    except NonlinearError:
        return False
    return True


def test_random_graphs():
    assert sum(map(check_a_random_graph, range(6))) >= 2


@pytest.mark.slow
def test_more_random_graphs():
    assert sum(map(check_a_random_graph, range(10, 60))) >= 15


def cells(*weights):
    names = [f"p_{a}_{b}_{c}" for a in (0, 1) for b in (0, 1) for c in (0, 1)]
    return {name: Fraction(w, sum(weights)) for name, w in zip(names, weights, strict=True)}


def test_a_stratum_in_which_nobody_is_treated_is_left_open():
    """By hand: half have the effect 3/4 - 1/4, and half anything from 0 - 1/2 to 1 - 1/2."""
    model = identify.Model(POINTS["back door"].tables(EFFECT))
    values = cells(3, 1, 1, 3, 4, 4, 0, 0)
    assert not covers(model.derive()._derivation, values)
    for solve in (solve_by_parts, solve_lp):
        answer = solve(model._spec, "goal", values)
        assert (answer.lower, answer.upper) == (0, Fraction(1, 2))
    found = model.evaluate(pd.DataFrame([values] * 40, dtype=float))
    assert set(found["lower"]) == {0} and set(found["upper"]) == {0.5}


def test_a_response_that_tells_nothing_apart_identifies_nothing():
    """By hand: a quarter of each arm is seen with each outcome, so both arms have one risk."""
    spec = identify.Model(POINTS["a trial sampled on the outcome"].tables("P(Y(X=1))"))._spec
    answer = solve_by_parts(spec, "goal", dict.fromkeys(spec.symbols, Fraction(1, 4)))
    assert (answer.lower, answer.upper) == (Fraction(1, 4), Fraction(3, 4))


def test_a_conditional_target_can_be_a_point_where_its_parts_are_not():
    """P(Y | do(X), M) is P(Y | M), although X and M are confounded."""
    design = INTERVALS["confounded mediator"]
    model = identify.Model(design.tables("P(Y=1 | do(X=1), M=1)"))
    assert "point-identified" in str(model.derive())
    answer = solve_by_parts(model._spec, "goal", cells(3, 1, 1, 2, 6, 2, 2, 4))
    assert answer.lower == answer.upper == Fraction(2, 3)


def test_without_the_graph_its_groups_are_not_independent():
    spec = identify.Model(INTERVALS["instrument"].tables(EFFECT))._spec
    assert factors_of(spec, "goal") and not factors_of(spec.without(["graph"]), "goal")


@pytest.mark.slow
def test_many_strata_are_no_obstacle():
    _, _, values, truth = simulated(POINTS["back door"], EFFECT)
    wide = identify.Model(whole({"C": "", "X": "C", "Y": "CX"}, C=18).tables(EFFECT))._spec
    copies = {
        f"p_{c}_{x}_{y}": values[f"p_{c % 2}_{x}_{y}"] / 9
        for c in range(18)
        for x in (0, 1)
        for y in (0, 1)
    }
    assert solve_by_parts(wide, "goal", copies).lower == truth


def test_a_declared_instrument_has_the_terms_of_its_conditional_form():
    """39 a side, by causaloptim's count for an instrument of three levels."""
    derived = derive_afresh(
        identify.load(TESTS / "faults/joint_instrument.toml")._spec, "effect", Budget()
    )
    assert derived.status == "proved" and len(derived.lower.args) == len(derived.upper.args) == 39


IGNORABLE = {
    "variables": dict.fromkeys(["C", "X", "Y", "Y0", "Y1"], ""),
    "observed": {"p[c,x,y]": "P(C=c, X=x, Y=y)"},
    "assumptions": {
        "treated": "X -> Y = Y1",
        "untreated": "not X -> Y = Y0",
        "ignorable": "independent(X; Y0, Y1 | C)",
    },
    "targets": {"goal": "P(Y1) - P(Y0)"},
}


def test_declared_ignorability_gives_the_back_door():
    """By hand: half have the effect 3/4 - 1/4, and half 1/4 - 1/2."""
    derived = derive_afresh(identify.Model(IGNORABLE)._spec, "goal", Budget())
    assert derived.identification == "point"
    assert number_at(derived.lower, cells(3, 1, 1, 3, 2, 2, 3, 1)) == Fraction(1, 8)


def test_a_variable_that_a_declaration_leaves_free_is_not_dropped():
    assumptions = {k: v for k, v in IGNORABLE["assumptions"].items() if k != "untreated"}
    assert not factors_of(identify.Model(IGNORABLE | {"assumptions": assumptions})._spec, "goal")


@pytest.mark.slow
def test_the_proofs_are_those_of_the_conditional_form():
    explanation = identify.load(TESTS / "graphs/hard-non-response.toml").explain()
    assert len(explanation.proofs) == 4
    assert all("graph" in proof.cites for proof in explanation.proofs)

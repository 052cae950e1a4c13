"""Each frontier is worked out by hand from the bound's formula."""

import math

import pandas as pd
import pytest

import identify
from identify import IdentifyError
from tests.helpers import design

MM = identify.load("manski-molinari")


def two_parameters(statement, high=1):
    parameters = {"j": {"range": [0, 1]}, "k": {"range": [0, high]}}
    return design("A", assumptions=[statement], parameters=parameters)


def test_the_frontier_of_a_product():
    """j·k <= 0.25 holds below k = 0.25/j, and for every k if j <= 0.25."""
    model = two_parameters("P(A) <= j*k")
    frame = model.breakdown(["j", "k"], upper=0.25)
    crossing = frame[frame["j"] > 0.25]
    assert list(crossing["k"]) == pytest.approx(list(0.25 / crossing["j"]))
    assert set(crossing["holds"]) == {"below"} and set(frame["method"]) == {"exact"}
    assert set(frame[frame["j"] <= 0.25]["holds"]) == {"always"}
    line = model.plot(frame).axes[0].lines[0]
    assert line.get_xdata() * line.get_ydata() == pytest.approx(0.25)


def test_a_conclusion_that_holds_in_a_band():
    """(k - j)² <= 0.01 between j - 0.1 and j + 0.1, wherever k starts."""
    frame = two_parameters("P(A) <= (k - j)^2").breakdown(
        ["j", "k"], upper=0.01, sweep={"j": [0.2]}
    )
    assert list(frame["holds"]) == ["above", "below"]
    assert list(frame["k"]) == pytest.approx([0.1, 0.3])


def test_a_search_finds_what_roots_cannot():
    """exp(-j·k) <= 0.5 above k = log(2)/j."""
    model = two_parameters("P(A) <= exp(-j*k)", math.inf)
    frame = model.breakdown(["j", "k"], upper=0.5, sweep={"j": [0.1, 0.5]})
    assert list(frame["k"]) == pytest.approx([math.log(2) / 0.1, math.log(2) / 0.5])
    assert set(frame["holds"]) == {"above"} and set(frame["method"]) == {"search"}


def test_the_command_follows_a_symbol_whose_own_value_does_not_fit(idbounds):
    """r + U(1 - r) <= 0.6 below U = 0.5, and U is at least L."""
    flags = ["--set=t=0.1", "--set=r=0.2", "--upper=0.6", "--sweep=L=0.45:0.55:2", "--format=json"]
    found = idbounds("breakdown", "manski-molinari", "--vary=L", "--vary=U", *flags).json()
    assert [(x["L"], x["U"], x["holds"]) for x in found] == [
        (0.45, 0.5, "below"),
        (0.55, None, "never"),
    ]


def test_a_series_is_followed_on_its_last_date():
    """The first date's bound, 0.25 + 0.25·L, is the greater, and is 0.3 at L = 0.2."""
    data = pd.DataFrame({"date": ["2020-04-01", "2020-04-02"], "t": [0.5, 0.1], "r": [0.5, 0.2]})
    frame = MM.breakdown(["U", "L"], data, lower=0.3, sweep={"U": [0.5]})
    assert frame[["L", "holds"]].values.tolist() == [[pytest.approx(0.2), "above"]]


@pytest.mark.parametrize(
    ("names", "sweep", "message"),
    [
        (["k", "j"], None, "no finite range"),
        (["j", "k"], {"k": [1]}, "the first symbol"),
        ("j", {"k": [1]}, "first of two"),
        (["j", "k", "x"], None, "not 3"),
    ],
)
def test_mistakes_are_named(names, sweep, message):
    with pytest.raises(IdentifyError, match=message):
        two_parameters("P(A) <= j*k", math.inf).breakdown(names, upper=0.5, sweep=sweep)


@pytest.mark.parametrize("data", [None, pd.DataFrame({"ill": [0], "seen": [0]})])
def test_the_second_symbol_needs_no_value(data):
    """By hand: the upper bound is r*y + 1 - r, which is 0.6 at r = 0.5 and y = 0.2."""
    model = identify.Model(
        variables={"R": "", "Y": ""},
        observed={"r": "P(R)", "y": {"probability": "P(Y | R)", "count": "ill", "of": "seen"}},
        targets={"p": "P(Y)"},
    )
    found = model.breakdown(["r", "y"], data, upper=0.6, sweep={"r": [0.5]})
    assert found[["y", "holds"]].values.tolist() == [[pytest.approx(0.2), "below"]]

"""Records, through `evaluate`. Expected values are worked out by hand unless they say otherwise."""

import gzip
import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import identify
from identify.api.data.grid import build_grid
from identify.api.data.opening import opened
from tests.records.trials import Y0, Y1, ends, instrument, ratio_bounds, trial

SPEC = """
variables = { Y = "", R = "" }
targets.share = "P(Y)"
[observed]
r = { probability = "P(R)", count = "replies", of = "people" }
y = { probability = "P(Y | R)", count = "cases", of = "replies" }
"""
PEOPLE = pd.DataFrame({"R": [1, 1, 1, 1, 0], "Y": [1, 0, 0, 1, None], "site": list("ababb")})


@pytest.fixture
def survey(tmp_path):
    (tmp_path / "survey.toml").write_text(SPEC)
    return identify.load(tmp_path / "survey.toml")


def shares(variable, observed="P(G=g)"):
    return identify.Model(
        variables={"G": variable}, observed={"p[g]": observed}, targets={"q[g]": "P(G=g)"}
    )


def test_the_command_prints_what_it_read(survey, idbounds, tmp_path):
    path = tmp_path / "people.csv.gz"
    path.write_bytes(gzip.compress(b"id,Outcome now\n1,sick\n2,well\n3,NA\n4,well\n5,test\n"))
    outcome = idbounds(
        *("evaluate", tmp_path / "survey.toml", "--records", path, "--format=json"),
        *("--define", "Y=outcome_now = 'sick'", "--define", "R=present(`Outcome now`)"),
        *("--where", "Outcome now != test"),
    )
    assert [(row["lower"], row["upper"]) for row in outcome.json()] == [(0.25, 0.5)]
    assert outcome.err.splitlines() == [
        "Read 5 rows of people.csv.gz.",
        '--where "Outcome now!=test" leaves out 1 row, and keeps 4.',
        '  Y from outcome_now = \'sick\': 0 is "well" (2); 1 is "sick" (1); blank (1)',
        '  R from present(`Outcome now`): 0 is "NA" (1); 1 is "sick", "well" (3)',
        "  r  P(R)      3 of 4",
        "  y  P(Y | R)  1 of 3",
        "",
    ]


@pytest.mark.slow
def test_every_command_takes_records(survey, idbounds, tmp_path):
    PEOPLE.to_csv(path := tmp_path / "people.csv", index=False)
    given = (tmp_path / "survey.toml", "--records", path, "--adjust=site")
    assert "In 2 strata: site=a (2), site=b (3)." in idbounds("explain", *given).err
    assert idbounds("report", *given, "--output", tmp_path / "r.html").code == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Read 5 rows of people.csv." in page and str(tmp_path) not in page
    outcome = idbounds("breakdown", *given[:-1], "--vary=y", "--upper=0.8", "--format=json")
    assert outcome.json()[1]["value"] == 0.75 and "4 of 5" in outcome.err
    assert "--records is given twice" in idbounds("evaluate", *given, "--records", path).err
    assert "would replace the data" in idbounds("evaluate", *given, "--output", path).err


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.floats(1e-9, 1e9))
def test_all_forms_of_the_same_records_agree(seed, scale):
    """The bounds themselves are those of trials.py's linear program."""
    model, people = instrument("E[Y(X=1) - Y(X=0)]"), trial(seed, strata=2, size=30)
    table = people.value_counts().reset_index(name="n")
    shuffled = people.sample(frac=1, random_state=seed)
    for adjust, strata in ((None, people.assign(g=0)), ("g", people)):
        wanted = approx(ratio_bounds(strata, Y1 - Y0), abs=1e-9)
        assert ends(model.evaluate(records=people, adjust=adjust)) == wanted
        assert ends(model.evaluate(records=shuffled, adjust=adjust)) == wanted
        assert ends(model.evaluate(records=table, count="n", adjust=adjust)) == wanted
        weighted = table.assign(w=table.n * scale)
        assert ends(model.evaluate(records=weighted, weight="w", adjust=adjust)) == wanted


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.sampled_from([0, 1, None]), st.floats(1e-3, 1e3)), min_size=1),
    st.floats(1e-200, 1e200),
)
def test_records_give_what_their_counts_give(rows, scale):
    model = identify.Model(tomllib.loads(SPEC))
    people = pd.DataFrame(rows, columns=["Y", "w"], dtype=float).assign(R=lambda x: x.Y.notna())
    counts = {"people": len(people), "replies": people.R.sum(), "cases": people.Y.sum()}
    assert ends(model.evaluate(records=people)) == ends(model.evaluate(values=counts))
    least = people.w[people.Y == 1].sum() / people.w.sum()
    wanted = [least, least + people.w[~people.R].sum() / people.w.sum()]
    scaled = people.assign(w=people.w * scale)
    assert ends(model.evaluate(records=scaled, weight="w")) == approx(wanted, abs=1e-12)


@pytest.mark.parametrize("weights", [[2.5, 2.5], [0.1, 0.3], [np.pi, 1e-3], [1e-200, 1]])
def test_weighted_data_at_the_edge_still_fit(weights):
    """1 in 1,000 have Y in each arm, and the design allows no more than equality."""
    model = identify.Model(
        variables={"Y": "", "Z": ""},
        observed={"y[z]": "P(Y | Z=z)"},
        assumptions={"same": "P(Y | Z) = P(Y | not Z)"},
        targets={"t": "P(Y)"},
    )
    people = pd.DataFrame({"Z": [0] * 3000 + [1] * 7000, "Y": ([1] + [0] * 999) * 10})
    found = model.evaluate(records=people.assign(w=np.take(weights, people.Z)), weight="w")
    assert ends(found) == [0.001, 0.001]


@pytest.mark.parametrize(
    ("levels", "cells"),
    [
        ([0, 1], ["No", "YES", "y", " yes "]),
        ([0, 1], [False, True, True, True]),
        ([0, 1], ["0.0", "1", "TRUE", "1.00"]),
        (["no", "yes"], [0, 1, 1, 1]),
        (["yes", "no"], ["true", "false", "false", "false"]),
        ([0.5, 2], ["0,5", "2", "2,0", "2"]),
        (["none", "a lot"], ["None", "a_lot", "A lot", "a lot"]),
        (["NA", "EU"], ["NA", "EU", "EU", "EU"]),
        (["a", "A"], ["a", "A", "A", "A"]),
    ],
)
def test_a_cell_matches_a_level(levels, cells):
    found = shares(levels).evaluate(records=pd.DataFrame({"G": cells}))
    assert ends(found) == [0.25, 0.25, 0.75, 0.75]


@pytest.mark.parametrize(
    ("levels", "cells", "formula"),
    [
        ([0, 1], [1, 2, 2, 2], "G = 2"),
        ([0, 1], ["ill", "well", "well", "well"], "G = 'well'"),
        (["young", "old"], [0, 1, 1, 1], "'young' if G = 0 else 'old'"),
        ([1, 2], ["no", "yes", "yes", "yes"], "1 if G = 'no' else 2"),
    ],
)
def test_other_values_are_refused_with_a_formula_that_works(levels, cells, formula):
    model, people = shares(levels), pd.DataFrame({"G": cells})
    with pytest.raises(identify.IdentifyError, match=f'holds "{cells[0]}", "{cells[1]}"') as error:
        model.evaluate(records=people)
    assert f'define={{"G": "{formula}"}}' in str(error.value)
    assert ends(model.evaluate(records=people, define={"G": formula})) == [0.25, 0.25, 0.75, 0.75]


@pytest.mark.parametrize(
    "labels", [{1: "No", 2: "Yes"}, {0: "male", 1: "female"}, {1: "0", 2: "1"}]
)
def test_value_labels_or_else_their_codes(labels, tmp_path):
    first, second = labels
    people = pd.DataFrame({"G": [first, second, second, second]})
    people.to_stata(tmp_path / "g.dta", value_labels={"G": labels}, write_index=False)
    assert ends(shares([0, 1]).evaluate(records=tmp_path / "g.dta")) == [0.25, 0.25, 0.75, 0.75]


def test_a_blank_that_is_needed_is_counted():
    with pytest.raises(identify.IdentifyError, match="G is blank in 2 of 3 rows") as error:
        shares([0, 1]).evaluate(records=pd.DataFrame({"G": [1, None, None]}))
    assert '{"R": "present(G)"}' in str(error.value) and '{"G": ""}' in str(error.value)
    found = shares([0, 1]).evaluate(records=pd.DataFrame({"G": [1, "NA"]}), where_not={"G": ""})
    assert ends(found) == [0, 0, 1, 1] and "leaves out 1 row" in found.attrs["records"]


@pytest.mark.parametrize(
    ("quantity", "value"),
    [
        ("P(Y, R)", 2 / 5),
        ("P(Y or not R)", 3 / 5),
        ("P(not Y | R)", 1 / 2),
        ("E[3*Y - R | R]", 1 / 2),
        ("P(R) - P(Y, R)", 2 / 5),
        ("P(Y, R) / P(R)", 1 / 2),
        ("k * P(R)", 2 / 5),
        ("P(Y)", None),
        ("P(R | Y)", None),
        ("P(not (Y or R))", None),
    ],
)
def test_a_quantity_comes_from_its_definition(quantity, value):
    model = identify.Model(
        variables={"Y": "", "R": ""},
        observed={"q": quantity},
        parameters={"k": 0.5},
        targets={"same": quantity},
    )
    if value is None:
        with pytest.raises(identify.IdentifyError, match="Y is blank in 1 of 5 rows"):
            model.evaluate(records=PEOPLE)
    else:
        assert ends(model.evaluate(records=PEOPLE)) == approx([value, value])


def test_a_counterfactual_is_named_and_can_be_set():
    model = identify.Model(
        variables={"R": "", "Y": ""},
        graph={"edges": ["R -> Y", "R <-> Y"]},
        observed={"r": "P(R)", "y": "P(Y | R)", "trial": "P(Y(R=1))"},
        targets={"others": "P(Y(R=1) | not R)"},
    )
    with pytest.raises(identify.IdentifyError, match=r"give trial = .* is a counterfactual"):
        model.evaluate(records=PEOPLE)
    assert ends(model.evaluate(records=PEOPLE, values={"trial": 0.45})) == approx([0.25, 0.25])


def test_groups_are_sorted_and_a_blank_is_one(survey):
    people = PEOPLE.assign(age=["10", "9.0", "", "9", "9"])
    found = survey.evaluate(records=people, by="age")
    assert list(found.age) == ["9", "10", ""]
    assert ends(found) == approx([1 / 3, 2 / 3, 1, 1, 0, 0])


def test_dates_are_linked_as_the_series_says():
    """On its own the second date gives 0 to 1/2, but the share cannot have fallen from 1/3."""
    model = identify.Model(tomllib.loads(SPEC), series={"increasing": ["share"]})
    people = PEOPLE.assign(
        R=[1, 1, 0, 1, 0], Y=[1, 0, None, 0, None], Date=["30/1/2021"] * 3 + ["2/2/2021"] * 2
    )
    found = model.evaluate(
        records=pd.concat([people, people[3:].assign(site="c")]).replace("a", "b"),
        by=["Date", "site"],
    )
    assert list(found.date.astype(str)) == ["2021-01-30", "2021-02-02", "2021-02-02"]
    assert ends(found) == approx([1 / 3, 1 / 2, 1 / 3, 1 / 2, 0, 1 / 2])


def test_rows_that_stand_for_nobody_may_be_blank(survey):
    found = survey.evaluate(records=PEOPLE.assign(R=1, n=[1, 1, 2, 0, 0]), count="n")
    assert ends(found) == [0.25, 0.25] and "The count is 0 in 2 rows" in found.attrs["records"]


def test_a_row_of_totals():
    table = pd.DataFrame({"status": ["ill", "well", "Total"], "n": [1, 3, 4]})
    with pytest.warns(identify.IdentifyWarning, match='"status" is "Total" in 1 row'):
        shares([0, 1]).evaluate(records=table, count="n", define={"G": "status = 'ill'"})


def test_a_person_who_breaks_an_assumption():
    model = identify.Model(
        variables={"Y": "", "R": ""},
        observed={"r": "P(R)", "y": "P(Y)"},
        assumptions={"seen": "Y -> R"},
        targets={"t": "P(Y, R)"},
    )
    with pytest.warns(identify.IdentifyWarning, match='"seen" is false in 1 row, as at row 5'):
        model.evaluate(records=PEOPLE.fillna(1))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"records": None, "data": PEOPLE, "weight": "w"}, "weight= needs records"),
        ({"data": PEOPLE}, "not both"),
        ({"sum": True}, "is for data=, not for records"),
        ({"since": "2020-01-01"}, "is for data=, not for records"),
        ({"date_order": "dmy"}, "date_order= does not apply"),
        ({"columns": {"r": "site"}}, "records give only the variables"),
        ({"values": {"people": 9}}, "has no effect"),
        ({"weight": "height"}, 'no column "height"'),
        ({"weight": "Y"}, '"Y" is blank in 1 row'),
        ({"weight": "w", "define": {"w": "R - 1"}}, '"w" is "-1" in 1 row'),
        ({"weight": "w", "define": {"w": "0"}}, "0 in every row"),
        ({"count": "w", "define": {"w": "R/2"}}, "people are whole"),
        ({"count": "R", "weight": "R"}, "the same column"),
        ({"cluster": "Y", "confidence": 0.9}, "Give each row its cluster"),
        ({"where_not": {"site": "c"}}, "no row has that value"),
        ({"where_not": {"site": ["a", "b"]}}, "no row meets"),
        ({"where": {"R>": 1}}, 'define={"keep": "R>=1"}'),
        ({"define": {"y2": "R"}}, 'nothing uses "y2"'),
        ({"records": PEOPLE.drop(columns="R")}, 'no column "R"'),
    ],
)
def test_what_cannot_apply_is_an_error(survey, options, words):
    with pytest.raises(identify.IdentifyError, match=words):
        survey.evaluate(**{"records": PEOPLE, **options})


def test_the_people_behind_a_row_give_its_values():
    """Intervals rest on this. The variance of a difference of two shares is the textbook's."""
    model = identify.Model(
        variables={"X": "", "Y": "", "Z": ""},
        observed={"x": "P(X | Z)", "d": "P(Y | Z) - P(Y | not Z)"},
        targets={"t": "P(Y)"},
    )
    rows = trial(5, strata=4).assign(site=lambda x: x.g // 2, unit=lambda x: x.index % 7)
    options = {"records": rows, "by": "site", "adjust": "g", "cluster": "unit"}
    spec, source, reading = opened(model._spec, None, options)
    inputs = build_grid(spec, ["x", "d"], source, reading, {}, {}).inputs.subset(np.array([1]))
    people, own = inputs.records.people(0), rows[rows.site == 1]
    assert people.number.sum() == len(own) and set(people.cluster) == set(range(7))
    for name in inputs.records.names:
        top, bottom = people.ratio(name)
        total = people.weight @ bottom
        assert (people.weight @ top / total if total else np.nan) == approx(
            inputs.values[name][0], nan_ok=True
        )
    influence = people.ratio("d")[0] - inputs.values["d"]
    arms = own.groupby("Z").Y
    variance = people.squares @ influence**2 / len(own) ** 2
    assert variance == approx((arms.var(ddof=0) / arms.size()).sum())

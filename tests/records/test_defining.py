"""`define`, and `by` and `where_not` for data. Expected values are worked out by hand."""

import re

import pandas as pd
import pytest
from pytest import approx

import identify
from identify.api.data.defining import with_definitions
from identify.tables.options import DataOptions
from identify.tables.reading import read_table
from tests.records.trials import ends

CELLS = pd.DataFrame(
    {
        "age": ["70", "30", "", "65"],
        "per 100k": [1.5, 2, 3, None],
        "drug": ["none", "A", "NA", "b"],
        "smokes": ["yes", "no", "no", ""],
        "pay.band": ["1", "refused", "3", "0"],
        "seen": ["2021-03-01", "2021-02-01", "", "2021-04-01"],
    }
)


def cells(formula, **options):
    reading = DataOptions(define={"new": formula}, **options)
    defined = with_definitions([read_table(CELLS, reading)], reading, ["new"], is_strict=True)
    return "|".join(defined.tables[0].texts(len(CELLS.columns)))


@pytest.mark.parametrize(
    ("formula", "wanted"),
    [
        ("age >= 65", "1|0||1"),
        ("30 < age < 70", "0|0||1"),
        ("2*per_100k", "3|4|6|"),
        ("`per 100k` + 'per 100k'", "3|4|6|"),
        ("'per 100k' > 2", "0|0|1|"),
        ("floor(age/10)", "7|3||6"),
        ("max(age, 50) - abs(-2)^2", "66|46||61"),
        ("age^0", "1|1||1"),
        ("per_100k*0.1 = 0.3", "0|0|1|"),
        ("present(drug)", "1|1|0|1"),
        ("drug != 'none'", "0|1||1"),
        ("drug = a or drug == 'B'", "0|1||1"),
        ("drug = 'NA'", "0|0|1|0"),
        ("not smokes", "0|1|1|"),
        ("1 - smokes", "0|1|1|"),
        ("smokes or age > 60", "1|0||"),
        ("present(age) and age > 60", "1|0|0|1"),
        ("not present(age) or age > 60", "1|0|1|1"),
        ("age if present(age) else -1", "70|30|-1|65"),
        ("'old' if age > 65 else 'young'", "old|young||young"),
        ("drug if smokes else 'other'", "none|other|other|"),
        ("pay_band > 1 if pay_band != 'refused' else ''", "0||1|0"),
        ("pay_band != 'refused' and pay_band > 1", "0|0|1|0"),
        ("seen >= '2021-03-01'", "1|0||1"),
        ("drug = smokes", "0|0||"),
        ("drug", "none|A|NA|b"),
    ],
)
def test_formulas(formula, wanted):
    assert cells(formula) == wanted


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("agee > 1", 'Did you mean "age"'),
        ("drug = 'nonee'", '"drug" is never "nonee"'),
        ("drug > 'A'", "only dates can be ordered"),
        ("pay_band > 1", '"pay.band" is "refused" in 1 row (row 2), not a number'),
        ("1/(age - 30)", "is undefined in 1 row, such as row 2"),
        ("not age", "neither 0 nor 1"),
        ("__import__('os')", 'unknown function "__import__"'),
        ("sqrt(age, 2)", "takes one argument"),
        ("age -> smokes", "expected arithmetic"),
        ("age >", "unexpected end"),
    ],
)
def test_mistakes(formula, words):
    with pytest.raises(identify.IdentifyError, match=re.escape(words)):
        cells(formula)


def test_a_row_that_is_left_out_is_no_fault():
    assert cells("pay_band > 1", where_not={"pay.band": "refused"}) == "0||1|0"


def screening(count="cases", **tables):
    return identify.Model(
        variables={"C": "", "T": ""},
        observed={"r": {"probability": "P(C | T)", "count": count, "of": "tests"}},
        targets={"rate": "P(C | T)"},
        **tables,
    )


COUNTS = pd.DataFrame(
    {
        "region": ["N", "N", "S", "S", None],
        "sex": list("fmfmf"),
        "tests": [100, 300, 200, 200, 10],
        "per 100": [10, 20, 5, 15, 50],
    }
)
CASES = {"cases": "tests*per_100/100"}


@pytest.mark.parametrize("header", ["per_100", "`per 100`", "'per 100'"])
def test_a_header_with_spaces_in_a_count(header):
    found = screening(f"tests*{header}/100").evaluate(COUNTS, sum=True)
    assert ends(found) == approx([115 / 810] * 2)


def test_sums_by_group():
    found = screening().evaluate(COUNTS, define=CASES, by="region", sum=True)
    assert list(found.region) == ["N", "S", ""] and list(found.lower) == [0.175, 0.1, 0.5]
    found = screening().evaluate(
        COUNTS, define=CASES, by=["sex", "region"], where_not={"region": ""}
    )
    assert found[["sex", "region", "lower"]].values.tolist()[1:3] == [
        ["m", "N", 0.2],
        ["f", "S", 0.05],
    ]
    with pytest.raises(identify.IdentifyError, match='a second row for "N"'):
        screening().evaluate(COUNTS, define=CASES, by="region")


def test_each_group_is_a_series_of_its_own():
    days = pd.DataFrame(
        {
            "date": ["2021-01-01", "2021-01-02"] * 3,
            "state": list("AAAABB"),
            "sex": list("ffmmff"),
            "cases": [1, 3, 2, 2, 0, 1],
            "tests": [10, 30] * 3,
        }
    )
    model = screening(series={"time": "date", "by": "place"}, sizes=[])
    options = {"columns": {"place": "state"}, "by": ["sex", "date"], "daily": True}
    found = model.evaluate(days, where={"place": ["A", "B"]}, **options)
    assert list(found.columns[:3]) == ["date", "place", "sex"]
    assert list(found.lower) == [0.1, 0.1, 0.2, 0.1, 0, 0.025]


def test_a_definition_goes_to_the_file_that_has_its_columns():
    first = pd.DataFrame({"date": ["2021-01-01", "2021-01-02"], "tests": [10, 20]})
    second = first[["date"]].assign(men=[1, 2], women=["1", "<5"])
    with pytest.warns(identify.IdentifyWarning, match='"women" is "<5" in 1 row'):
        found = screening().evaluate([first, second], define={"cases": "men + women"})
    assert list(found.status) == ["ok", "missing"] and found.lower[0] == 0.2

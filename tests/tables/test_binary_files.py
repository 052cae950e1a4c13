"""Statistical packages' files, and compressed ones. Expected values are those that were written."""

import bz2
import gzip
import lzma
import pickle
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pyreadstat
import pytest

from identify import limits
from identify.errors import DataError, IdentifyWarning
from identify.tables.options import DataOptions
from identify.tables.reading import read_table
from tests.tables.helpers import days, load, values

R_FILES = Path(__file__).parent / "r_files"  # R wrote them, by write.R
DAYS = ["2020-03-12", "2020-03-13", "2020-03-14"]
COUNTS = pd.DataFrame(
    {
        "date": pd.to_datetime(DAYS),
        "place": ["Zürich", "Bern", "Bern"],
        "tests": [1, 2, 3],
        "cases": [0.5, np.nan, 2],
    }
)
CSV = COUNTS.to_csv(index=False).encode()


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def copied(name):
    return lambda path: path.write_bytes((R_FILES / name).read_bytes())


WRITERS = {
    "stata 10": lambda path: COUNTS.to_stata(path, version=114),
    "stata 13": lambda path: COUNTS.to_stata(path, version=117, convert_strl=["place"]),
    "stata 14": lambda path: COUNTS.to_stata(path, version=118, convert_dates={"date": "td"}),
    "stata, gzip": lambda path: COUNTS.to_stata(path, compression="gzip"),
    "spss": lambda path: pyreadstat.write_sav(COUNTS, path),
    "spss, compressed": lambda path: pyreadstat.write_sav(COUNTS, path, compress=True),
    "sas transport 5": lambda path: pyreadstat.write_xport(COUNTS, path, file_format_version=5),
    "sas transport 8": lambda path: pyreadstat.write_xport(COUNTS, path, file_format_version=8),
    "rds": copied("plain.rds"),
    "rds as text": copied("text.rds"),
    "workspace": copied("workspace.RData"),
    "parquet": lambda path: COUNTS.set_index("date").to_parquet(path),
    "feather": COUNTS.to_feather,
    "gzip": lambda path: path.write_bytes(gzip.compress(CSV)),
    "bzip2": lambda path: path.write_bytes(bz2.compress(CSV)),
    "xz": lambda path: path.write_bytes(lzma.compress(CSV)),
    "zstandard": lambda path: path.write_bytes(pyarrow.compress(CSV, "zstd", asbytes=True)),
    "zip": lambda path: zipped(path, {"README.txt": "", "__MACOSX/._a.csv": "", "d/a.csv": CSV}),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_is_known_by_its_content_and_refused_when_cut_short(tmp_path, kind):
    path = tmp_path / "misnamed.csv"
    WRITERS[kind](path)
    rows = load(path)
    assert (days(rows), list(rows.groups)) == (DAYS, ["Zürich", "Bern", "Bern"])
    assert (values(rows, "tests"), values(rows, "cases")) == ([1, 2, 3], [0.5, None, 2])
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 3])
    with pytest.raises(DataError, match=r"misnamed\.csv: "):
        load(path)


def test_an_spss_portable_file(tmp_path):
    pyreadstat.write_por(COUNTS[["tests", "cases"]], tmp_path / "a")
    assert values(load(tmp_path / "a", time=None), "cases") == [0.5, None, 2]


@pytest.mark.parametrize("header", ["A", "X", "PAR1", "BZh9", "RDX2", "r"])
def test_text_that_begins_like_another_kind_is_text(file, header):
    assert read_table(file(f"{header}\n2\n3\n")).numbers(0).tolist() == [2, 3]


@pytest.mark.parametrize(
    ("write", "codes", "missing"),
    [
        (pyreadstat.write_dta, [1, 2, 3, "a"], {"missing_user_values": {"y": ["a"]}}),
        (pyreadstat.write_sav, [1, 2, 3, 9], {"missing_ranges": {"y": [{"lo": 8, "hi": 9}]}}),
    ],
)
def test_value_labels_and_missing_codes(tmp_path, write, codes, missing):
    labels = {"y": {1: "No", 2: "Yes", 4: "No", codes[-1]: "Refused"}}
    write(pd.DataFrame({"y": codes}), tmp_path / "a", variable_value_labels=labels, **missing)
    table = read_table(tmp_path / "a")
    assert list(table.texts(0)) == ["No", "Yes", "3", ""]
    assert list(table.unlabelled().texts(0)) == ["1", "2", "3", ""]
    np.testing.assert_array_equal(table.numbers(0), [1, 2, 3, np.nan])


def test_labels_that_are_numbers_are_the_values(tmp_path):
    frame = pd.DataFrame({"sex": [1, 2]})
    frame.to_stata(tmp_path / "a", write_index=False, value_labels={"sex": {1: "0", 2: "1"}})
    with pytest.warns(IdentifyWarning, match="the stored value 1 is 0"):
        assert read_table(tmp_path / "a").numbers(0).tolist() == [0, 1]


def test_statas_floats_years_and_code_pages(tmp_path):
    place = "Łódź".encode("cp1250").decode("latin-1")
    frame = pd.DataFrame({"p": np.float32([0.35]), "year": COUNTS["date"][:1], "place": place})
    frame.to_stata(tmp_path / "a", write_index=False, convert_dates={"year": "ty"})
    table = read_table(tmp_path / "a", DataOptions(encoding="cp1250"))
    assert [table.texts(j)[0] for j in range(3)] == ["0.35", "2020", "Łódź"]


def test_the_kinds_of_column_in_r():
    table = read_table(R_FILES / "kinds.rds")
    assert {header: list(table.texts(j)) for j, header in enumerate(table.headers)} == {
        "flag": ["1", "", "0"],
        "text": ["é", "", "x"],
        "level": ["0", "", "1"],
        "coded": ["No", "Yes", ""],
        "time": ["2020-03-12", "", "2020-03-13"],
        "scaled": ["-1", "0", "1"],
        "": ["a", "b", "c"],
    }


def test_one_of_several_tables_is_chosen_by_name(tmp_path):
    workspace = R_FILES / "workspace.RData"
    assert values(load(workspace, sheet="other"), "tests") == [7]
    with pytest.raises(DataError, match=r'no data frame "count"\. Did you mean "counts"'):
        load(workspace, sheet="count")
    with pytest.raises(DataError, match="holds no data frame"):
        load(R_FILES / "vector.rds")
    archive = zipped(tmp_path / "a.zip", {"a.csv": CSV, "b.csv": "tests\n7\n"})
    assert values(load(archive, sheet="b.csv"), "tests") == [7]
    with pytest.raises(DataError, match=r'holds "a\.csv", "b\.csv"; choose one'):
        load(archive)


@pytest.mark.parametrize(
    ("kind", "module"),
    [("spss", "pyreadstat"), ("rds", "rdata.parser"), ("parquet", "pyarrow.parquet")],
)
def test_an_absent_library_is_asked_for(tmp_path, monkeypatch, kind, module):
    WRITERS[kind](tmp_path / "a")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(DataError, match=r'pip install "\.\[files\]"'):
        load(tmp_path / "a")


def test_a_pickle_is_never_loaded(file):
    with pytest.raises(DataError, match="neither text nor"):
        load(file(gzip.compress(pickle.dumps(COUNTS))))


def test_unpacking_stops_at_the_limit(file, monkeypatch):
    monkeypatch.setattr(limits, "DATA_BYTES", 1000)
    with pytest.raises(DataError, match="unpacks to more than"):
        load(file(gzip.compress(CSV * 100)))


def test_the_same_study_from_stata_and_from_r(shared):
    names = ("thornton_hiv.dta", "thornton_hiv.rda")
    stata, r = (read_table(shared / "data" / "records" / name) for name in names)
    assert stata.headers == r.headers and stata.size == 4820
    for column in range(len(stata.headers)):
        np.testing.assert_allclose(stata.numbers(column), r.numbers(column), rtol=1e-7)

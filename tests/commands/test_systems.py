"""What differs between systems: files, pipes, and the Python that is installed."""

import ast
import codecs
import errno
import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest

import make
from identify.files import write_whole
from tests.conftest import ROOT

PLACES = "date,place,tests,cases,population\n2020-04-23,Zürich,100,10,1000\n"


@pytest.fixture
def evaluate(idbounds, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(PLACES, encoding="utf-8")
    return lambda *more, command="evaluate": idbounds(
        command, "manski-molinari", "--data", "in.csv", *more
    )


@pytest.mark.parametrize("more", [(), ("--vary", "U", "--upper", "0.6")])
def test_a_csv_file_has_the_mark_that_excel_needs(evaluate, tmp_path, more):
    command = "breakdown" if more else "evaluate"
    printed = evaluate(*more, "--format", "csv", command=command).out
    assert printed.startswith("date,") and "Zürich" in printed
    assert evaluate(*more, "--output", "out.CSV", command=command).out == ""
    assert (tmp_path / "out.CSV").read_bytes() == codecs.BOM_UTF8 + printed.encode()


def test_other_files_have_no_mark(evaluate, tmp_path):
    evaluate("--output", "out.json")
    assert (tmp_path / "out.json").read_bytes() == evaluate("--format", "json").out.encode()


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["in.csv"], "would replace the data"),
        (["out.xls"], "must end in .csv"),
        (["out.csv", "--format", "json"], "--format json is not .csv"),
        (["absent/out.csv"], "its folder does not exist"),
    ],
)
def test_an_output_file_that_cannot_be_meant(evaluate, tmp_path, more, message):
    outcome = evaluate("--output", *more)
    assert outcome.code == 2 and message in outcome.err
    assert [file.read_text(encoding="utf-8") for file in tmp_path.iterdir()] == [PLACES]


def test_a_file_is_made_in_its_own_folder_and_keeps_its_permissions(tmp_path, monkeypatch):
    """On Windows, a file keeps the permissions of the folder in which it was made."""
    path, plain, moved, replace = tmp_path / "new", tmp_path / "plain", [], os.replace
    monkeypatch.setattr(os, "replace", lambda old, new: (moved.append(old), replace(old, new)))
    plain.touch()
    write_whole(path, "a")
    assert os.path.dirname(moved[0]) == str(tmp_path.resolve())  # noqa: PTH120
    assert path.stat().st_mode == plain.stat().st_mode
    path.chmod(0o640)
    mode = path.stat().st_mode
    write_whole(path, "b")
    assert (path.stat().st_mode, path.read_text()) == (mode, "b")
    assert sorted(tmp_path.iterdir()) == [path, plain]


@pytest.mark.parametrize(
    ("number", "code", "message"), [(errno.EINVAL, 0, ""), (errno.ENOSPC, 2, "cannot write")]
)
def test_output_that_fails_as_on_windows_or_a_full_disk(number, code, message):
    program = (
        "import io, sys; from identify.commands.app import main\n"
        "class Failing(io.StringIO):\n"
        f"    def write(self, text): raise OSError({number}, 'failed')\n"
        "sys.stdout = Failing(); sys.argv[1:] = ['--version']; main()"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, done.stderr[:12]) == (code, message)


def test_too_old_a_python_is_told_so_and_leaves_nothing(tmp_path):
    shutil.copy(ROOT / "make.py", tmp_path)
    program = "import make, sys; sys.version_info = (3, 9, 1); make.main(['demo'])"
    done = subprocess.run(
        [sys.executable, "-B", "-c", program], capture_output=True, text=True, cwd=tmp_path
    )
    assert done.returncode == 1 and "3.11 or later, and this is Python 3.9" in done.stderr
    assert [file.name for file in tmp_path.iterdir()] == ["make.py"]


def test_every_import_is_declared_with_a_lower_limit():
    def normal(name):
        return re.sub(r"[-_.]", "-", name.lower())

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["requires-python"] == ">={}.{}".format(*make.OLDEST)
    pins = make.lowest_versions()
    assert {limit.replace(">=", "==") for limit in project["dependencies"]} <= set(pins)
    # `make lowest` leaves the workbench out.
    pins += [limit.replace(">=", "==") for limit in project["optional-dependencies"]["web"]]
    assert all("==" in pin for pin in pins)
    declared = {normal(name) for pin in pins for name in re.findall(r"[\w.-]+", pin.split("=")[0])}
    imported = set()
    for file in (ROOT / "identify").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported.update(alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    owners = importlib.metadata.packages_distributions()
    for module in imported - sys.stdlib_module_names - {"identify"}:
        assert declared & {normal(name) for name in owners.get(module, [module])}, module

"""Each command's help is whole, and its example works."""

import shlex
import shutil
from importlib import import_module

import pytest

from identify.commands.help import EXAMPLES
from tests.conftest import ROOT


def squeezed(text):
    return "".join(text.split())


@pytest.mark.parametrize("name", EXAMPLES)
def test_no_summary_is_cut_and_there_is_an_example(idbounds, name):
    summary = import_module(f"identify.commands.{name}").command.__doc__
    assert squeezed(f"{name} {summary}") in squeezed(idbounds("--help").out)
    assert f"\n  idbounds {name} {EXAMPLES[name]}".rstrip() in idbounds(name, "--help").out


def test_options_come_in_groups(idbounds):
    groups = idbounds("evaluate", "--help").out.split("\n\n")
    (records,) = (group for group in groups if group.startswith("Records"))
    assert "--weight" in records and "--format" not in records


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() - {"serve"}))
def test_the_example_runs(idbounds, name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    done = idbounds(name, *shlex.split(EXAMPLES[name]))
    assert done.code == 0, done.err

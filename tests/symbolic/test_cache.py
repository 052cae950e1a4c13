import json
from itertools import count
from types import SimpleNamespace

import pytest

import identify
from identify.symbolic import cache, derive, shown
from tests.helpers import DESIGNS

FORMS = 2  # the method's own, and the short one


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("IDBOUNDS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def derived(name="manski-molinari", **options):
    model = identify.load(name)
    return model.derive(model.targets[0], **options)._derivation


def test_a_second_run_reads_the_first(folder, monkeypatch):
    first = derived(DESIGNS / "signed-ratio.toml")
    monkeypatch.delattr(derive, "derive_afresh")
    monkeypatch.delattr(shown, "shortened_afresh")
    assert derived(DESIGNS / "signed-ratio.toml") == first


def test_other_content_or_another_version_has_another_entry(folder, monkeypatch):
    derived()
    identify.load("manski-molinari").without("false_negatives").derive()
    monkeypatch.setattr(cache, "_engine_version", lambda: "later")
    derived()
    assert len(list(folder.iterdir())) == 3 * FORMS


def test_more_time_is_not_answered_from_a_run_that_had_less(folder):
    assert derived(time_limit=0).status == "numeric"
    assert derived().status == "proved"


@pytest.mark.parametrize(
    "damage", [lambda text: "", lambda text: text[:-9], lambda text: text.replace('"U"', '"L"')]
)
def test_a_damaged_entry_only_costs_time(folder, damage):
    first = derived()
    for entry in list(folder.iterdir()):
        entry.write_text(damage(entry.read_text()))
    assert derived() == first


def test_an_entry_cannot_run_code(folder):
    first = derived()
    code = f"__import__('pathlib').Path({str(folder / 'ran')!r}).touch()"
    for formula in (["Add", code, code], ["Rational", code, 1], ["Symbol", code], code):
        body = json.dumps([[60, 60], ["Derivation", "infection_rate", "proved", formula, formula]])
        for entry in list(folder.iterdir()):
            entry.write_text(f"{cache._digest(entry.name, body)}\n{body}")
        assert derived() == first
    assert not (folder / "ran").exists()


def test_an_unwritable_cache_only_costs_time(folder):
    folder.write_text("a file, where a folder should be")
    assert derived().status == "proved"


@pytest.fixture
def processor(monkeypatch):
    """Each derivation seems to take 10 s, of which the processor was ours for `share`."""

    def with_share(share):
        day, used = count(step=10), count(step=10 * share)
        clocks = SimpleNamespace(time=day.__next__, thread_time=used.__next__)
        monkeypatch.setattr(derive, "time", clocks)

    return with_share


def test_an_unproved_result_says_when_it_is_reused(folder, processor):
    processor(1)
    model = identify.load("instrument")
    assert "reused" not in repr(model.derive(time_limit=0))
    assert "reused" in repr(model.derive(time_limit=0))


def test_an_unproved_result_from_a_busy_machine_is_not_kept(folder, processor):
    processor(0.6)
    model = identify.load("instrument")
    assert model.derive(time_limit=0).status == "numeric"
    assert "reused" not in repr(model.derive(time_limit=0)) and not folder.exists()
    assert model.derive().status == "proved" and len(list(folder.iterdir())) == FORMS

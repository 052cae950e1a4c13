"""The page in real Chromium. Numbers are from Manski and Molinari's equation 10, or by hand."""

import runpy
import shlex
from pathlib import Path

import pytest

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow
MARKUP = "<img src=//example.org/x onerror=alert(1)><script>alert(2)</script>"


def area(page, name):
    return page.locator(f"[data-area={name}]")


def type_spec(page, text):
    page.locator(".cm-content").click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(text)


def choose(page, label, option):
    page.get_by_label(label, exact=True).click()
    page.get_by_role("option", name=option, exact=True).click()


def go_to(page, tab):
    page.get_by_role("tab", name=tab).click()


def downloaded(page, button, folder):
    with page.expect_download() as coming:
        page.get_by_role("button", name=button).click()
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


def upload(page, path, button="Choose a file"):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).press("Enter")
    chooser.value.set_files(path)


def test_from_a_template_to_a_design_of_ones_own(workbench):
    with workbench() as (page, _):
        expect(page.get_by_text("Choose a template or a bundled model")).to_be_visible()
        choose(page, "Start from", "Template: trial")
        expect(area(page, "formulas")).to_contain_text("effect: proved")
        assert area(page, "formulas").locator("math").count()
        expect(area(page, "graph").locator("img")).to_have_count(1)

        page.get_by_role("button", name="Add a variable").press("Enter")
        page.get_by_label("Name", exact=True).fill("Sore")
        page.get_by_label("Name", exact=True).press("Enter")
        expect(page.locator(".cm-content")).to_contain_text('Sore = ""')
        page.get_by_role("button", name="Add an arrow").click()
        choose(page, "From", "X")
        page.get_by_role("dialog").get_by_role("button", name="Add", exact=True).click()
        expect(page.locator(".cm-content")).to_contain_text('"X -> Sore"')
        expect(area(page, "graph")).to_contain_text("Sore")

        type_spec(page, '[variables]\nA = ""\n[targets]\np = "P(A | Oops)"')
        expect(page.locator(".wrong")).to_have_text("Oops")
        expect(area(page, "spec")).to_contain_text('unknown variable "Oops"')
        page.reload()
        expect(page.locator(".wrong")).to_have_text("Oops")
        choose(page, "Start from", "Template: survey")
        page.get_by_role("button", name="Keep it").click()
        expect(page.locator(".cm-content")).to_contain_text("Oops")


def test_sliders_verdicts_and_downloads(workbench, tmp_path):
    with workbench("manski-molinari") as (page, _):
        go_to(page, "Sliders")
        page.get_by_label("Value of t").fill("0.1")
        page.get_by_label("Value of r").fill("0.2")
        answer = page.locator(".answer")
        expect(answer).to_contain_text("between 0.0280 and 0.520")
        chart = "getElement(document.querySelector('.chart')).chart.getOption().series.at(-1).data"
        assert [y for _, y in page.evaluate(chart)] == pytest.approx([0.028, 0.52])
        page.get_by_role("slider", name="U", exact=True).press("PageUp")
        expect(page.get_by_label("Value of U")).not_to_have_value("0.4")
        page.get_by_label("Value of U").fill("0.05")
        expect(answer).to_contain_text("contradict")
        page.get_by_label("Value of U").fill("0.5")
        page.get_by_role("switch", name="testing_monotonicity").press("Space")
        expect(answer).to_contain_text("between 0.0280 and 0.960")
        expect(page.locator(".command:visible")).to_contain_text("--without testing_monotonicity")
        page.reload()
        expect(answer).to_contain_text("between 0.0280 and 0.960")

        go_to(page, "Verify")
        page.get_by_label("Your upper bound").fill("r + U*(1 - r)")
        expect(area(page, "verdicts")).to_contain_text("invalid")
        page.get_by_role("switch", name="testing_monotonicity").click()
        expect(area(page, "verdicts")).not_to_contain_text("invalid")
        expect(area(page, "verdicts")).to_contain_text("sharp")

        go_to(page, "Download")
        assert "[assumptions]" in downloaded(page, "The spec", tmp_path).read_text()
        assert r"\begin{" in downloaded(page, "Formulas in LaTeX", tmp_path).read_text()
        assert "<html" in downloaded(page, "Report in HTML", tmp_path).read_text(encoding="utf-8")
        exported = runpy.run_path(str(downloaded(page, "Formulas for Python", tmp_path)))
        assert exported["infection_rate"](t=0.1, r=0.2) == pytest.approx((0.028, 0.52))


def test_a_file_of_patients(workbench, idbounds, tmp_path, monkeypatch):
    """Of 10 people, 8 answered and 2 were ill, so from 0.2 to 0.4 are ill."""
    monkeypatch.chdir(own := tmp_path)
    Path("design.toml").write_text(
        f"title = '{MARKUP}'\n[variables]\nR = '{MARKUP}'\nY = ''\n"
        "[observed]\nr = 'P(R)'\ny = 'P(Y | R)'\n[targets]\nill = 'P(Y)'\n"
    )
    rows = [f"{MARKUP},{x}" for x in ["yes"] * 2 + ["no"] * 6 + [""] * 2]
    Path("my patients.csv").write_text("\n".join([f"{MARKUP},is ill", *rows]))
    with workbench("design.toml") as (page, served):
        expect(area(page, "graph")).to_contain_text(MARKUP)
        go_to(page, "Data")
        upload(page, "my patients.csv")
        expect(area(page, "file")).to_contain_text("10 rows")
        expect(area(page, "results").get_by_role("alert")).to_contain_text("--set is “One value")
        page.get_by_role("radio", name="A row is one person").click()
        choose(page, "Column for Y", "is ill")
        choose(page, "Column for R", "is ill")
        choose(page, "R is 1 if it is", "(not blank)")
        page.keyboard.press("Escape")
        page.get_by_role("button", name="New columns, groups").click()
        choose(page, "One result for each", MARKUP)
        page.keyboard.press("Escape")
        choose(page, "Confidence interval", "95%")
        expect(area(page, "results")).to_contain_text("Lower confidence limit")
        expect(area(page, "results").locator("table").first).to_contain_text(MARKUP[:20])
        expect(area(page, "results").locator("table").first).to_contain_text("0.2000.400")
        expect(area(page, "results").locator("img")).to_have_count(1)
        table = downloaded(page, "Download the table", own).read_text(encoding="utf-8-sig")
        command = shlex.split(page.locator(".command:visible .code").inner_text())
        assert idbounds(*command[1:], "--format=csv").out.splitlines() == table.splitlines()
        assert list(served.temporary.rglob("my patients.csv"))

        Path("empty.csv").touch()
        upload(page, "empty.csv")
        expect(area(page, "file").get_by_role("alert")).to_have_text("empty.csv: the file is empty")
        expect(area(page, "results")).to_have_text("", use_inner_text=True)
    assert not list(served.temporary.iterdir())


def test_the_bounds_are_those_of_the_spec_that_is_shown(workbench, tmp_path):
    """The bounds are the two limits themselves."""
    spec = (
        "variables = { A = '' }\nparameters = { k = 0.3 }\ntargets = { p = 'P(A)' }\n"
        "assumptions = { most = 'P(A) <= k', least = 'P(A) >= 0.1' }"
    )
    (tmp_path / "mine.toml").write_text(spec)
    with workbench() as (page, served):
        upload(page, tmp_path / "mine.toml", "Open a spec")
        go_to(page, "Sliders")
        answer = page.locator(".answer")
        page.get_by_label("Value of k").fill("0.5")
        expect(answer).to_contain_text("0.100 and 0.500")
        type_spec(page, spec.replace("0.3", "0.4"))
        expect(answer).to_contain_text("0.100 and 0.400")
        page.get_by_label("Value of k").fill("0.6")
        expect(answer).to_contain_text("0.100 and 0.600")
        page.get_by_role("button", name="Put them back").click()
        expect(answer).to_contain_text("0.100 and 0.400")

        other = page.context.new_page()
        other.goto(served.address)
        expect(page.get_by_role("alert")).to_contain_text("moved to a newer window")
        type_spec(other, spec.replace("0.1", "0.2"))
        expect(other.locator(".answer")).to_contain_text("0.200 and 0.300")
        page.get_by_role("button", name="Use it here").click()
        expect(page.locator(".cm-content")).to_contain_text("P(A) >= 0.2")
        expect(answer).to_contain_text("0.200 and 0.300")


def test_a_typed_spec_reads_no_file_and_long_work_can_be_cancelled(workbench, tmp_path):
    (secret := tmp_path / "secret.csv").write_text("a\n0.123456\n")
    with workbench() as (page, _):
        tables = "[variables]\nA = ''\n[observed]\na = 'P(A)'\n[targets]\np = 'P(A)'"
        type_spec(page, f"example = '{secret}'\n{tables}")
        go_to(page, "Sliders")
        expect(page.locator(".answer")).to_contain_text("between")
        assert "0.123" not in page.get_by_label("Value of a").input_value()
        go_to(page, "Data")
        expect(page.get_by_role("button", name="Choose a file")).to_be_visible()
        expect(page.get_by_role("button", name="Use the example")).to_be_hidden()

        go_to(page, "Formulas")
        large = "{ levels = [0, 1, 2, 3] }"
        type_spec(
            page,
            f"[variables]\nZ = {large}\nX = {large}\nY = {large}\n"
            "[graph]\nedges = ['Z -> X -> Y', 'X <-> Y']\n"
            "[observed]\n'p[x,y,z]' = 'P(X=x, Y=y | Z=z)'\n[targets]\ne = 'E[Y(X=1) - Y(X=0)]'",
        )
        expect(area(page, "formulas").get_by_role("status")).to_contain_text("Deriving")
        area(page, "formulas").get_by_role("button", name="Cancel").click()
        expect(area(page, "formulas")).to_contain_text("Cancelled")
        type_spec(page, tables)
        expect(area(page, "formulas")).to_contain_text("p: proved")

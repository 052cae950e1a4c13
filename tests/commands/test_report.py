import re
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest
import sympy

import identify
from identify.api.report import Report
from identify.render.documents.blocks import (
    Display,
    Document,
    Equation,
    Math,
    Number,
    Paragraph,
    Table,
)
from identify.render.maths.notation import Notation
from identify.spec.loading import load_spec
from tests.render.viewers import chromium, faults_in, pdflatex, tool

AWKWARD = Path(__file__).parents[1] / "render/awkward.toml"
PLACE = r"_a$b$ <script> 50% & #1 \x 東京"


@pytest.fixture(scope="module")
def awkward():
    dates = pd.date_range("2020-01-01", periods=70)
    data = pd.DataFrame({"date": dates, "place": PLACE, "θ": 0.1, "r_obs": [2, *[0.2] * 69]})
    return identify.load(AWKWARD).report(data, claims="mine_<i>")


@pytest.fixture(scope="module")
def huge():
    """Formulas and tables several pages wide."""
    spec = load_spec("iceland-odds-ratio")
    f, q, c, a = sympy.symbols("f q c pA")
    long = sympy.expand((1 + f + q + c) ** 4)
    term = 1 - a * (1 - long) / (long + sympy.Max(long * a, q / long, evaluate=False))
    formula = sympy.Piecewise((sympy.Min(term, f, evaluate=False), long <= a), (0, True))
    notation = Notation(spec)
    blocks = [
        Display([Equation("x", rf"\leq {notation.latex(formula)}", "eq:x")]),
        Table(["a", "b"], [[Math(notation.latex(1 / long)), Math(notation.latex(a * long))]]),
        Table([f"column_{k}" for k in range(20)], [[Number("-1.23457e-100")] * 20] * 80, 1),
    ]
    return Report(Document("Huge", "", blocks))


@pytest.fixture(scope="module")
def too_wide():
    return Report(Document("", "", [Paragraph([Math(r"\hspace{70.0em}")])]))


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def test_the_command_writes_every_part(idbounds, tmp_path):
    output = tmp_path / "report.html"
    done = idbounds(
        "report", "manski-molinari", "--example", "--sweep", "U=0:0.6:61", "--output", output
    )
    assert (done.code, done.out) == (0, "")
    text = Page(output.read_text("utf-8")).text
    parts = (
        "Results",
        "the infection rate",
        "Table 1.",
        "Design",
        "Proposition 1 (",
        "buys",
        "Proofs",
    )
    assert sorted(parts, key=text.index) == list(parts)
    assert "Figure 1." in text and "Equation 10, upper bound: sharp" in text
    assert f"idbounds {identify.__version__} from the spec manski-molinari" in text
    # Equation 10 for New York: 0.6 + 0.4 * 282143 / 777568 = 0.74514, rounded up.
    assert "0.746" in text and "0.745" not in text
    assert "april-24.csv:2: conflict" in text
    assert "examples" not in text


def test_text_stays_text_in_html(awkward):
    page = Page(awkward.html())
    assert not page.tags & {"script", "b", "i", "link", "iframe"}
    assert not [name for name, _ in page.attributes if name.startswith("on") or name == "href"]
    assert [v[:5] for name, v in page.attributes if name == "src"] == ["data:"] * 2
    for text in (identify.load(AWKWARD).title, PLACE, r"_ % & # \ <script>", "{{ 7*7 }}", "&amp;"):
        assert text in page.text
    assert "<mtext>感染</mtext>" in awkward.html()


def test_latex_compiles_and_text_stays_text(awkward, tmp_path):
    assert not faults_in(pdflatex(awkward.latex(), tmp_path))
    command = [tool("pdftotext"), "-layout", tmp_path / "report.pdf", "-"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert not done.stderr
    for text in (r"Rates_of 50% & #1 \input{x} <script>", r"\end{document}", "[U+611F][U+67D3]"):
        assert text in done.stdout
    assert "sharp bounds" in done.stdout  # the legend of a plot
    assert len(re.findall(r"Date +Place +Lower", done.stdout)) > 1  # one on each page


def test_wide_formulas_and_tables_break_in_latex(huge, too_wide, tmp_path):
    log = pdflatex(huge.latex(), tmp_path)
    assert not faults_in(log)
    assert "Overfull" in faults_in(pdflatex(too_wide.latex(), tmp_path))[0]


def test_nothing_overflows_or_overlaps_in_a_browser(awkward, huge, too_wide, tmp_path):
    blocks = [block for report in (awkward, huge, too_wide) for block in report._document.blocks]
    found = chromium(Report(Document("W" * 200, "", blocks)).html(), tmp_path)
    # The one formula that nothing could break shows that overflow is seen.
    assert found["overflowing"] == [""]
    assert (found["overlapping"], found["pictures"]) == (0, [True, True])
    assert found["formulas"] > 100


@pytest.mark.parametrize(
    ("name", "limit", "words"),
    [("travel-benchmark", None, "which are proved"), ("instrument", 0, "no formula")],
)
@pytest.mark.slow
def test_designs_without_proofs(name, limit, words, tmp_path, monkeypatch):
    monkeypatch.setenv("IDBOUNDS_CACHE", str(tmp_path))
    report = identify.load(name).report(time_limit=limit)
    text = Page(report.html()).text
    assert words in text
    assert "No proof of" in text
    assert not faults_in(pdflatex(report.latex(), tmp_path))


def test_a_bad_name_is_refused_before_the_data_are_read(idbounds):
    done = idbounds("report", "manski-molinari", "--data", "absent.csv", "--output", "report.pdf")
    assert (done.code, done.err) == (2, "report.pdf: a report's name must end in .html or .tex\n")

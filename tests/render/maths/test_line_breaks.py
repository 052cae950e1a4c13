"""Seeded formulas of any nesting. TeX measures their lines, and a reader here evaluates them."""

import math
import random
import re

import pytest
import sympy

from identify.render.maths.boxes import width
from identify.render.maths.latex_printer import Latex
from identify.render.maths.line_breaks import lines_of, pieces, with_breaks
from identify.render.maths.mathml import mathml
from identify.render.maths.notation import latex_name
from tests.render.viewers import article, faults_in, pdflatex

NAMES = {"a": "a", "W": "W", "p": "p_{0,1}", "se": r"\mathrm{se}", "up": r"\mathrm{uptake}"}
VALUES = {"a": 0.31, "W": 0.47, "p": 0.59, "se": 0.73, "up": 0.17}
SYMBOLS = list(map(sympy.Symbol, NAMES))


def formula(seeded, depth):
    if not depth:
        first, second = seeded.sample(SYMBOLS, 2)
        return seeded.choice([first, 1 - first, first * second, first + 2 * second])
    parts = [formula(seeded, seeded.choice([depth - 1, depth - 1, 0])) for _ in range(4)]
    a, b, c, d = parts
    return seeded.choice(
        [
            lambda: a + b - c + d,
            lambda: a * b * c,
            lambda: (a + b) / (c**2 + d**2 + 1),
            lambda: sympy.Max(*parts, evaluate=False),
            lambda: sympy.Min(-a, b, evaluate=False),
            lambda: sympy.sqrt(1 + a**2 + b**2),
            lambda: sympy.Piecewise(
                (a, sympy.Le(*seeded.sample(SYMBOLS, 2))), (b, True), evaluate=False
            ),
        ]
    )()


def value_of(expr):
    if expr.is_Symbol or expr.is_number:
        return VALUES[expr.name] if expr.is_Symbol else float(expr)
    if isinstance(expr, sympy.Piecewise):
        (first, test), (second, _) = expr.args
        return value_of(first if value_of(test.lts) <= value_of(test.gts) else second)
    kinds = {"Add": sum, "Mul": math.prod, "Max": max, "Min": min, "Pow": lambda x: x[0] ** x[1]}
    return kinds[type(expr).__name__](list(map(value_of, expr.args)))


def read(latex):
    """The value that a reader would find, with line ends and all sizes of brackets ignored."""
    text = re.sub(
        r"\\hspace\{.*?\}|\\(begin|end)\{aligned\}|\\\\(\[3pt\])?|\\[,;]|\\quad|&", " ", latex
    )
    text = re.sub(r"\\(left|right|bigg?[lr]?)", "", text.replace(r"\right.", r"\}"))
    text = text.replace("{-}", "-").replace("{}", "")
    for name, written in NAMES.items():
        text = text.replace(written, f" {name} ") if name != written else text
    text = text.replace(r"\text{if }", " ? ").replace(r"\text{otherwise}", "")
    tokens = re.findall(r"\\[a-z]+|\\.|se|up|\d+|\S", text)[::-1]

    def take(*wanted):
        return bool(tokens and tokens[-1] in wanted and tokens.pop())

    def atom():
        token = tokens.pop()
        if token == r"\frac":
            return atom() / atom()
        if token == r"\sqrt":
            return math.sqrt(atom())
        if token in (r"\max", r"\min"):
            assert take(r"\{")
            terms = [total()]
            while take(","):
                terms.append(total())
            assert take(r"\}")
            return max(terms) if token == r"\max" else min(terms)
        if token == r"\{":
            first, _, left, sign, right = total(), take("?"), atom(), tokens.pop(), atom()
            _, second, _ = take(";", ","), total(), take(r"\}")
            return first if (left <= right) == (sign == r"\leq") else second
        if token in "([{":
            inside = total()
            assert take(")]}"["([{".index(token)])
            return inside
        return VALUES.get(token) or float(token)

    def power():
        base = atom()
        return base ** atom() if take("^") else base

    def product():
        result = power()
        while tokens and tokens[-1] not in (*"+-,;?)]}", r"\}"):
            take(r"\cdot", r"\times")
            result = result / power() if take("/") else result * power()
        return result

    def total():
        result = -product() if take("-") else product()
        while tokens and tokens[-1] in "+-":
            result += product() if tokens.pop() == "+" else -product()
        return result

    result = total()
    assert not tokens
    return result


@pytest.fixture(scope="module")
def broken():
    seeded = random.Random(0)
    formulas = [formula(seeded, 1 + k % 4) for k in range(40)]
    return [
        (expr, room, lines_of(Latex(NAMES).doprint(expr), room, tallest))
        for expr in formulas
        for room, tallest in ((28, 24), (20, 0), (11, 24))
    ]


def test_broken_formulas_keep_their_value(broken):
    assert max(len(lines) for _, _, lines in broken) > 50
    for expr, _, lines in broken:
        assert read(" ".join(line.latex for line in lines)) == pytest.approx(value_of(expr))


AWKWARD = [
    "x" * 300,
    "1" * 120,
    latex_name("a_parameter_with_a_name_that_goes_on_" + "and_on_" * 12 + "end") + "^{2}",
    latex_name("W" * 70),
    r"p_{\text{" + "a long level " * 9 + r"},\text{" + "M" * 60 + "}}^{2}",
    "e^{" + " + ".join("abcdefgh" * 6) + "}",
    r"\sum_{" + ", ".join("abcdefgh" * 6) + r"} \max_{u \leq v} \left(a + b\right)",
    r"\sqrt[3]{" + " + ".join("abcdefgh" * 6) + "}",
    r"\hat{" + "ab" * 50 + "}",
    "P(" + ", ".join(["Y(X{=}1) = 0"] * 9) + r" \mid A = 1)",
    "[0, 1) " * 30,
]


def test_tex_finds_every_line_within_its_room(broken, tmp_path):
    cases = [(room, lines) for _, room, lines in broken]
    cases += [(room, lines_of(latex, room)) for latex in AWKWARD for room in (7, 28)]
    lines = sorted({(room, line.indented) for room, lines in cases for line in lines})
    boxes = (rf"\setbox0\hbox{{$\displaystyle {x}$}}\typeout{{WIDTH \the\wd0}}" for _, x in lines)
    log = pdflatex(article("\n".join(boxes) + " end", "amsmath"), tmp_path)
    assert not faults_in(log)
    widths = [float(x) / 12 for x in re.findall(r"WIDTH ([\d.]+)pt", log)]
    assert [x for (room, x), size in zip(lines, widths, strict=True) if size > room] == []
    assert sum(widths) > 0.85 * sum(width(x) for _, x in lines)  # and little room is wasted


def test_a_browser_gets_stacks_as_tables(broken):
    stacks = [x.indented for _, _, lines in broken for x in lines if "aligned" in x.latex][:10]
    assert stacks and all("<mtable" in mathml(x) and "aligned" not in mathml(x) for x in stacks)
    lines = [x.indented for _, _, lines in broken[:12] for x in lines]
    lines += [x.indented for latex in AWKWARD for x in lines_of(latex, 28)]
    assert [x for x in lines if "\\" in mathml(x)] == []


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"a + b + c \leq d + e + f", ["a + b + c", r"{}\leq d + e + f"]),
        (r"P(A = 1) - x^{a + b + c}", ["P(A = 1)", "{}- x^{a + b + c}"]),
        (r"a < b \text{ or } c < d + e", ["a < b", r"\text{ or } c < d + e"]),
    ],
)
def test_lines_break_at_the_loosest_bond(latex, expected):
    assert pieces(latex, 7.5) == expected


def test_an_item_that_goes_on_is_indented_beyond_the_next():
    long = " - ".join("abcdefghijklmnopqrstuvwxyz")
    first, second, third = lines_of(rf"\max\left\{{{long},\; - z\right\}}", 30, 0)
    assert second.indent > third.indent and third.latex.startswith("{-}z")
    assert first.latex.startswith(r"\max\bigl\{")


def test_running_text_keeps_events_whole():
    assert with_breaks("t = P(T = 1)", 12) == "t = P(T = 1)"
    assert with_breaks("P(A = 1) = P(T = 1)", 5) == r"P(A = 1) =\allowbreak P(T = 1)"

"""How often each kind of interval covers what it claims to, in simulated studies.

Run: python benchmarks/coverage.py [--studies N] [--design WORD]... [--method NAME]...

Every study goes through `Model.evaluate`. The exit code is 1 if `exact` or `adaptive` falls short.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import expit

import identify
from identify.errors import IdentifyWarning

METHODS = ("adaptive", "exact", "least-favorable", "imbens-manski", "bootstrap", "bootstrap-normal")
QUICK_METHODS = ("adaptive", "least-favorable", "imbens-manski")
LEVEL = 0.95
WIDEST_MARGIN = 1.25  # of adaptive on a regular design, as a multiple of Imbens and Manski's


@dataclass(frozen=True)
class Design:
    name: str
    model: identify.Model
    draw: Callable  # (generator, sample size, number of studies) -> columns of counts or records
    truth: tuple[float, float] | None  # the identified set, worked out by hand; None if false
    sizes: tuple[int, ...] = (50, 500, 5000)
    methods: tuple[str, ...] = METHODS
    is_regular: bool = False
    options: dict = field(default_factory=dict)  # of `evaluate`; with "by", the data are records


def counted(**probabilities):
    return {
        name: {"probability": probability, "count": f"{name}_count", "of": f"{name}_of"}
        for name, probability in probabilities.items()
    }


def nonresponse():
    t, r = 0.8, 0.3

    def draw(random, n, studies):
        tested = random.binomial(n, t, studies)
        return {"t_count": tested, "t_of": n, "r_count": random.binomial(tested, r), "r_of": tested}

    model = identify.Model(
        variables={"C": "", "T": ""},
        observed=counted(t="P(T)", r="P(C | T)"),
        targets={"rate": "P(C)"},
    )
    return Design("Non-response", model, draw, (r * t, r * t + 1 - t), is_regular=True)


def kink():
    """max(0, a + b - 1) and min(a, b) both have their kink at a = b = 1/2."""

    def draw(random, n, studies):
        a, b = random.binomial(n, 0.5, (2, studies))
        return {"a_count": a, "a_of": n, "b_count": b, "b_of": n}

    model = identify.Model(
        variables={"A": "", "B": ""},
        observed=counted(a="P(A)", b="P(B)"),
        targets={"both": "P(A, B)"},
    )
    return Design("Kink", model, draw, (0.0, 0.5))


def edge(a=0.3):
    """At a = 0.3 an assumption holds with equality, so that half of all studies contradict it."""

    def draw(random, n, studies):
        first, second = random.binomial(n, [[a], [0.3]], (2, studies))
        return {"a_count": first, "a_of": n, "b_count": second, "b_of": n}

    model = identify.Model(
        variables={"A": "", "B": ""},
        observed=counted(a="P(A)", b="P(B)"),
        assumptions={"nested": "A -> B"},
        targets={"share": "P(A | B)"},
    )
    if a > 0.3:
        return Design(f"False: P(A) = {a}", model, draw, None, (500, 5000), METHODS[:1])
    return Design("Edge of feasibility", model, draw, (1.0, 1.0))


def iceland():
    """The April screening, in which 13 of 2,283 were positive; n is the expected turnout."""
    census = {"population": 364134, "quarantined": 7200, "nuhi_tests": 1892, "nuhi_positives": 227}
    e, f, q = 1892 / 364134, 227 / 1892, 7200 / 364134
    turnout, s = 2283 / 6782, 13 / 2283

    def draw(random, n, studies):
        invitees = round(n / turnout)
        tests = random.binomial(invitees, turnout, studies)
        screening = {"decode_tests": tests, "decode_positives": random.binomial(tests, s)}
        return {**census, "invitees": invitees, **screening}

    # Proposition 2 of Aspelund, Droste, Stock and Walker (2020).
    truth = (1 - f * e / (s * turnout / (1 - q)), 1 - f * e / (s * (1 - q) + f * q))
    model = identify.load("iceland-screening")
    return Design("Iceland", model, draw, truth, (50, 500, 2283, 5000))


def trial(name, arms, truth, target="effect", without=(), **more):
    """`arms` has P(X=x, Y=y | Z=z) for z = 0 and 1, in the order 00, 01, 10, 11."""

    def draw(random, n, studies):
        cells = [random.multinomial(n // 2, arm, studies).T for arm in arms]
        return {f"n_{k // 2}_{k % 2}_{z}": cells[z][k] for z in (0, 1) for k in range(4)}

    model = identify.load("non-compliance").without(without)
    more = {"sizes": (500, 5000), "methods": QUICK_METHODS, "options": {"target": target}, **more}
    return Design(name, model, draw, truth, **more)


def instrument():
    """Balke and Pearl's bounds. Here the binding terms are p11|1 + p00|0 - 1 and its mirror."""
    arms = [0.50, 0.35, 0.07, 0.08], [0.10, 0.10, 0.25, 0.55]
    truth = (0.55 + 0.50 - 1, 1 - 0.25 - 0.35)
    return trial("Instrument", arms, truth, without=["no_defiers"], is_regular=True)


ONE_SIDED = [0.60, 0.40, 0.0, 0.0], [0.20, 0.10, 0.25, 0.45]  # no control gets the treatment


def one_sided():
    """Two cells are empty, so several of Balke and Pearl's terms tie."""
    truth = (0.45 + 0.60 - 1, 1 - 0.25 - 0.40)
    return trial("One-sided non-compliance", ONE_SIDED, truth, without=["no_defiers"])


def compliers():
    wald = (0.55 - 0.40) / 0.70
    return trial("Its complier effect", ONE_SIDED, (wald, wald), "complier_effect", is_regular=True)


def false_instrument():
    """Pearl's inequality fails: p00|0 + p01|1 = 1.1."""
    arms = [0.60, 0.20, 0.10, 0.10], [0.10, 0.50, 0.20, 0.20]
    name, rest = "False: an instrument", {"without": ["no_defiers"], "methods": METHODS[:1]}
    return trial(name, arms, None, **rest)


def trimming():
    """Records with three wage bands. Of the employed trainees, a share of 3/4 is kept."""
    employed, bands = (0.6, 0.8), np.array([[0.4, 0.35, 0.25], [0.15, 0.45, 0.4]])
    chances = [[1 - s, *(s * q)] for s, q in zip(employed, bands, strict=True)]

    def draw(random, n, studies):
        people = random.multinomial(n, np.ravel(chances) / 2, studies)
        kinds = {"X": np.repeat([0, 1], 4), "S": [0, 1, 1, 1] * 2, "Y": [np.nan, 0, 1, 2] * 2}
        columns = {name: np.tile(column, studies) for name, column in kinds.items()}
        return {"study": np.repeat(np.arange(studies), 8), **columns, "people": people.ravel()}

    control = 0.35 + 2 * 0.25
    truth = (0.45 + 2 * 0.15) / 0.75 - control, (0.35 + 2 * 0.4) / 0.75 - control
    options = {"by": "study", "count": "people"}
    model = identify.load("trimming")
    return Design("Trimming", model, draw, truth, (500, 5000), QUICK_METHODS, True, options)


def responses(random, study, responds, infected):
    tested = random.random(len(study)) < responds
    result = np.where(tested, random.random(len(study)) < infected, np.nan)
    return {"study": study, "T": tested.astype(int), "C": result}


def weighted_survey():
    """A fifth of the people, who are sicker, make up half the sample. Weights vary further."""
    responds, infected = np.array([0.85, 0.7]), np.array([0.08, 0.3])

    def draw(random, n, studies):
        group = random.integers(0, 2, n * studies)
        weights = np.array([0.8, 0.2])[group] * random.lognormal(0, 0.5, n * studies)
        study = np.repeat(np.arange(studies), n)
        return {**responses(random, study, responds[group], infected[group]), "weight": weights}

    lower = np.array([0.8, 0.2]) @ (responds * infected)
    truth = lower, lower + 1 - np.array([0.8, 0.2]) @ responds
    model, options = nonresponse().model, {"by": "study", "weight": "weight"}
    return Design("Weighted survey", model, draw, truth, (500, 2000), QUICK_METHODS, True, options)


def clusters():
    """Villages of unequal sizes, whose log odds of response and of infection are normal."""

    def draw(random, n, studies):
        sizes = 1 + random.negative_binomial(4, 4 / (3 + n / 50), 50 * studies)
        village = np.repeat(np.arange(50 * studies), sizes)
        odds = np.array([[1.5], [-1.5]]) + 0.7 * random.normal(size=(2, 50 * studies))
        return {
            **responses(random, village // 50, *expit(odds)[:, village]),
            "village": village % 50,
        }

    points, weights = np.polynomial.hermite_e.hermegauss(40)
    t = weights @ expit(1.5 + 0.7 * points) / weights.sum()
    model, options = nonresponse().model, {"by": "study", "cluster": "village"}
    truth = t * (1 - t), t * (1 - t) + 1 - t
    return Design("50 clusters", model, draw, truth, (500, 2000), QUICK_METHODS, True, options)


def serosurvey():
    """One of the 7 strata has no infections. There are 200 known positives and 400 negatives."""
    shares, rates = np.array([12, 15, 17, 16, 15, 13, 12]), np.array([2, 7, 6, 5, 4, 3, 0]) / 100
    se, sp = 0.9, 0.99

    def draw(random, n, studies):
        data = {"known_positives": 200, "true_positives": random.binomial(200, se, studies)}
        data |= {"known_negatives": 400, "true_negatives": random.binomial(400, sp, studies)}
        for g, (share, rate) in enumerate(zip(shares, rates, strict=True), 1):
            positive = random.binomial(n // 7, se * rate + (1 - sp) * (1 - rate), studies)
            data |= {f"population_{g}": share, f"tested_{g}": n // 7, f"positive_{g}": positive}
        return data

    truth = (shares @ rates / 100,) * 2
    model, methods = identify.load("serosurvey"), ("adaptive", "imbens-manski")
    return Design("Serosurvey, 7 strata", model, draw, truth, (700, 7000), methods)


def designs():
    true = (nonresponse, kink, edge, iceland, instrument, one_sided, compliers, trimming)
    more = (weighted_survey, clusters, serosurvey)
    return [*(build() for build in (*true, *more)), edge(0.38), false_instrument()]


@dataclass(frozen=True)
class Cell:
    """A study with no interval misses. `margin` is the median reach beyond the estimated bounds."""

    covers: float
    width: float
    margin: float
    rejects: float
    falls_back: float


def simulate(design, method, n, studies):
    data = pd.DataFrame(design.draw(np.random.default_rng(n), n, studies))
    given = {"records" if "by" in design.options else "data": data, **design.options}
    with warnings.catch_warnings(action="ignore", category=IdentifyWarning):
        frame = design.model.evaluate(**given, confidence=LEVEL, interval=method)
    ends = [(frame.ci_lower <= end) & (end <= frame.ci_upper) for end in design.truth or (0, 0)]
    is_for_set = (frame.ci_covers == "set").all() and method != "adaptive"
    # The parameter is hardest to cover at an end.
    covers = (ends[0] & ends[1]).mean() if is_for_set else min(end.mean() for end in ends)
    width = frame.ci_upper - frame.ci_lower
    rejects = (frame.fit_p_value < 1 - LEVEL).mean() if method == "adaptive" else np.nan
    falls_back = frame.ci_note.str.contains(":").mean()
    margin = (width - (frame.upper - frame.lower)).median()
    return Cell(covers, width.median(), margin, rejects, falls_back)


def row(design, n, methods, studies):
    """The row's cells as text, and whether they keep their promises."""
    found = {m: simulate(design, m, n, studies) for m in methods if m in design.methods}
    slack = 3 * np.sqrt(LEVEL * (1 - LEVEL) / studies)
    shown = found if design.truth else {}
    cells = [
        f"{100 * cell.covers:.1f} ({cell.width:.2f})" if (cell := shown.get(method)) else ""
        for method in methods
    ]
    holds = all(shown[m].covers >= LEVEL - slack for m in METHODS[:2] if m in shown)
    if ours := found.get("adaptive"):
        is_compared = design.is_regular and n >= 500 and "imbens-manski" in found
        ratio = ours.margin / found["imbens-manski"].margin if is_compared else 0
        cells += [f"{ratio:.2f}" if ratio else ""]
        cells += [f"{100 * ours.rejects:.1f}", f"{100 * ours.falls_back:.1f}"]
        holds &= ratio <= WIDEST_MARGIN
        holds &= ours.rejects <= 1 - LEVEL + slack if design.truth else ours.rejects > 0.5
    return cells, holds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--studies", type=int, default=2000)
    parser.add_argument("--design", action="append", help="a word of its name")
    parser.add_argument("--method", action="append", choices=METHODS)
    asked = parser.parse_args()
    methods, error = asked.method or METHODS, np.sqrt(LEVEL * (1 - LEVEL) / asked.studies)
    print(f"{asked.studies:,} studies a cell; the simulation error is {100 * error:.1f} points.\n")
    extra = ["Margin", "Rejects", "Falls back"] if "adaptive" in methods else []
    print("|Design|n|" + "|".join([*(f"`{method}`" for method in methods), *extra]) + "|")
    print("|---|" + "--:|" * (1 + len(methods) + len(extra)))
    short = []
    for design in designs():
        if any(word.lower() in design.name.lower() for word in asked.design or [""]):
            for n in design.sizes:
                cells, holds = row(design, n, methods, asked.studies)
                print(f"|{design.name}|{n:,}|{'|'.join(cells)}|", flush=True)
                short += [] if holds else [f"{design.name} at {n:,}"]
    print(f"\nFalls short: {'; '.join(short) or 'nothing'}. CPU time: {time.process_time():.0f} s.")
    return not short


if __name__ == "__main__":
    sys.exit(not main())

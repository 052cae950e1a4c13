"""How often each kind of interval covers what it claims to, in simulated studies.

Run: python benchmarks/coverage.py [STUDIES]
"""

import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import identify
from identify.errors import IdentifyWarning

METHODS = ("exact", "least-favorable", "imbens-manski", "bootstrap", "bootstrap-normal")
LEVEL = 0.95


@dataclass(frozen=True)
class Design:
    name: str
    model: identify.Model
    draw: Callable  # (generator, sample size, number of studies) -> columns of counts
    truth: tuple[float, float]  # the identified set, worked out by hand
    sizes: tuple[int, ...] = (50, 500, 5000)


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
    return Design("Non-response", model, draw, (r * t, r * t + 1 - t))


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


def edge():
    """An assumption holds with equality, so that half of all studies contradict it."""

    def draw(random, n, studies):
        a, b = random.binomial(n, 0.3, (2, studies))
        return {"a_count": a, "a_of": n, "b_count": b, "b_of": n}

    model = identify.Model(
        variables={"A": "", "B": ""},
        observed=counted(a="P(A)", b="P(B)"),
        assumptions={"nested": "A -> B"},
        targets={"share": "P(A | B)"},
    )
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


def coverage(design, method, n, studies):
    """The share of studies that cover, and the median width. A study with no interval misses."""
    data = pd.DataFrame(design.draw(np.random.default_rng(n), n, studies))
    with warnings.catch_warnings(action="ignore", category=IdentifyWarning):
        frame = design.model.evaluate(data, confidence=LEVEL, interval=method)
    lower, upper = ((frame.ci_lower <= end) & (end <= frame.ci_upper) for end in design.truth)
    if frame.ci_covers[0] == "set":
        share = (lower & upper).mean()
    else:
        share = min(lower.mean(), upper.mean())  # the parameter is hardest to cover at an end
    return share, (frame.ci_upper - frame.ci_lower).median()


def main(studies):
    error = np.sqrt(LEVEL * (1 - LEVEL) / studies)
    print(f"{studies:,} studies a cell; the simulation error is {100 * error:.1f} points.\n")
    print("| Design | n | " + " | ".join(f"`{method}`" for method in METHODS) + " |")
    print("|---|" + "--:|" * (1 + len(METHODS)))
    least = 1.0
    for design in (nonresponse(), kink(), edge(), iceland()):
        for n in design.sizes:
            found = [coverage(design, method, n, studies) for method in METHODS]
            least = min(least, found[0][0])
            cells = " | ".join(f"{100 * share:.1f} ({width:.2f})" for share, width in found)
            print(f"| {design.name} | {n:,} | {cells} |", flush=True)
    print(f"\nLeast coverage of exact: {100 * least:.1f}%. CPU time: {time.process_time():.0f} s.")
    return least >= LEVEL - 3 * error


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000))

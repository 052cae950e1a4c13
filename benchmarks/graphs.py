"""Designs written as graphs: against the same written out by hand, then each in tests/graphs.

Run it as `python -m benchmarks.graphs`; `--quick` leaves out the two longest. Each time is that of
the processor, from the spec's tables to proved formulas with no cache. The first table has the best
of five.
"""

import csv
import sys
import time
from itertools import product
from pathlib import Path
from typing import Any

import identify
from identify.numeric.rationals import meant
from identify.spec.design import SIDES, Spec
from identify.symbolic.derive import derive_afresh
from identify.symbolic.exact_values import number_at
from identify.work.budget import Budget
from tests.instruments import instrument

TERMS = {(2, 2): 8, (3, 2): 39, (3, 3): 165, (5, 2): 245}  # causaloptim's counts
GRAPHS = Path(__file__).parent.parent / "tests" / "graphs"
LONGEST = ("joint-complier-effect", "joint-instrument-3x3x3")


def as_graph(arms: int, treatments: int) -> dict[str, Any]:
    return {
        "variables": {"Z": list(range(arms)), "X": list(range(treatments)), "Y": [0, 1]},
        "graph": {"edges": ["Z -> X -> Y", "X <-> Y"]},
        "observed": {"p[x,y,z]": "P(X=x, Y=y | Z=z)"},
        "targets": {"effect": "E[Y(X=1) - Y(X=0)]"},
    }


def seconds(tables: dict[str, Any], terms: int) -> float:
    start = time.process_time()
    spec: Spec = identify.Model(tables)._spec
    derivation = derive_afresh(spec, "effect", Budget(120))
    taken = time.process_time() - start
    assert derivation.status == "proved"
    assert len(derivation.lower.args) == len(derivation.upper.args) == terms
    return taken


def row(path: Path) -> tuple[float, str]:
    """The time, and the status with the largest difference from the expected numbers."""
    start = time.process_time()
    spec: Spec = identify.load(path)._spec
    derivation = derive_afresh(spec, "goal", Budget(600))
    taken, errors = time.process_time() - start, [0.0]
    for record in csv.DictReader(path.with_suffix(".csv").read_text().splitlines()):
        values = {name: meant(float(record[name])) for name in spec.symbols}
        for side in SIDES if record["want_lower"] != "infeasible" else ():
            found = number_at(derivation.side(side), values)
            errors.append(abs(found - float(record[f"want_{side}"])))
    status = f"{derivation.status} {derivation.identification}"
    return taken, f"{status:13} off by at most {max(errors):.0e}"


def main() -> None:
    seconds(as_graph(2, 2), 8)  # imports are not part of the time
    for size, terms in TERMS.items():
        forms = as_graph(*size), instrument(*size)
        times = [seconds(tables, terms) for _, tables in product(range(5), forms)]
        graph, by_hand = min(times[::2]), min(times[1::2])
        print(
            f"{size[0]} × {size[1]}: {terms} terms a side, {graph:.3f} s as a graph, "
            f"{by_hand:.3f} s by hand, ratio {graph / by_hand:.2f}"
        )
    baseline = min(row(GRAPHS / "instrument.toml")[0] for _ in range(5))
    for path in sorted(GRAPHS.glob("*.toml")):
        if not ("--quick" in sys.argv and path.stem in LONGEST):
            taken, outcome = row(path)
            print(f"{path.stem:31} {taken:6.2f} s {taken / baseline:6.0f} × instrument  {outcome}")


if __name__ == "__main__":
    main()

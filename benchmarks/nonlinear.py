"""Cold derivations of published non-linear designs, and how far inside the allowed steps they sit.

Run it as `python -m benchmarks.nonlinear`. With `--random`, it also counts the seeded linear
designs that are proved, which takes some minutes.
"""

import sys
import time
from pathlib import Path

from identify import Model
from identify.spec.loading import load_spec
from identify.symbolic.derive import derive_afresh
from identify.symbolic.nonlinear.derive import STEPS
from identify.work.budget import Budget
from tests.numeric.nonlinear.confounding import selected, standardised
from tests.random_designs import random_design

ROOT = Path(__file__).parent.parent
BUNDLED = ("imperfect-reference-independent", "selectivity", "tests-in-series", "pooled-testing")


def derived(spec, target) -> tuple[str, float, float]:
    budget, started = Budget(), time.process_time()
    status = derive_afresh(spec, target, budget).status
    return status, budget.steps_done, time.process_time() - started


def published() -> None:
    derived(load_spec("pooled-testing"), "prevalence")  # loads Z3 and the methods
    baseline = derived(load_spec("iceland-screening"), "undetected_rate")[2]
    print(f"baseline, the linear iceland-screening: {baseline:.2f} s")
    designs = {name: load_spec(name) for name in BUNDLED}
    designs["E-value"] = load_spec(ROOT / "tests" / "faults" / "evalue_full.toml")
    designs |= {f"confounder of {k} levels": standardised(k) for k in (2, 3)}
    designs["selection bias"] = selected(2)
    for name, spec in designs.items():
        for target in spec.targets:
            status, steps, seconds = derived(spec, target)
            speed = f"{seconds:.1f} s, {seconds / baseline:.1f} baselines"
            print(f"{name}, {target}: {status}, {steps / STEPS:.0%} of the steps, {speed}")


def random_designs(variables: int, symbols: int, count: int) -> None:
    specs = (Model(random_design(seed, variables, symbols).tables)._spec for seed in range(count))
    found = [derived(spec, "target") for spec in specs]
    left = [seed for seed, (status, *_) in enumerate(found) if status != "proved"]
    longest = max(seconds for status, _, seconds in found if status == "proved")
    print(f"{variables} variables, {symbols} symbols: {count - len(left)} of {count} proved,")
    print(f"  the longest in {longest:.1f} s; not proved: seeds {left}")


if __name__ == "__main__":
    published()
    if "--random" in sys.argv:
        random_designs(3, 6, 250)
        random_designs(4, 8, 40)

"""Every fragment of every design, set by pdflatex in a plain 12 pt article.

Run it as `python -m benchmarks.typesetting [--quick] [--seconds N] [SPEC]…`. It takes the
bundled models and tests/literature/. `--quick` sets only what `derive` and `evaluate` print.
It lists each error, overfull box, missing character and repeated label, and then exits with 1.
"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

import identify
from identify.render.documents.fragments import propositions_latex
from identify.spec.loading import bundled_names
from tests.render.viewers import article, faults_in, pdflatex

LITERATURE = Path(__file__).parents[1] / "tests/literature"


def fragments(model: identify.Model, is_quick: bool, limit: float) -> dict[str, list[str]]:
    """By the packages that they may use."""
    derived = [model.derive(name, time_limit=limit)._derivation for name in model.targets]
    bounds = [propositions_latex(model._spec, derived, each) for each in (False, True)]
    found = {"amsmath": bounds}
    if model.example:
        found[""] = [model.table(model.evaluate(model.example, time_limit=limit))]
    if not is_quick:
        verdicts = [model.verify(time_limit=limit).latex()] if model.claims else []
        explained = model.explain(time_limit=limit).latex(proofs=True)
        found["amsmath,amssymb,booktabs"] = [*bounds, *verdicts, explained]
    return found


def main() -> None:
    warnings.simplefilter("ignore", identify.IdentifyWarning)
    parser = argparse.ArgumentParser()
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("specs", nargs="*")
    given = parser.parse_args()
    specs = given.specs or [*bundled_names(), *map(str, sorted(LITERATURE.rglob("*.toml")))]
    count, failed = 0, 0
    for spec in specs:
        found = fragments(identify.load(spec), given.quick, given.seconds)
        with tempfile.TemporaryDirectory() as folder:
            logs = [
                pdflatex(article("\n".join(x), used), Path(folder)) for used, x in found.items()
            ]
        faults = [fault for log in logs for fault in faults_in(log)]
        count += len({fragment for group in found.values() for fragment in group})
        remark = " (a target has no formula)" * ("no formula was found" in found["amsmath"][0])
        failed += bool(faults)
        print(f"{Path(spec).stem}: {'; '.join(faults) or 'fits'}{remark}", flush=True)
    print(f"{count} fragments of {len(specs)} designs; {failed} designs have faults")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()

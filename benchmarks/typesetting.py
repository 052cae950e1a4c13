"""Every fragment of every design, set by pdflatex in a plain 12 pt article.

Run it as `python -m benchmarks.typesetting [--quick] [SPEC]…`. By default it takes the bundled
models and the designs of tests/literature/. `--quick` sets only what `derive` and `evaluate` print.
It lists each error, overfull box, missing character and repeated label, and then exits with 1.
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import identify
from identify.errors import IdentifyError
from identify.spec.loading import bundled_names
from tests.render.viewers import article, faults_in, pdflatex

LITERATURE = Path(__file__).parents[1] / "tests/literature"
SECONDS, QUICK_SECONDS = 20, 3


def fragments(model: identify.Model, is_quick: bool) -> dict[str, list[str]]:
    """By the packages that they may use."""
    limit = QUICK_SECONDS if is_quick else SECONDS
    bounds = [model.latex(probabilities=x, time_limit=limit) for x in (False, True)]
    found = {"amsmath": bounds}
    with suppress(IdentifyError):  # there is no example, or it lacks a column
        found[""] = [model.table(model.evaluate(model.example, time_limit=limit))]
    if not is_quick:
        verdicts = [model.verify(time_limit=limit).latex()] if model.claims else []
        explained = model.explain(time_limit=limit).latex(proofs=True)
        found["amsmath,amssymb,booktabs"] = [*bounds, *verdicts, explained]
    return found


def main() -> None:
    warnings.simplefilter("ignore", identify.IdentifyWarning)
    specs = [argument for argument in sys.argv[1:] if argument != "--quick"]
    specs = specs or [*bundled_names(), *map(str, sorted(LITERATURE.rglob("*.toml")))]
    count, failed = 0, 0
    for spec in specs:
        found = fragments(identify.load(spec), "--quick" in sys.argv)
        with tempfile.TemporaryDirectory() as folder:
            logs = [
                pdflatex(article("\n".join(x), used), Path(folder)) for used, x in found.items()
            ]
        faults = [fault for log in logs for fault in faults_in(log)]
        count += len({fragment for group in found.values() for fragment in group})
        failed += bool(faults)
        print(f"{Path(spec).stem}: {'; '.join(faults) or 'fits'}", flush=True)
    print(f"{count} fragments of {len(specs)} designs; {failed} designs have faults")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()

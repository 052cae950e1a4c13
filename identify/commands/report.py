import sys
from pathlib import Path
from typing import Annotated

from identify.commands.declaring import Option
from identify.commands.options import (
    Analysis,
    DataArguments,
    Scheduler,
    SpecArgument,
    Targets,
    TimeLimit,
    Without,
    load_model,
    repeated,
)


def command(
    spec: SpecArgument,
    *,
    output: Annotated[Path, Option(metavar="FILE", help="Ends in .html or .tex.")],
    target: Targets = None,
    without: Without = None,
    inputs: DataArguments,
    analysis: Analysis,
    claim: Annotated[
        list[str] | None, repeated("--claim", "NAME", "Show this claim in the tables and plots.")
    ] = None,
    digits: Annotated[
        int, Option(metavar="N", help="Significant digits; bounds round outwards.")
    ] = 3,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
) -> None:
    """Write up the answers, the design, its formulas, verdicts and proofs."""
    model = load_model(spec, without)
    model.report(
        output=output,
        target=target,
        claims=claim,
        digits=digits,
        time_limit=time_limit,
        executor=scheduler,
        **inputs.keywords(model),
        **analysis.keywords(),
    )
    print(f"wrote {output}", file=sys.stderr)

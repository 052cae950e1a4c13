import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from identify.commands.declaring import Exit, Option
from identify.commands.options import (
    Analysis,
    DataArguments,
    Scheduler,
    SpecArgument,
    Targets,
    TimeLimit,
    Without,
    load_model,
    print_account,
    repeated,
)
from identify.commands.output import Output, check_plot

_MOST_NOTES = 10


class Method(StrEnum):
    formula = "formula"
    lp = "lp"


def command(
    spec: SpecArgument,
    *,
    target: Targets = None,
    without: Without = None,
    inputs: DataArguments,
    analysis: Analysis,
    claim: Annotated[
        list[str] | None, repeated("--claim", "NAME", "Show this claim beside the sharp bounds.")
    ] = None,
    method: Annotated[
        Method, Option(help="By the derived formulas, or by a program for each row.")
    ] = Method.formula,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the bounds: .png, .pdf or .svg.")
    ] = None,
    destination: Output,
) -> None:
    """Compute the bounds on data."""
    check_plot(plot)
    model = load_model(spec, without)
    destination.check([model.example, *inputs.files])
    frame = model.evaluate(
        target=target,
        claims=claim,
        method=method.value,
        time_limit=time_limit,
        executor=scheduler,
        **inputs.keywords(model),
        **analysis.keywords(),
    )

    from identify.render.escaping import plain_text

    print_account(frame.attrs.get("records"))
    # First, so that a reader who closes the pipe early still gets the picture.
    if plot is not None:
        model.plot(frame, plot)
    destination.write(frame)
    if summary := frame.attrs.get("interval"):
        print(summary, file=sys.stdout if destination.prints_table else sys.stderr)
    failed = frame.loc[frame["status"] != "ok", ["status", "note"]].drop_duplicates()
    for status, note in failed.head(_MOST_NOTES).itertuples(index=False):
        print(plain_text(f"{status}: {note}"), file=sys.stderr)
    if len(failed) > _MOST_NOTES:
        print(f"… and {len(failed) - _MOST_NOTES:,} more; see the note column", file=sys.stderr)
    # An infeasible estimate may still have a confidence interval, and that is a result.
    if frame.filter(["lower", "ci_lower"]).isna().all(axis=None):
        raise Exit(1)

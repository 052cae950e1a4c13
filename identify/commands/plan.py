from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from identify.commands.declaring import Exit, Option
from identify.commands.options import (
    DataArguments,
    OneTarget,
    Scheduler,
    SpecArgument,
    TimeLimit,
    Without,
    level,
    load_model,
    optional_number,
    print_account,
)
from identify.commands.output import Output, check_plot


@dataclass(frozen=True)
class Planning:
    measure: Annotated[
        list[str] | None,
        Option(metavar="EXPR", help="A probability or a mean to try.  [default: the simple ones]"),
    ] = None
    sample_size: Annotated[
        int | None, Option(metavar="N", help="Give the interval's width if N people are measured.")
    ] = None
    width: Annotated[
        str | None, Option(metavar="W", help="Find the least sample whose interval is so narrow.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        return {**vars(self), "width": optional_number(self.width, "--width")}


def command(
    spec: SpecArgument,
    *,
    planning: Planning,
    confidence: Annotated[
        float | None,
        Option(metavar="LEVEL", help="That of the planned interval.  [default: 0.95]", parse=level),
    ] = None,
    interval: Annotated[
        str | None, Option(metavar="METHOD", help="Its method, as for evaluate.")
    ] = None,
    target: OneTarget = None,
    without: Without = None,
    inputs: DataArguments,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw the bounds against the result: .png, .pdf or .svg."),
    ] = None,
    destination: Output,
) -> None:
    """Find what to measure next, and in how many people."""
    check_plot(plot)
    model = load_model(spec, without)
    destination.check([model.example, *inputs.files])
    plan = model.plan(
        target=target,
        confidence=confidence,
        interval=interval,
        time_limit=time_limit,
        executor=scheduler,
        **planning.keywords(),
        **inputs.keywords(model),
    )
    if plot is not None and len(plan.table):
        plan.plot(plot)
    print_account(plan.table.attrs.get("records"))
    if destination.prints_table:
        from identify.render.text.planning import plan_text

        print(plan_text(plan.table, destination.digits))
    else:
        destination.write(plan.table)
    if plan.table.empty:
        raise Exit(1)

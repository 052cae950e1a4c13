import sys
from pathlib import Path
from typing import Annotated

from identify.commands.declaring import Exit, Option
from identify.commands.options import (
    DataArguments,
    OneTarget,
    Scheduler,
    SpecArgument,
    TimeLimit,
    Without,
    load_model,
    optional_number,
    print_account,
    sweep_of,
)
from identify.commands.output import Output, check_plot
from identify.errors import IdentifyError


def command(
    spec: SpecArgument,
    *,
    vary: Annotated[
        list[str], Option(metavar="SYMBOL", help="The symbol that moves. Two give a frontier.")
    ],
    lower: Annotated[
        str | None, Option(metavar="VALUE", help="The threshold for the lower bound.")
    ] = None,
    upper: Annotated[
        str | None, Option(metavar="VALUE", help="The threshold for the upper bound.")
    ] = None,
    sweep: Annotated[
        list[str] | None,
        Option(metavar="NAME=LOW:HIGH:N", help="The steps of a frontier's first symbol."),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the frontier: .png, .pdf or .svg.")
    ] = None,
    target: OneTarget = None,
    without: Without = None,
    inputs: DataArguments,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
    destination: Output,
) -> None:
    """Find how far a symbol can move before a bound crosses a threshold."""
    check_plot(plot)
    if plot is not None and len(set(vary)) == 1:
        raise IdentifyError("--plot draws a frontier: give --vary twice")
    model = load_model(spec, without)
    destination.check([model.example, *inputs.files])
    frame = model.breakdown(
        vary,
        sweep=sweep_of(sweep),
        lower=optional_number(lower, "--lower"),
        upper=optional_number(upper, "--upper"),
        target=target,
        time_limit=time_limit,
        executor=scheduler,
        **inputs.keywords(model),
    )

    from identify.render.escaping import plain_text

    print_account(frame.attrs.get("records"))
    if plot is not None:
        model.plot(frame, plot)
    if destination.prints_table:
        print(plain_text(frame.attrs["question"]), end="\n\n")
    destination.write(frame)
    if (frame["method"] == "search").any():
        print("warning: a search can miss a narrow crossing", file=sys.stderr)
    if "frontier" not in frame.attrs and frame["value"].isna().all():
        raise Exit(1)

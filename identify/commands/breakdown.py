import sys
from typing import Annotated

from identify.commands.declaring import Exit, Option
from identify.commands.options import (
    DataArguments,
    Scheduler,
    SpecArgument,
    TimeLimit,
    Without,
    load_model,
    number,
    print_account,
)
from identify.commands.output import Output


def command(
    spec: SpecArgument,
    *,
    vary: Annotated[str, Option(metavar="SYMBOL", help="The symbol that moves.")],
    lower: Annotated[
        str | None, Option(metavar="VALUE", help="The threshold for the lower bound.")
    ] = None,
    upper: Annotated[
        str | None, Option(metavar="VALUE", help="The threshold for the upper bound.")
    ] = None,
    target: Annotated[
        str | None, Option(metavar="NAME", help="The target, if there are several.")
    ] = None,
    without: Without = None,
    inputs: DataArguments,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
    destination: Output,
) -> None:
    """Find how far a symbol can move before a bound crosses a threshold."""
    model = load_model(spec, without)
    destination.check([model.example, *inputs.files])
    frame = model.breakdown(
        vary,
        lower=None if lower is None else number(lower, "--lower"),
        upper=None if upper is None else number(upper, "--upper"),
        target=target,
        time_limit=time_limit,
        executor=scheduler,
        **inputs.keywords(model),
    )

    from identify.render.escaping import plain_text

    print_account(frame.attrs.get("records"))
    if destination.prints_table:
        print(plain_text(frame.attrs["question"]), end="\n\n")
    destination.write(frame)
    if (frame["method"] == "search").any():
        print("warning: a search can miss a narrow crossing", file=sys.stderr)
    if frame["value"].isna().all():
        raise Exit(1)

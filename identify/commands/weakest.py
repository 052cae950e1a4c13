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
)
from identify.commands.output import Format, Output


def command(
    spec: SpecArgument,
    *,
    lower: Annotated[
        str | None, Option(metavar="VALUE", help="Conclude that the target is at least this.")
    ] = None,
    upper: Annotated[
        str | None, Option(metavar="VALUE", help="Conclude that the target is at most this.")
    ] = None,
    target: OneTarget = None,
    without: Without = None,
    inputs: DataArguments,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
    destination: Output,
) -> None:
    """Find the fewest assumptions that yield a conclusion."""
    model = load_model(spec, without)
    destination.check([model.example, *inputs.files])
    found = model.weakest(
        lower=optional_number(lower, "--lower"),
        upper=optional_number(upper, "--upper"),
        target=target,
        time_limit=time_limit,
        executor=scheduler,
        **inputs.keywords(model),
    )

    from identify.render.text.planning import weakest_text, with_sets_as_text

    print_account(found.table.attrs.get("records"))
    if destination.prints_table:
        print(weakest_text(found.table, found.is_complete, destination.digits))
    else:
        is_json = destination.chosen == Format.json
        destination.write(found.table if is_json else with_sets_as_text(found.table))
    if found.table.empty:
        raise Exit(1)

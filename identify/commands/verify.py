import json
from typing import Annotated

from identify.commands.declaring import Exit, Option
from identify.commands.derive import Format
from identify.commands.options import (
    Scheduler,
    SpecArgument,
    TimeLimit,
    Without,
    load_model,
    repeated,
)


def command(
    spec: SpecArgument,
    claim: Annotated[list[str] | None, repeated("--claim", "NAME", "Only this claim.")] = None,
    target: Annotated[
        str | None, Option(metavar="NAME", help="The target that is bounded.")
    ] = None,
    lower: Annotated[str | None, Option(metavar="EXPR", help="A lower bound to judge.")] = None,
    upper: Annotated[str | None, Option(metavar="EXPR", help="An upper bound to judge.")] = None,
    given: Annotated[
        list[str] | None,
        repeated("--given", "CONDITION", "Judge the formula only where this holds."),
    ] = None,
    without: Without = None,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
    output_format: Annotated[Format, Option("--format", help="How to print.")] = Format.text,
) -> None:
    """Judge bounds that were derived by hand: sharp, valid or invalid."""
    verdicts = load_model(spec, without).verify(
        target,
        lower=lower,
        upper=upper,
        claims=claim,
        given=given,
        time_limit=time_limit,
        executor=scheduler,
    )
    if output_format == Format.json:
        print(json.dumps(verdicts.to_list(), indent=2, ensure_ascii=False))
    else:
        print(verdicts.latex() if output_format == Format.latex else verdicts)
    if any(verdict.verdict == "invalid" for verdict in verdicts):
        raise Exit(1)

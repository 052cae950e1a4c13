from enum import StrEnum
from pathlib import Path
from typing import Annotated

from identify.commands.declaring import Option
from identify.commands.options import (
    DataArguments,
    Scheduler,
    SpecArgument,
    Targets,
    TimeLimit,
    Without,
    load_model,
    print_account,
)


class Format(StrEnum):
    text = "text"
    latex = "latex"


def command(
    spec: SpecArgument,
    *,
    target: Targets = None,
    without: Without = None,
    proofs: Annotated[bool, Option("--proofs", help="Write out the proof of each term.")] = False,
    graph: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save the graph: .dot, .txt, .png, .pdf or .svg."),
    ] = None,
    inputs: DataArguments,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
    output_format: Annotated[Format, Option("--format", help="How to print.")] = Format.text,
) -> None:
    """Show what the bounds rest on, what each assumption buys, and why data do not fit."""
    model = load_model(spec, without)
    explanation = model.explain(
        target=target, time_limit=time_limit, executor=scheduler, **inputs.keywords(model)
    )
    if explanation.table is not None:
        print_account(explanation.table.attrs.get("records"))
    if graph:
        explanation.save_graph(graph)
    write = explanation.latex if output_format == Format.latex else explanation.text
    print(write(proofs=proofs))

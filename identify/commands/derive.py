import json
from enum import StrEnum
from typing import Annotated

from identify.commands.declaring import Option
from identify.commands.options import SpecArgument, Targets, TimeLimit, Without, load_model
from identify.work.progress import stage


class Format(StrEnum):
    text = "text"
    latex = "latex"
    json = "json"


def command(
    spec: SpecArgument,
    target: Targets = None,
    without: Without = None,
    time_limit: TimeLimit = None,
    probabilities: Annotated[
        bool, Option("--probabilities", help="Print P(…) in place of observed symbols.")
    ] = False,
    output_format: Annotated[Format, Option("--format", help="How to print.")] = Format.text,
) -> None:
    """Derive the sharp bounds as formulas, and prove them."""
    model = load_model(spec, without)
    if output_format == Format.latex:
        print(model.latex(target, probabilities=probabilities, time_limit=time_limit))
        return
    derived = [
        model.derive(name, time_limit=time_limit)._derivation for name in model._targets(target)
    ]

    from identify.render.text.bounds import bounds_json, bounds_text

    if output_format == Format.json:
        print(json.dumps(list(map(bounds_json, derived)), indent=2, ensure_ascii=False))
    else:
        with stage("Writing the formulas"):
            text = bounds_text(model._spec, derived, probabilities)
        print(text)

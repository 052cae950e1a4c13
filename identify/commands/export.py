import sys
from pathlib import Path
from typing import Annotated

from identify.commands.declaring import Option
from identify.commands.options import SpecArgument, Targets, TimeLimit, Without, load_model


def command(
    spec: SpecArgument,
    *,
    output: Annotated[Path, Option(metavar="FILE", help="Ends in .R, .py or .xlsx.")],
    target: Targets = None,
    without: Without = None,
    time_limit: TimeLimit = None,
) -> None:
    """Write the proved formulas for R, Python or a spreadsheet."""
    export = load_model(spec, without).export(output, target=target, time_limit=time_limit)

    from identify.render.escaping import plain_text

    print(f"wrote {output}", file=sys.stderr)
    for name, there in (*export.targets.items(), *export.symbols.items()):
        if there != name:
            print(plain_text(f'"{name}" is called {there} there'), file=sys.stderr)

from typing import Annotated

from identify.commands.declaring import Argument, Option


def command(
    spec: Annotated[
        str | None, Argument("SPEC", "A TOML file, or the name of a bundled model, to start from.")
    ] = None,
    *,
    port: Annotated[int | None, Option(metavar="N", help="[default: any free port]")] = None,
    no_browser: Annotated[bool, Option(help="Only print the address.")] = False,
) -> None:
    """Open the workbench in a browser, for this machine alone."""
    from identify.workbench.api import serve

    serve(spec, port=port or 0, browser=not no_browser)

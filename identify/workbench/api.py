"""Starting the workbench."""

from importlib.util import find_spec
from pathlib import Path

from identify.errors import IdentifyError, needs_extra


def serve(spec: str | Path | None = None, *, port: int = 0, browser: bool = True) -> None:
    """Serve the workbench to this machine alone, until Ctrl-C. It prints its address first.

    - `spec`: a bundled model's name or a spec's path, to start from. The file is never changed.
    - `port`: by default, any free one.
    - `browser`: whether to open the page.

    >>> serve("manski-molinari")  # doctest: +SKIP
    http://127.0.0.1:…/?token=…
    """
    if not (isinstance(port, int) and 0 <= port <= 65535):
        raise IdentifyError(f"a port is a whole number from 0 to 65535, not {port!r}")
    if not (find_spec("nicegui") and find_spec("tomlkit")):
        raise IdentifyError(needs_extra("the workbench", "web"))
    from identify.workbench.server import run_server

    run_server(spec, port, browser)

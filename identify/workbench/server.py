"""The workbench's process: its socket, its private folder, and how it ends."""

import math
import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from nicegui import binding, ui

from identify.errors import IdentifyError
from identify.work.workers import end_workers
from identify.workbench.desk import Desk
from identify.workbench.guard import Guard
from identify.workbench.page.layout import build_page

_LOOPBACK = "127.0.0.1"
_STOPS = [getattr(signal, x) for x in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, x)]
_is_used = False


class _Server(uvicorn.Server):
    """Prints its address once it answers."""

    address, opens_browser = "", False

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self.started:
            print(self.address, flush=True)
            if self.opens_browser:
                threading.Thread(target=webbrowser.open, args=(self.address,), daemon=True).start()

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Uvicorn would raise each signal again, and so end us before the uploads are gone."""
        is_main = threading.current_thread() is threading.main_thread()
        before = {x: signal.signal(x, self.handle_exit) for x in _STOPS if is_main}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


@contextmanager
def _private_folder() -> Iterator[Path]:
    """The framework spools large uploads to temporary files, so those go there too."""
    with tempfile.TemporaryDirectory(prefix="idbounds-", ignore_cleanup_errors=True) as folder:
        before, tempfile.tempdir = tempfile.tempdir, folder
        try:
            yield Path(folder)
        finally:
            tempfile.tempdir = before
            end_workers()


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0].lower()
        raise IdentifyError(f"cannot serve on port {port}: {cause}") from None


def run_server(spec: str | Path | None, port: int, opens_browser: bool) -> None:
    global _is_used
    if _is_used:
        raise IdentifyError("the workbench can be served only once by one process")
    with _private_folder() as folder, _listening(port) as listener:
        desk, token, port = Desk(folder), secrets.token_hex(16), listener.getsockname()[1]
        if spec is not None:
            desk.open(spec)
        _is_used = True
        binding.MAX_PROPAGATION_TIME = math.inf  # or a busy computer fills the terminal
        ui.page("/", response_timeout=30)(partial(build_page, desk))
        app = FastAPI(openapi_url=None)
        ui.run_with(
            app,
            mount_path=f"/{token}",
            title="idbounds",
            language="en-US",
            favicon="≤",
            tailwind=False,
            reconnect_timeout=60,
            gzip_middleware_factory=None,
            show_welcome_message=False,
        )
        settings = uvicorn.Config(
            Guard(app, token, port),
            log_level="warning",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        server = _Server(settings)
        server.address = f"http://{_LOOPBACK}:{port}/?token={token}"
        server.opens_browser = opens_browser
        server.run([listener])

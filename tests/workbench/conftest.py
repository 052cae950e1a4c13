"""A real server in a process of its own, and real Chromium that may reach nothing else."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.render.viewers import tool

_QUIET = "disable-quic disable-background-networking disable-component-update disable-sync"


@dataclass
class Served:
    process: subprocess.Popen
    address: str
    temporary: Path  # where the server's temporary files go

    @property
    def host(self):
        return urlsplit(self.address).netloc


@contextmanager
def serving(folder, *arguments):
    pytest.importorskip("nicegui")
    (temporary := folder / "temporary").mkdir()
    command = [sys.executable, "-m", "identify", "serve", "--no-browser", *map(str, arguments)]
    # NiceGUI behaves differently if it sees that it is under pytest.
    environment = {name: x for name, x in os.environ.items() if not name.startswith("PYTEST")}
    environment["TMPDIR"] = str(temporary)
    with (
        (folder / "errors.txt").open("w+") as errors,
        subprocess.Popen(
            command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=errors, text=True
        ) as process,
    ):
        try:
            yield Served(process, process.stdout.readline().strip(), temporary)
        finally:
            process.send_signal(signal.SIGTERM)
            process.wait(60)
        errors.seek(0)
        assert "Traceback" not in (text := errors.read()), text


@pytest.fixture
def serve(tmp_path):
    return lambda *arguments: serving(tmp_path, *arguments)


@pytest.fixture(scope="module")
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    path = tool("chromium")
    playwright.expect.set_options(timeout=120_000)
    with playwright.sync_playwright() as driver:
        flags = [f"--{flag}" for flag in _QUIET.split()]
        yield driver.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def workbench(chromium, serve):
    """Opens the page on a small laptop's screen. A request for any other host fails the test."""

    @contextmanager
    def opened(*arguments):
        with serve(*arguments) as served:
            context, faults = chromium.new_context(viewport={"width": 1280, "height": 720}), []

            def is_foreign(url):
                return (
                    urlsplit(url).scheme not in ("data", "blob")
                    and urlsplit(url).netloc != served.host
                )

            context.route(
                is_foreign, lambda route: (faults.append(route.request.url), route.abort())
            )
            page = context.new_page()
            page.set_default_timeout(120_000)
            page.on("websocket", lambda socket: faults.extend(filter(is_foreign, [socket.url])))
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on("console", lambda x: "Content Security" in x.text and faults.append(x.text))
            page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
            page.goto(served.address)
            try:
                yield page, served
            finally:
                context.close()
            assert faults == []

    return opened

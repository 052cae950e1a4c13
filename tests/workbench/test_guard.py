"""Who the server answers. Every request goes to a server that the test itself started."""

import http.client
import signal
import socket
from urllib.parse import urlsplit

import pytest

from tests.workbench.conftest import serving

SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}
SOCKET_PATH = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("served"), "manski-molinari") as found:
        yield found


def answer(served, path, method="GET", **headers):
    token = served.address.rpartition("=")[2]
    connection = http.client.HTTPConnection(served.host, timeout=60)
    try:
        connection.request(method, path.replace("TOKEN", token), headers=headers)
        return connection.getresponse()
    finally:
        connection.close()


def test_the_printed_address_answers_on_loopback(served):
    assert urlsplit(served.address).hostname == "127.0.0.1"
    page = answer(served, "/?token=TOKEN")
    assert page.status == 200 and page.headers["Cache-Control"] == "no-store"
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert "Set-Cookie" not in page.headers
    own = f"http://{served.host}"
    assert answer(served, f"/TOKEN{SOCKET_PATH}", Origin=own, **SOCKET).status == 101


@pytest.mark.parametrize(
    "path", ["/", "/?token=", "/?token=%C3%A9", "/TOKENx/", "/x/TOKEN/", "/favicon.ico", "/docs"]
)
def test_a_request_without_the_token_is_refused(served, path):
    assert answer(served, path).status == 403
    assert answer(served, path, "POST").status == 403


def test_a_socket_without_the_token_is_refused(served):
    assert answer(served, SOCKET_PATH, **SOCKET).status == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://example.org"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused(served, headers):
    assert answer(served, "/?token=TOKEN", **headers).status == 403
    assert answer(served, f"/TOKEN{SOCKET_PATH}", **headers, **SOCKET).status == 403


def test_an_upload_is_refused_by_its_length_before_it_is_read(served):
    path = "/TOKEN/_nicegui/client/x/upload/1"
    assert answer(served, path, "POST", **{"Content-Length": str(10**9)}).status == 413
    assert answer(served, path, "POST", **{"Transfer-Encoding": "chunked"}).status == 411


@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_nothing_is_left_when_it_stops(serve, name, tmp_path):
    with serve("manski-molinari") as served:
        assert list(served.temporary.iterdir())
        served.process.send_signal(getattr(signal, name))
        assert served.process.wait(60) == 0
    assert not list(served.temporary.iterdir())
    assert {path.name for path in tmp_path.iterdir()} == {"temporary", "errors.txt"}


@pytest.mark.slow
def test_a_port_in_use_or_an_absent_spec_is_named(idbounds):
    pytest.importorskip("nicegui")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = idbounds("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert refused.code == 2 and "in use" in refused.err
    assert "neither a file" in idbounds("serve", "nothing", "--no-browser").err

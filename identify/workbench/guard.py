"""Who may talk to the workbench: a page of its own, on this machine, that knows the token.

The token is in every path, and in no cookie, which a browser would also send to other ports.
"""

from hmac import compare_digest
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from identify import limits

_FORM_BYTES = 2**14  # what a form adds to its file
_HEADERS = {
    # Vue compiles its templates in the page. Nothing may be loaded from, or sent to, elsewhere.
    "Content-Security-Policy": "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; "
    "frame-ancestors 'none'; form-action 'none'; base-uri 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """`app` is mounted at /TOKEN. The printed address, /?token=TOKEN, is its front page."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self.app, self._token = app, token
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        is_front = scope["path"] == "/"
        if refusal := self._refusal(scope, is_front):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close"})  # which the server sends as 403
            return await PlainTextResponse(refusal[1], refusal[0], _HEADERS)(scope, receive, send)
        is_library = "/_nicegui/" in scope["path"] and "/client/" not in scope["path"]

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(
                    _HEADERS if is_library else {**_HEADERS, "Cache-Control": "no-store"}
                )
            await send(message)

        if is_front:
            scope = {**scope, "path": f"/{self._token}/", "raw_path": None, "query_string": b""}
        return await self.app(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope, is_front: bool) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        hosts, origins = headers.getlist("host"), headers.getlist("origin")
        if len(hosts) != 1 or hosts[0].lower() not in self._hosts:
            return 403, "The workbench answers only at the address that it printed."
        if any(origin.lower() != f"http://{hosts[0].lower()}" for origin in origins):
            return 403, "The workbench answers only its own page."
        given = scope["path"].removeprefix("/").partition("/")[0]
        if is_front:
            given = parse_qs(scope["query_string"].decode("latin-1")).get("token", [""])[0]
        if not compare_digest(given.encode(errors="replace"), self._token.encode()):
            return 403, "Open the whole address that idbounds serve printed, with its token."
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not length.isdecimal():
            return 411, "An upload must state its length."
        if int(length) > limits.UPLOAD_BYTES + _FORM_BYTES:
            return 413, f"An upload is limited to {limits.UPLOAD_BYTES // 10**6} MB."
        return None

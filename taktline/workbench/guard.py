"""This module lets in only the page whose address this server printed."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from taktline.formats.files import MOST_BYTES

MOST_JSON_BYTES = 2**16
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard:
    """The guard wants the token at the start of every path. A cookie would also go to other local programs."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self.app = app
        self.token = token
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        """Return the status and message with which to refuse a request, or None to let it in."""
        headers = Headers(scope=scope)
        host = headers.get("host")
        # A foreign name that resolves to this computer would let another site read the answers.
        if host not in self.hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
            return 403, "this request is not from the workbench's own page"
        token = scope["path"].lstrip("/").partition("/")[0]
        if not secrets.compare_digest(token.encode(errors="replace"), self.token.encode()):
            return 403, "the address lacks the token; use the one that `taktline serve` printed"
        # The server reads no more of a body than its stated length.
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not length.isdecimal():
            return 411, "a request must state its length"
        if scope["path"].endswith("/upload") and int(length) > MOST_BYTES:
            return 413, f"the file is over the limit of {MOST_BYTES >> 20} MB; remove what is not part of the instance"
        if not scope["path"].endswith("/upload") and int(length) > MOST_JSON_BYTES:
            return 413, "the request is too large"
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        if scope["type"] != "http":
            return
        refusal = self._refusal(scope)
        app = JSONResponse({"error": refusal[1]}, refusal[0]) if refusal else self.app
        await app(scope, receive, send_with_headers)

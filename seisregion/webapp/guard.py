"""Who may talk to the app: its own page, under its own address, and no other site's."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as AsgiEvent

LOOPBACK = "127.0.0.1"
# Another site can't add a header without asking first, and the app never says yes.
OWN_HEADER = "x-seisregion"
# A result's pages may come from anyone, so they get an origin of their own, and no network.
PAGE_POLICY = (
    "sandbox allow-scripts allow-downloads allow-forms allow-modals; default-src 'none'; "
    "script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; form-action 'none'; "
    "frame-ancestors 'self'"
)
_HEADERS = {
    "content-security-policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "cross-origin-resource-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}


class Guard:
    """Refuses every other request before it reaches a route."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        # Another name that leads here is a site that has rebound its own.
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}

    def _allows(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if host not in self._hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
            return False
        is_own = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        if scope["path"].startswith("/api/"):
            return is_own and OWN_HEADER in headers
        return is_own or headers.get("sec-fetch-mode") == "navigate"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def guarded(event: AsgiEvent) -> None:
            if event["type"] == "http.response.start":
                headers = MutableHeaders(scope=event)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(event)

        if scope["type"] == "http":
            refusal = PlainTextResponse("Open the address that `seisregion app` printed.", 403)
            await (self._app if self._allows(scope) else refusal)(scope, receive, guarded)

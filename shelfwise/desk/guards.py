"""Who may use the desk. Every request passes here before any screen sees it."""

import hashlib
import hmac
import ipaddress
import re
from urllib.parse import urlencode

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# A form cannot send this header, and another site's script may not without the desk's leave.
ONCE_HEADER = "X-Shelfwise-Once"
_HOST = re.compile(r"(?:\[(?P<six>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]+))(?::\d{1,5})?")
_COOKIE_SECONDS = 30 * 86_400
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Guards:
    """Without a token, the desk answers only to this machine's own names."""

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        request = Request(scope)
        answer = self._check_host(request) or _check_origin(request) or self._check_token(request)
        await (answer or self._app)(scope, receive, send_guarded)

    def _check_host(self, request: Request) -> Response | None:
        """Another site may point its own name at this machine. It then has no token to show."""
        found = _HOST.fullmatch(request.headers.get("host", "").lower())
        if found and (self._token or is_loopback(found["six"] or found["name"])):
            return None
        return PlainTextResponse(
            "The desk answers only at localhost. To reach it by another name, start it with "
            "--host or --token-file.",
            400,
        )

    def _check_token(self, request: Request) -> Response | None:
        if not self._token:
            return None
        # Cookies are shared between ports, so two desks on one machine each need a name.
        cookie = f"shelfwise_{hashlib.sha256(self._token.encode()).hexdigest()[:8]}"
        if request.method == "GET" and self._is_token(request.query_params.get("token", "")):
            rest = [pair for pair in request.query_params.multi_items() if pair[0] != "token"]
            path = "/" + request.url.path.lstrip("/\\")
            answer = RedirectResponse(f"{path}?{urlencode(rest)}" if rest else path, 303)
            answer.set_cookie(cookie, self._token, _COOKIE_SECONDS, httponly=True, samesite="lax")
            return answer
        if self._is_token(request.cookies.get(cookie, "")):
            return None
        return PlainTextResponse(
            "This desk needs its token. Open the whole address that was printed when it started.",
            401,
        )

    def _is_token(self, given: str) -> bool:
        return hmac.compare_digest(given.encode(), (self._token or "").encode())


def _check_origin(request: Request) -> Response | None:
    """Another site may link to a page, and do nothing else."""
    headers = request.headers
    own = {f"{scheme}://{headers['host'].lower()}" for scheme in ("http", "https")}
    is_foreign = "origin" in headers and headers["origin"].lower() not in own
    is_elsewhere = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
    if request.method in ("GET", "HEAD"):
        refused = is_foreign or (is_elsewhere and headers.get("sec-fetch-dest") != "document")
    else:
        refused = is_foreign or is_elsewhere or not headers.get(ONCE_HEADER)
    return (
        PlainTextResponse("Only the desk's own pages may ask for that.", 403) if refused else None
    )

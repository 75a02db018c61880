"""Keeps web pages away from our server, which has no login.

A page in the planner's browser can send requests to loopback. The browser then names the page in `Origin`,
or in `Host` if the page has pointed its own name at 127.0.0.1 (DNS rebinding).
"""

from starlette.datastructures import Headers
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send


def guarded(app: ASGIApp) -> ASGIApp:
    """Wrap the app so that it refuses requests and websockets with a foreign `Host` or `Origin`."""

    # Starlette's CORS middleware would not do: it lets websockets and simple POSTs through.
    async def same_origin_only(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "lifespan" and _is_cross_origin(Headers(scope=scope)):
            await PlainTextResponse("Invalid origin header", status_code=403)(scope, receive, send)
        else:
            await app(scope, receive, send)

    # On any port, because an SSH tunnel may use another than ours.
    return TrustedHostMiddleware(same_origin_only, allowed_hosts=["127.0.0.1", "localhost"])


def _is_cross_origin(headers: Headers) -> bool:
    return any(origin != f"http://{headers['host']}" for origin in headers.getlist("origin"))

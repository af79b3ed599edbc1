"""Who may read a process's pages."""

import base64
import hmac
from collections.abc import Collection, Sequence
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from agentnet.runtime.addresses import is_loopback


def metrics_password(password: str) -> str:
    """The password that opens only the metrics. It follows from the full one, and says nothing of that."""
    return hmac.digest(password.encode(), b"agentnet metrics 1", "sha256").hex()[:32]


def guard(passwords: Sequence[str], open_handlers: Collection[Handler], metrics: Handler) -> Middleware:
    """With passwords, every route but the open ones needs one. Without, the process is on loopback."""
    passwords_for_metrics = [*passwords, *map(metrics_password, passwords)]

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            origin, host = urlsplit(request.headers.get("Origin", f"//{request.host}")), urlsplit(f"//{request.host}")
        except ValueError:
            raise web.HTTPBadRequest from None
        if origin.netloc != request.host:
            raise web.HTTPForbidden(text="foreign origins are refused")
        # A foreign site can point its own name at 127.0.0.1, and so pass for the same origin.
        if not passwords and not is_loopback(host.hostname or ""):
            raise web.HTTPForbidden(text="use a loopback address")
        route = request.match_info.handler
        if passwords and route not in open_handlers:
            accepted = passwords_for_metrics if route is metrics else passwords
            offered = _password(request.headers.get("Authorization", ""))
            if not any(hmac.compare_digest(offered, password.encode()) for password in accepted):
                raise web.HTTPUnauthorized(headers={"WWW-Authenticate": 'Basic realm="agentnet"'})
        return await handler(request)

    return check


def _password(authorization: str) -> bytes:
    scheme, _, rest = authorization.partition(" ")
    if scheme.lower() == "bearer":
        return rest.encode(errors="replace")
    try:
        return base64.b64decode(rest).partition(b":")[2]
    except ValueError:
        return b""

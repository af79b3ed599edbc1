"""Who may read a process's pages."""

import base64
import hmac
from collections.abc import Collection, Sequence
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from agentnet.runtime.addresses import is_loopback


def guard(passwords: Sequence[str], open_handlers: Collection[Handler]) -> Middleware:
    """With passwords, every route but the open ones needs one. Without, the process is on loopback."""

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
        if passwords and request.match_info.handler not in open_handlers:
            offered = _password(request.headers.get("Authorization", ""))
            if not any(hmac.compare_digest(offered, password.encode()) for password in passwords):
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

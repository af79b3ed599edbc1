"""Listening and dialling."""

import asyncio
import errno
import hashlib
import logging
import random
import socket
import urllib.request
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterator, Mapping
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, TypeVar
from urllib.parse import urlsplit

import aiohttp
from aiohttp import web
from aiohttp.log import server_logger

from agentnet.model.errors import InputError
from agentnet.runtime.addresses import Address, is_loopback
from agentnet.runtime.transport.channel import LARGEST_MESSAGE, WebSocket
from agentnet.runtime.transport.file_limit import allow_many_sockets
from agentnet.runtime.transport.routes import INSTANCE_HEADER
from agentnet.runtime.trust.security import Security, client_context

T = TypeVar("T")

# The headers of a WebSocket's opening request. Secrets never go into its URL.
PROTOCOL_HEADER = "Agentnet-Protocol"
AGENT_HEADER = "Agentnet-Agent"
SESSION_HEADER = "Agentnet-Session"
PROOF_HEADER = "Agentnet-Proof"
RESUME_HEADER = "Agentnet-Resume"
REFUSAL_HEADER = "Agentnet-Refusal"

CONNECT_SECONDS = 10.0
CONNECT_ERRORS = (aiohttp.ClientError, OSError, TimeoutError)


def run_loop(main: Coroutine[Any, Any, T]) -> T:
    try:
        from uvloop import new_event_loop
    except ImportError:
        from asyncio import new_event_loop  # type: ignore[assignment]
    allow_many_sockets()
    with asyncio.Runner(loop_factory=new_event_loop) as runner:
        return runner.run(main)


def _is_news(record: logging.LogRecord) -> bool:
    """aiohttp logs a harmless traceback when a handler ends just as the wait for it at shutdown does."""
    return not (record.exc_info and record.exc_info[0] is asyncio.InvalidStateError)


@asynccontextmanager
async def listening(app: web.Application, address: Address, security: Security) -> AsyncIterator[Address]:
    """Serve the app. Yields the address with the port that it got."""
    address = security.permitted(address, "the listening address")
    context = security.server_context if security.encrypted else None
    try:
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        both = address.host == "::" and socket.has_dualstack_ipv6()
        listener = socket.create_server((address.host, address.port), family=family, backlog=2048, dualstack_ipv6=both)
    except OSError as error:
        reason = "another program has that port" if error.errno == errno.EADDRINUSE else error.strerror
        raise InputError(f"cannot listen on {address}: {reason}") from None
    if address.path:  # for a proxy that passes its prefix on
        app, inner = web.Application(), app
        app.add_subapp(address.path, inner)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
    await runner.setup()
    try:
        await web.SockSite(runner, listener, ssl_context=context, backlog=2048).start()
        yield address._replace(port=listener.getsockname()[1])
    finally:
        quiet = partial(_is_news)  # one of its own, since several servers may close at once
        server_logger.addFilter(quiet)
        try:
            await runner.cleanup()
        finally:
            server_logger.removeFilter(quiet)


async def accept(request: web.Request, use: Callable[[WebSocket], Awaitable[None]]) -> web.StreamResponse:
    response = web.WebSocketResponse(max_msg_size=LARGEST_MESSAGE, compress=False)
    try:
        await response.prepare(request)
    except ConnectionError:
        return web.Response(status=503)  # the caller has gone; aiohttp cannot finish a half-opened WebSocket
    await use(WebSocket(response))
    return response


def bearer(request: web.Request) -> str:
    return request.headers.get("Authorization", "").removeprefix("Bearer ")


def fingerprint(key: str) -> bytes:
    """Looking a key up by its hash takes no longer for a near miss."""
    return hashlib.sha256(key.encode(errors="replace")).digest()


class Dialler:
    def __init__(self, security: Security) -> None:
        self._security, self._by_proxy = security, True
        # Open WebSockets count against the connector's limit.
        connector = aiohttp.TCPConnector(limit=0, force_close=True, use_dns_cache=False)
        self._session = aiohttp.ClientSession(connector=connector, middlewares=(_no_redirects,))

    async def open(self, address: Address, route: str, headers: Mapping[str, str]) -> WebSocket:
        """Only a reverse proxy before the coordinator is checked here.

        The coordinator is dialled through the environment's proxy, and each failure changes between that and directly.
        """
        is_far = route != "/link"
        context = self._security.proxy_context if self._security.proxy_ca and is_far else client_context()
        proxy = _proxy_for(address) if is_far and self._by_proxy else None
        try:
            async with asyncio.timeout(CONNECT_SECONDS):
                opening = self._session.ws_connect(
                    f"{address}{route}", headers=headers, max_msg_size=LARGEST_MESSAGE, ssl=context, proxy=proxy
                )
                return WebSocket(await opening)
        except CONNECT_ERRORS as error:
            if is_far and not isinstance(error, aiohttp.WSServerHandshakeError):
                self._by_proxy = proxy is None
            raise

    async def instance_at(self, address: Address) -> str:
        """Which process answers there."""
        async with (
            asyncio.timeout(CONNECT_SECONDS),
            self._session.get(f"{address}/healthz", ssl=client_context()) as reply,
        ):
            return reply.headers.get(INSTANCE_HEADER, "")

    async def close(self) -> None:
        await self._session.close()


def _proxy_for(address: Address) -> str | None:
    """From HTTPS_PROXY and NO_PROXY. To a proxy on another machine, loopback would mean that machine."""
    proxy = urllib.request.getproxies().get("https") if address.encrypted else None
    if not proxy or urllib.request.proxy_bypass(f"{address.host}:{address.port}"):
        return None
    proxy = proxy if "://" in proxy else f"http://{proxy}"
    return None if address.loopback and not is_loopback(urlsplit(proxy).hostname or "") else proxy


async def _no_redirects(request: aiohttp.ClientRequest, handler: aiohttp.ClientHandlerType) -> aiohttp.ClientResponse:
    """A redirect would carry our headers to an address that nobody has checked."""
    response = await handler(request)
    if 300 <= response.status < 400:
        response.close()
        raise aiohttp.ClientConnectionError("the address redirects elsewhere")
    return response


def pauses() -> Iterator[float]:
    """Seconds between attempts: growing, and jittered so that parties do not return in step."""
    pause = 0.02
    while True:
        yield pause * random.uniform(0.5, 1.0)
        pause = min(1.0, pause * 1.6)

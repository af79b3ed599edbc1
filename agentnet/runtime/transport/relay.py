"""A link between hosts that cannot dial each other: both dial the coordinator, which passes their messages on.

It cannot read them, since they run TLS from host to host: see `handshake`.
"""

import asyncio
import secrets
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from aiohttp import web

from agentnet.lifecycle.frames import Malformed
from agentnet.runtime.transport.channel import BROKEN, Channel, Tls
from agentnet.runtime.transport.handshake import PATIENCE_SECONDS
from agentnet.runtime.transport.network import accept, bearer, fingerprint
from agentnet.runtime.trust.authority import nameless_context
from agentnet.runtime.trust.security import Security, client_context


async def tunnel(channel: Channel, security: Security, leads: bool) -> Channel:
    """The hosts' side, once both are there. Those with no credentials get TLS here, having no handshake to come."""
    try:
        async with asyncio.timeout(PATIENCE_SECONDS):
            await channel.receive()
            if security.credentials:
                return channel
            return await Tls(channel, client_context() if leads else nameless_context(), leads).opened()
    except BaseException:
        await channel.close()
        raise


@dataclass(eq=False)
class _End:
    """`partner` is awaited by the socket that is here now."""

    other: "_End" = field(init=False)
    channel: Channel | None = None
    partner: asyncio.Future[Channel] | None = None
    task: asyncio.Task[None] | None = None


class Relay:
    """The coordinator's side."""

    def __init__(self) -> None:
        self._ends: dict[bytes, _End] = {}

    def open(self) -> tuple[str, str]:
        """A key for each end."""
        keys, one, other = (secrets.token_hex(16), secrets.token_hex(16)), _End(), _End()
        one.other, other.other = other, one
        self._ends |= zip(map(fingerprint, keys), (one, other))
        return keys

    def close(self, keys: Iterable[str]) -> None:
        for key in keys:
            if (end := self._ends.pop(fingerprint(key), None)) and end.task:
                end.task.cancel()

    async def handle(self, request: web.Request) -> web.StreamResponse:
        if (end := self._ends.get(fingerprint(bearer(request)))) is None:
            raise web.HTTPUnauthorized(text="unknown link key")

        async def serve(channel: Channel) -> None:
            if end.task:
                end.task.cancel()
            task = end.task = asyncio.create_task(_pass_on(end, channel))
            try:
                await asyncio.wait([task])
            finally:
                task.cancel()
                await channel.close()

        return await accept(request, serve)


async def _pass_on(end: _End, channel: Channel) -> None:
    """TLS cannot resume on another socket, so when either breaks both are closed, and the hosts dial again."""
    end.channel, end.partner, other = channel, asyncio.get_running_loop().create_future(), end.other
    if other.channel and other.partner and not other.partner.done():
        other.partner.set_result(channel)
        end.partner.set_result(other.channel)
    with suppress(*BROKEN, Malformed):
        partner = await asyncio.wait_for(end.partner, PATIENCE_SECONDS)
        paired = other.task
        try:
            await partner.send(b"")
            while True:
                async with asyncio.timeout(PATIENCE_SECONDS):
                    message = await channel.receive()
                await partner.send(message)
        finally:
            if paired:
                paired.cancel()

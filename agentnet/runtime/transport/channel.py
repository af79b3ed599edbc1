"""A channel carries whole messages both ways until it breaks: a WebSocket, or TLS inside another channel."""

import asyncio
import ssl
from contextlib import suppress
from typing import Protocol

from aiohttp import ClientError, ClientWebSocketResponse, WSMsgType, web

from agentnet.lifecycle.frames import Malformed

LARGEST_MESSAGE = 2**16
BROKEN = (ClientError, OSError)


class Channel(Protocol):
    """Raises one of `BROKEN` once it has ended. One task may receive while another sends."""

    async def receive(self) -> bytes: ...

    async def send(self, message: bytes) -> None: ...

    async def close(self) -> None: ...


class WebSocket:
    def __init__(self, socket: ClientWebSocketResponse | web.WebSocketResponse) -> None:
        self._socket = socket

    async def receive(self) -> bytes:
        message = await self._socket.receive()
        if message.type is WSMsgType.BINARY:
            return bytes(message.data)
        raise Malformed("text where bytes belong") if message.type is WSMsgType.TEXT else ConnectionResetError

    async def send(self, message: bytes) -> None:
        await self._socket.send_bytes(message)

    async def close(self) -> None:
        with suppress(*BROKEN):
            async with asyncio.timeout(0.5):
                await self._socket.close()


class Tls:
    """Each message goes with its length."""

    def __init__(self, below: Channel, context: ssl.SSLContext, is_client: bool) -> None:
        self._below, self._incoming, self._outgoing = below, ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_side=not is_client)

    def certificate(self) -> bytes:
        """The server's, as a client saw it."""
        return self._tls.getpeercert(binary_form=True) or b""

    async def opened(self) -> "Tls":
        while True:
            with suppress(ssl.SSLWantReadError):
                self._tls.do_handshake()
                await self._flush()
                return self
            await self._flush()
            self._incoming.write(await self._below.receive())

    async def _flush(self) -> None:
        if self._outgoing.pending:
            await self._below.send(self._outgoing.read())

    async def _read(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            try:
                if not (more := self._tls.read(count - len(data))):
                    raise ConnectionResetError
                data += more
            except ssl.SSLWantReadError:
                self._incoming.write(await self._below.receive())
        return data

    async def receive(self) -> bytes:
        if (length := int.from_bytes(await self._read(4))) > LARGEST_MESSAGE:
            raise Malformed("a message that is too long")
        return await self._read(length)

    async def send(self, message: bytes) -> None:
        self._tls.write(len(message).to_bytes(4) + message)
        await self._flush()

    async def close(self) -> None:
        await self._below.close()

"""A link: frames in order, exactly once, over a WebSocket that may drop and be replaced.

Each WebSocket message is one byte for its kind and then a payload. Frames travel as chunks, which the
sender keeps until they are acknowledged. On a new socket each side first says how many it has received,
and the other resumes there. One task reads and one writes, because aiohttp answers pings only while
reading, and cancels every send on a socket along with one.
"""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from aiohttp import ClientError, ClientWebSocketResponse, WSMsgType, web

from agentnet.runtime.transport.wire import Frame, Malformed, decode, encode

log = logging.getLogger("agentnet")

Socket = ClientWebSocketResponse | web.WebSocketResponse

CHUNK_BYTES = 2**20
SOCKET_MESSAGE_BYTES = CHUNK_BYTES + 16
HEARTBEAT_SECONDS = 10.0
LARGEST_CONTROL_FRAME = 2**29
MOST_FAULTS = 3  # a party whose frames are refused this often is not going to get better
BACKLOG_BYTES = 8 * 2**20
_ACK_AFTER_BYTES = 2**19
_OVERHEAD = 100  # what keeping a chunk costs besides its bytes
_LAST, _MORE, _ACK = b"\x00", b"\x01", b"\x02"


class Link:
    def __init__(self, name: str, deliver: Callable[[Frame], None], largest_frame: int) -> None:
        self.name = name
        self.largest_frame = largest_frame
        self.down_since: float | None = time.monotonic()
        self.sent_bytes = 0
        self.received = 0
        self.faults = 0
        self._deliver = deliver
        self._unsent: deque[bytes] = deque()
        self._unacknowledged: deque[bytes] = deque()
        self._acknowledged = 0
        self._backlog = 0
        self._partial = bytearray()
        self._bytes_since_ack = 0
        self._resumed = False
        self._wake = asyncio.Event()
        self._room = asyncio.Event()
        self._carrier: asyncio.Task[None] | None = None
        self.closed = False

    def send(self, frame: Frame) -> None:
        if self.closed:
            return
        data = encode(frame)
        self.sent_bytes += len(data)
        for start in range(0, len(data), CHUNK_BYTES):
            end = start + CHUNK_BYTES
            self._unsent.append((_MORE if end < len(data) else _LAST) + data[start:end])
            self._backlog += len(self._unsent[-1]) + _OVERHEAD
        self._wake.set()

    @property
    def congested(self) -> bool:
        return self._backlog > BACKLOG_BYTES and not self.closed

    async def room(self) -> None:
        """Wait for a slow receiver, so that what waits for it stays bounded."""
        while self.congested:
            self._room.clear()
            await self._room.wait()

    def down_for(self) -> float:
        return 0.0 if self.down_since is None else time.monotonic() - self.down_since

    def drop(self) -> None:
        """Give up the current socket. The dialling side will bring another."""
        if self._carrier:
            self._carrier.cancel()

    def close(self) -> None:
        self.closed = True
        self._unsent.clear()
        self._unacknowledged.clear()
        self._room.set()
        self.drop()

    async def carry(self, socket: Socket) -> None:
        """Use the socket until it drops, or until a newer one takes over."""
        while self._carrier and not self._carrier.done():
            self.drop()
            await asyncio.wait([self._carrier])
        carrier = self._carrier = asyncio.create_task(self._read(socket))
        try:
            await asyncio.wait([carrier])
        finally:
            carrier.cancel()
            with suppress(TimeoutError, ClientError, OSError):
                async with asyncio.timeout(0.5):
                    await socket.close()
        if not carrier.cancelled():
            carrier.result()

    async def _read(self, socket: Socket) -> None:
        self._resumed = False
        writer = asyncio.create_task(self._write(socket))
        try:
            while not self.closed:
                message = await socket.receive()
                if message.type is WSMsgType.BINARY:
                    self._take(message.data)
                elif message.type is WSMsgType.TEXT:
                    raise Malformed("text where bytes belong")
                else:
                    return
        except Malformed as fault:
            # The frame is not acknowledged, so a sound sender will send it again.
            self.faults += 1
            log.warning("closed the link to %s: %s", self.name, fault, extra={"event": "malformed_frame"})
        except (ClientError, OSError):
            return
        finally:
            writer.cancel()
            self.down_since = self.down_since or time.monotonic()

    async def _write(self, socket: Socket) -> None:
        self._bytes_since_ack = _ACK_AFTER_BYTES
        try:
            while True:
                if self._bytes_since_ack >= _ACK_AFTER_BYTES:
                    self._bytes_since_ack = 0
                    await socket.send_bytes(_ACK + self.received.to_bytes(8))
                elif self._unsent and self._resumed:
                    self._unacknowledged.append(self._unsent.popleft())
                    await socket.send_bytes(self._unacknowledged[-1])
                else:
                    self._wake.clear()
                    await self._wake.wait()
        except (ClientError, OSError):
            return  # the reader sees the end too, after whatever has already arrived

    def _take(self, message: bytes) -> None:
        kind = message[:1]
        if kind == _ACK and len(message) == 9:
            return self._take_ack(int.from_bytes(message[1:]))
        if kind not in (_LAST, _MORE) or not self._resumed:
            raise Malformed("unknown kind of message")
        before, frame = len(self._partial), None
        if before + len(message) > self.largest_frame:
            raise Malformed(f"a frame of more than {self.largest_frame:,} bytes")
        if kind == _LAST and not before:
            frame = decode(message[1:])
        else:
            self._partial += message[1:]
            if kind == _LAST:
                try:
                    frame = decode(self._partial)
                except Malformed:
                    self._partial = self._partial[:before]
                    raise
                self._partial = bytearray()
        if frame is not None:
            self._deliver(frame)
        self.received += 1
        self._bytes_since_ack += len(message) + _OVERHEAD
        if self._bytes_since_ack >= _ACK_AFTER_BYTES:
            self._wake.set()

    def _take_ack(self, count: int) -> None:
        if not 0 <= count - self._acknowledged <= len(self._unacknowledged):
            raise Malformed("an acknowledgement of what was never sent")
        for _ in range(count - self._acknowledged):
            self._backlog -= len(self._unacknowledged.popleft()) + _OVERHEAD
        self._acknowledged = count
        self._room.set()
        if not self._resumed:
            self._unsent.extendleft(reversed(self._unacknowledged))
            self._unacknowledged.clear()
            self._resumed, self.down_since = True, None
            self._wake.set()

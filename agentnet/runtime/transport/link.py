"""A link: frames in order, exactly once, over a channel that may break and be replaced.

Each message is one byte for its kind and then a payload. Frames travel as chunks, which the sender keeps until they are
acknowledged. On a new channel each side first says how many it has received, and the other resumes there.

Any message is a sign of life. A WebSocket's own ping would not do, since it queues behind the data of a slow link.
"""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable

from agentnet.lifecycle.frames import Frame, Malformed
from agentnet.lifecycle.signs import Health
from agentnet.runtime.transport.channel import BROKEN, Channel
from agentnet.runtime.transport.eager import start_now
from agentnet.runtime.transport.wire import decode, encode

log = logging.getLogger("agentnet")

CHUNK_BYTES = 2**14
BEAT_SECONDS = 1.0
IDLE_BEATS = 8  # after which a side speaks unasked
SILENT_BEATS = 15  # after which a channel is given up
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
        self.last_heard = time.monotonic()
        self.sent_bytes = 0
        self.received = 0
        self.faults = 0
        self.distrust = ""  # why the latest handshake failed
        self._deliver = deliver
        self._unsent: deque[bytes] = deque()
        self._unacknowledged: deque[bytes] = deque()
        self._acknowledged = 0
        self._backlog = 0
        self._partial = bytearray()
        self._bytes_since_ack = 0
        self._silence = 0
        self._progressed = time.monotonic()
        self._resumed = False
        self._channel: Channel | None = None
        self._writer: asyncio.Task[None] | None = None
        self._room = asyncio.Event()
        self._carrier: asyncio.Task[None] | None = None
        self.closed = False

    def send(self, frame: Frame) -> None:
        if self.closed:
            return
        data = encode(frame)
        self.sent_bytes += len(data)
        if not self._backlog:
            self._progressed = time.monotonic()
        for start in range(0, len(data), CHUNK_BYTES):
            end = start + CHUNK_BYTES
            self._unsent.append(chunk := (_MORE if end < len(data) else _LAST) + data[start:end])
            self._backlog += len(chunk) + _OVERHEAD
        self._flush()

    @property
    def congested(self) -> bool:
        return self._backlog > BACKLOG_BYTES and not self.closed

    async def room(self) -> None:
        """Wait for a slow receiver, so that what waits for it stays bounded."""
        while self.congested:
            self._room.clear()
            await self._room.wait()

    def health(self) -> Health:
        """A link that keeps reconnecting, but gets no chunk across, is as good as down."""
        now = time.monotonic()
        stuck = now - self._progressed - SILENT_BEATS * BEAT_SECONDS if self._backlog else 0.0
        down = 0.0 if self.down_since is None else max(1e-9, now - self.down_since)
        return Health(self.name, max(down, stuck), self.faults >= MOST_FAULTS, self.distrust)

    def drop(self) -> None:
        """Give up the current channel. The dialling side will bring another."""
        if self._carrier:
            self._carrier.cancel()

    def close(self) -> None:
        self.closed = True
        self._unsent.clear()
        self._unacknowledged.clear()
        self._room.set()
        self.drop()

    async def carry(self, channel: Channel) -> None:
        """Use the channel until it breaks, or until a newer one takes over."""
        while self._carrier and not self._carrier.done():
            self.drop()
            await asyncio.wait([self._carrier])
        self.distrust = ""
        carrier = self._carrier = asyncio.create_task(self._read(channel))
        try:
            await self._keep_time(carrier)
        finally:
            carrier.cancel()
            await channel.close()
        if carrier.done() and not carrier.cancelled():
            carrier.result()

    async def _keep_time(self, carrier: asyncio.Task[None]) -> None:
        """Silence is counted in beats, so that a pause of this process is not held against the other."""
        self._silence = beats = 0
        while self._silence <= SILENT_BEATS and (await asyncio.wait([carrier], timeout=BEAT_SECONDS))[1]:
            self._silence, beats = self._silence + 1, beats + 1
            if self._bytes_since_ack or beats >= IDLE_BEATS:
                self._bytes_since_ack, beats = _ACK_AFTER_BYTES, 0
                self._flush()

    async def _read(self, channel: Channel) -> None:
        self._channel, self._resumed, self._bytes_since_ack = channel, False, _ACK_AFTER_BYTES
        try:
            self._flush()
            while not self.closed:
                self._take(await channel.receive())
        except Malformed as fault:
            # The frame is not acknowledged, so a sound sender will send it again.
            self.faults += 1
            log.warning("closed the link to %s: %s", self.name, fault, extra={"event": "malformed_frame"})
        except BROKEN:
            return
        finally:
            if self._writer:
                self._writer.cancel()
            self._channel = self._writer = None
            self.down_since = self.down_since or time.monotonic()

    def _flush(self) -> None:
        if self._channel and (self._writer is None or self._writer.done()):
            self._writer = start_now(self._write(self._channel))

    async def _write(self, channel: Channel) -> None:
        try:
            while True:
                if self._bytes_since_ack >= _ACK_AFTER_BYTES:
                    self._bytes_since_ack = 0
                    await channel.send(_ACK + self.received.to_bytes(8))
                elif self._unsent and self._resumed:
                    self._unacknowledged.append(self._unsent.popleft())
                    await channel.send(self._unacknowledged[-1])
                else:
                    return
        except BROKEN:
            self._channel = None  # the reader sees the end too, after whatever has already arrived

    def _take(self, message: bytes) -> None:
        kind = message[:1]
        self._silence = 0
        self.last_heard = time.monotonic()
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
            self._flush()

    def _take_ack(self, count: int) -> None:
        if not 0 <= count - self._acknowledged <= len(self._unacknowledged):
            raise Malformed("an acknowledgement of what was never sent")
        for _ in range(count - self._acknowledged):
            self._backlog -= len(self._unacknowledged.popleft()) + _OVERHEAD
        if count > self._acknowledged:
            self._acknowledged, self._progressed = count, time.monotonic()
        self._room.set()
        if not self._resumed:
            self._unsent.extendleft(reversed(self._unacknowledged))
            self._unacknowledged.clear()
            self._resumed, self.down_since = True, None
            self._flush()

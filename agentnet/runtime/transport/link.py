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
from contextlib import suppress

from agentnet.lifecycle.frames import Frame, Malformed
from agentnet.lifecycle.signs import Health
from agentnet.runtime.transport.channel import BROKEN, Channel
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

# The kinds of message.
_LAST = b"\x00"  # the last chunk of a frame
_MORE = b"\x01"  # a chunk with more to follow
_ACK = b"\x02"  # the number of chunks received so far


class Link:
    """One end of a link. It passes each frame that arrives to `deliver`."""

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
        self._output_due = asyncio.Event()
        self._room = asyncio.Event()
        self._carrier: asyncio.Task[None] | None = None
        self.closed = False

    def send(self, frame: Frame) -> None:
        """Queue the frame. It is written once the caller yields to the event loop."""
        if self.closed:
            return
        data = encode(frame)
        self.sent_bytes += len(data)
        if not self._backlog:
            self._progressed = time.monotonic()
        for start in range(0, len(data), CHUNK_BYTES):
            end = start + CHUNK_BYTES
            kind = _MORE if end < len(data) else _LAST
            chunk = kind + data[start:end]
            self._unsent.append(chunk)
            self._backlog += len(chunk) + _OVERHEAD
        self._output_due.set()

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
        """End the link for good. Queued frames still go out, as far as the channel takes them without a wait."""
        self.closed = True
        if self._channel is None:
            self._discard_chunks()  # or else once the channel is hung up
        self._room.set()
        self.drop()

    def _discard_chunks(self) -> None:
        self._unsent.clear()
        self._unacknowledged.clear()

    async def carry(self, channel: Channel) -> None:
        """Use the channel until it breaks, or until a newer one takes over."""
        while self._carrier and not self._carrier.done():
            self.drop()
            await asyncio.wait([self._carrier])
        self.distrust = ""
        carrier = asyncio.create_task(self._read(channel))
        self._carrier = carrier
        writer = asyncio.create_task(self._write(channel))
        try:
            await self._keep_time(carrier)
        finally:
            carrier.cancel()
            await self._hang_up(channel, writer)
        if carrier.done() and not carrier.cancelled():
            carrier.result()

    async def _hang_up(self, channel: Channel, writer: asyncio.Task[None]) -> None:
        """Close the channel, and then end its writer."""
        try:
            await channel.close()
        finally:
            # No sooner: in aiohttp all who wait to write share one future, so this would cancel the closing too.
            writer.cancel()
            if self.closed:
                self._discard_chunks()

    async def _keep_time(self, carrier: asyncio.Task[None]) -> None:
        """Send acknowledgements when they are due, until the carrier ends or the other side has been silent too long.

        Silence is counted in beats, so that a pause of this process is not held against the other.
        """
        self._silence = 0
        beats_since_ack = 0
        while self._silence <= SILENT_BEATS:
            ended, _ = await asyncio.wait([carrier], timeout=BEAT_SECONDS)
            if ended:
                return
            self._silence += 1
            beats_since_ack += 1
            if self._bytes_since_ack or beats_since_ack >= IDLE_BEATS:
                beats_since_ack = 0
                self._acknowledge()

    async def _read(self, channel: Channel) -> None:
        """Take the channel's messages until it breaks or the link is closed."""
        self._channel = channel
        self._resumed = False
        try:
            self._acknowledge()
            while not self.closed:
                self._take(await channel.receive())
        except Malformed as fault:
            # The frame is not acknowledged, so a sound sender will send it again.
            self.faults += 1
            log.warning("closed the link to %s: %s", self.name, fault, extra={"event": "malformed_frame"})
        except BROKEN:
            return
        finally:
            self._channel = None
            self.down_since = self.down_since or time.monotonic()

    def _acknowledge(self) -> None:
        """Have an acknowledgement sent, however little has arrived since the last."""
        self._bytes_since_ack = _ACK_AFTER_BYTES
        self._output_due.set()

    async def _write(self, channel: Channel) -> None:
        """Send acknowledgements and chunks as they fall due, until the channel breaks or is given up."""
        with suppress(*BROKEN):  # the reader sees the end too, after whatever has already arrived
            # A closed link's reader may end before its last frames are written.
            while self._channel is channel or self.closed:
                if self._bytes_since_ack >= _ACK_AFTER_BYTES:
                    self._bytes_since_ack = 0
                    await channel.send(_ACK + self.received.to_bytes(8))
                elif self._unsent and self._resumed:
                    chunk = self._unsent.popleft()
                    self._unacknowledged.append(chunk)
                    await channel.send(chunk)
                else:
                    self._output_due.clear()
                    await self._output_due.wait()

    def _take(self, message: bytes) -> None:
        """Act on one message from the other side. Raises `Malformed` if it breaks the protocol."""
        kind = message[:1]
        self._silence = 0
        self.last_heard = time.monotonic()
        if kind == _ACK and len(message) == 9:
            self._take_ack(int.from_bytes(message[1:]))
            return
        if kind not in (_LAST, _MORE) or not self._resumed:
            raise Malformed("unknown kind of message")
        if len(self._partial) + len(message) > self.largest_frame:
            raise Malformed(f"a frame of more than {self.largest_frame:,} bytes")
        if kind == _LAST:
            self._deliver(self._complete_frame(message[1:]))
        else:
            self._partial += message[1:]
        self.received += 1
        self._bytes_since_ack += len(message) + _OVERHEAD
        if self._bytes_since_ack >= _ACK_AFTER_BYTES:
            self._output_due.set()

    def _complete_frame(self, last_chunk: bytes) -> Frame:
        """The frame that this chunk ends. If it is malformed, only this chunk is dropped, as it will be sent again."""
        if not self._partial:
            return decode(last_chunk)
        length_before = len(self._partial)
        self._partial += last_chunk
        try:
            frame = decode(self._partial)
        except Malformed:
            self._partial = self._partial[:length_before]
            raise
        self._partial = bytearray()
        return frame

    def _take_ack(self, count: int) -> None:
        """Forget the chunks that have arrived. After a channel's first count, send the others again."""
        if not 0 <= count - self._acknowledged <= len(self._unacknowledged):
            raise Malformed("an acknowledgement of what was never sent")
        for _ in range(count - self._acknowledged):
            self._backlog -= len(self._unacknowledged.popleft()) + _OVERHEAD
        if count > self._acknowledged:
            self._acknowledged = count
            self._progressed = time.monotonic()
        self._room.set()
        if not self._resumed:
            self._unsent.extendleft(reversed(self._unacknowledged))
            self._unacknowledged.clear()
            self._resumed = True
            self.down_since = None
            self._output_due.set()

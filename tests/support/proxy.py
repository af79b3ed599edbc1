"""A TCP proxy on loopback that watches traffic, slows it and cuts connections."""

import asyncio
import contextlib


class Proxy:
    """`watch(data, inbound)` sees each piece before it is passed on, which takes `delay` seconds."""

    def __init__(self, port, watch=lambda data, inbound: None, delay=0.0):
        self.delay = delay
        self.target, self.watch = port, watch
        self.blocked, self.bytes_a_second, self.connections = False, None, 0
        self._writers = set()

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._connect, "127.0.0.1", 0)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *error):
        self._server.close()
        self.cut()

    def cut(self):
        """What is on its way is lost."""
        for writer in self._writers:
            writer.transport.abort()
        self._writers.clear()

    async def _connect(self, reader, writer):
        with contextlib.suppress(OSError, asyncio.CancelledError), contextlib.closing(writer):
            if not self.blocked:
                far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.target)
                self.connections += 1
                self._writers |= {writer, far_writer}
                await asyncio.gather(self._copy(reader, far_writer, True), self._copy(far_reader, writer, False))

    async def _copy(self, reader, writer, inbound):
        if self.delay:
            return await self._copy_late(reader, writer)
        with contextlib.suppress(OSError), contextlib.closing(writer):
            while data := await reader.read(2**12 if self.bytes_a_second else 2**16):
                if self.bytes_a_second:
                    await asyncio.sleep(len(data) / self.bytes_a_second)
                self.watch(data, inbound)
                if writer.is_closing():
                    return
                writer.write(data)
                await writer.drain()

    async def _copy_late(self, reader, writer):
        """Pieces wait side by side, as on a long line, and stay in order."""
        loop = asyncio.get_running_loop()
        on_the_way = asyncio.Queue()

        async def receive():
            with contextlib.suppress(OSError):
                while data := await reader.read(2**16):
                    on_the_way.put_nowait((loop.time() + self.delay, data))
            on_the_way.put_nowait((loop.time() + self.delay, b""))

        receiving = asyncio.create_task(receive())
        with contextlib.closing(writer):
            while not writer.is_closing():
                due, data = await on_the_way.get()
                await asyncio.sleep(due - loop.time())
                if not data or writer.is_closing():
                    break
                writer.write(data)
        receiving.cancel()

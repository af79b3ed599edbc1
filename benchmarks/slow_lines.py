"""Loopback connections whose bytes take a while, in each direction."""

import asyncio
import socket
import threading
from contextlib import suppress
from functools import cache


@cache
def _loop() -> asyncio.AbstractEventLoop:
    """One thread carries all lines."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return loop


def slow_line_to(port: int, seconds: float) -> int:
    """A new port that leads to that one, with that delay each way."""

    async def copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            while data := await reader.read(2**18):
                _loop().call_later(seconds, writer.write, data)
        _loop().call_later(seconds, writer.close)

    async def connect(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
            await asyncio.gather(copy(reader, far_writer), copy(far_reader, writer))

    starting = asyncio.start_server(connect, "127.0.0.1", 0, backlog=1000)
    server = asyncio.run_coroutine_threadsafe(starting, _loop()).result()
    return server.sockets[0].getsockname()[1]


def reserved_port() -> socket.socket:
    """A socket that keeps others from a free port, until a server that reuses addresses listens there."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return holder
